"""The residual of several outcomes or periods."""

from typing import Any

from .._errors import InputError
from .._terms._leroux import leroux as leroux_field
from .._terms._linked import linked
from .._terms._links import EPS, bernoulli
from ._builder import Builder
from ._recipe import Precision, Term


def layered(
    build: Builder, tau: Precision, links: str, rho: float | None, weights: Any, covariates: Any
) -> Term:
    """The residual of several outcomes or periods, under fixed or learned links."""
    if links == "fixed":
        if len(covariates):
            raise InputError("Link covariates need links='carw' (--links carw).")
        return leroux_field(build, tau, build.share("rho", rho), weights)
    if links != "carw":
        raise InputError(f"links is 'fixed' or 'carw', not {links!r}.")
    if rho is not None or weights is not None:
        raise InputError("Learned links take the place of rho and weights; leave those out.")
    return linked(build, tau, bernoulli(build, covariates, EPS))
