"""`lawson_clark` has two modes: the smooth field carries the pattern, or the rough one does."""

import itertools

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import areal_womble as aw
from areal_womble._results._attributes import about
from areal_womble.studies._layouts import intrinsic_field, minnesota
from tests import oracle
from tests.sampling.test_importance import PRIORS, SIZE, unit_rough

QUIET = {"seed": 1, "progressbar": False}


def test_both_modes_get_their_weight_by_quadrature():
    """Along a row of areas measured exactly, each difference is a normal plus a Laplace."""
    gaps = stats.gennorm(1.42).ppf((np.arange(119) + 0.5) / 119)
    gaps = np.random.default_rng(0).permutation(gaps)
    ids = [f"{k:03}" for k in range(120)]
    frame = pd.DataFrame({"y": np.r_[0, gaps.cumsum()], "se": 1e-4}, ids)
    row = list(itertools.pairwise(ids))
    data = aw.ArealData.from_frame(frame, observed="y", standard_error="se", graph=row)

    log_tau, log_lam = np.meshgrid(*[np.linspace(-2.5, 7.5, 301)] * 2)
    sd, rate = np.exp(-log_tau / 2)[..., None] / 2, 2 * np.exp(log_lam)[..., None]
    sides = [
        sign * rate * gaps + special.log_ndtr(-sign * gaps / sd - rate * sd) for sign in (1, -1)
    ]
    log_weight = (np.log(rate) + (rate * sd) ** 2 / 2 + np.logaddexp(*sides)).sum(axis=-1)
    log_weight += sum(x - 0.01 * np.exp(x) for x in (log_tau, log_lam))
    weight = oracle.normalised(log_weight)
    rough_leads = weight[log_tau > 2 * log_lam].sum()
    assert 0.2 < rough_leads < 0.8

    vague = {name: pm.Gamma.dist(1, 0.01) for name in ("tau", "lam")}
    model = aw.models.lawson_clark(data, family="gaussian", priors=vague | {"tau_iid": 1e8})
    idata = aw.sample(model, **QUIET)
    tau, lam = (np.log(idata.posterior[name].values) for name in ("tau", "lam"))
    assert about(idata)["convergence"]["converged"]
    assert oracle.z_scores(tau > 2 * lam, rough_leads) < 4
    assert oracle.z_scores(tau, (weight * log_tau).sum()) < 4
    assert oracle.z_scores(lam, (weight * log_lam).sum()) < 4


@pytest.mark.parametrize("seed", [1, 2])
def test_with_large_counts_every_chain_visits_the_lesser_mode(seed):
    rng, expected = np.random.default_rng(0), np.full(87, 500.0)
    counts = rng.poisson(expected * np.exp(intrinsic_field(minnesota(), 1.0, rng)))
    model = aw.models.lawson_clark(minnesota().with_observed(counts, expected))
    idata = aw.sample(model, **QUIET | {"seed": seed})
    share = (idata.posterior["tau"] > idata.posterior["lam"] ** 2).mean("draw")
    assert about(idata)["convergence"]["converged"]
    assert ((share > 0.02) & (share < 0.3)).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
def test_a_beta_mixture_agrees_with_weighted_prior_draws():
    data, rng = oracle.small(areas=5), np.random.default_rng(1)
    names = ("intercept", "tau", "tau_iid", "lam")
    drawn = {name: PRIORS[name][1].rvs((SIZE, 1), random_state=rng) for name in names}
    mix = drawn["mix"] = rng.beta(2, 2, (SIZE, 5))
    smooth = rng.multivariate_normal(np.zeros(5), oracle.intrinsic_covariance(data), SIZE)
    rough, log_weight = unit_rough(data, rng)
    eta = drawn["intercept"] + rng.normal(size=(SIZE, 5)) / np.sqrt(drawn["tau_iid"])
    eta += mix * smooth / np.sqrt(drawn["tau"]) + (1 - mix) * rough / drawn["lam"]
    fit = stats.poisson(data.values("expected") * np.exp(eta)).logpmf(data.values("observed"))
    weight = oracle.normalised(log_weight + fit.sum(axis=1))

    priors = {name: PRIORS[name][0] for name in names}
    model = aw.models.lawson_clark(data, mixing="beta", priors=priors)
    idata = aw.sample(model, draws=2000, **QUIET)
    assert about(idata)["sampler"] == "nuts"
    for name, values in (drawn | {"risk": np.exp(eta)}).items():
        assert oracle.z_scores(idata.posterior[name], *oracle.weighted(values, weight)).max() < 4


@pytest.mark.slow
def test_nuts_says_so_when_it_has_seen_one_mode():
    priors = {"tau": pm.Gamma.dist(50, 50), "lam": pm.Gamma.dist(50, 0.05)}
    model = aw.models.lawson_clark(oracle.small(areas=5), priors=priors)
    with pytest.warns(aw.ConvergenceWarning, match="not every chain crossed"):
        aw.sample(model, sampler="nuts", draws=200, tune=200, **QUIET)
