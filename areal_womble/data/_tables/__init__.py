"""From the bytes of a table to a frame: text, numbers, marks and periods."""
