"""The study area cut into tracts: square tiles, or the user's own polygons."""
