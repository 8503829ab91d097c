"""Random links: the proposal of Lu and Carlin (2005), called CARw by Ma et al. (2010)."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from .._terms._parts._links import EPS
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def carw(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    link_covariates: Any = (),
    eps: float | None = EPS,
) -> pm.Model:
    """Each border is linked or cut at random, and the field smooths across links alone.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    link_covariates : list or dict
        What may predict a link: an area column (its absolute difference), "distance", "size",
        or one value a border. They are standardised, and `gamma` holds their slopes.
    eps : float or None
        Keeps the field proper: an area that is cut loose has precision tau * eps. With None,
        that area's sd is learned instead, as `sigma_loose`.

    Examples
    --------
    >>> model = aw.models.carw(data)
    """
    options: dict[str, Any] = {"link_covariates": link_covariates, "eps": eps}
    with Builder(
        "carw", data, covariates, family, priors, groups, covariate_errors, **options
    ) as build:
        return build.finish(fields.carw(data, **options))
