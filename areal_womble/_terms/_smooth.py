"""A second-order field, which bends slowly and so follows a trend without steps."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..data._graphs import adjacency
from ..gmrf.sparse.laplacian import Factor, laplacian_of
from ._parts._normal import sparse_normal
from ._parts._scope import Precision, Scope
from ._term import Lowering, Term

# The field forgets itself over about 15 borders.
KAPPA = 0.05


class Smooth(Term):
    """Precision tau s ((L + kappa I)^2 + I / m), where m is the size of an area's piece.

    The first part is the graph's form of a Matern field. The second keeps an island from
    straying further than the mainland does. The scale s makes the mean variance of the
    differences across borders 1 / tau, so a prior means the same on every map.
    """

    def __init__(self, scope: Scope, name: str, tau: Precision) -> None:
        pairs, piece = scope.data.pairs, scope.data.piece
        near = sparse.csr_array(adjacency(pairs, piece.size), dtype=float)
        root = sparse.diags_array(near.sum(axis=0) + KAPPA) - near
        # A symmetric matrix is a Laplacian, with weights of either sign, plus its row sums.
        joined = np.concatenate([pairs, _far_pairs(near)])
        weight = -(root @ root)[joined[:, 0], joined[:, 1]]
        ridge = KAPPA**2 + 1 / np.bincount(piece)[piece]
        self.graph = laplacian_of(piece.size, joined)
        scale = Factor(self.graph, weight, ridge).variances()[0][: len(pairs)].mean()
        self.weight, self.ridge = scale * weight, scale * ridge
        given = self.graph, self.weight, self.ridge, tau.tensor, scope.dims, scope.centres(name)
        super().__init__(sparse_normal(name, *given), tau)

    def lower(self, terms: Sequence[Term]) -> Lowering | None:
        """The kernels take their graph from the first term."""
        return Lowering(self.weight, self.ridge, graph=self.graph) if terms[0] is self else None


def _far_pairs(near: sparse.csr_array) -> np.ndarray:
    """The pairs of areas that share a neighbour and no border."""
    twice = near @ near
    return np.column_stack(sparse.triu(twice - twice * near, k=1).nonzero())
