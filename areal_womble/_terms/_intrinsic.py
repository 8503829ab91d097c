"""The intrinsic autoregression."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from ..gmrf.target import plan
from ..models._builder import Builder
from ..models._recipe import Precision, Term
from ._parts._pieces import Pieces


def intrinsic(
    build: Builder, name: str, tau: Precision, weight: np.ndarray, level: Any = 1.0
) -> Term:
    """Differences have precision tau * weight. The field sums to zero in each piece.

    With several pieces each also gets a level, whose precision is tau * level.
    """
    pieces, pairs = Pieces(build, level), build.data.pairs

    def logp(value: Any, tau: Any) -> Any:
        energy = pt.sum(weight * (value[pairs[:, 0]] - value[pairs[:, 1]]) ** 2)
        scale = pieces.freedom * pt.log(tau / (2 * np.pi))
        return 0.5 * (scale + pieces.log_det(weight) - tau * (energy + pieces.energy(value)))

    def draw(rng: np.random.Generator, tau: np.ndarray) -> np.ndarray:
        unit = pieces.factor(weight).colour(rng.standard_normal(pieces.piece.size))
        return pieces.settle(unit) / np.sqrt(tau)

    field = pieces.variable(name, tau, logp, draw)
    return Term(field, plan.INTRINSIC, tau, weight=weight, level=level)
