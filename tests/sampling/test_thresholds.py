"""Thresholds with a learned rho, against a grid over alpha, rho and the field's other parameter."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import areal_womble as aw
from tests import oracle
from tests.oracle import laplacian, normal_log_density, normalised, z_scores

LIMIT, ORDER = 4.0, "hcaebgfd"
DATA = oracle.small(oracle.MEASURED, standard_error="se")
MIDDLES = (np.arange(60) + 0.5) / 60
RHOS, TAUS = stats.beta(4, 1.5).ppf(MIDDLES), stats.gamma(3, scale=2).ppf(MIDDLES)
SHARED = {"intercept": pm.Normal.dist(0, 1), "rho": pm.Beta.dist(4, 1.5)}
SAMPLERS = ["auto", pytest.param("nuts", marks=pytest.mark.slow)]

# Each set of links holds over one stretch of alpha, up to the cap that cuts half the borders.
GAP = np.abs(oracle.incidence(DATA) @ oracle.COLUMNS["x"])
EDGES = np.r_[0, np.log(2) * GAP.std(ddof=1) / np.sort(GAP)[::-1][:5]]
ALPHAS, LENGTHS = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)
LINKS = np.exp(-np.outer(ALPHAS, GAP / GAP.std(ddof=1))) >= 0.5


def leroux(rho):
    return rho * laplacian(DATA, LINKS) + (1 - rho) * np.eye(8)


def compare(model, sampler, log_likelihood, name, values):
    """`log_likelihood` is over RHOS, LINKS and the `values` of the parameter `name`."""
    weight = normalised(log_likelihood) * LENGTHS[:, None]
    weight /= weight.sum()
    draws = 1000 if sampler == "nuts" else 5000
    posterior = aw.sample(model, draws=draws, sampler=sampler, seed=1, progressbar=False).posterior
    assert (posterior.attrs["sampler"] == "sweep") == (sampler == "auto")
    truths = {"rho": weight.sum((1, 2)) @ RHOS, name: weight.sum((0, 1)) @ values}
    truths |= {"alpha": weight.sum((0, 2)) @ ALPHAS, "link": weight.sum((0, 2)) @ LINKS}
    for key, truth in truths.items():
        assert z_scores(posterior[key], truth).max() < LIMIT, key
    assert z_scores(posterior["link"], LENGTHS @ LINKS / LENGTHS.sum()).max() > 2 * LIMIT


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("field", ["leroux", "dagar"])
def test_one_layer(field, sampler):
    options = {"order": list(ORDER)} if field == "dagar" else {}
    shapes = [oracle.dagar_precision(DATA, LINKS, x, ORDER) if options else leroux(x) for x in RHOS]
    covariance = np.linalg.inv(shapes)[:, :, None] / TAUS[:, None, None] + 1 + 0.09 * np.eye(8)
    options |= {"priors": SHARED | {"tau": pm.Gamma.dist(3, 0.5)}, "family": "gaussian"}
    model = aw.models.dissimilarity(DATA, ["x"], rho=None, field=field, **options)
    compare(model, sampler, normal_log_density(oracle.MEASURED, covariance), "tau", TAUS)


@pytest.mark.parametrize("sampler", ["auto", pytest.param("nuts", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", ["mcar", "spacetime"])
def test_two_layers(name, sampler):
    y = np.outer(oracle.MEASURED, [0.9, 0.6]) + np.random.default_rng(1).normal(0, 0.2, (8, 2))
    one = np.ones_like(MIDDLES)
    if name == "mcar":
        data, free, level = oracle.layered(y, "outcome"), "vine", np.eye(2)
        between = np.array([[one, 2 * MIDDLES - 1], [2 * MIDDLES - 1, one]])
    else:
        data, free, level = oracle.layered(y, "period"), "rho_time", np.ones((2, 2))
        between = np.array([[one, MIDDLES], [MIDDLES, 1 + MIDDLES**2]])
    within = np.linalg.inv([leroux(rho) for rho in RHOS])
    covariance = np.einsum("rkab,ijt->rktaibj", within, between / 4.0).reshape(60, 5, 60, 16, 16)
    covariance += np.kron(np.ones((8, 8)), level) + 0.09 * np.eye(16)
    options = {"links": "dissimilarity", "dissimilarity": [GAP], "priors": SHARED | {"tau": 4.0}}
    model = getattr(aw.models, name)(data, family="gaussian", **options)
    compare(model, sampler, normal_log_density(y.ravel(), covariance), free, MIDDLES)
