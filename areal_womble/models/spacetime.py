"""One outcome over several periods."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._terms._parts._scope import Precision
from ..data import ArealData
from ..data._tables._periods import steps_between
from ._builder import Builder, CovariateErrors, Priors
from ._layered import layered


def spacetime(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    covariate_errors: CovariateErrors = None,
    groups: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    links: str = "fixed",
    rho: float | None = None,
    weights: Any = None,
    link_covariates: Any = (),
    dissimilarity: Any = (),
    max_share: float = 0.5,
    alpha_prior: str = "uniform",
) -> pm.Model:
    """A Leroux field in the first period, and in each later one around `rho_time` times the last.

    The periods may be unevenly spaced. The shortest gap between two is then one step.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    links : {"fixed", "changing", "carw", "dissimilarity"}
        "fixed" is Leroux smoothing over all borders. "changing" learns links for the first period
        and for each later one's change. The other two learn one set of links for all periods, as
        in the model of that name.
    rho : float, optional
        Fixes the strength of smoothing, which is otherwise uniform between 0 and 1.
    weights : {"distance", "length"} or one value a border, optional
        How strongly each border smooths: by inverse centroid distance, by length, or as given.
    link_covariates : list or dict
        What may predict a link: an area column (its absolute difference), "distance", "size",
        or one value a border. They are standardised, and `gamma` holds their slopes.
    dissimilarity, max_share, alpha_prior
        For links="dissimilarity": see `areal_womble.models.dissimilarity`.

    Examples
    --------
    >>> model = aw.models.spacetime(aw.datasets.nc_sids_periods())
    """
    options: dict[str, Any] = {
        "links": links,
        "rho": rho,
        "weights": weights,
        "link_covariates": link_covariates,
        "dissimilarity": dissimilarity,
        "max_share": max_share,
        "alpha_prior": alpha_prior,
    }
    with Builder(
        "spacetime",
        data,
        covariates,
        family,
        priors,
        groups,
        covariate_errors,
        layer="period",
        **options,
    ) as build:
        return build.finish(layered(build, _autoregression(build, links == "changing"), **options))


def _autoregression(build: Builder, own_start: bool) -> Precision:
    """The precision over periods. A gap of n steps is as if the periods inside had no data."""
    tau, memory = build.precision(), build.share("rho_time")
    gaps, roles = np.r_[1.0, steps_between(build.data.layers)], {"rho_time": memory}
    kept, scale = memory.tensor * np.ones(gaps.size), tau.tensor * np.ones(gaps.size)
    if (gaps != 1).any():
        kept = memory.tensor**gaps
        scale *= (1 - memory.tensor**2) / (1 - kept**2)
    if own_start:
        roles["tau_first"] = build.precision("tau_first").parameter
        scale = pt.set_subtensor(scale[0], roles["tau_first"].tensor)
    root = pt.sqrt(scale)[:, None] * (np.eye(gaps.size) - kept[:, None] * np.eye(gaps.size, k=-1))
    return replace(tau, tensor=root.T @ root, roles=roles, root=root, gaps=gaps)
