"""Cut an area loose or rejoin it, drawing its value afresh.

The forest update does so about once in 1/eps sweeps, and only when the value happens to fit.
For a leaf of the forest, its parent and its `x` can be summed out, which removes both delays.
"""

import math

import numpy as np

from .density import noise_of
from .forests import ROOT, Auxiliary, ising_odds
from .jit import kernel
from .likelihood import cell, softplus
from .plan import Plan, Point, Sites

Cell = tuple[int, float, float, float, float]


@kernel
def _bell(
    data: Cell, offset: float, mean: float, precision: float, target: float, curvature: float
) -> tuple[float, float]:
    """The centre and scale of a logistic proposal for an area's value, by Newton's method."""
    family, low, high, exposure, noise = data
    value = (precision * mean + curvature * (target - offset)) / (precision + curvature)
    for _ in range(3):
        _, slope, curvature = cell(family, low, high, exposure, offset + value, noise)
        step = (slope - precision * (value - mean)) / (precision + max(curvature, 0.0))
        value += min(max(step, -2.0), 2.0)
    return value, 0.6 / math.sqrt(precision + max(curvature, 0.0))


@kernel
def recouple(
    plan: Plan, sites: Sites, point: Point, aux: Auxiliary, reverse: bool, rng: np.random.Generator
) -> None:
    """For each leaf with at most one link, propose none or any one, with a new value."""
    around, prior, data = plan.graph.adjacency, plan.link_prior, plan.likelihood
    link, place, latent = point.weight[0], plan.layout.place[0], point.latent
    eps, tau, noise = prior.eps, point.precision[0, 0, 0], noise_of(plan, point)
    interacting = prior.nu != 0 or prior.kappa != 0
    for step in range(place.size):
        area = place.size - 1 - step if reverse else step
        first, end = np.int64(around.start[area]), np.int64(around.start[area + 1])
        held, degree = ROOT, 0
        for way in range(first, end):
            if link[around.edge[way]] > 0:
                held, degree = way, degree + 1
        if degree > 1 or (degree == 1 and aux.parent[around.across[held]] == around.edge[held]):
            continue
        offered = ROOT
        if end > first and rng.random() < 0.5:
            offered = first + int(rng.random() * (end - first))
        if held != ROOT:
            link[around.edge[held]] = 0.0

        own = (data.family, data.low[area], data.high[area], data.exposure[area], noise)
        old = new = latent[place[area]]
        offset, log_ratio = point.eta[area] - old, 0.0
        for sign, way in ((-1, held), (1, offered)):
            mean, precision, weight = 0.0, tau * eps, 0.5 * math.log(eps)
            if way != ROOT:
                other, border = around.across[way], around.edge[way]
                phi, x = latent[place[other]], aux.x[plan.graph.place[other]]
                mean, precision = phi / (1 + eps), tau * (1 + eps)
                weight = 0.5 * (math.log1p(eps) - eps / (1 + eps) * (x * x + tau * phi * phi))
                weight += point.log_odds[border] + math.log(end - first)
                if interacting:
                    weight += ising_odds(prior, link, border, aux)
            centre, scale = _bell(
                own, offset, mean, precision, sites.target[area], point.curvature[area]
            )
            if sign > 0:
                u = rng.random()
                new = centre + scale * math.log(u / (1 - u))
            weight += cell(own[0], own[1], own[2], own[3], offset + new, noise)[0]
            weight -= 0.5 * precision * (new - mean) ** 2
            t = (new - centre) / scale
            log_ratio += sign * (weight + math.log(scale) + 2 * softplus(t) - t)

        if math.log(rng.random()) < log_ratio:
            latent[place[area]], point.eta[area] = new, offset + new
            if aux.parent[area] != ROOT:
                aux.locked[aux.parent[area]] = 0
            held, aux.parent[area] = offered, ROOT
            mean, precision = 0.0, eps
            if held != ROOT:
                mean, precision = aux.x[plan.graph.place[around.across[held]]] / (1 + eps), 1 + eps
                if rng.random() * (1 + eps) < 1:
                    aux.parent[area], aux.locked[around.edge[held]] = around.edge[held], 1
            aux.x[plan.graph.place[area]] = mean + rng.standard_normal() / math.sqrt(precision)
        if held != ROOT:
            link[around.edge[held]] = 1.0
