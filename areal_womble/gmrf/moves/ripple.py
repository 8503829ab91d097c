"""Move the fine ripples of psi, the field on borders, one value at a time.

Each value is proposed from its prior given the others. That cancels, so the acceptance ratio is
the ratio of the chances that the two values give to the border's link.
"""

import math

import numpy as np

from ..jit import kernel
from ..target.links import BorderField


@kernel
def ripple(
    field: BorderField,
    psi: np.ndarray,
    tau: float,
    log_odds: np.ndarray,
    link: np.ndarray,
    reverse: bool,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """`psi` has unit precision, and is scaled to `tau`."""
    around, spread, accepted = field.graph.adjacency, 1 / math.sqrt(tau), 0
    for step in range(psi.size):
        e = psi.size - 1 - step if reverse else step
        total, precision = 0.0, field.eps
        for way in range(around.start[e], around.start[e + 1]):
            total, precision = total + psi[around.across[way]], precision + 1
        value = total / precision + rng.standard_normal() / math.sqrt(precision)
        odds, sign = log_odds[e] + spread * (value - psi[e]), 1 - 2 * link[e]
        if rng.random() * (1 + math.exp(sign * odds)) < 1 + math.exp(sign * log_odds[e]):
            psi[e], log_odds[e] = value, odds
            accepted += 1
    return accepted, psi.size
