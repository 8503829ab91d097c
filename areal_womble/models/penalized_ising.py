"""The penalised site-edge Ising model of Ma, Carlin and Banerjee (2010)."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from .._terms._parts._links import EPS
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def penalized_ising(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    nu: float = 0.5,
    kappa: float = -3.0,
    eps: float = EPS,
) -> pm.Model:
    """As `ising`, times exp(kappa * the number of strings of cut borders).

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    nu : float
        The cost of two cuts that touch. A negative value draws cuts together.
    kappa : float
        What each connected string of cuts adds to the log prior.
    eps : float
        Keeps the field proper: an area that is cut loose has precision tau * eps.

    Examples
    --------
    >>> model = aw.models.penalized_ising(data)
    """
    options: dict[str, Any] = {"nu": nu, "kappa": kappa, "eps": eps}
    with Builder(
        "penalized_ising", data, covariates, family, priors, groups, covariate_errors, **options
    ) as build:
        return build.finish(fields.penalized_ising(data, **options))
