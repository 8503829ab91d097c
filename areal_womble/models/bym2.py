"""The scaled convolution of Riebler, Sørbye, Simpson and Rue (2016)."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def bym2(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    weights: Any = None,
) -> pm.Model:
    """sigma (sqrt(1 - rho) u + sqrt(rho / s) phi): `rho` is the spatial share of the variance.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    weights : {"distance", "length"} or one value a border, optional
        How strongly each border smooths: by inverse centroid distance, by length, or as given.

    Examples
    --------
    >>> model = aw.models.bym2(data)
    """
    with Builder(
        "bym2", data, covariates, family, priors, groups, covariate_errors, weights=weights
    ) as build:
        return build.finish(fields.bym2(data, weights=weights))
