"""Regions, a smooth field and noise: the next step that Li, Banerjee and McBean (2011) name."""

from collections.abc import Sequence
from typing import Any

import pymc as pm

from .. import fields
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors


def partition(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    border_cost: float = 4.0,
    region_cost: float = 1.0,
) -> pm.Model:
    """Areas fall into connected regions, each with its own level, over a smooth field and noise.

    `link` is 1 where a border's two areas are in one region, and `regions` counts the regions.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    border_cost : float
        How far the log prior falls when all the borders of one area are cut, roughly. A higher
        cost gives fewer regions with shorter outlines, and a slower fit.
    region_cost : float
        How far it falls for each region.

    Examples
    --------
    >>> model = aw.models.partition(data)
    """
    costs: dict[str, Any] = {"border_cost": border_cost, "region_cost": region_cost}
    with Builder(
        "partition", data, covariates, family, priors, groups, covariate_errors, **costs
    ) as build:
        return build.finish(fields.partition(data, **costs))
