"""Several outcomes on one map."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._terms._parts._roots import InverseRoot
from .._terms._parts._scope import SHARE, Parameter
from ..data import ArealData
from ._builder import Builder, CovariateErrors, Priors
from ._layered import layered


def mcar(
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
    """Residuals with precision (rho L + (1 - rho) I) kron inverse(Sigma).

    Sigma is given by each outcome's precision `tau` and by their `correlation`, which is
    uniform over correlation matrices. Each outcome has its own intercept and beta.

    Parameters
    ----------
    data, covariates, covariate_errors, groups, family, priors
        As for every factory: see `areal_womble.models`.
    links : {"fixed", "own", "carw", "dissimilarity"}
        "fixed" is Leroux smoothing over all borders. "own" learns each outcome's links, and as
        `link_copy` how much they share. The other two learn one set of links for all outcomes,
        as in the model of that name.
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
    >>> long = aw.datasets.nc_sids_periods()
    >>> table = long.cells.reset_index()
    >>> columns = {"id": "id", "observed": "observed", "expected": "expected"}
    >>> data = aw.ArealData.from_frame(table, **columns, outcome="period", graph=long.graph)
    >>> model = aw.models.mcar(data, links="own")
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
        "mcar",
        data,
        covariates,
        family,
        priors,
        groups,
        covariate_errors,
        layer="outcome",
        **options,
    ) as build:
        tau = build.precision(dims=("outcome",))
        vine, root = _correlation_root(build)
        correlation = pm.Deterministic("correlation", root @ root.T, dims=("outcome", "outcome_b"))
        scales = np.eye(len(data.layers)) * pt.sqrt(tau.tensor)
        inverse = pt.linalg.solve_triangular(root, scales, lower=True)
        unmixing = InverseRoot(len(data.layers))(correlation) @ scales
        tau = replace(tau, tensor=inverse.T @ inverse, roles={"partial": vine}, root=unmixing)
        return build.finish(layered(build, tau, **options))


def _correlation_root(build: Builder) -> tuple[Parameter, Any]:
    """Vine partial correlations (Lewandowski, Kurowicka and Joe), and their Cholesky factor."""
    outcomes = build.data.layers
    rows, columns = np.tril_indices(len(outcomes), -1)
    build.model.add_coord("outcome_b", outcomes)
    build.model.add_coord(
        "outcome_pair",
        [f"{b}, {a}" for a, b in zip(outcomes[rows], outcomes[columns], strict=True)],
    )
    shape = (len(outcomes) - columns) / 2
    vine = build.parameter("vine", pm.Beta.dist(shape, shape), SHARE, ("outcome_pair",))
    partial = pt.set_subtensor(pt.zeros((len(outcomes),) * 2)[rows, columns], 2 * vine.tensor - 1)
    spent = pt.log1p(-(partial**2))
    return vine, (partial + np.eye(len(outcomes))) * pt.exp(
        0.5 * (pt.cumsum(spent, axis=1) - spent)
    )
