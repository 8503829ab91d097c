"""The mixture of Lawson and Clark, as Lu and Carlin (2005) fit it."""

from collections.abc import Sequence

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def lawson_clark(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    mixing: str = "half",
) -> pm.Model:
    """u + p phi + (1 - p) xi: noise, a smooth field, and one that allows jumps.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    mixing : {"half", "beta"}
        p is 1/2, or `mix` ~ Beta(2, 2) in each area.

    Examples
    --------
    >>> model = aw.models.lawson_clark(data)
    """
    with Builder(
        "lawson_clark", data, covariates, family, priors, groups, covariate_errors, mixing=mixing
    ) as build:
        return build.finish(fields.lawson_clark(data, mixing=mixing))
