"""Redraw the mixing weights of a rough field."""

import math

import numpy as np

from ..jit import kernel
from ..target.plan import Plan
from ..target.point import Point


@kernel
def move_stiffness(plan: Plan, point: Point, term: int, rng: np.random.Generator) -> None:
    """Redraw the weights under which exp(-lambda |d|) is a mixture of normals in d."""
    place, pairs = plan.layout.place[term], plan.graph.pairs
    rate = math.sqrt(point.precision[term, 0, 0])
    for border in range(pairs.shape[0]):
        gap = rate * abs(
            point.latent[place[pairs[border, 0]]] - point.latent[place[pairs[border, 1]]]
        )
        # An inverse Gaussian with mean 1 / gap, in a form that is stable as the gap closes.
        half = 0.5 * rng.standard_normal() ** 2
        root = gap + half + math.sqrt(half * (half + 2 * gap))
        point.weight[term, border] = (
            1 / root if rng.random() * (root + gap) < root else root / gap**2
        )
