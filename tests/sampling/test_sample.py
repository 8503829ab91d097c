import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest

import areal_womble as aw
from areal_womble._mixing import rhat_and_ess
from areal_womble._results._attributes import about
from areal_womble._verdict import chance_of_passing
from tests import oracle

QUIET = {"seed": 1, "progressbar": False}
BRIEF = QUIET | {"draws": 20, "tune": 30}
brief = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")


@pytest.fixture(scope="module")
def carolina():
    return aw.datasets.nc_sids()


@pytest.fixture(scope="module")
def fit(carolina):
    return aw.sample(aw.models.iar(carolina, covariates=["nonwhite"]), **QUIET)


def test_a_result_says_what_made_it(fit, carolina):
    facts = about(fit)
    assert (facts["model"], facts["seed"], facts["format_version"]) == ("iar", 1, 1)
    assert facts["options"] == {"covariates": ["nonwhite"], "weights": None}
    assert facts["priors"]["tau"] == "Gamma(shape=1, rate=0.01)"
    assert facts["convergence"]["converged"]
    assert list(fit.posterior["area"]) == list(carolina.areas.index)
    assert list(fit.constant_data["id_b"]) == list(carolina.borders["id_b"])


def test_coefficients_are_in_the_users_units(fit, carolina):
    draws = fit.posterior
    fixed = draws["intercept"].values[..., None] + draws["beta"].values * carolina.values(
        "nonwhite"
    )
    np.testing.assert_allclose(np.log(draws["risk"]), fixed + draws["residual"], atol=1e-10)
    np.testing.assert_allclose(draws["residual"].sum("area"), 0, atol=1e-10)


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_arviz_takes_the_result(fit):
    summary = az.summary(fit, var_names=["tau", "beta"])
    assert float(summary.loc["tau", "ess_bulk"]) == pytest.approx(
        aw.convergence(fit)["ess"]["tau"], abs=1
    )
    assert az.plot_trace(fit, var_names=["tau"]) is not None
    assert az.loo(fit, pointwise=True).pareto_k.shape == (100,)


@brief
def test_the_seed_alone_sets_the_draws(carolina):
    model = aw.models.carw(carolina)
    one, two = (aw.sample(model, cores=cores, **BRIEF).posterior for cores in (1, 2))
    other = aw.sample(model, draws=20, tune=30, progressbar=False)
    again = aw.sample(model, **BRIEF | {"seed": about(other)["seed"]})
    assert one["risk"].equals(two["risk"]) and one["link"].equals(two["link"])
    assert not one["risk"].equals(other.posterior["risk"])
    assert other.posterior["risk"].equals(again.posterior["risk"])


@pytest.mark.parametrize("draws", [1, 30])
def test_a_short_run_warns_in_plain_words(carolina, draws):
    with pytest.warns(aw.ConvergenceWarning, match="has not converged.*400 are wanted"):
        idata = aw.sample(aw.models.iar(carolina), draws=draws, tune=0, **QUIET)
    assert not about(idata)["convergence"]["converged"]


def test_a_run_goes_on_until_it_converges_or_meets_the_cap(carolina):
    model = aw.models.carw(carolina)
    with pytest.warns(aw.ConvergenceWarning):
        capped = aw.sample(model, draws=400, max_sweeps=400, **QUIET)
    full = aw.sample(model, draws=400, **QUIET)
    assert capped.posterior.attrs["sweeps_per_draw"] == 1 < full.posterior.attrs["sweeps_per_draw"]
    assert about(full)["convergence"]["converged"]
    assert az.rhat(full, var_names=["risk", "tau", "link_share"]).max()["link_share"] <= 1.01


def test_a_run_of_few_draws_goes_on_while_that_can_help(carolina):
    idata = aw.sample(aw.models.iar(carolina), draws=300, **QUIET | {"seed": 2})
    assert about(idata)["convergence"]["converged"]
    assert idata.posterior.sizes["draw"] == 300


@pytest.mark.parametrize(
    ("options", "helps", "useless"),
    [
        ({"draws": 50}, "more draws", "max_sweeps"),
        ({"draws": 400, "max_sweeps": 400}, "max_sweeps", "more draws"),
    ],
)
def test_the_advice_names_what_stopped_the_run(carolina, options, helps, useless):
    with pytest.warns(aw.ConvergenceWarning, match=helps) as caught:
        aw.sample(aw.models.carw(carolina), **options, **QUIET)
    assert useless not in str(caught[-1].message)


def test_the_chance_of_passing_is_that_of_independent_draws():
    rhat, _ = rhat_and_ess(np.random.default_rng(0).standard_normal((4, 160, 4000)))
    chance = chance_of_passing(4, 160, 1)
    assert 0.9 < chance < 0.99
    assert (rhat <= 1.01).mean() == pytest.approx(chance, abs=4 * np.sqrt((1 - chance) / 4000))


def test_draws_too_few_for_a_large_map_are_not_thinned_in_vain():
    ids = [f"{k:05}" for k in range(8000)]
    frame = pd.DataFrame({"y": np.random.default_rng(0).normal(size=8000), "se": 1.0}, ids)
    data = aw.ArealData.from_frame(frame, observed="y", standard_error="se", graph=[ids[:2]])
    model = aw.models.iid(data, family="gaussian", priors={"tau": 1.0})
    with pytest.warns(aw.ConvergenceWarning, match="Ask for more draws"):
        idata = aw.sample(model, draws=250, **QUIET)
    assert idata.posterior.attrs["sweeps_per_draw"] == 1


@brief
def test_building_and_fitting_compile_nothing(carolina, monkeypatch):
    from numba.core import event
    from pytensor.link.c.cmodule import ModuleCache

    # Between them, these load the plain sweep, the whole one, and the kernels of determinants.
    for name in ("bym2", "car2", "logit_weights"):
        aw.sample(getattr(aw.models, name)(oracle.small(), covariates=["x"]), **BRIEF)
    monkeypatch.setattr(ModuleCache, "module_from_key", lambda *_: pytest.fail("compiled C"))
    with event.install_recorder("numba:compile") as recorder:
        for name in ("carw", "car2", "lawson_clark", "logit_weights", "bym2", "ising"):
            options = {"covariates": ["nonwhite"], "family": "binomial"}
            aw.sample(getattr(aw.models, name)(carolina, **options), **BRIEF)
    assert not recorder.buffer


def build_any(name):
    if name in ("mcar", "spacetime"):
        values = np.outer(oracle.MEASURED, [1, 0.5])
        data = oracle.layered(values, "outcome" if name == "mcar" else "period")
        return getattr(aw.models, name)(data, family="gaussian", links="carw")
    data = oracle.small(["1", "6", "", "<5", "7", "3", "1", "4"], population="n")
    options = {"dissimilarity": ["x"]} if name == "dissimilarity" else {}
    return getattr(aw.models, name)(data, covariates=["v"], family="binomial", **options)


@brief
@pytest.mark.parametrize("name", aw.models.NAMES)
def test_pymc_predicts_from_every_model_and_agrees_on_its_variables(name):
    model = build_any(name)
    idata = aw.sample(model, chains=1, **BRIEF)
    assert set(idata.posterior) == {v.name for v in (*model.free_RVs, *model.deterministics)}
    with oracle.uncompiled(), model:
        options = {"random_seed": 1, "compile_kwargs": {"mode": "FAST_COMPILE"}}
        prior = pm.sample_prior_predictive(5, **options)
        predicted = pm.sample_posterior_predictive(idata, progressbar=False, **options)
    shape = idata.posterior["risk"].shape[2:]
    assert prior.prior_predictive["observed"].shape == (1, 5, *shape)
    assert predicted.posterior_predictive["observed"].shape == (1, 20, *shape)
    assert np.isfinite(predicted.posterior_predictive["observed"]).all()

    last = {v.name: idata.posterior[v.name].values[0, -1] for v in model.free_RVs}
    observed = model.rvs_to_values[model["observed"]].data
    pointwise = oracle.log_density(model, "observed", observed=observed, **last).ravel()
    np.testing.assert_allclose(
        idata.log_likelihood["observed"][0, -1], pointwise[pointwise != 0], atol=1e-5
    )


@brief
def test_an_added_deterministic_keeps_the_compiled_sweep(carolina):
    with aw.models.iar(carolina) as model:
        pm.Deterministic("spread", model["risk"].max() / model["risk"].min())
    draws = aw.sample(model, **BRIEF).posterior
    assert draws.attrs["sampler"] == "sweep"
    np.testing.assert_allclose(
        draws["spread"], draws["risk"].max("area") / draws["risk"].min("area")
    )


def test_ranges_say_more_than_missing_counts(carolina):
    counts = carolina.areas["observed"]

    def log_risk(mark):
        table = carolina.areas.assign(y=counts.astype(int).astype(str).mask(counts <= 4, mark))
        table = table[["y", "expected", "geometry"]]
        data = (
            aw.ArealData.from_frame(table, observed="y", expected="expected")
            if mark != "all"
            else carolina
        )
        return np.log(aw.sample(aw.models.iar(data), **QUIET).posterior["risk"]).mean(
            ["chain", "draw"]
        )

    full = log_risk("all")
    ranged, missing = (float(((log_risk(mark) - full) ** 2).mean()) ** 0.5 for mark in ("0-4", ""))
    assert ranged < missing


@pytest.mark.parametrize("family", ["poisson", "negative_binomial", "binomial", "gaussian"])
def test_each_family_recovers_a_simulated_truth(carolina, family):
    rng, x = np.random.default_rng(1), 100 * carolina.values("nonwhite")
    structure = 0.9 * oracle.laplacian(carolina) + 0.1 * np.eye(100)
    eta = -0.5 + 0.02 * x + rng.multivariate_normal(np.zeros(100), np.linalg.inv(10 * structure))
    mean = 200 * np.exp(eta)
    y, options, risk = {
        "poisson": (rng.poisson(mean), {"expected": "n"}, np.exp(eta)),
        "negative_binomial": (
            rng.negative_binomial(30, 30 / (30 + mean)),
            {"expected": "n"},
            np.exp(eta),
        ),
        "binomial": (
            rng.binomial(200, 1 / (1 + np.exp(-eta))),
            {"population": "n"},
            1 / (1 + np.exp(-eta)),
        ),
        "gaussian": (rng.normal(eta, 0.15), {}, eta),
    }[family]
    table = carolina.areas[["geometry"]].assign(y=y, x=x, n=200)
    model = aw.models.leroux(
        aw.ArealData.from_frame(table, observed="y", **options), covariates=["x"], family=family
    )
    draws = aw.sample(model, **QUIET).posterior
    for name, truth in {"beta": 0.02, "intercept": -0.5, "tau": 10}.items():
        assert draws[name].quantile(0.001) < truth < draws[name].quantile(0.999), name
    low, high = draws["risk"].quantile([0.025, 0.975], ["chain", "draw"]).values
    risk = risk / (y.mean() / 200) if family == "binomial" else risk
    assert np.mean((low < risk) & (risk < high)) > 0.85


@pytest.mark.parametrize(
    "options", [{"draws": 0}, {"seed": -1}, {"chains": 1.5}, {"sampler": "gibbs"}]
)
def test_a_bad_argument_is_named(carolina, options):
    with pytest.raises(aw.InputError, match=next(iter(options))):
        aw.sample(aw.models.iar(carolina), **options)


@brief
def test_a_loose_area_without_a_count_is_mapped_by_its_median():
    data = oracle.small([1, 6, 0, 2, 7, 3, 1, np.nan])
    idata = aw.sample(aw.models.carw(data, priors={"tau": 1e-3}), draws=200, **QUIET)
    island = idata.posterior["risk"].sel(area="h")
    assert island.min() > 0 and np.isfinite(island.std())
    shown = aw.boundaries(idata, data).attrs["area_risk"]
    assert shown["h"] == pytest.approx(float(island.median()))
    assert shown["a"] == pytest.approx(float(idata.posterior["risk"].sel(area="a").median()))
