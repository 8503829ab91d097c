"""From a table's rows to the counts of a map's areas."""
