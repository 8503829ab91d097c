"""The state of one chain, and what it records."""

from typing import NamedTuple

import numpy as np

from .jit import kernel
from .target.density import noise_of
from .target.likelihood import cell
from .target.plan import Plan
from .target.point import Point, Scratch, Sites

# The entries of `Chain.sizes`.
STRIDE, REACH, ADAPTED = range(3)


class Chain(NamedTuple):
    """`moments` sums each cell's visits, predictor, slope and curvature while the chain adapts."""

    point: Point
    spare: Point
    psi: np.ndarray
    sizes: np.ndarray
    moments: np.ndarray
    sites: Sites
    scratch: Scratch


class Trace(NamedTuple):
    """One row for each draw. `weight` and `psi` have no columns unless they are wanted."""

    theta: np.ndarray
    value: np.ndarray
    latent: np.ndarray
    weight: np.ndarray
    psi: np.ndarray
    log_det: np.ndarray


@kernel
def _observe(plan: Plan, chain: Chain) -> None:
    point, moments, data = chain.point, chain.moments, plan.likelihood
    noise = noise_of(plan, point)
    for i in range(point.eta.size):
        if not chain.sites.pinned[i]:
            _, slope, curvature = cell(
                data.family, data.low[i], data.high[i], data.exposure[i], point.eta[i], noise
            )
            moments[0, i] += 1
            moments[1, i] += point.eta[i]
            moments[2, i] += slope
            moments[3, i] += curvature
