"""The random fields from which a residual is summed."""
