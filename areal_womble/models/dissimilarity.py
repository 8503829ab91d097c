"""The model of Lee and Mitchell (2012): borders between unlike areas are cut."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def dissimilarity(
    data: ArealData,
    dissimilarity: Any = (),
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    max_share: float = 0.5,
    alpha_prior: str = "uniform",
    rho: float | None = 0.99,
    field: str = "leroux",
    order: Any = None,
) -> pm.Model:
    """A smooth field, cut wherever exp(-z'alpha) < 1/2. The defaults are the paper's.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    dissimilarity : list or dict
        The metrics: area columns, whose absolute differences are taken, or one value a border.
        Each is divided by its standard deviation over borders.
    max_share : float
        Caps each alpha, so that its metric alone cuts at most this share of the borders.
    alpha_prior : {"uniform", "reciprocal"}
        The prior below that cap. The reciprocal one starts at a tenth of `alpha_min`.
    rho : float or None
        The strength of smoothing. None learns it, from a uniform prior between 0 and 1.
    field : {"leroux", "dagar"}
        In a DAGAR field each area follows those of its linked neighbours that come before it.
    order : str or sequence of ids, optional
        For DAGAR: a column to sort the areas by, or every id from first to last. By default a map
        runs from south-west to north-east, and data without one follow their ids, sorted as text.

    Examples
    --------
    >>> model = aw.models.dissimilarity(data, dissimilarity=["nonwhite"])
    """
    options: dict[str, Any] = {
        "dissimilarity": dissimilarity,
        "max_share": max_share,
        "alpha_prior": alpha_prior,
        "rho": rho,
        "field": field,
    }
    noted = options | {"order": order if isinstance(order, str | None) else "a list of ids"}
    with Builder(
        "dissimilarity", data, covariates, family, priors, groups, covariate_errors, **noted
    ) as build:
        residual = fields.dissimilarity(data, order=order, **options)
        return build.finish(residual, intercept_sd=np.sqrt(10))
