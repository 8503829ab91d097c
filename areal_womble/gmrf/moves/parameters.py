"""The moves of a sweep. Each is exact, and reversible but for the order that `reverse` turns."""

import math

import numpy as np

from ..jit import kernel
from ..sparse.cholesky import forward
from ..target.density import approximate, copy, evaluate, from_white, square
from ..target.pins import count_links, redraw
from ..target.plan import ABSENT, LOG_DET, LOG_MASS, REMAINDER, Plan, Point, Scratch, Sites
from ..target.precision import set_parameters, set_structure
from .follow import follow_odds, link_ratio, weigh_links
from .forests import augment, relink
from .recouple import recouple
from .rotate import BorderField, rotate_border_field, scan_border_field
from .walk import Proposal, leap, step

_MOST_STEPS = 64
# A quarter turn gives an independent draw. A little more offsets the rejected ones.
_TURN = 0.56 * math.pi


@kernel
def _chance(log_ratio: float) -> float:
    return math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0


@kernel
def _kick(plan: Plan, point: Point, push: np.ndarray, momentum: np.ndarray, size: float) -> None:
    copy(point.force, push)
    forward(plan.layout.pattern, point.joint, push)
    for i in range(push.size):
        momentum[i] += size * push[i]


@kernel
def move_field(
    plan: Plan,
    sites: Sites,
    point: Point,
    spare: Point,
    scratch: Scratch,
    stride: float,
    rng: np.random.Generator,
) -> float:
    """Hamiltonian dynamics that solves the Gaussian part exactly."""
    size, white = point.white.size, point.white
    momentum, push = scratch.momentum[:size], scratch.vector[:size]
    stride = stride * (0.6 + 0.8 * rng.random())
    steps = min(max(int(_TURN / stride + 0.5), 1), _MOST_STEPS)
    angle = stride if steps == _MOST_STEPS else _TURN / steps
    keep, turn = math.cos(angle), math.sin(angle)
    for i in range(size):
        momentum[i] = rng.standard_normal()
    for now, saved in (
        (white, spare.white),
        (point.latent, spare.latent),
        (point.force, spare.force),
        (point.eta, spare.eta),
        (point.totals, spare.totals),
    ):
        copy(now, saved)
    energy = point.totals[REMAINDER] + 0.5 * (square(white) + square(momentum))
    _kick(plan, point, push, momentum, 0.5 * angle)
    for number in range(steps):
        for i in range(size):
            position = white[i]
            white[i] = keep * position + turn * momentum[i]
            momentum[i] = keep * momentum[i] - turn * position
        from_white(plan, point)
        evaluate(plan, sites, point, scratch)
        _kick(plan, point, push, momentum, angle if number + 1 < steps else 0.5 * angle)
    chance = _chance(energy - point.totals[REMAINDER] - 0.5 * (square(white) + square(momentum)))
    if rng.random() >= chance:
        for now, saved in (
            (white, spare.white),
            (point.latent, spare.latent),
            (point.force, spare.force),
            (point.eta, spare.eta),
            (point.totals, spare.totals),
        ):
            copy(saved, now)
    return chance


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


@kernel
def _strain(plan: Plan, point: Point, out: np.ndarray) -> None:
    """d'Kd for each border, where d is the field's difference across it."""
    layers, place, latent = plan.layers, plan.layout.place[0], point.latent
    for border in range(out.size):
        a, b = plan.graph.pairs[border, 0] * layers, plan.graph.pairs[border, 1] * layers
        total = 0.0
        for j in range(layers):
            gap = latent[place[a + j]] - latent[place[b + j]]
            for k in range(layers):
                total += (
                    gap * point.precision[0, j, k] * (latent[place[a + k]] - latent[place[b + k]])
                )
        out[border] = total


@kernel
def move_links(
    plan: Plan,
    field: BorderField,
    point: Point,
    psi: np.ndarray,
    scratch: Scratch,
    reverse: bool,
    rng: np.random.Generator,
) -> None:
    """Update the links and their prior's field. The Gaussian part is left out of date."""
    link, aux, odds = point.weight[0], scratch.aux, point.log_odds
    augment(plan.graph, plan.link_prior.eps, link, point.spatial, plan.layers, aux, rng)
    for number in range(5):
        stage = 4 - number if reverse else number
        if stage == 0 and plan.layers == 1:
            recouple(plan, point, aux, reverse, rng)
        elif stage == 1:
            _strain(plan, point, scratch.border)
            relink(plan.graph, plan.link_prior, odds, scratch.border, link, aux, reverse, rng)
        elif stage == 2:
            count_links(plan, link, aux.degree)
            redraw(plan, point, aux.degree, rng)
        elif stage > 2 and plan.roles.tau_border != ABSENT:
            spread = 1 / math.sqrt(point.value[plan.roles.tau_border])
            if stage == 3:
                rotate_border_field(field, psi, spread, odds, link, scratch.border, rng)
            else:
                scan_border_field(field, psi, spread, odds, link, reverse, rng)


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
