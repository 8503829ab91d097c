"""The probability of each jump at each of many thresholds, as `aw.boundaries` counts it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..wombling._draws import Draws
from ..wombling._sides import count_true, directed_jumps, undirected_jumps


class Tally(NamedTuple):
    """Arrays (thresholds, borders): draws that count, the higher side, and Monte Carlo errors."""

    counts: np.ndarray
    side: np.ndarray
    errors: np.ndarray


def tally(
    draws: Draws, thresholds: Sequence[float], layer: int, directed: bool, errors: bool = False
) -> Tally:
    """The errors take most of the time, and are left at zero unless they are asked for."""
    shape = len(thresholds), len(draws.data.pairs)
    found = Tally(np.zeros(shape, np.int32), np.zeros(shape, np.int8), np.zeros(shape))
    for chunk in draws.chunks(shape[1]):
        difference = draws.differences(chunk, layer)
        for row, threshold in enumerate(thresholds):
            found.side[row, chunk], events = directed_jumps(difference, threshold)
            events = events if directed else undirected_jumps(difference, threshold)
            found.counts[row, chunk] = count_true(events)
            if errors:
                found.errors[row, chunk] = draws.probability(events)["prob_se"]
    return found
