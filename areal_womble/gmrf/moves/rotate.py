"""Move the broad waves of psi, the field on borders that shifts the links' log-odds.

Given the links, psi has its normal prior times their Bernoulli likelihood. This is an elliptical
slice step (Murray, Adams and MacKay): psi turns towards a fresh draw from the prior, which
leaves that prior unchanged at any angle. An angle is accepted if the likelihood there is above
a level drawn uniformly below the present one, and each refusal narrows the range of angles.
"""

import math

import numpy as np

from ..basics import softplus
from ..jit import kernel
from ..sparse.laplacian import draw_field
from ..target.links import BorderField


@kernel
def rotate(
    field: BorderField,
    psi: np.ndarray,
    tau: float,
    log_odds: np.ndarray,
    link: np.ndarray,
    draw: np.ndarray,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """`psi` has unit precision, and is scaled to `tau`. `draw` is memory for the fresh draw."""
    spread = 1 / math.sqrt(tau)
    draw_field(field.graph, field.factor, draw, rng)
    place, height = field.graph.place, math.log(rng.random())
    for e in range(psi.size):
        height -= softplus((1 - 2 * link[e]) * log_odds[e])
    angle = 2 * math.pi * rng.random()
    low, high, tried = angle - 2 * math.pi, angle, 0
    while high - low > 1e-9:
        tried += 1
        keep, add, total = math.cos(angle) - 1, math.sin(angle), 0.0
        for e in range(psi.size):
            change = keep * psi[e] + add * draw[place[e]]
            total -= softplus((1 - 2 * link[e]) * (log_odds[e] + spread * change))
        if total > height:
            for e in range(psi.size):
                change = keep * psi[e] + add * draw[place[e]]
                psi[e], log_odds[e] = psi[e] + change, log_odds[e] + spread * change
            return 1, tried
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return 0, tried
