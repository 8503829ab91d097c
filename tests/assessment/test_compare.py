import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import areal_womble as aw
from areal_womble._compat import groups_of, make_result
from areal_womble.assessment import score
from tests.assessment.fakes import edited, fit, foreign


@pytest.mark.parametrize(("by", "sign"), [("waic", 1), ("dic", 1), ("elpd_loo", -1)])
def test_the_best_fit_comes_first(data, by, sign):
    fits = {"flat": fit(data, shrink=0), "close": fit(data), "half": fit(data, shrink=0.5)}
    table = aw.compare(fits, by=by)
    assert list(table.index) == ["close", "half", "flat"]
    np.testing.assert_allclose(table["diff"], sign * (table[by] - table[by].iloc[0]))
    gap = score(fits["flat"]).cells[by] - score(fits["close"]).cells[by]
    assert table.diff_se["flat"] == pytest.approx(6 * gap.std(ddof=0))
    assert table.converged.all()


def test_scores_travel_between_processes(data):
    fits = {"a": fit(data), "b": fit(data, "negative_binomial")}
    sent = {name: pickle.dumps(score(idata)) for name, idata in fits.items()}
    assert max(map(len, sent.values())) < 10_000
    received = {name: pickle.loads(one) for name, one in sent.items()}
    pd.testing.assert_frame_equal(aw.compare(received), aw.compare(fits))


def likelihood_only(terms):
    group = xr.Dataset({"y": (("chain", "draw", "site"), terms)})
    return make_result({"posterior": xr.Dataset({"a": group.y}), "log_likelihood": group})


@pytest.mark.filterwarnings("ignore:pd and dic")
def test_loo_equals_exact_leave_one_out_for_a_normal_mean():
    rng = np.random.default_rng(4)
    y = rng.normal(size=30)
    means = rng.normal(y.mean(), 30**-0.5, (4, 2000, 1))
    row = score(likelihood_only(stats.norm.logpdf(y, means))).row
    exact = stats.norm.logpdf(y, (y.sum() - y) / 29, np.sqrt(1 + 1 / 29))
    assert row["elpd_loo"] == pytest.approx(exact.sum(), abs=0.06)
    assert row["elpd_loo_se"] == pytest.approx(np.sqrt(30) * exact.std(), rel=0.02)
    assert row["high_k"] == 0


@pytest.mark.filterwarnings("ignore:pd and dic")
def test_heavy_tails_are_counted_and_a_constant_term_is_exact():
    # Weights of exp(k E), with E exponential, have a Pareto tail of shape k.
    terms = -np.random.default_rng(5).exponential(size=(4, 1000, 5)) * [0.1, 1.5, 0.2, 2, 0] - 1
    found = score(likelihood_only(terms))
    assert list(found.cells.high_k) == [False, True, False, True, False]
    assert found.row["high_k"] == 2
    assert found.cells.elpd_loo[4] == pytest.approx(-1)
    with pytest.raises(aw.InputError, match="at least 25 draws"):
        score(likelihood_only(terms[:, :5]))


def test_an_unconverged_fit_says_so(data):
    with pytest.warns(aw.ConvergenceWarning, match="short: R-hat is 1.3"):
        table = aw.compare({"long": fit(data), "short": fit(data, warning="R-hat is 1.3")})
    assert table.converged.to_dict() == {"long": True, "short": False}


def test_a_users_own_fit_is_matched_by_id(data):
    table = aw.compare({"ours": fit(data), "theirs": foreign(fit(data))}, data)
    np.testing.assert_allclose(table[["diff", "diff_se"]], 0, atol=1e-9)
    assert table.converged["theirs"] is pd.NA


def test_fits_to_different_data_are_refused(data):
    changed, fewer, others = (data.values("observed").copy() for _ in range(3))
    changed[3] += 1
    fewer[3] = others[5] = np.nan
    changed, fewer, others = (fit(data.with_observed(y)) for y in (changed, fewer, others))
    for a, b, message in [
        (fit(data), changed, "1 observed values differ, such as at a003"),
        (fit(data), fewer, "36 and 35 observations"),
        (fewer, others, "b lacks a005"),
        (fit(data), fit(data, "gaussian"), "density and a probability"),
    ]:
        with pytest.raises(aw.InputError, match=message):
            aw.compare({"a": a, "b": b})
    with pytest.warns(aw.DataNotice), pytest.raises(aw.InputError, match="at a003"):
        aw.compare({"a": fit(data), "b": foreign(changed)})


@pytest.mark.filterwarnings("ignore:pd and dic")
def test_data_that_cannot_be_checked_get_a_notice(data):
    bare = edited(foreign(fit(data)), observed_data=None)
    with pytest.warns(aw.DataNotice, match="could not be checked"):
        aw.compare({"a": fit(data), "b": bare})


def test_mistakes_are_named(data):
    for fits in ({}, [fit(data)], fit(data)):
        with pytest.raises(aw.InputError, match="dict of names"):
            aw.compare(fits)
    with pytest.raises(aw.InputError, match="a is a Dataset"):
        aw.compare({"a": groups_of(fit(data))["posterior"]})
    with pytest.raises(aw.InputError, match="not 'aic'"):
        aw.compare({"a": fit(data)}, by="aic")
