"""The moves' acceptance rates, as `sample_stats` holds them."""

from collections.abc import Iterable

import numpy as np

from ...gmrf.chain import ACCEPTED, TRIED
from ...gmrf.moves import Move


def stat_name(move: Move) -> str:
    return f"acceptance_{move.name.lower()}"


def acceptance_rates(moves: Iterable[Move], tally: np.ndarray) -> dict[str, np.ndarray]:
    """From a `Chain.tally` with any leading axes. A move that proposed nothing gets NaN."""
    with np.errstate(invalid="ignore"):
        rates = tally[..., ACCEPTED] / tally[..., TRIED]
    return {stat_name(move): rates[..., move] for move in moves}
