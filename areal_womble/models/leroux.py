"""The field of Leroux, Lei and Breslow, between independence and the intrinsic field."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def leroux(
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
    """Residuals with precision tau (rho L + (1 - rho) I).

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
    >>> model = aw.models.leroux(data)
    """
    with Builder(
        "leroux",
        data,
        covariates,
        family,
        priors,
        groups,
        covariate_errors,
        rho=rho,
        weights=weights,
    ) as build:
        return build.finish(fields.leroux(data, rho=rho, weights=weights))
