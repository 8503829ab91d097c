"""From the used rows of a table, and the tables beside it, to the counts of areas."""
