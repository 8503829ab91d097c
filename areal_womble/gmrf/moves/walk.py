"""Proposals for the scalar parameters. Each returns the log of its reverse over forward density."""

import math
from typing import NamedTuple

import numpy as np

from ..basics import square
from ..jit import kernel
from ..target.point import LOG_DET, Point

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
