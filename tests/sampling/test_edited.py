"""The compiled sweep agrees with NUTS, and steps aside for a model that it does not know."""

import numpy as np
import pymc as pm
import pytest

import areal_womble as aw
from areal_womble._results._attributes import about
from areal_womble.models._recipe import recipe_of
from areal_womble.sampling._general import _differentiable
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
QUIET = {"seed": 1, "progressbar": False}


def assert_same_posterior(first, second, names):
    for name in names:
        draws = second.posterior[name].values.reshape(-1, second.posterior[name][0, 0].size)
        error = draws.std(axis=0) / np.sqrt(aw.convergence(second).loc[name, "ess"])
        assert oracle.z_scores(first.posterior[name], draws.mean(axis=0), error).max() < 4.5, name


def test_a_potential_sends_the_model_to_nuts():
    data = aw.datasets.nc_sids()
    with aw.models.iar(data) as edited:
        # Gamma(1, 0.01) times this is Gamma(20, 2.01).
        pm.Potential("pull", 19 * pm.math.log(edited["tau"]) - 2 * edited["tau"])
    nuts = aw.sample(edited, draws=1000, **QUIET)
    sweep = aw.sample(aw.models.iar(data, priors={"tau": pm.Gamma.dist(20, 2.01)}), **QUIET)
    assert (about(nuts)["sampler"], about(sweep)["sampler"]) == ("nuts", "sweep")
    assert about(nuts)["options"]["added"] == ["pull"]
    assert nuts.posterior["tau"].mean() > 7
    assert_same_posterior(nuts, sweep, ["tau", "intercept", "risk"])


@pytest.mark.slow
def test_an_unusual_prior_sends_the_model_to_nuts():
    # A Weibull with shape one is the exponential that the sweep knows.
    fits = []
    for prior in (pm.Weibull.dist(1, 5), pm.Exponential.dist(0.2)):
        options = {"link_covariates": ["x"], "eps": 0.5, "priors": {"tau": prior}}
        model = aw.models.logit_weights(oracle.small(), **options)
        fits.append(aw.sample(model, draws=1000, tune=400, chains=2, **QUIET))
    assert [about(idata)["sampler"] for idata in fits] == ["nuts", "sweep"]
    assert_same_posterior(*fits, ["tau", "gamma", "link_share", "risk"])


def test_a_change_inside_the_graph_is_noticed():
    model = aw.models.carw(oracle.small())
    assert recipe_of(model).intact(model)
    node = model["tau"].owner
    node.inputs[2] = node.inputs[2] + 1
    assert not recipe_of(model).intact(model)
    with pytest.raises(aw.InputError, match="not as one of our factories left it"):
        aw.steps.LinkStep(model)
    assert recipe_of(pm.do(aw.models.iar(oracle.small()), {"tau": np.float64(2)})) is None


def test_nuts_is_not_given_a_threshold():
    model = aw.models.dissimilarity(oracle.small(), ["x"])
    smooth = {model.values_to_rvs[variable].name for variable in _differentiable(model)}
    assert smooth == {"sigma", "residual", "intercept"}


def test_the_link_step_refuses_a_potential_on_the_links():
    with aw.models.carw(oracle.small()) as model:
        pm.Potential("fine", model["risk"].sum())
        assert aw.steps.LinkStep.objection(model) is None
        pm.Potential("pull", model["link"].sum())
        with pytest.raises(aw.InputError, match="depends on link"):
            aw.steps.LinkStep()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dissimilarity", "ising"])
def test_plain_pm_sample_agrees_with_the_sweep(name):
    priors = {"tau": pm.Gamma.dist(4, 0.5), "intercept": pm.Normal.dist(0, 0.5)}
    options = {"dissimilarity": ["x"]} if name == "dissimilarity" else {"eps": 0.5}
    with getattr(aw.models, name)(oracle.small(areas=5), priors=priors, **options) as model:
        plain = pm.sample(1500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
    sweep = aw.sample(model, draws=4000, **QUIET)
    assert about(sweep)["sampler"] == "sweep"
    assert_same_posterior(plain, sweep, ["tau", "risk"])
    linked = sweep.posterior["link"].mean(["chain", "draw"]).values
    assert oracle.z_scores(plain.posterior["link"], linked, 0.5 / np.sqrt(4000)).max() < 4.5


@pytest.mark.slow
def test_a_model_of_the_users_own_is_sampled_and_scored():
    data = oracle.small()
    with pm.Model(coords={"area": data.areas.index}) as model:
        risk = pm.Gamma("risk", 2, 2, dims="area")
        pm.Poisson("y", risk * data.values("expected"), observed=oracle.COUNTS, dims="area")
    idata = aw.sample(model, **QUIET)
    exact = (2 + oracle.COUNTS) / (2 + data.values("expected"))
    assert oracle.z_scores(idata.posterior["risk"], exact).max() < 4
    assert idata.log_likelihood["y"].shape == (4, 1000, 8)
    assert len(aw.boundaries(idata, data)) == len(data.borders)
