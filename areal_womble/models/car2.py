"""The two-level CAR model of Ma, Carlin and Banerjee (2010)."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from .._terms._parts._links import EPS
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def car2(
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
    """As `carw`, with a field `psi` in the log-odds, so that borders which touch are cut alike.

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
    >>> model = aw.models.car2(data)
    """
    options: dict[str, Any] = {"link_covariates": link_covariates, "eps": eps}
    with Builder(
        "car2", data, covariates, family, priors, groups, covariate_errors, **options
    ) as build:
        return build.finish(fields.car2(data, **options))
