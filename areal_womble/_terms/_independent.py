"""Independent noise."""

from ..gmrf.target import plan
from ..models._builder import Builder
from ..models._recipe import Precision, Term
from ._parts._gaussian import _informative, gaussian


def independent(build: Builder, name: str, tau: Precision) -> Term:
    centred = name == "residual" and _informative(build)
    field = gaussian(name, build.recipe.graph, 0.0, 1.0, tau.tensor, build.dims, centred)
    return Term(field, plan.INDEPENDENT, tau, ridge=1.0)
