"""Whole sweeps of one chain, in compiled code."""

import math
from typing import NamedTuple

import numpy as np

from .basics import copy
from .chain import ADAPTED, REACH, STRIDE, Chain, Trace, _observe
from .jit import entry, kernel
from .moves.field import move_field
from .moves.forests import augment
from .moves.parameters import move_parameters
from .moves.recouple import recouple
from .moves.redraw import redraw
from .moves.relink import _strain, relink
from .moves.ripple import scan_border_field
from .moves.rotate import rotate_border_field
from .moves.stiffness import move_stiffness
from .moves.trade import trade
from .moves.walk import Proposal
from .target.density import approximate, evaluate, from_white, to_white
from .target.links import BorderField
from .target.pins import count_links, pin
from .target.plan import ABSENT, ABSOLUTE, LINKED, Plan
from .target.point import LOG_DET, Point, Scratch, Sites
from .target.precision import set_parameters, set_structure

# What `advance` starts from: a point that is up to date, its latent values, or its white ones.
CURRENT, FROM_LATENT, FROM_WHITE = range(3)


class Schedule(NamedTuple):
    """`shuffle` runs each sweep forwards or backwards at random, which makes it reversible."""

    thin: int = 1
    parameter_moves: int = 1
    adapt: bool = False
    shuffle: bool = False
    start: int = CURRENT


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
