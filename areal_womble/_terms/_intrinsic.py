"""The intrinsic autoregression."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ._parts._pieces import Pieces
from ._parts._scope import Precision, Scope
from ._term import Lowering, Term


class Intrinsic(Term):
    """Differences have precision tau * weight. The field sums to zero in each piece.

    With several pieces each also gets a level, whose precision is tau * level.
    """

    def __init__(
        self, scope: Scope, name: str, tau: Precision, weight: np.ndarray, level: Any = 1.0
    ) -> None:
        self.weight, self.level = weight, level
        pieces, pairs = Pieces(scope, level), scope.data.pairs

        def logp(value: Any, tau: Any) -> Any:
            energy = pt.sum(weight * (value[pairs[:, 0]] - value[pairs[:, 1]]) ** 2)
            scale = pieces.freedom * pt.log(tau / (2 * np.pi))
            return 0.5 * (scale + pieces.log_det(weight) - tau * (energy + pieces.energy(value)))

        def draw(rng: np.random.Generator, tau: np.ndarray) -> np.ndarray:
            unit = pieces.factor(weight).colour(rng.standard_normal(pieces.piece.size))
            return pieces.settle(unit) / np.sqrt(tau)

        super().__init__(pieces.variable(name, tau, logp, draw), tau)

    def lower(self, terms: Sequence[Term]) -> Lowering:
        return Lowering(self.weight, level=self.level)
