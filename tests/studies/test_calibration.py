"""A short calibration, samplers broken on purpose, and the tests' own error rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble._families import FAMILIES
from areal_womble.models._recipe import recipe_of
from areal_womble.sampling import _swept
from areal_womble.sampling._sweep._lowered import Lowered
from areal_womble.studies._calibration._study import _ENOUGH
from areal_womble.studies._calibration._uniformity import (
    holm,
    link_sums,
    link_tests,
    quantile_among,
    uniformity,
)
from areal_womble.studies._calibration._variants import VARIANTS, simulate

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
SHORT = {"draws": 300, "tune": 150, "workers": 1, "progressbar": False}


def break_kernel(monkeypatch, change):
    """Alter the plan that the compiled sweep is given. The model, and so the truth, stay."""
    build = Lowered.__init__

    def broken(self, recipe):
        build(self, recipe)
        change(self)

    monkeypatch.setattr(Lowered, "__init__", broken)
    monkeypatch.setattr(_swept, "sweep_agrees", lambda *_: True)


@pytest.mark.slow
def test_the_default_model_is_calibrated(tmp_path):
    result = aw.studies.calibration(_ENOUGH, models=["carw"], out=tmp_path, **SHORT)
    assert result.table.loc["carw", "passed"]
    ranked = set(result.details["ranks"].loc["carw"].index)
    assert ranked >= {"risk", "jump", "intercept", "beta", "tau", "link_share"}
    assert result.details["links"]["p_value"].notna().any()
    assert pd.read_csv(tmp_path / "calibration-links.csv")["links"].sum() == _ENOUGH * 12


def test_a_wrong_prior_on_the_links_fails(monkeypatch):
    def favour_cuts(lowered):
        lowered.plan.priors.b[lowered.span["link_share"]] *= 4

    break_kernel(monkeypatch, favour_cuts)
    result = aw.studies.calibration(25, models=["carw"], **SHORT)
    assert not result.table.loc["carw", "passed"]
    assert result.details["ranks"].loc[("carw", "link_share"), "p_adjusted"] < 0.01
    assert result.details["links"]["p_adjusted"].min() < 0.01
    assert "Not calibrated: carw" in result.note


def test_a_sampler_that_ignores_the_data_fails(monkeypatch):
    def forget(lowered):
        for counts in lowered.plan.likelihood[1:4]:
            counts *= 1e-6

    break_kernel(monkeypatch, forget)
    result = aw.studies.calibration(10, models=["iar"], **SHORT)
    assert result.table.loc["iar", ["worst", "passed"]].tolist() == ["log_likelihood", False]


@pytest.mark.slow
@pytest.mark.parametrize("edited", [pytest.param(False, marks=pytest.mark.long), True])
def test_no_model_is_grossly_wrong(edited):
    """With so few data sets, the tails of the p-values are too rough for the usual level."""
    assert set(VARIANTS) > set(aw.models.NAMES)
    labels = [label for label in VARIANTS if label.endswith("-edited") == edited]
    # An edited model is compiled anew for each data set.
    table = aw.studies.calibration(3 if edited else 8, models=labels, **SHORT).table
    assert table["p_value"].min() > 1e-8, table


@pytest.mark.slow
def test_missing_and_suppressed_counts_are_calibrated():
    seen = recipe_of(simulate("carw-gaps", 1)[0]).observations
    assert (~seen.informative).sum() == 3
    assert seen.exact.any() and (seen.informative & ~seen.exact).any()
    assert aw.studies.calibration(_ENOUGH, models=["carw-gaps"], **SHORT).table["passed"].all()


def test_a_sampler_that_takes_a_range_for_its_low_end_fails(monkeypatch):
    def narrow(lowered):
        lowered.plan.likelihood.high[:] = lowered.plan.likelihood.low

    break_kernel(monkeypatch, narrow)
    assert not aw.studies.calibration(25, models=["iar-gaps"], **SHORT).table["passed"].any()


def test_an_edited_model_is_given_its_simulated_survey():
    model, truth = simulate("carw-edited", 1)
    assert [part.name for part in recipe_of(model).added_terms(model)] == ["bias", "survey"]
    np.testing.assert_array_equal(model.rvs_to_values[model["survey"]].data, truth["survey"])


def test_every_family_is_covered():
    families = {options.get("family", "poisson") for _, options in VARIANTS.values()}
    assert families == set(FAMILIES)


def test_a_truth_follows_its_seed_alone():
    first, other, again = (simulate("bym", seed)[1] for seed in (1, 2, 1))
    for name in ("tau", "structured", "unstructured", "observed"):
        np.testing.assert_array_equal(first[name], again[name])
        assert not np.array_equal(first[name], other[name])


def test_tied_ranks_are_uniform():
    rng = np.random.default_rng(0)
    ranks = [quantile_among(row[0], row[1:], rng) for row in rng.poisson(0.7, (3000, 10))]
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


def test_the_rank_test_keeps_its_level_and_sees_narrow_posteriors():
    normal = np.random.default_rng(0).standard_normal((200, 2000))
    right, narrow = (uniformity(pd.DataFrame(stats.norm.cdf(k * normal))) for k in (1, 1.5))
    assert stats.kstest(right["p_value"], "uniform").pvalue > 0.001
    assert (narrow["p_value"] < 1e-4).mean() > 0.95


def test_link_errors_allow_for_dependence():
    """Ten copies of a link say no more than one."""
    rng = np.random.default_rng(0)
    draws, cuts = (np.arange(100) < 50)[:, None], rng.random((400, 1)) < 0.5
    one, ten = (
        link_tests(link_sums(cut.repeat(k), draws.repeat(k, axis=1)) for cut in cuts)
        for k in (1, 10)
    )
    assert one["cut_se"].item() == ten["cut_se"].item() == pytest.approx(2.5)
    assert one["p_value"].item() == pytest.approx(stats.binomtest(cuts.sum(), 400).pvalue, abs=0.05)


def test_holm():
    np.testing.assert_allclose(holm(np.array([0.04, 0.01, 0.9, 0.03])), [0.09, 0.04, 0.9, 0.09])


def test_an_unknown_model_is_refused():
    with pytest.raises(aw.InputError, match=r"mcar-carw.*got cow"):
        aw.studies.calibration(models=["cow"])


def test_the_plot_has_room_for_the_longest_names(monkeypatch):
    # Spelled backwards, they are as wide, and share nothing cached with the real variants.
    longest = [label[::-1] for label in sorted(VARIANTS, key=len)[-5:]]
    for label in longest:
        monkeypatch.setitem(VARIANTS, label, VARIANTS["iar"])
    figure = aw.studies.calibration(2, models=longest, **SHORT).plot()
    figure.draw_without_rendering()
    titles = [ax.title.get_window_extent() for ax in figure.axes[:5]]
    edges = [0, *(x for title in titles for x in title.intervalx), figure.bbox.width]
    assert edges == sorted(edges)
