"""The model of Lee and Mitchell (2012): borders between unlike areas are cut."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm

from .._terms._parts import _gaussian as fields
from .._terms._parts._ops import ArrayFunction
from .._terms._threshold import _alpha, _metrics
from ..data import ArealData
from ..gmrf.target.plan import THRESHOLD
from ..gmrf.target.precision import THRESHOLD_RHO as RHO
from ._builder import Builder, Priors


def dissimilarity(
    data: ArealData,
    dissimilarity: Any = (),
    *,
    covariates: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    max_share: float = 0.5,
    alpha_prior: str = "uniform",
) -> pm.Model:
    """A Leroux field with rho = 0.99, cut wherever exp(-z'alpha) < 1/2.

    Parameters
    ----------
    data, covariates, family, priors
        As for every factory: see `areal_womble.models`.
    dissimilarity : list or dict
        The metrics: area columns, whose absolute differences are taken, or one value a border.
        Each is divided by its standard deviation over borders.
    max_share : float
        Caps each alpha, so that its metric alone cuts at most this share of the borders.
    alpha_prior : {"uniform", "reciprocal"}
        The prior below that cap. The reciprocal one starts at a tenth of `alpha_min`.

    Examples
    --------
    >>> import areal_womble as aw
    >>> model = aw.models.dissimilarity(aw.datasets.nc_sids(), dissimilarity=["nonwhite"])
    """
    options: dict[str, Any] = {
        "dissimilarity": dissimilarity,
        "max_share": max_share,
        "alpha_prior": alpha_prior,
    }
    with Builder("dissimilarity", data, covariates, family, priors, **options) as build:
        z = _metrics(build, dissimilarity)
        alpha = _alpha(build, z, max_share, alpha_prior)
        pm.Deterministic(
            "link", ((z * alpha).sum(axis=1) <= np.log(2)).astype("int8"), dims="border"
        )
        # The density moves in steps. An Op with no gradient keeps PyMC from giving alpha to NUTS.
        weight = ArrayFunction(lambda a: RHO * (z @ a <= np.log(2)), [len(z)], "float64")(alpha)
        tau = build.deviation(pm.Uniform.dist(0.0, 10 * build.unit))
        field = fields.proper(build, THRESHOLD, tau, weight, 1 - RHO, (RHO, 1 - RHO))
        return build.finish(field, intercept_sd=np.sqrt(10))
