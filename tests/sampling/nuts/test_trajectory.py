"""NUTS on models with known posteriors, and how a run of it goes on."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import areal_womble as aw
from areal_womble._results._attributes import about
from areal_womble._terms._parts._ops import ArrayFunction
from tests import oracle
from tests.oracle import z_scores

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
QUIET = {"seed": 1, "progressbar": False}


def test_scales_far_apart_and_a_skewed_variable():
    sds = np.array([1e-3, 1, 300])
    with pm.Model() as model:
        x = pm.Normal("x", 2 * sds, sds)
        pm.Normal("near", x[1], 0.3)
        pm.Gamma("skewed", 0.7, 2)
    idata = aw.sample(model, draws=3000, **QUIET)
    draws = idata.posterior
    assert about(idata)["convergence"]["converged"] and about(idata)["sampler"] == "nuts"
    assert z_scores((draws["x"] / sds - 2) ** 2, np.ones(3)).max() < 4
    assert z_scores((draws["near"] - 2) ** 2, 1.09) < 4
    assert z_scores(np.log(draws["skewed"]), special.digamma(0.7) - np.log(2)) < 4
    assert 0.85 < idata.sample_stats["acceptance_rate"].mean() < 0.96


@pytest.mark.slow
@pytest.mark.parametrize("target_accept", [0.9, 0.3])
def test_refined_steps_reach_the_neck_of_a_funnel(target_accept):
    """At the lower target most steps are refined, so a fault in their reversal would show."""
    with pm.Model() as model:
        v = pm.Normal("v", 0, 1.5)
        pm.Normal("x", 0, pt.exp(v / 2), shape=3)
    idata = aw.sample(model, draws=30_000, target_accept=target_accept, **QUIET)
    v, x = idata.posterior["v"], idata.posterior["x"]
    assert not idata.sample_stats["diverging"].any()
    assert z_scores(v < -3, stats.norm.cdf(-2)) < 4
    assert max(z_scores(v, 0), z_scores(v**2, 2.25)) < 4
    assert z_scores(x**2 / np.exp(v), np.ones(3)).max() < 4


def walled():
    with pm.Model() as model:
        pm.Potential("wall", pt.where(pm.Normal("x", initval=1) > 0, 0, -np.inf))
    return model


def test_a_wall_is_a_divergence_and_the_draws_are_still_right():
    with pytest.warns(aw.ConvergenceWarning, match="diverg"):
        idata = aw.sample(walled(), draws=3000, **QUIET)
    assert z_scores(idata.posterior["x"], np.sqrt(2 / np.pi)) < 4


def test_after_a_divergence_shorter_steps_are_tried_and_the_draws_count_as_warm_up():
    plain, mended = (aw.sample(walled(), max_sweeps=1000, tune=x, **QUIET) for x in (600, None))
    assert mended.posterior.attrs["tuning_steps"] == 600 + 3 * 1000
    steps = [float(idata.sample_stats["step_size"].mean()) for idata in (plain, mended)]
    assert steps[1] == pytest.approx(steps[0] * 0.6**3)


@pytest.mark.slow
def test_a_run_is_continued_and_not_repeated():
    model, options = aw.models.carw(aw.datasets.nc_sids()), {"sampler": "nuts", "tune": 100}
    short, long = (
        aw.sample(model, draws=250, max_sweeps=cap, **options, **QUIET).posterior
        for cap in (250, 500)
    )
    assert (long.attrs["sweeps_per_draw"], long.attrs["tuning_steps"]) == (2, 100)
    np.testing.assert_array_equal(long["tau"][:, :125], short["tau"][:, 1::2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"), [("partition", {}), ("dissimilarity", {"dissimilarity": ["x"]})]
)
def test_draws_do_not_depend_on_the_cores(name, options):
    model = getattr(aw.models, name)(oracle.small(), **options)
    one, two = (
        aw.sample(model, draws=50, tune=50, cores=cores, sampler="nuts", **QUIET).posterior
        for cores in (1, 2)
    )
    assert one["risk"].equals(two["risk"])


def test_a_discrete_variable_gets_a_step_of_pymcs():
    with oracle.uncompiled(), pm.Model() as model:
        pm.Normal("y", pm.Normal("x") + 2 * pm.Bernoulli("on", 0.3), 1, observed=1.5)
        idata = aw.sample(model, draws=1500, chains=2, **QUIET)
    weight = oracle.normalised(np.log([0.7, 0.3]) + stats.norm([0, 2], 2**0.5).logpdf(1.5))
    assert "NUTS and BinaryGibbsMetropolis for `on`" in idata.posterior.attrs["sampler_note"]
    assert z_scores(idata.posterior["on"], weight[1]) < 4
    assert z_scores(idata.posterior["x"], weight @ [0.75, -0.25]) < 4


def test_an_exception_in_the_density_reaches_the_user():
    def refuse(alpha):
        if alpha[0] > 0.9 * cap:
            raise LookupError("too far")
        return 0.0

    with aw.models.dissimilarity(oracle.small(), ["x"]) as model:
        cap = pm.draw(model["alpha"], 500, random_seed=1, mode="FAST_COMPILE").max()
        pm.Potential("picky", ArrayFunction(refuse, (), "float64")(model["alpha"]))
    with pytest.raises(LookupError, match="too far"):
        aw.sample(model, sampler="nuts", draws=200, **QUIET)


def test_links_that_are_almost_sure_do_not_diverge():
    model = aw.models.car2(oracle.small(), priors={"tau_border": 0.01})
    idata = aw.sample(model, sampler="nuts", draws=200, tune=200, chains=2, **QUIET)
    assert idata.posterior["psi"].max() > 50
    assert not idata.sample_stats["diverging"].any()
