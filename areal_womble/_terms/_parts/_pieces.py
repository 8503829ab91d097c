"""The constraint of an intrinsic field."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...gmrf.sparse.laplacian import Factor
from ._custom import custom
from ._scope import Precision, Scope
from ._transforms import FieldCoordinates


class Pieces:
    """The pieces of a map, in each of which an intrinsic field sums to zero or has a level.

    Tying one anchor in each piece to zero makes the Laplacian invertible and leaves the
    differences alone. The anchor's own value is then an independent draw of the level.
    """

    def __init__(self, scope: Scope, level: Any) -> None:
        self.scope, self.piece = scope, scope.data.piece
        _, self.anchor, self.size = np.unique(self.piece, return_index=True, return_counts=True)
        self.level, self.single = np.broadcast_to(level, self.size.shape), self.size.size == 1
        self.freedom = self.piece.size - self.single

    def factor(self, weight: np.ndarray) -> Factor:
        ridge = np.zeros(self.piece.size)
        ridge[self.anchor] = self.level
        return Factor(self.scope.graph, weight, ridge)

    def log_det(self, weight: np.ndarray) -> float:
        """By the matrix-tree theorem, the log of the product of the non-zero eigenvalues."""
        trees = self.factor(weight).log_det
        return trees + (np.log(self.size[0] / self.level[0]) if self.single else 0.0)

    def energy(self, value: Any) -> Any:
        if self.single:
            return 0.0
        sums = pt.inc_subtensor(pt.zeros(self.size.size)[self.piece], value)
        return pt.sum(self.level * (sums / self.size) ** 2)

    def settle(self, tied: np.ndarray) -> np.ndarray:
        level = 0.0 if self.single else tied[self.anchor]
        return tied + (level - np.bincount(self.piece, tied) / self.size)[self.piece]

    def variable(self, name: str, tau: Precision, logp: Any, draw: Any) -> Any:
        centred = self.scope.centres(name)
        transform = FieldCoordinates(0.0 if centred else 0.5, zero_sum=self.single)

        def constrained(value: Any, tau: Any) -> Any:
            balanced = pt.abs(value.mean()) <= 1e-5 * (1 + pt.abs(value).max())
            return (
                pt.where(balanced, logp(value, tau), -np.inf) if self.single else logp(value, tau)
            )

        start, options = (
            np.zeros(self.piece.size),
            {"dims": self.scope.dims, "default_transform": transform},
        )
        return custom(name, [tau.tensor], draw, constrained, start, joint=True, **options)
