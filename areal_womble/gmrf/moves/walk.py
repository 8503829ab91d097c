"""Proposals for the scalar parameters. Each returns the log of its reverse over forward density."""

import math
from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..target.density import square
from ..target.likelihood import logistic, softplus
from ..target.plan import LOG_DET, Plan, Point

_DEGREES = 6.0


class Proposal(NamedTuple):
    """A Student's t fitted to the `free` parameters, each plus `tilt` times the log-determinant.

    The tilt straightens the ridge between a precision and the strength of smoothing. Unless
    `centred`, the proposal is a random walk with the same shape.

    A threshold's posterior may have far-apart modes. For each metric, `leaps` gives the chance
    of proposing each equal slice of its prior, and `offsets` the scale that suits that slice.
    """

    free: np.ndarray
    mean: np.ndarray
    root: np.ndarray
    tilt: np.ndarray
    centred: bool
    leaps: np.ndarray
    offsets: np.ndarray


@kernel
def step(
    proposal: Proposal,
    old: Point,
    new: Point,
    z: np.ndarray,
    reach: float,
    rng: np.random.Generator,
) -> float:
    """Set `new.theta`, still tilted, by a step that is reversible for the fitted t."""
    free, root, log_ratio = proposal.free, proposal.root, 0.0
    for j in range(z.size):
        gap = old.theta[free[j]] + proposal.tilt[j] * old.totals[LOG_DET] - proposal.mean[j]
        for k in range(j):
            gap -= root[j, k] * z[k]
        z[j] = gap / root[j, j]
    keep, power, before = 1.0, 0.5 * (_DEGREES + z.size), _DEGREES + square(z)
    if proposal.centred:
        reach = min(reach, 1.0)
        keep = math.sqrt(1 - reach**2)
        reach *= math.sqrt(0.5 * before / rng.standard_gamma(power))
    for j in range(z.size):
        z[j] = keep * z[j] + reach * rng.standard_normal()
        new.theta[free[j]] = proposal.mean[j]
        for k in range(j + 1):
            new.theta[free[j]] += root[j, k] * z[k]
    if proposal.centred:
        log_ratio = power * math.log((_DEGREES + square(z)) / before)
    return log_ratio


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
