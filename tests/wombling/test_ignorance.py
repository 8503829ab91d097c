"""What is not known is not reported as a finding."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import areal_womble as aw
from areal_womble import wombling as w
from tests import real
from tests.sparse import sparse_grid
from tests.wombling import fakes
from tests.wombling.fakes import LOG_RATIO, differences, posterior, result

QUIET = {"seed": 1, "progressbar": False}


def unknown_at(idata, **where):
    """The same fit, but that the log risk of one area or cell could be anything."""
    draws = posterior(idata).copy(deep=True)
    shape = draws["risk"].loc[where].shape
    draws["risk"].loc[where] = np.exp(np.random.default_rng(0).normal(0, 30, shape))
    return result(draws)


def beside(table, area):
    return (table.id_a == area) | (table.id_b == area)


def test_two_areas_without_a_case_are_seldom_a_boundary():
    data = sparse_grid()
    idata = aw.sample(aw.models.iar(data), **QUIET)
    empty = (data.values("observed")[data.pairs] == 0).all(axis=1)
    chosen = aw.boundaries(idata, data).is_boundary
    assert (chosen.sum(), chosen[empty].sum()) == (13, 1)
    assert aw.boundaries(idata, data, directed=False).is_boundary[empty].sum() > 25


def test_a_table_keeps_its_rule_until_it_is_given_another(idata, data):
    fit = unknown_at(idata, area="a")
    directed, papers = (aw.boundaries(fit, data, directed=flag) for flag in (True, False))
    for table, selected in [
        (w.select_fdr(directed, 0.1), False),
        (w.select_fdr(papers, 0.1), True),
        (w.select_fdr(directed, directed=False), True),
        (w.select_fdr(papers, directed=True), False),
    ]:
        assert table.is_boundary[beside(table, "a")].tolist() == [selected] * 2
    assert (directed.attrs["directed"], papers.attrs["directed"]) == (True, False)
    top = w.select_top(directed, count=2)
    assert top.attrs["expected_fdr"] == approx(1 - top.prob_directed[top.is_boundary].mean())
    with pytest.raises(aw.InputError, match="no column 'prob_directed'"):
        w.select_fdr(papers.drop(columns="prob_directed"), directed=True)


@pytest.mark.parametrize(("summary", "where"), [(w.shared, {}), (w.change, {"period": 2003})])
def test_ignorance_is_neither_shared_nor_a_change(periods_fit, periods, summary, where):
    fit = unknown_at(periods_fit, area="a", **where)
    for directed in (True, False):
        table = summary(fit, periods, directed=directed)
        assert table.is_boundary[beside(table, "a")].tolist() == [not directed] * 2


def test_a_directed_change_names_the_higher_side_of_the_larger_jump(periods_fit, periods):
    table = w.change(periods_fit, periods, threshold=0.05)
    assert set(table.direction) >= {"grew", "shrank"}
    for row in table.itertuples():
        pair = [
            differences(periods_fit, periods, row.id_a, row.id_b, period=p) for p in (2001, 2003)
        ]
        smaller, larger = np.array(pair if row.direction == "grew" else pair[::-1])
        chances = {side: (side * larger - abs(smaller) > 0.05).mean() for side in (1, -1)}
        assert row.prob_directed == max(chances.values())
        if row.direction == "grew":
            assert chances[1 if row.higher == row.id_a else -1] == row.prob_directed


def test_joint_statements_have_a_directed_form(idata, data):
    fit = unknown_at(idata, area="a")
    signed = np.array([differences(fit, data, "a", other) for other in "bd"])
    ways = np.array([[fakes.side(each)] for each in signed])
    wanted = (ways * signed > LOG_RATIO).all(axis=0).mean()
    found, pairs = w.outline(fit, data, "a"), w.joint_pairs(fit, data)
    assert found.prob > 0.95 and wanted < 0.6
    assert found.prob_directed == w.isolated(fit, data).prob_directed["a"] == wanted
    assert pairs.query("id_a == 'a' and id_c == 'a'").prob_directed.item() == wanted
    assert tuple(found) == (found.prob, found.prob_se, found.share, 2)
    assert pickle.loads(pickle.dumps(found)).prob_directed == wanted


def test_residuals_do_not_float_with_the_intercept(periods_fit, periods):
    draws = posterior(periods_fit)
    level = np.random.default_rng(0).normal(3, 5, (2, 100, 1, 3))
    floating = w.areas(result(draws.assign(residual=draws["residual"] + level)), periods)
    pd.testing.assert_frame_equal(floating, w.areas(periods_fit, periods))
    assert floating.residual_sign.any()


@pytest.mark.slow
def test_north_glasgow_has_many_clear_residuals(shared):
    data = real.load("glasgow_north", shared)
    idata = aw.sample(aw.models.carw(data), **QUIET)
    residual = idata.posterior["residual"]
    low, high = (
        (residual - residual.mean("area")).quantile([0.025, 0.975], ["chain", "draw"]).values
    )
    signs = w.areas(idata, data).residual_sign
    assert signs.tolist() == ((low > 0).astype(int) - (high < 0)).tolist()
    assert (signs != 0).sum() > 70


def test_borders_beside_a_missing_count_are_marked_but_not_a_suppressed_one(idata):
    frame = fakes.squares().assign(y=["", "3", "<5", "4", "9", "2", "0", "5", "0", "1"])
    frame.loc[8, "e"] = 0
    table = aw.boundaries(idata, fakes.from_frame(frame))
    assert table.no_data.equals(beside(table, "a") | beside(table, "i"))


def test_a_blank_marks_its_own_period_and_statements_that_use_it(periods_fit, periods):
    counts = periods.values("observed").astype(float)
    counts[0, 1] = np.nan
    data = periods.with_observed(counts)
    table = aw.boundaries(periods_fit, data)
    assert table.no_data.equals(beside(table, "a") & (table.period == 2002))
    assert w.shared(periods_fit, data).no_data.sum() == 2
    assert not w.change(periods_fit, data).no_data.any()


@pytest.mark.parametrize("first", [(1, 0.05), (np.nan, 0.05)], ids=["one case", "blank"])
def test_a_mean_that_a_few_draws_decide_is_marked_and_not_mapped(first):
    data = sparse_grid(first)
    idata = aw.sample(aw.models.carw(data), **QUIET)
    shown = pd.Series(aw.boundaries(idata, data).attrs["area_risk"])
    np.testing.assert_allclose(shown, idata.posterior["risk"].median(["chain", "draw"]))
    assert shown.idxmax() == "14"
    with pytest.warns(aw.DataNotice, match="decide risk_mean in .* areas: 00"):
        areas = w.areas(idata, data)
    assert areas.mean_unreliable[["00", "02", "14"]].tolist() == [True, False, False]


def test_a_rule_on_means_says_when_a_few_draws_decide_them(idata, data):
    table = aw.boundaries(unknown_at(idata, area="a"), data, scale="risk", threshold=1)
    assert table.mean_unreliable.equals(beside(table, "a"))
    with pytest.warns(aw.DataNotice, match="For 2 borders selected by delta_mean"):
        w.select_top(table, count=3)


WITH_THRESHOLD = {
    "boundaries": lambda *fit, **size: aw.boundaries(*fit, **size).prob,
    "residual": lambda *fit, **size: aw.boundaries(*fit, scale="residual", **size).prob,
    "shared": lambda *fit, **size: w.shared(*fit, **size).prob,
    "change": lambda *fit, **size: w.change(*fit, **size).prob,
    "joint": lambda *fit, **size: w.joint(*fit, [("b", "e")], layer=2001, **size),
    "outline": lambda *fit, **size: w.outline(*fit, "e", layer=2001, **size),
    "isolated": lambda *fit, **size: w.isolated(*fit, **size).prob,
    "joint_pairs": lambda *fit, **size: w.joint_pairs(*fit, **size).prob,
    "blv": lambda _, data, **size: aw.classical.blv(data, scale="log_risk", **size).is_boundary,
}


@pytest.mark.parametrize("name", WITH_THRESHOLD)
def test_a_ratio_stands_for_its_log_and_a_large_log_gets_a_notice(periods_fit, periods, name):
    def call(**size):
        return WITH_THRESHOLD[name](periods_fit, periods, **size)

    with pytest.warns(aw.DataNotice, match=r"ratio of 4\.48.*ratio=1\.5"):
        call(threshold=1.5)
    with warnings.catch_warnings(action="error", category=aw.DataNotice):
        np.testing.assert_array_equal(call(ratio=1.1), call(threshold=math.log(1.1)))
        call(ratio=5)
    for size, message in [
        ({"ratio": 0.8}, "1 or more"),
        ({"ratio": 2, "threshold": 1}, "only one"),
    ]:
        with pytest.raises(aw.InputError, match=message):
            call(**size)


def test_a_large_cutoff_on_a_log_scale_gets_a_notice(idata, data):
    with pytest.warns(aw.DataNotice, match=r"ratio of 4\.48.*its log, 0\.405"):
        w.select_above(aw.boundaries(idata, data), 1.5)


def test_differences_take_no_ratio_and_any_threshold(idata, data):
    with pytest.raises(aw.InputError, match="differences, not ratios"):
        aw.boundaries(idata, data, scale="count", ratio=2)
    with warnings.catch_warnings(action="error", category=aw.DataNotice):
        aw.boundaries(idata, data, scale="count", threshold=2)
