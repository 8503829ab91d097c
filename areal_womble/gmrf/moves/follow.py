"""Move links together with their prior odds, guided by what the data say of each.

Given the links, their common probability is pinned down, though the data say little of it:
Gibbs steps crawl. Here each link follows its own conditional probability, with the field
integrated out under the Gaussian approximation, so a long step costs little acceptance.
"""

import math

import numpy as np

from ..basics import copy
from ..jit import kernel
from ..sparse.cholesky import backward, invert
from ..target.pins import count_links
from ..target.plan import Plan
from ..target.point import HAS_EVIDENCE, Point, Scratch


@kernel
def _flip_layers(precision: np.ndarray, sign: float, block: np.ndarray) -> tuple[float, float]:
    """det M and sign d' inverse(M) K d, for M = I + sign K R. block[0] holds R beside d."""
    layers, given, system = precision.shape[0], block[0], block[1]
    for j in range(layers):
        for k in range(layers + 1):
            total = 0.0
            for i in range(layers):
                total += precision[j, i] * given[i, k]
            system[j, k] = sign * total + (j == k)
    det = 1.0
    for j in range(layers):
        det *= system[j, j]
        for i in range(layers):
            if i != j:
                ratio = system[i, j] / system[j, j]
                for k in range(j, layers + 1):
                    system[i, k] -= ratio * system[j, k]
    total = 0.0
    for j in range(layers):
        total += given[j, layers] * system[j, layers] / system[j, j]
    return det, total


@kernel
def weigh_links(plan: Plan, point: Point, scratch: Scratch) -> None:
    """Each link's approximate marginal likelihood ratio, linked over cut, given the others."""
    if point.totals[HAS_EVIDENCE]:
        return
    graph, layout, layers, inverse = plan.graph, plan.layout, plan.layers, scratch.inverse
    link, evidence, place, own = (
        point.weight[0],
        point.evidence,
        layout.place[0],
        layout.area_slot[0],
    )
    invert(graph.pattern, point.spatial, inverse, scratch.work)
    for border in range(link.size):
        a, b = graph.place[graph.pairs[border, 0]], graph.place[graph.pairs[border, 1]]
        resistance = inverse[graph.pattern.start[a]] + inverse[graph.pattern.start[b]]
        resistance -= 2 * inverse[graph.edge_slot[border]]
        evidence[border] = 1 + (1 - 2 * link[border]) * resistance

    mean, given = scratch.vector[: point.centre.size], scratch.block[0]
    copy(point.centre, mean)
    backward(layout.pattern, point.joint, mean)
    invert(layout.pattern, point.joint, inverse, scratch.work)
    for border in range(link.size):
        a, b, sign = graph.pairs[border, 0], graph.pairs[border, 1], 1 - 2 * link[border]
        between = layout.border_slot[0, border]
        for j in range(layers):
            for k in range(layers):
                given[j, k] = inverse[own[a, j, k]] + inverse[own[b, j, k]]
                given[j, k] -= inverse[between[j, k]] + inverse[between[k, j]]
            given[j, layers] = mean[place[a * layers + j]] - mean[place[b * layers + j]]
        if layers == 1:
            tau = sign * point.precision[0, 0, 0]
            det = 1 + tau * given[0, 0]
            ratio, energy = evidence[border] / det, tau * given[0, 1] ** 2 / det
        else:
            det, energy = _flip_layers(point.precision[0], sign, scratch.block)
            ratio = evidence[border] ** layers / det
        ratio = math.sqrt(ratio if sign > 0 else 1 / ratio) * math.exp(-0.5 * sign * energy)
        # Any value keeps the move exact, so one that rounding has spoilt may be replaced.
        evidence[border] = ratio if ratio < 1e100 else 1.0
    # No blank area may be cut loose or rejoined here, since that would change the pins.
    links = scratch.aux.degree
    count_links(plan, link, links)
    for border in range(link.size):
        a, b = links[graph.pairs[border, 0]], links[graph.pairs[border, 1]]
        if a == link[border] or b == link[border]:
            evidence[border] = 1e100 * link[border]
    point.totals[HAS_EVIDENCE] = 1


@kernel
def _stays(linked: float, old: float, new: float, evidence: float) -> float:
    """The chance that a link keeps its state as its prior odds go from `old` to `new`."""
    ratio = (1 + old * evidence) / (1 + new * evidence)
    return min(1.0, ratio * new / old if linked else ratio)


@kernel
def follow_odds(old: Point, new: Point, rng: np.random.Generator) -> None:
    """Propose the links of `new`: as few flips as carry each probability to its new value."""
    last_old = last_new = math.nan
    before = after = 1.0
    for border in range(old.log_odds.size):
        if old.log_odds[border] != last_old or new.log_odds[border] != last_new:
            last_old, last_new = old.log_odds[border], new.log_odds[border]
            before, after = math.exp(last_old), math.exp(last_new)
        linked = old.weight[0, border]
        chance = _stays(linked, before, after, old.evidence[border])
        flips = chance < 1 and rng.random() >= chance
        new.weight[0, border] = 1 - linked if flips else linked


@kernel
def link_ratio(old: Point, new: Point) -> float:
    """The log of the links' prior ratio times the reverse over the forward proposal."""
    last_old = last_new = math.nan
    before = after = product = 1.0
    total = 0.0
    for border in range(old.log_odds.size):
        if old.log_odds[border] != last_old or new.log_odds[border] != last_new:
            last_old, last_new = old.log_odds[border], new.log_odds[border]
            before, after = math.exp(last_old), math.exp(last_new)
        was, now = old.weight[0, border], new.weight[0, border]
        there = _stays(was, before, after, old.evidence[border])
        back = _stays(now, after, before, new.evidence[border])
        product *= back / there if was == now else (1 - back) / (1 - there)
        product *= (after if now else 1.0) * (1 + before) / ((before if was else 1.0) * (1 + after))
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)
