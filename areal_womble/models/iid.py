"""No smoothing: the baseline of Lu and Carlin (2005)."""

from collections.abc import Sequence

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def iid(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
) -> pm.Model:
    """Independent residuals, N(0, 1 / tau).

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.

    Examples
    --------
    >>> model = aw.models.iid(data)
    """
    with Builder("iid", data, covariates, family, priors, groups, covariate_errors) as build:
        return build.finish(fields.iid(data))
