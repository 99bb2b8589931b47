"""One step of a search: its map, its timeline, and the scene that holds them."""
