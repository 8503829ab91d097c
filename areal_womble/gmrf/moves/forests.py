"""An exact update of all links, for a field with precision (L(link) + eps I) kron K.

For J layers the density holds det^(J/2). Each whole power of the determinant is a sum over
rooted spanning forests, and a power of -1/2 is a Gaussian integral. Given ceil(J/2) forests,
and one Gaussian draw if J is odd, no determinant is left and each link has plain odds.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..jit import entry, kernel
from ..sparse.laplacian import Adjacency, Laplacian, draw_field, factorise_laplacian
from ..target.likelihood import logistic


class LinkPrior(NamedTuple):
    """Independent log-odds are passed apart; `nu` and `kappa` add the Ising terms."""

    eps: float
    nu: float
    kappa: float
    touching: Adjacency


class Auxiliary(NamedTuple):
    """The forests and the Gaussian draw `x`, with scratch memory."""

    is_root: np.ndarray
    locked: np.ndarray
    x: np.ndarray
    group: np.ndarray
    mark: np.ndarray
    degree: np.ndarray
    exits: np.ndarray
    seen: np.ndarray
    queue: np.ndarray


def auxiliary_for(graph: Laplacian) -> Auxiliary:
    n, m = graph.place.size, len(graph.pairs)
    counts = {"locked": m, "group": n, "mark": n + 1, "degree": n, "exits": 2 * m, "queue": m}
    whole = {name: np.zeros(size, np.int64) for name, size in counts.items()}
    return Auxiliary(np.zeros(n, bool), x=np.zeros(n), seen=np.zeros(max(n, m), bool), **whole)


def ising_log_mass(prior: LinkPrior, link: np.ndarray) -> float:
    """-nu (touching pairs of cuts) + kappa (strings of cuts)."""
    touching, cut = prior.touching, link == 0
    here = np.repeat(np.arange(link.size), np.diff(touching.start).astype(np.int64))
    joined = cut[here] & cut[touching.across]  # Each pair is listed from both ends.
    strings = 0
    if prior.kappa:
        ends = here[joined], touching.across[joined]
        matrix = sparse.coo_array((np.ones(joined.sum()), ends), shape=(link.size,) * 2)
        strings = connected_components(matrix, directed=False)[0] - np.count_nonzero(link)
    return float(-prior.nu * joined.sum() / 2 + prior.kappa * strings)


@kernel
def _wilson(around: Adjacency, eps: float, aux: Auxiliary, rng: np.random.Generator) -> None:
    """Lock the borders of one random forest, by Wilson's loop-erased walks, and mark its roots."""
    parent, degree, grown = aux.group, aux.degree, aux.seen
    for origin in range(parent.size):
        area = origin
        while not grown[area]:
            choice = int(rng.random() * (degree[area] + eps))
            if choice >= degree[area]:
                aux.is_root[area] = grown[area] = True
            else:
                parent[area] = aux.exits[around.start[area] + choice]
                area = around.across[parent[area]]
        area = origin
        while not grown[area]:
            grown[area], aux.is_root[area] = True, False
            aux.locked[around.edge[parent[area]]] += 1
            area = around.across[parent[area]]
    for area in range(parent.size):
        grown[area] = False


@kernel
def augment(
    graph: Laplacian,
    eps: float,
    link: np.ndarray,
    factor: np.ndarray,
    layers: int,
    aux: Auxiliary,
    rng: np.random.Generator,
) -> None:
    """Draw the forests and `x`, given the factor of L(link) + eps I."""
    around = graph.adjacency
    for area in range(aux.degree.size):
        first, degree = np.int64(around.start[area]), 0
        for way in range(first, np.int64(around.start[area + 1])):
            aux.exits[first + degree] = way
            degree += link[around.edge[way]] > 0
        aux.degree[area] = degree
    for border in range(link.size):
        aux.locked[border] = 0
    for _ in range((layers + 1) // 2):
        _wilson(around, eps, aux, rng)
    if layers % 2:
        draw_field(graph, factor, aux.x, rng)


@kernel
def _strings_touched(
    touching: Adjacency, link: np.ndarray, border: int, seen: np.ndarray, queue: np.ndarray
) -> int:
    """How many strings of cut borders touch `border`, not counting paths through it."""
    near = touching.across[touching.start[border] : touching.start[border + 1]]
    unseen = strings = head = tail = 0
    for other in near:
        unseen += link[other] == 0
    seen[border] = True
    for origin in near:
        if link[origin] > 0 or seen[origin]:
            continue
        strings, unseen, head = strings + 1, unseen - 1, tail
        seen[origin], queue[tail], tail = True, origin, tail + 1
        while head < tail and unseen > 0:
            here, head = queue[head], head + 1
            for other in touching.across[touching.start[here] : touching.start[here + 1]]:
                if link[other] == 0 and not seen[other]:
                    seen[other], queue[tail], tail = True, other, tail + 1
                    for wanted in near:
                        unseen -= wanted == other
    seen[border] = False
    for k in range(tail):
        seen[queue[k]] = False
    return strings


@kernel
def ising_odds(prior: LinkPrior, link: np.ndarray, border: int, aux: Auxiliary) -> float:
    """What the other links add to the prior log-odds that `border` is linked."""
    touching, cut = prior.touching, 0
    for way in range(touching.start[border], touching.start[border + 1]):
        cut += link[touching.across[way]] == 0
    strings = min(cut, 1)
    if prior.kappa != 0 and cut > 1:
        strings = _strings_touched(touching, link, border, aux.seen, aux.queue)
    return prior.nu * cut + prior.kappa * (strings - 1)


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


@entry
def draw_ising(
    prior: LinkPrior, link: np.ndarray, scans: int, aux: Auxiliary, rng: np.random.Generator
) -> None:
    """Gibbs scans of the Ising prior alone, in place."""
    for _ in range(scans):
        for border in range(link.size):
            link[border] = rng.random() < logistic(ising_odds(prior, link, border, aux))
