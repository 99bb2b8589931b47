"""Does a search beat chance on these data, and by how much?"""
