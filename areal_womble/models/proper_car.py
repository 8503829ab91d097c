"""The proper conditional autoregression."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def proper_car(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    rho: float | None = None,
    weights: Any = None,
) -> pm.Model:
    """Residuals with precision tau (D - rho W); an island has D = 1.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    rho : float, optional
        Fixes the strength of smoothing, which is otherwise uniform between 0 and 1.
    weights : {"distance", "length"} or one value a border, optional
        How strongly each border smooths: by inverse centroid distance, by length, or as given.

    Examples
    --------
    >>> model = aw.models.proper_car(data)
    """
    with Builder(
        "proper_car",
        data,
        covariates,
        family,
        priors,
        groups,
        covariate_errors,
        rho=rho,
        weights=weights,
    ) as build:
        return build.finish(fields.proper_car(data, rho=rho, weights=weights))
