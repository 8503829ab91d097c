"""An exact update of all links, for a field with precision (L(link) + eps I) kron K.

For J layers the density holds det^(J/2). Each whole power of the determinant is a sum over
rooted spanning forests, and a power of -1/2 is a Gaussian integral. Given ceil(J/2) forests,
and one Gaussian draw if J is odd, no determinant is left and each link has plain odds.
"""

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..sparse.laplacian import Adjacency, Laplacian, draw_field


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
