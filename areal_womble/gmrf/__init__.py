"""Gaussian Markov random fields on plain arrays, compiled by numba. Private to the package.

`sparse` factors matrices, `target` is the posterior density, `moves` change a chain's point and
leave that density unchanged, and `sweep` puts the moves in order.
"""
