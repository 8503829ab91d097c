"""Whole sweeps of one chain, in compiled code."""

import math
from typing import NamedTuple

import numpy as np

from .jit import entry, kernel
from .moves.parameters import move_field, move_links, move_parameters, move_stiffness
from .moves.rotate import BorderField
from .moves.trade import trade
from .moves.walk import Proposal
from .target.density import approximate, copy, evaluate, from_white, noise_of, to_white
from .target.likelihood import cell
from .target.pins import count_links, pin
from .target.plan import ABSENT, ABSOLUTE, LINKED, LOG_DET, Plan, Point, Scratch, Sites
from .target.precision import set_parameters, set_structure

# What `advance` starts from: a point that is up to date, its latent values, or its white ones.
CURRENT, FROM_LATENT, FROM_WHITE = range(3)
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


class Schedule(NamedTuple):
    """`shuffle` runs each sweep forwards or backwards at random, which makes it reversible."""

    thin: int = 1
    parameter_moves: int = 1
    adapt: bool = False
    shuffle: bool = False
    start: int = CURRENT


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


@kernel
def _refresh(plan: Plan, shared: Sites, chain: Chain, start: int, rng: np.random.Generator) -> None:
    point, sites, links = chain.point, chain.sites, chain.scratch.aux.degree
    count_links(plan, point.weight[0], links)
    pin(plan, shared, sites, point, links, rng)
    set_parameters(plan, point, chain.psi)
    set_structure(plan, point, chain.scratch.work)
    approximate(plan, sites, point, chain.scratch)
    if start == FROM_WHITE:
        from_white(plan, point)
    else:
        to_white(plan, point)
    evaluate(plan, sites, point, chain.scratch)


@entry
def advance(
    plan: Plan,
    field: BorderField,
    shared: Sites,
    proposal: Proposal,
    chain: Chain,
    schedule: Schedule,
    trace: Trace,
    rng: np.random.Generator,
) -> None:
    """Fill `trace`, with `schedule.thin` sweeps before each of its rows."""
    point, spare, psi, sizes, _, sites, scratch = chain
    kinds, stages = plan.terms.kind, schedule.parameter_moves + 2
    with_links = kinds[0] == LINKED and plan.roles.link_share != ABSENT
    if schedule.start != CURRENT:
        _refresh(plan, shared, chain, schedule.start, rng)
    for row in range(trace.log_det.size):
        for _ in range(schedule.thin):
            reverse = schedule.shuffle and rng.random() < 0.5
            gain = 1 / math.sqrt(sizes[ADAPTED] + 2) if schedule.adapt else 0.0
            for step in range(stages):
                stage = stages - 1 - step if reverse else step
                if stage == 0 and (kinds[0] == LINKED or kinds[-1] == ABSOLUTE):
                    if kinds[0] == LINKED:
                        move_links(plan, field, point, psi, scratch, reverse, rng)
                    else:
                        trade(plan, point, spare, scratch, rng)
                        move_stiffness(plan, point, kinds.size - 1, rng)
                    _refresh(plan, shared, chain, np.int64(FROM_LATENT), rng)
                elif stage == stages - 1:
                    chance = move_field(plan, sites, point, spare, scratch, sizes[STRIDE], rng)
                    sizes[STRIDE] = min(sizes[STRIDE] * math.exp(gain * (chance - 0.85)), 3.0)
                elif stage > 0:
                    reach = 0.0 if proposal.leaps.size and rng.random() < 0.4 else sizes[REACH]
                    chance = move_parameters(
                        plan, sites, proposal, point, spare, psi, scratch, reach, with_links, rng
                    )
                    if reach > 0:
                        sizes[REACH] = min(reach * math.exp(gain * (chance - 0.35)), 4.0)
            sizes[ADAPTED] += schedule.adapt
        if schedule.adapt:
            _observe(plan, chain)
        copy(point.theta, trace.theta[row])
        copy(point.value, trace.value[row])
        copy(point.latent, trace.latent[row])
        copy(point.weight[0, : trace.weight.shape[1]], trace.weight[row])
        copy(psi[: trace.psi.shape[1]], trace.psi[row])
        trace.log_det[row] = point.totals[LOG_DET]
