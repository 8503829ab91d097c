"""Redraw the weights under which the last term's density exp(-lambda |d|) is normal in d.

With g = lambda d, exp(-|g|) is a constant times the integral over w of
w^(-3/2) exp(-w g^2 / 2 - 1 / (2 w)). Given g, each border's w is therefore inverse Gaussian,
with mean 1 / |g| and shape 1. This is a Gibbs step, and is always accepted.
"""

import math

import numpy as np

from ..jit import kernel
from ..target.plan import Plan
from ..target.point import Point


@kernel
def draw_stiffness(plan: Plan, point: Point, rng: np.random.Generator) -> None:
    place, pairs = plan.layout.place[-1], plan.graph.pairs
    rate = math.sqrt(point.precision[-1, 0, 0])
    for border in range(pairs.shape[0]):
        gap = rate * abs(
            point.latent[place[pairs[border, 0]]] - point.latent[place[pairs[border, 1]]]
        )
        # An inverse Gaussian with mean 1 / gap, in a form that is stable as the gap closes.
        half = 0.5 * rng.standard_normal() ** 2
        root = gap + half + math.sqrt(half * (half + 2 * gap))
        point.weight[-1, border] = 1 / root if rng.random() * (root + gap) < root else root / gap**2
