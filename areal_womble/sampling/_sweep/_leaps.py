"""Survey the posterior of each threshold, so that chains can leap between its modes."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...gmrf.moves.leap import Survey
from ...gmrf.target.hyperpriors import FIXED, LOG_UNIFORM, UNIFORM
from ...gmrf.target.plan import Plan

_SLICES, _PROBE = 64, 0.1


def survey_thresholds(
    plan: Plan, theta: np.ndarray, log_marginal: Callable[[np.ndarray], float]
) -> Survey | None:
    """From Laplace's approximation around `theta`. None unless the priors can be sliced."""
    metrics, scale = plan.roles.slopes + np.arange(plan.metrics.shape[1]), plan.terms.scale[0]
    if not np.isin(plan.priors.law[metrics], (UNIFORM, LOG_UNIFORM)).all():
        return None
    middles = special.logit((np.arange(_SLICES) + 0.5) / _SLICES)
    height, offset = np.empty((2, metrics.size, _SLICES))
    for row, at in enumerate(metrics):
        point = theta.copy()
        for k, middle in enumerate(middles):
            point[at] = middle
            height[row, k] = _climb(point, scale, log_marginal, plan.priors.law[scale] != FIXED)
            offset[row, k] = point[scale]
    height += np.logaddexp(0, middles) + np.logaddexp(0, -middles)
    # The middle of a slice is a rough guide to the rest, so the chances are flattened.
    chance = special.softmax(0.6 * np.nan_to_num(height, nan=-1e300), axis=1)
    return Survey(0.9 * chance + 0.1 / _SLICES, offset)


def _climb(
    point: np.ndarray, at: int, function: Callable[[np.ndarray], float], free: bool
) -> float:
    """Move one coordinate of `point` to the top of a parabola, and return the height there."""
    middle, nudge = function(point), _PROBE * (np.arange(point.size) == at)
    if not free:
        return middle
    up, down = function(point + nudge), function(point - nudge)
    slope, bend = (up - down) / 2, 2 * middle - up - down
    step = np.clip(slope / bend, -5, 5) if bend > 0 else 0.0
    point[at] += step * _PROBE
    return middle + step * (slope - bend * step / 2)
