"""The field on the graph of borders that moves the links' prior log-odds."""

import math

import numpy as np

from ..basics import softplus
from ..jit import kernel
from ..sparse.laplacian import draw_field
from ..target.links import BorderField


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
