"""The moves of a sweep. Each is exact, and reversible but for the order that `reverse` turns."""

import math

import numpy as np

from ..basics import _chance, copy
from ..jit import kernel
from ..target.density import approximate, evaluate, from_white
from ..target.plan import Plan
from ..target.point import LOG_DET, LOG_MASS, REMAINDER, Point, Scratch, Sites
from ..target.precision import set_parameters, set_structure
from .follow import follow_odds, link_ratio, weigh_links
from .leap import leap
from .walk import Proposal, step


@kernel
def move_parameters(
    plan: Plan,
    sites: Sites,
    proposal: Proposal,
    point: Point,
    new: Point,
    psi: np.ndarray,
    scratch: Scratch,
    reach: float,
    with_links: bool,
    rng: np.random.Generator,
) -> float:
    """Move all parameters at once, with the whitened field held fixed. A `reach` of 0 leaps."""
    if with_links:
        weigh_links(plan, point, scratch)
    copy(point.theta, new.theta)
    copy(point.white, new.white)
    for term in range(point.weight.shape[0]):
        copy(point.weight[term], new.weight[term])
    if reach > 0:
        reach *= math.exp(0.5 * rng.standard_normal())
        log_ratio = step(proposal, point, new, scratch.momentum[: proposal.free.size], reach, rng)
    else:
        log_ratio = leap(plan, proposal, new, rng)
    # No parameter that shapes the structure is tilted, so the structure can come first.
    if not math.isfinite(set_parameters(plan, new, psi)):
        return 0.0
    if with_links:
        follow_odds(point, new, rng)
    set_structure(plan, new, scratch.work)
    for j in range(proposal.free.size if reach > 0 else 0):
        new.theta[proposal.free[j]] -= proposal.tilt[j] * new.totals[LOG_DET]
    approximate(plan, sites, new, scratch)
    if not math.isfinite(new.totals[LOG_MASS]):
        return 0.0
    from_white(plan, new)
    evaluate(plan, sites, new, scratch)
    log_ratio += new.totals[LOG_MASS] - point.totals[LOG_MASS]
    log_ratio -= new.totals[REMAINDER] - point.totals[REMAINDER]
    if with_links:
        weigh_links(plan, new, scratch)
        log_ratio += link_ratio(point, new)
    chance = _chance(log_ratio)
    if rng.random() < chance:
        copy(new.store, point.store)
    return chance
