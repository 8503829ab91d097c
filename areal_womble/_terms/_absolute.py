"""A rough field, whose differences have exponential tails and so allow jumps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
import xarray as xr

from ..gmrf.chain import Chain
from ..gmrf.moves import Move
from ..gmrf.target import hyperpriors
from ..gmrf.target.plan import Plan
from ._intrinsic import Intrinsic
from ._parts._pieces import Pieces
from ._parts._scope import Parameter, Precision, Scope
from ._term import Lowering, Term

_GIBBS_SCANS = 100
# The log of the factor by which a field's precision is raised to start it near zero.
_SHRINK = 5.0


class Absolute(Term):
    """Density lam^(n - k) exp(-lam sum |d|), with levels N(0, 1 / lam^2).

    The constant is unknown, and prior draws come from a long Gibbs run. Beside a smooth field,
    either can carry the map's pattern, so the posterior has two modes.
    """

    def __init__(self, scope: Scope, name: str, lam: Parameter) -> None:
        pieces, pairs = Pieces(scope, 1.0), scope.data.pairs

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

        square = Precision(lam.tensor**2, lam, power=2.0)
        super().__init__(pieces.variable(name, square, logp, draw), square)

    def lower(self, terms: Sequence[Term]) -> Lowering | None:
        """A normal field whose weights are redrawn. The moves look for it in the last place."""
        if terms[-1] is not self:
            return None
        moves = {Move.STIFFNESS, Move.TRADE} if _can_trade(terms) else {Move.STIFFNESS}
        return Lowering(weight=1.0, level=1.0, moves=frozenset(moves))

    def scatter(self, plan: Plan, chain: Chain, number: int, rng: np.random.Generator) -> None:
        """Shrink the first field in even chains, and this one in odd chains."""
        shrunk = -(number % 2)
        scale = plan.terms.scale[shrunk]
        if plan.priors.law[scale] != hyperpriors.BETA:
            chain.point.theta[scale] += _SHRINK / plan.terms.power[shrunk]

    def missing_density(self, plan: Plan, chain: Chain) -> float:
        """exp(-|d|), over the normal density that the mixing weights make of it."""
        point = chain.point
        values = point.latent[plan.layout.place[-1]]
        gaps = np.sqrt(point.precision[-1, 0, 0]) * np.diff(values[plan.graph.pairs]).ravel()
        return float(0.5 * point.weight[-1] @ gaps**2 - np.abs(gaps).sum())

    def doubt(self, terms: Sequence[Term], posterior: xr.Dataset) -> str | None:
        """NUTS seldom passes the pattern between a smooth field and this one."""
        fields = terms[0], self
        free = all(term.precision.parameter.name in posterior for term in fields)
        if not (free and isinstance(terms[0], Intrinsic)):
            return None
        smooth, rough = (posterior[term.tensor.name].std("area") for term in fields)
        if ((smooth > rough).any("draw") & (smooth < rough).any("draw")).all():
            return None
        names = " and ".join(term.tensor.name for term in fields)
        return f"not every chain crossed between the two modes, in which {names} carry the pattern"


def _can_trade(terms: Sequence[Term]) -> bool:
    """Whether the first term is smooth, and it and the last each have a precision of their own.

    The logarithm of each must be linear in the unconstrained parameters.
    """
    names = [term.precision.parameter.name for term in terms]

    def is_own(precision: Precision) -> bool:
        prior = precision.parameter.prior
        logged = prior is not None and prior[0] in hyperpriors.ON_LOG_SCALE
        return logged and precision.share == 0 and names.count(precision.parameter.name) == 1

    smooth, rough = terms[0], terms[-1]
    return isinstance(smooth, Intrinsic) and is_own(smooth.precision) and is_own(rough.precision)
