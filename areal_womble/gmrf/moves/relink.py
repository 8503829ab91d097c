"""Redraw the links."""

import math

import numpy as np

from ..jit import entry, kernel
from ..sparse.laplacian import Laplacian, factorise_laplacian
from ..target.links import LinkPrior, ising_odds
from ..target.plan import Plan
from ..target.point import Point
from .forests import Auxiliary, augment


@kernel
def relink(
    graph: Laplacian,
    prior: LinkPrior,
    log_odds: np.ndarray,
    strain: np.ndarray,
    link: np.ndarray,
    aux: Auxiliary,
    reverse: bool,
    rng: np.random.Generator,
) -> None:
    """Draw each link outside the forests. `strain` is d'Kd, for the field's difference d."""
    interacting = prior.nu != 0 or prior.kappa != 0
    for step in range(link.size):
        border = link.size - 1 - step if reverse else step
        if aux.locked[border]:
            continue
        a, b = graph.place[graph.pairs[border, 0]], graph.place[graph.pairs[border, 1]]
        odds = log_odds[border] - 0.5 * (strain[border] + (aux.x[a] - aux.x[b]) ** 2)
        if interacting:
            odds += ising_odds(prior, link, border, aux)
        link[border] = rng.random() * (1 + math.exp(-odds)) < 1


@entry
def update_links(
    graph: Laplacian,
    prior: LinkPrior,
    log_odds: np.ndarray,
    strain: np.ndarray,
    link: np.ndarray,
    layers: int,
    repeats: int,
    aux: Auxiliary,
    work: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Update `link` in place `repeats` times, with the field held fixed."""
    factor, ridge = np.empty(graph.pattern.row.size), np.full(graph.place.size, prior.eps)
    for repeat in range(repeats):
        factorise_laplacian(graph, link, ridge, factor, work)
        augment(graph, prior.eps, link, factor, layers, aux, rng)
        relink(graph, prior, log_odds, strain, link, aux, repeat % 2 == 1, rng)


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
