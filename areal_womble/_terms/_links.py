"""Priors on the links, and the field that smooths across the links that are left."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._errors import InputError
from ..gmrf.moves.forests import auxiliary_for
from ..gmrf.sparse.laplacian import adjacency_of, laplacian_of
from ..gmrf.target.links import LinkPrior, draw_ising, ising_log_mass
from ..models._builder import POSITIVE, REAL, SHARE, Builder
from ..models._recipe import Links
from ._parts import _gaussian as fields
from ._parts._columns import border_table, require_independent
from ._parts._custom import custom
from ._parts._ops import ArrayFunction

EPS = 0.01
_GIBBS_SCANS = 2000


def log_odds(build: Builder, link_covariates: Any) -> Any:
    """logit(link_share) + z'gamma, for standardised link covariates z."""
    share = build.parameter("link_share", pm.Beta.dist(2.0, 1.0), SHARE)
    total = pm.math.logit(share) + np.zeros(len(build.data.borders))
    table = border_table(build.data, link_covariates, "Link covariate")
    if table.shape[1] == 0:
        return total
    require_independent(table, "Link covariate")
    build.model.add_coord("link_covariate", list(table.columns))
    z = build.recipe.metrics = ((table - table.mean()) / table.std()).to_numpy()
    gamma = build.parameter("gamma", pm.Normal.dist(0.0, 1.0), REAL, ("link_covariate",))
    return total + (z * gamma).sum(axis=1)


def bernoulli(build: Builder, link_covariates: Any, eps: float, smooth: bool = False) -> Links:
    """Independent links. If `smooth`, their log-odds also hold a field on the graph of borders."""
    odds, borders = log_odds(build, link_covariates), len(build.data.borders)
    graph = psi = None
    if smooth:
        graph = laplacian_of(borders, build.data.touching())
        tau = build.parameter("tau_border", pm.Gamma.dist(1.0, 0.01), POSITIVE)
        psi = fields.gaussian("psi", graph, 1.0, EPS, tau, ("border",), centred=False)
        odds += psi
    link = pm.Bernoulli("link", logit_p=odds, dims="border")
    nothing = adjacency_of(borders, np.empty((0, 2), np.int64))
    return Links(link, odds, LinkPrior(checked(eps), 0.0, 0.0, nothing), graph, psi)


def ising(build: Builder, nu: float, kappa: float, eps: float) -> Links:
    """log p = -nu (touching pairs of cuts) + kappa (strings of cuts), up to a constant.

    Prior draws come from a long Gibbs run.
    """
    if not np.isfinite([nu, kappa]).all():
        raise InputError(f"nu and kappa must be finite, not {nu} and {kappa}.")
    borders, touching, graph = len(build.data.borders), build.data.touching(), build.recipe.graph
    prior = LinkPrior(checked(eps), float(nu), float(kappa), adjacency_of(borders, touching))

    def logp(link: Any) -> Any:
        spread = ArrayFunction(partial(ising_log_mass, prior), (), "float64")(link) / borders
        return pt.where(pt.eq(link, 0) | pt.eq(link, 1), spread, -np.inf)

    def draw(rng: np.random.Generator) -> np.ndarray:
        link = rng.integers(2, size=borders).astype(float)
        draw_ising(prior, link, _GIBBS_SCANS, auxiliary_for(graph), rng)
        return link

    link = custom("link", [], draw, logp, np.ones(borders, np.int64), dims="border")
    return Links(link, pt.zeros(borders), prior)


def checked(eps: float) -> float:
    if not 1e-6 <= eps < np.inf:
        raise InputError(f"eps must be at least 1e-6, not {eps}.")
    return float(eps)
