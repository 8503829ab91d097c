"""Redraw the loose areas that may have no cases."""

import math

import numpy as np

from ..jit import kernel
from ..target.density import noise_of
from ..target.likelihood import cell
from ..target.plan import Plan
from ..target.point import Point


@kernel
def redraw(plan: Plan, point: Point, links: np.ndarray, rng: np.random.Generator) -> None:
    """Propose each loose blank area's value from its prior."""
    data, noise, eta = plan.likelihood, noise_of(plan, point), point.eta
    sd = 1 / math.sqrt(point.precision[0, 0, 0] * plan.link_prior.eps)
    for i in range(links.size):
        if links[i] == 0:
            place = plan.layout.place[0, i]
            shift = sd * rng.standard_normal() - point.latent[place]
            old = cell(data.family, 0.0, data.high[i], data.exposure[i], eta[i], noise)
            new = cell(data.family, 0.0, data.high[i], data.exposure[i], eta[i] + shift, noise)
            if math.log(rng.random()) < new[0] - old[0]:
                point.latent[place] += shift
                eta[i] += shift
