"""Move the ripples of the field on borders."""

import math

import numpy as np

from ..jit import kernel
from ..target.links import BorderField


@kernel
def scan_border_field(
    field: BorderField,
    psi: np.ndarray,
    spread: float,
    log_odds: np.ndarray,
    link: np.ndarray,
    reverse: bool,
    rng: np.random.Generator,
) -> None:
    """Propose each value from its conditional prior, which moves the ripples."""
    around = field.graph.adjacency
    for step in range(psi.size):
        e = psi.size - 1 - step if reverse else step
        total, precision = 0.0, field.eps
        for way in range(around.start[e], around.start[e + 1]):
            total, precision = total + psi[around.across[way]], precision + 1
        value = total / precision + rng.standard_normal() / math.sqrt(precision)
        odds, sign = log_odds[e] + spread * (value - psi[e]), 1 - 2 * link[e]
        if rng.random() * (1 + math.exp(sign * odds)) < 1 + math.exp(sign * log_odds[e]):
            psi[e], log_odds[e] = value, odds
