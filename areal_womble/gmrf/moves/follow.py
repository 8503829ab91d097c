"""Move the links together with their prior odds, guided by what the data say of each.

Given the links, their common probability is pinned down, though the data say little of it:
Gibbs steps crawl. So when a `walk` changes a link's prior odds from o to o', the link follows.

Its evidence E is its likelihood ratio, linked over cut, with the field integrated out under the
Gaussian part. That makes its chance of being linked p = o E / (1 + o E), and p' likewise. A link
stays with the chance min(1, p' / p), and a cut with min(1, (1 - p') / (1 - p)): the fewest flips
that carry p to p'. The reverse does the same from o' to o, with E weighed at the new point.

To the ratio of `parameters`, each link adds its prior ratio, times the chance of its reverse step
over that of its forward one. Both chances are those really used, so any E keeps the move exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics import copy
from ..jit import kernel
from ..sparse.cholesky import backward, invert
from ..target.pins import count_links
from ..target.plan import Plan
from ..target.point import HAS_EVIDENCE, Point, Workspace


class Weighing(NamedTuple):
    inverse: np.ndarray  # The selected inverse of a factor.
    mean: np.ndarray  # Of the Gaussian part.
    gap: np.ndarray  # The covariance R of the field's gap across one border, beside its mean d.
    system: np.ndarray  # I + sign K R, beside sign K d, as they are eliminated.


def weighing_for(plan: Plan) -> Weighing:
    joint, block = plan.layout.pattern, (plan.layers, plan.layers + 1)
    entries = max(joint.row.size, plan.graph.pattern.row.size)
    return Weighing(*(np.zeros(shape) for shape in (entries, joint.start.size - 1, block, block)))


@kernel
def _flip_layers(
    precision: np.ndarray, sign: float, gap: np.ndarray, system: np.ndarray
) -> tuple[float, float]:
    """det M and sign d' inverse(M) K d, for M = I + sign K R."""
    layers = precision.shape[0]
    for j in range(layers):
        for k in range(layers + 1):
            total = 0.0
            for i in range(layers):
                total += precision[j, i] * gap[i, k]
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
        total += gap[j, layers] * system[j, layers] / system[j, j]
    return det, total


@kernel
def weigh_links(plan: Plan, point: Point, weighing: Weighing, work: Workspace) -> None:
    """Each link's approximate marginal likelihood ratio, linked over cut, given the others."""
    if point.totals[HAS_EVIDENCE]:
        return
    graph, layout, layers, inverse = plan.graph, plan.layout, plan.layers, weighing.inverse
    link, evidence = point.weight[0], point.evidence
    place, own = layout.place[0], layout.area_slot[0]
    invert(graph.pattern, point.spatial, inverse, work.panel)
    for border in range(link.size):
        a, b = graph.place[graph.pairs[border, 0]], graph.place[graph.pairs[border, 1]]
        resistance = inverse[graph.pattern.start[a]] + inverse[graph.pattern.start[b]]
        resistance -= 2 * inverse[graph.edge_slot[border]]
        evidence[border] = 1 + (1 - 2 * link[border]) * resistance

    mean, gap = weighing.mean, weighing.gap
    copy(point.centre, mean)
    backward(layout.pattern, point.joint, mean)
    invert(layout.pattern, point.joint, inverse, work.panel)
    for border in range(link.size):
        a, b, sign = graph.pairs[border, 0], graph.pairs[border, 1], 1 - 2 * link[border]
        between = layout.border_slot[0, border]
        for j in range(layers):
            for k in range(layers):
                gap[j, k] = inverse[own[a, j, k]] + inverse[own[b, j, k]]
                gap[j, k] -= inverse[between[j, k]] + inverse[between[k, j]]
            gap[j, layers] = mean[place[a * layers + j]] - mean[place[b * layers + j]]
        if layers == 1:
            tau = sign * point.precision[0, 0, 0]
            det = 1 + tau * gap[0, 0]
            ratio, energy = evidence[border] / det, tau * gap[0, 1] ** 2 / det
        else:
            det, energy = _flip_layers(point.precision[0], sign, gap, weighing.system)
            ratio = evidence[border] ** layers / det
        ratio = math.sqrt(ratio if sign > 0 else 1 / ratio) * math.exp(-0.5 * sign * energy)
        # Any value keeps the move exact, so one that rounding has spoilt may be replaced.
        evidence[border] = ratio if ratio < 1e100 else 1.0
    # No blank area may be cut loose or rejoined here, since that would change the pins.
    links = work.blank_links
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
