"""From a map file to polygons, the borders that they share, and their measures."""
