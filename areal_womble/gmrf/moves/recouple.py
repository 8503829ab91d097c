"""Cut a small group of areas loose, or rejoin it, and shift its level in the same move.

The forest update does so only about once in 1/eps sweeps, and only when the level happens
to fit. Here the group's root and the level of its `x` are summed out, which removes both delays.
"""

import math

import numpy as np

from ..jit import kernel
from ..sparse.laplacian import Adjacency
from ..target.density import noise_of
from ..target.likelihood import Likelihood, cell
from ..target.links import ising_odds
from ..target.pins import is_blank
from ..target.plan import Plan
from ..target.point import Point
from .forests import Auxiliary

_LARGEST_GROUP = 24


@kernel
def _explore(
    around: Adjacency, link: np.ndarray, origin: int, goal: int, most: int, aux: Auxiliary
) -> int:
    """List the areas linked to `origin` in `aux.group`. Returns 0 on meeting `goal` or too many."""
    group, mark = aux.group, aux.mark
    mark[-1] += 1
    group[0], mark[origin], size, head = origin, mark[-1], 1, 0
    while head < size:
        area, head = group[head], head + 1
        for way in range(around.start[area], around.start[area + 1]):
            other = around.across[way]
            if link[around.edge[way]] > 0 and mark[other] != mark[-1]:
                if other == goal or size == most:
                    return 0
                group[size], mark[other], size = other, mark[-1], size + 1
    return size


@kernel
def _fit(
    data: Likelihood, eta: np.ndarray, group: np.ndarray, shift: float, noise: float
) -> tuple[float, float, float]:
    """The group's log-likelihood after a shift, with its slope and curvature."""
    value = slope = curvature = 0.0
    for i in group:
        parts = cell(
            data.family, data.low[i], data.high[i], data.exposure[i], eta[i] + shift, noise
        )
        value, slope, curvature = value + parts[0], slope + parts[1], curvature + parts[2]
    return value, slope, max(curvature, 0.0)


@kernel
def _aim(
    data: Likelihood,
    eta: np.ndarray,
    group: np.ndarray,
    noise: float,
    shift: float,
    springs: tuple[float, float, float, float],
    blank: bool,
) -> tuple[float, float, float]:
    """The log-likelihood at `shift`, and the centre and precision of a proposal made from there.

    Two springs, each a stiffness and a stretch, pull the level to zero and tie it to the rest.
    """
    pull, mean, tie, gap = springs
    value, slope, curvature = _fit(data, eta, group, shift, noise)
    if blank and tie == 0:
        return value, -mean, pull
    for step in range(5 if blank else 1):
        if step:
            _, slope, curvature = _fit(data, eta, group, shift, noise)
        shift += (slope - pull * (mean + shift) - tie * (gap + shift)) / (curvature + pull + tie)
    return value, shift, curvature + pull + tie


@kernel
def recouple(
    plan: Plan, point: Point, aux: Auxiliary, reverse: bool, rng: np.random.Generator
) -> None:
    """Try to flip each link that alone joins, or would join, a small group to the rest."""
    graph, prior, data, eta = plan.graph, plan.link_prior, plan.likelihood, point.eta
    link, place, latent, x = point.weight[0], plan.layout.place[0], point.latent, aux.x
    eps, tau, noise = prior.eps, point.precision[0, 0, 0], noise_of(plan, point)
    # Whether an area's group is small spares a search at most cut borders.
    small = aux.degree
    for area in range(small.size):
        small[area] = -1
    for area in range(small.size):
        if small[area] < 0:
            size = _explore(graph.adjacency, link, area, -1, small.size, aux)
            for member in aux.group[:size]:
                small[member] = size <= _LARGEST_GROUP

    for step in range(link.size):
        border = link.size - 1 - step if reverse else step
        linked = link[border] > 0
        side = int(2 * rng.random())
        inner, outer = np.int64(graph.pairs[border, side]), np.int64(graph.pairs[border, 1 - side])
        if not (aux.locked[border] if linked else small[inner]):
            continue
        link[border] = 0.0
        size = _explore(graph.adjacency, link, inner, outer, _LARGEST_GROUP, aux)
        link[border] = linked
        group, roots, mean, mean_x, blank = aux.group[:size], 0, 0.0, 0.0, True
        for member in group:
            blank = blank and is_blank(data, member)
            roots += aux.is_root[member]
            mean += latent[place[member]] / size
            mean_x += x[graph.place[member]] / size
        # One tree must span the group: hanging from this border, or from a root of its own.
        if size == 0 or roots != 1 - linked:
            continue

        slack, gap = eps * size, latent[place[inner]] - latent[place[outer]]
        gap_x = x[graph.place[inner]] - mean_x - x[graph.place[outer]]
        odds = point.log_odds[border] - 0.5 * gap_x**2 * slack / (1 + slack)
        if prior.nu != 0 or prior.kappa != 0:
            odds += ising_odds(prior, link, border, aux)
        was, now = tau * linked, tau * (1 - linked)
        pull = tau * slack
        before, centre, there = _aim(data, eta, group, noise, 0.0, (pull, mean, now, gap), blank)
        # Student's t with two degrees of freedom, whose tails forgive a poor aim.
        u = rng.random()
        t = (2 * u - 1) / math.sqrt(2 * u * (1 - u))
        shift = centre + t / math.sqrt(there)
        after, centre, back = _aim(data, eta, group, noise, shift, (pull, mean, was, gap), blank)
        proposals = back / there * ((2 + t * t) / (2 + back * centre**2)) ** 3
        volume = slack * (1 + slack)
        log_ratio = after - before - pull * shift * (mean + 0.5 * shift)
        log_ratio += 0.5 * (was * gap**2 - now * (gap + shift) ** 2) + (-odds if linked else odds)
        chance = math.exp(log_ratio) * math.sqrt(proposals * (volume if linked else 1 / volume))
        if not rng.random() < chance:
            continue

        link[border] = aux.locked[border] = 1 - linked
        level = rng.standard_normal() / math.sqrt(slack + 1 - linked)
        level -= (1 - linked) * gap_x / (1 + slack)
        for member in group:
            latent[place[member]] += shift
            eta[member] += shift
            x[graph.place[member]] += level - mean_x
            aux.is_root[member], small[member] = False, small[member] or linked
        if linked:
            aux.is_root[group[int(rng.random() * size)]] = True
            # What is left may now be small too. The flag may err only towards small.
            for member in aux.group[
                : _explore(graph.adjacency, link, outer, -1, _LARGEST_GROUP, aux)
            ]:
                small[member] = 1
        elif not small[outer]:
            for member in group:
                small[member] = 0
