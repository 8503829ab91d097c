"""The field of Leroux, Lei and Breslow."""

from typing import Any

from ..gmrf.target import plan
from ..models._builder import Builder
from ..models._recipe import Precision, Term
from ._parts._columns import border_weights
from ._parts._gaussian import proper


def leroux(build: Builder, tau: Precision, rho: Any, weights: Any) -> Term:
    weight = border_weights(build.data, weights)
    return proper(build, plan.LEROUX, tau, rho * weight, 1 - rho, (weight, 1.0))
