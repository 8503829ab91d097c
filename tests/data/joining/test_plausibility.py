"""Counts that are probably something else get a notice, and ordinary ones do not."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw

SIGNS = ("far apart", "rounded rate", "look masked")


@pytest.fixture(scope="module")
def nc():
    data = aw.datasets.nc_sids()
    frame = data.areas[["observed", "expected", "population"]]
    return pd.DataFrame(frame).set_axis(["deaths", "e", "births"], axis=1).rename_axis("id")


def noticed(frame, **columns):
    ids = frame.index.unique()
    columns = {"observed": "deaths"} | (columns or {"expected": "e"})
    notices = aw.ArealData.from_frame(frame, graph=[tuple(ids[:2])], **columns).notices
    return [sign for sign in SIGNS if any(sign in notice for notice in notices)]


def test_ordinary_counts_get_no_notice(nc):
    assert noticed(nc) == noticed(nc, population="births") == []
    assert noticed(nc.assign(e=1.6 * nc.e)) == []
    assert noticed(nc.assign(operated=nc.deaths), observed="operated", expected="e") == []


@pytest.mark.parametrize("scale", [0.02, 0.3, 1, 20])
def test_simulated_counts_get_no_notice(nc, scale):
    rng = np.random.default_rng(0)
    for _ in range(15):
        counts = rng.poisson(scale * nc.e * rng.lognormal(0, 0.4, 100))
        assert noticed(nc.assign(deaths=counts, e=scale * nc.e)) == []


def test_a_population_given_as_expected(nc):
    with pytest.warns(aw.DataNotice, match=r"667 cases in 'deaths', and 329,962.0 .*--population"):
        assert noticed(nc, expected="births") == ["far apart"]
    assert noticed(nc.assign(e=nc.e / 5)) == ["far apart"]


def test_each_outcome_has_its_own_totals(nc):
    both = pd.concat([nc.assign(kind="a"), nc.assign(kind="b", e=nc.e / 3)])
    with pytest.warns(aw.DataNotice, match="far apart for b"):
        noticed(both, expected="e", outcome="kind")


def test_a_rounded_rate(nc):
    rates = nc.assign(deaths=(100_000 * nc.deaths / nc.births).round())
    assert noticed(rates, population="births") == ["rounded rate"]


@pytest.mark.parametrize("name", ["Crude Rate", "deathRate", "per_100000", "SMR"])
def test_a_column_that_is_called_a_rate(nc, name):
    assert noticed(nc.rename(columns={"deaths": name}), observed=name, expected="e") == [SIGNS[1]]


@pytest.mark.parametrize(("below", "written"), [(5, 0), (10, 0), (5, np.nan)])
def test_masked_counts(nc, below, written):
    masked = nc.assign(deaths=nc.deaths.mask(nc.deaths < below, written))
    with pytest.warns(aw.DataNotice, match=f"none is from 1 to {below - 1}"):
        assert noticed(masked, population="births") == ["look masked"]


def test_masks_are_found_before_strata_are_added_up(nc):
    hidden = nc.deaths.mask(nc.deaths < 5, 0)
    both = pd.concat([nc.assign(sex="f", deaths=hidden), nc.assign(sex="m", deaths=hidden)])
    assert noticed(both, population="births", strata=["sex"]) == ["look masked"]


def test_counts_that_are_marked_as_suppressed_are_no_mistake(nc):
    text = nc.deaths.astype(int).astype(str).mask(nc.deaths.between(1, 4), "1-4")
    assert noticed(nc.assign(deaths=text)) == []
