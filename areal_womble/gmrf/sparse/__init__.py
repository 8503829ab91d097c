"""Sparse Cholesky factors and selected inverses. Nothing here knows of a model."""
