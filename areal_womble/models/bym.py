"""The convolution of Besag, York and Mollié."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def bym(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    weights: Any = None,
) -> pm.Model:
    """An intrinsic field with precision `tau`, plus independent noise with precision `tau_iid`.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    weights : {"distance", "length"} or one value a border, optional
        How strongly each border smooths: by inverse centroid distance, by length, or as given.

    Examples
    --------
    >>> model = aw.models.bym(data)
    """
    with Builder(
        "bym", data, covariates, family, priors, groups, covariate_errors, weights=weights
    ) as build:
        return build.finish(fields.bym(data, weights=weights))
