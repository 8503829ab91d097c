"""Continuous learned weights: the last proposal of Lu and Carlin (2005)."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from .._terms._parts._links import EPS
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def logit_weights(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    link_covariates: Any = (),
    eps: float = EPS,
) -> pm.Model:
    """Each border smooths with weight `link` = logistic(z'gamma), between 0 and 1.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    link_covariates : list or dict
        What may predict a link: an area column (its absolute difference), "distance", "size",
        or one value a border. They are standardised, and `gamma` holds their slopes.
    eps : float
        Keeps the field proper: an area that is cut loose has precision tau * eps.

    Examples
    --------
    >>> model = aw.models.logit_weights(data, link_covariates=["nonwhite"])
    """
    options: dict[str, Any] = {"link_covariates": link_covariates, "eps": eps}
    with Builder(
        "logit_weights", data, covariates, family, priors, groups, covariate_errors, **options
    ) as build:
        return build.finish(fields.logit_weights(data, **options))
