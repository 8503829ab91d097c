"""How many draws of each jump lie above each of many thresholds."""

from collections.abc import Sequence

import numpy as np

from ..wombling._draws import Draws


def count_above(draws: Draws, thresholds: Sequence[float], layer: int) -> np.ndarray:
    """(thresholds, borders), by the very comparison that `aw.boundaries` makes."""
    counts = np.zeros((len(thresholds), len(draws.data.pairs)), dtype=np.int32)
    for chunk in draws.chunks(counts.shape[1]):
        jumps = np.abs(draws.differences(chunk, layer))
        for row, threshold in enumerate(thresholds):
            # A Python float is compared in the precision of the draws, and a NumPy one is not.
            counts[row, chunk] = (jumps > float(threshold)).sum(axis=1, dtype=np.int32)
    return counts
