"""Which rows of a table are used, for which area, and the ledger of all the others."""
