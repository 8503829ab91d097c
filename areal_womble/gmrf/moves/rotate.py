"""The field on the graph of borders that moves the links' prior log-odds."""

import math
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..sparse.laplacian import Laplacian, draw_field
from ..target.likelihood import softplus


class BorderField(NamedTuple):
    """The unit field has precision L + eps I on `graph`; `factor` is its Cholesky factor."""

    graph: Laplacian
    factor: np.ndarray
    eps: float


@kernel
def rotate_border_field(
    field: BorderField,
    psi: np.ndarray,
    spread: float,
    log_odds: np.ndarray,
    link: np.ndarray,
    draw: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """One elliptical slice step (Murray, Adams and MacKay), which moves the broad waves."""
    draw_field(field.graph, field.factor, draw, rng)
    place, height = field.graph.place, math.log(rng.random())
    for e in range(psi.size):
        height -= softplus((1 - 2 * link[e]) * log_odds[e])
    angle = 2 * math.pi * rng.random()
    low, high = angle - 2 * math.pi, angle
    while high - low > 1e-9:
        keep, add, total = math.cos(angle) - 1, math.sin(angle), 0.0
        for e in range(psi.size):
            change = keep * psi[e] + add * draw[place[e]]
            total -= softplus((1 - 2 * link[e]) * (log_odds[e] + spread * change))
        if total > height:
            for e in range(psi.size):
                change = keep * psi[e] + add * draw[place[e]]
                psi[e], log_odds[e] = psi[e] + change, log_odds[e] + spread * change
            return
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()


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
