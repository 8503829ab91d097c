"""Propose the scalar parameters by a step that leaves a fitted Student's t unchanged.

The t, with nu degrees of freedom, is fitted in warm-up to u = theta + tilt * LOG_DET. The tilt
straightens the ridge between a precision and the strength of smoothing. Only precisions are
tilted, and LOG_DET does not depend on them, so the Jacobian is one.

Let z be the d values of u in standard units. A t is a normal with a random variance v: draw v
given z, then z' = sqrt(1 - r^2) z + r sqrt(v) noise. Both steps are reversible for the t, so the
reverse over the forward proposal is t(z) / t(z') = ((nu + |z'|^2) / (nu + |z|^2))^((nu + d) / 2).

Early in warm-up the t's centre is unknown, and the step is a symmetric one of the same shape.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics import square
from ..jit import kernel
from ..target.point import LOG_DET, Point

_DEGREES = 6.0


class Proposal(NamedTuple):
    free: np.ndarray  # Which scalars are not fixed.
    mean: np.ndarray  # Of u.
    root: np.ndarray  # The Cholesky factor of u's covariance.
    tilt: np.ndarray
    centred: bool  # Whether `mean` can be trusted yet.


@kernel
def walk(
    proposal: Proposal,
    old: Point,
    new: Point,
    z: np.ndarray,
    reach: float,
    rng: np.random.Generator,
) -> float:
    """Set `new.theta`, still tilted, and return the log of the reverse over the forward."""
    reach *= math.exp(0.5 * rng.standard_normal())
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
