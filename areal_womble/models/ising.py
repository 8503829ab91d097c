"""The site-edge Ising model of Ma, Carlin and Banerjee (2010)."""

from collections.abc import Sequence

import pymc as pm

from .. import fields
from .._terms._parts._links import EPS
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def ising(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    nu: float = 0.5,
    eps: float = EPS,
) -> pm.Model:
    """Random links with prior exp(-nu * the number of pairs of cut borders that touch).

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    nu : float
        The cost of two cuts that touch. A negative value draws cuts together.
    eps : float
        Keeps the field proper: an area that is cut loose has precision tau * eps.

    Examples
    --------
    >>> model = aw.models.ising(data)
    """
    with Builder(
        "ising", data, covariates, family, priors, groups, covariate_errors, nu=nu, eps=eps
    ) as build:
        return build.finish(fields.ising(data, nu=nu, eps=eps))
