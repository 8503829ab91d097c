"""The table of borders, with the user's own neighbours, edits and values."""
