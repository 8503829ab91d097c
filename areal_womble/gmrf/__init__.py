"""Gaussian Markov random fields on plain arrays: factorisation, forests and exact sweeps.

Private to the package. `docs/architecture.md` gives the mathematics of a sweep.
"""
