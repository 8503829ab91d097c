"""A field of absolute differences."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from ..gmrf.target import plan
from ..models._builder import Builder
from ..models._recipe import Precision, Term
from ._parts._pieces import Pieces

_GIBBS_SCANS = 100


def absolute(build: Builder, name: str, rate: Precision) -> Term:
    """Density lam^(n - k) exp(-lam sum |d|), with levels N(0, 1 / lam^2); `rate` is lam^2.

    The constant is unknown, and prior draws come from a long Gibbs run.
    """
    pieces, pairs = Pieces(build, 1.0), build.data.pairs

    def logp(value: Any, square: Any) -> Any:
        gaps = pt.abs(value[pairs[:, 0]] - value[pairs[:, 1]]).sum()
        normal = pieces.freedom * pt.log(square) - square * pieces.energy(value)
        return 0.5 * normal - pt.sqrt(square) * gaps

    def draw(rng: np.random.Generator, square: np.ndarray) -> np.ndarray:
        weight = np.ones(len(pairs))
        for _ in range(_GIBBS_SCANS):
            unit = pieces.factor(weight).colour(rng.standard_normal(pieces.piece.size))
            weight = rng.wald(1 / np.abs(unit[pairs[:, 0]] - unit[pairs[:, 1]]), 1.0)
        return pieces.settle(unit) / np.sqrt(square)

    field = pieces.variable(name, rate, logp, draw)
    return Term(field, plan.ABSOLUTE, rate, weight=1.0, level=1.0)
