import copy
import json
import math
import pickle
import statistics
import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from packaging.version import Version
from pytest import approx

import areal_womble as aw
from areal_womble import _mixing
from areal_womble.wombling import _draws
from tests.wombling import fakes
from tests.wombling.fakes import LOG_RATIO, differences, fake_fit, posterior, result

seeded = settings(max_examples=10, deadline=None, derandomize=True, database=None)


def interval(values):
    cuts = statistics.quantiles(values, n=40, method="inclusive")
    return cuts[0], cuts[19], cuts[-1]


@pytest.mark.parametrize(
    ("scale", "threshold"), [("log_risk", None), ("risk", 0.3), ("count", 2), ("residual", None)]
)
def test_every_column_equals_a_plain_loop(idata, data, scale, threshold):
    table = aw.boundaries(idata, data, scale=scale, threshold=threshold)
    assert table[["id_a", "id_b"]].equals(data.borders[["id_a", "id_b"]])
    assert table.geometry.geom_equals(data.borders.geometry).all()
    assert table.prob.between(0.05, 0.95).any()
    for row in table.itertuples():
        high, low = row.id_a, row.id_b
        if fakes.side(differences(idata, data, high, low, scale), threshold or LOG_RATIO) < 0:
            high, low = low, high
        signed = differences(idata, data, high, low, scale)
        delta = [abs(d) for d in signed]
        ratios = [math.exp(d) for d in differences(idata, data, high, low)]
        above = [d > (threshold or LOG_RATIO) for d in delta]
        prob = sum(above) / 200
        (ess,) = _mixing.ess(np.reshape(above, (2, 100, 1)))
        links = posterior(idata)["link"][:, :, row.Index].to_numpy().ravel().tolist()
        assert row.higher == high
        assert row.delta_mean == approx(statistics.fmean(delta))
        assert row.delta_of_means == approx(abs(statistics.fmean(signed)))
        assert (row.delta_low, row.delta_median, row.delta_high) == approx(interval(delta))
        assert (row.difference_low, row.difference_median, row.difference_high) == approx(
            interval(signed)
        )
        assert row.difference_sd == approx(statistics.stdev(signed))
        assert (row.risk_ratio_low, row.risk_ratio, row.risk_ratio_high) == approx(interval(ratios))
        assert row.prob == prob
        assert row.prob_se == approx(math.sqrt(prob * (1 - prob) / ess))
        assert row.prob_cut == approx(links.count(0) / 200)
        leads = [d > (threshold or LOG_RATIO) for d in signed]
        assert row.prob_directed == sum(leads) / 200
        for error, values in (
            (row.prob_directed_se, leads),
            (row.prob_cut_se, links),
            (row.delta_mean_se, delta),
        ):
            (ess,) = _mixing.ess(np.reshape(values, (2, 100, 1)))
            assert error == approx(np.std(values) / math.sqrt(ess), rel=0.003)
        if scale == "residual":
            found = row.residual_ratio_low, row.residual_ratio, row.residual_ratio_high
            assert found == approx(interval([math.exp(d) for d in signed]))


def test_four_draws_worked_by_hand():
    data = fakes.from_frame(fakes.squares().iloc[:2])
    risk = [[[1, 2], [1, 4], [2, 1], [1, 1]]]
    fit = result(xr.Dataset({"risk": (("chain", "draw", "area"), risk)}, {"area": ["a", "b"]}))
    row = aw.boundaries(fit, data, scale="risk", threshold=1).iloc[0]
    assert (row.higher, row.delta_mean, row.delta_of_means) == ("b", 1.25, 0.75)
    assert (row.prob, row.risk_ratio, row.is_boundary) == (0.25, approx(1.5), False)


def test_prob_se_is_the_spread_of_prob_over_repeated_runs():
    pairs = [(f"{k}a", f"{k}b") for k in range(400)]
    ids = np.ravel(pairs)
    data = fakes.from_frame(pd.DataFrame({"id": ids, "y": 1, "e": 1.0}), graph=pairs)
    sticky = np.random.default_rng(0).normal(0, 0.2, (4, 60, 800)).repeat(5, axis=1)
    draws = xr.Dataset({"risk": (("chain", "draw", "area"), np.exp(sticky))}, {"area": ids})
    table = aw.boundaries(result(draws), data)
    assert table.prob_se.mean() == approx(table.prob.std(), rel=0.12)
    assert table.delta_mean_se.mean() == approx(table.delta_mean.std(), rel=0.12)
    assert table.difference_low_se.mean() == approx(table.difference_low.std(), rel=0.2)


@pytest.mark.parametrize(("directed", "column"), [(True, "prob_directed"), (False, "prob")])
def test_attrs_state_the_settings_and_the_expected_errors(idata, data, directed, column):
    table = aw.boundaries(idata, data, fdr=0.1, directed=directed)
    assert table.attrs["directed"] is directed
    attrs = json.loads(json.dumps(table.attrs))
    assert (attrs["scale"], attrs["threshold"], attrs["fdr"]) == ("log_risk", LOG_RATIO, 0.1)
    assert attrs["expected_fdr"] == approx(1 - table[column][table.is_boundary].mean())
    assert attrs["expected_fnr"] == approx(table[column][~table.is_boundary].mean())
    assert attrs["area_risk"]["e"] == approx(np.median(fakes.area_draws(idata, data, "e", "risk")))


def test_the_table_survives_files_pickles_and_pandas(idata, data, tmp_path):
    table = aw.boundaries(idata, data).set_crs(3857)
    risks = table.attrs["area_risk"]
    assert copy.deepcopy(risks) is risks
    with pytest.raises(TypeError, match="copy"):
        risks["a"] = 0
    table.to_parquet(tmp_path / "b.parquet")
    table.to_file(tmp_path / "b.gpkg")
    if Version(gpd.__version__) >= Version("1.2"):  # Earlier releases save no attrs.
        assert gpd.read_parquet(tmp_path / "b.parquet").attrs == table.attrs
    assert pickle.loads(pickle.dumps(table)).attrs == pd.concat([table] * 2).attrs == table.attrs
    again = aw.wombling.select_fdr(gpd.read_file(tmp_path / "b.gpkg"))
    assert again.is_boundary.equals(table.is_boundary)


@seeded
@given(names=st.permutations("abcdefghiz"), order=st.permutations(range(10)))
def test_renaming_and_reordering_areas_changes_nothing(idata, data, names, order):
    new, old = (dict(zip(*p, strict=True)) for p in [("abcdefghiz", names), (names, "abcdefghiz")])
    ends = {end: ("border", data.borders[end].map(new).to_numpy()) for end in ("id_a", "id_b")}
    draws = posterior(idata).assign_coords(area=names).isel(area=order)
    table = aw.boundaries(
        result(draws.transpose("area", "border", "draw", "chain"), constant_data=xr.Dataset(ends)),
        fakes.from_frame(fakes.squares(names).iloc[order[::-1]]),
    )
    table[["id_a", "id_b"]] = np.sort(table[["id_a", "id_b"]].map(old.get).to_numpy(), axis=1)
    table = table.assign(higher=table.higher.map(old)).sort_values(["id_a", "id_b"])
    pd.testing.assert_frame_equal(
        table.drop(columns="geometry").reset_index(drop=True),
        aw.boundaries(idata, data).drop(columns="geometry"),
    )


@seeded
@given(seed=st.integers(0, 999), dtype=st.sampled_from([np.float32, np.float64]))
def test_delta_of_means_never_exceeds_delta_mean(data, seed, dtype):
    table = aw.boundaries(result(posterior(fake_fit(data, seed)).astype(dtype)), data)
    assert (table.delta_of_means <= table.delta_mean).all()


def test_equal_areas_have_no_higher_side(idata, data):
    flat = result(xr.ones_like(posterior(idata)))
    for table in (aw.boundaries(flat, data), aw.wombling.standardised(flat, data)):
        assert table.higher.isna().all()
        assert (table.prob == 0).all()
        assert (table.attrs["expected_fdr"], table.is_boundary.sum()) == (0, 0)


def test_an_unconverged_fit_says_so_everywhere(data):
    fit = fake_fit(data, convergence={"warning": "Not converged."})
    w = aw.wombling
    for summary in (w.boundaries, w.standardised, w.areas, w.isolated, w.joint_pairs):
        with pytest.warns(aw.ConvergenceWarning, match="Not converged") as caught:
            assert summary(fit, data).attrs["warning"] == "Not converged."
        assert caught[0].filename == __file__
    for summary, argument in ((w.joint, [("a", "b")]), (w.outline, "e"), (w.service_area, 5)):
        with pytest.warns(aw.ConvergenceWarning):
            summary(fit, data, argument)


def test_memory_stays_far_below_the_draws(monkeypatch):
    monkeypatch.setattr(_draws, "_CHUNK_VALUES", 2**16)
    ids = [f"{k:04}" for k in range(1500)]
    pairs = [pair for step in (1, 40) for pair in zip(ids, ids[step:], strict=False)]
    data = fakes.from_frame(pd.DataFrame({"id": ids, "y": 1, "e": 1.0}), graph=pairs)
    risk = np.random.default_rng(0).random((4, 1000, 1500), np.float32) + 1
    fit = result(xr.Dataset({"risk": (("chain", "draw", "area"), risk)}, {"area": ids}))
    tracemalloc.start()
    aw.boundaries(fit, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < risk.nbytes / 3


def test_standardised_differences(idata, data):
    scores = []
    for pair in data.borders[["id_a", "id_b"]].to_numpy():
        signed = differences(idata, data, *pair)
        scores.append(np.abs(signed) / statistics.stdev(signed))

    def probs(threshold):
        return [(score > threshold).mean() for score in scores]

    def entropy(threshold):
        return -sum(p * math.log(p) + (1 - p) * math.log(1 - p) for p in probs(threshold) if p % 1)

    assert aw.wombling.standardised(idata, data, threshold=2).prob.tolist() == probs(2)
    table = aw.wombling.standardised(idata, data)
    best = table.attrs["threshold"]
    assert table.prob.tolist() == probs(best)
    assert entropy(best) >= max(entropy(best * 1.01**step) for step in range(-200, 200)) - 1e-9


def test_areas_equal_a_plain_loop(idata, data):
    table = aw.wombling.areas(idata, data)
    assert table[["observed", "expected"]].equals(data.areas[["observed", "expected"]])
    for area, row in table.iterrows():
        for name in ("risk", "residual"):
            draws = fakes.area_draws(idata, data, area, name)
            if name == "residual":
                everyone = [fakes.area_draws(idata, data, each, name) for each in table.index]
                draws = (draws - np.mean(everyone, axis=0)).tolist()
            found = [row[f"{name}_{key}"] for key in ("mean", "sd", "low", "median", "high")]
            assert found == approx([np.mean(draws), statistics.stdev(draws), *interval(draws)])


def test_significant_residuals(idata, data):
    draws = posterior(idata).copy(deep=True)
    swing = np.linspace(-1, 1, 200).reshape(2, 100, 1) * np.resize([1, -1], 10)
    draws["residual"][:] = swing + np.r_[0.96, 0.94, -1, -0.9, [0] * 6]
    assert aw.wombling.areas(result(draws), data).residual_sign.tolist() == [1, 0, -1] + [0] * 7


def test_summaries_leave_the_draws_alone(data):
    draws = (
        posterior(fake_fit(data)).transpose("area", ...).map(lambda x: x.copy(data=x.data.copy()))
    )
    before = draws.copy(deep=True)
    aw.boundaries(result(draws), data)
    aw.wombling.areas(result(draws), data)
    xr.testing.assert_identical(draws, before)
