"""Leap between the modes of a threshold."""

import math

import numpy as np

from ..basics import logistic, softplus
from ..jit import kernel
from ..target.plan import Plan
from ..target.point import Point
from .walk import Proposal


@kernel
def leap(plan: Plan, proposal: Proposal, new: Point, rng: np.random.Generator) -> float:
    """Draw one metric's alpha afresh, and shift the field's scale to suit it."""
    metric = int(rng.random() * proposal.leaps.shape[0])
    chance, offset, at = (
        proposal.leaps[metric],
        proposal.offsets[metric],
        plan.roles.slopes + metric,
    )
    old = new.theta[at]
    source, goal, left = min(int(logistic(old) * chance.size), chance.size - 1), 0, rng.random()
    while goal + 1 < chance.size and left >= chance[goal]:
        goal, left = goal + 1, left - chance[goal]
    share = (goal + rng.random()) / chance.size
    new.theta[at] = math.log(share / (1 - share))
    new.theta[plan.terms.scale[0]] += offset[goal] - offset[source]
    return math.log(chance[source] / (chance[goal] * share * (1 - share))) + old - 2 * softplus(old)
