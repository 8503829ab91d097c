"""Zones against plain loops, on made-up draws whose areas are each too noisy to judge."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import areal_womble as aw
from areal_womble._results._attributes import to_attrs
from areal_womble.wombling import _draws
from areal_womble.wombling._shapes._joining import join_areas
from areal_womble.wombling._zones import _merging, _search
from areal_womble.wombling._zones._evidence import Evidence, Gap
from tests.plot.fits import WARNING, counts, grid
from tests.wombling.fakes import result

SIDE = 8
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
STEP = np.where(COLUMN < 4, 0.0, 0.45)
EXPECTED = np.random.default_rng(0).lognormal(1.5, 0.5, SIDE**2)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(_draws, "_CHUNK_VALUES", 10_000)


def board(**columns):
    return grid(SIDE, SIDE, **{"y": 5, "e": EXPECTED} | columns)


def draws_of(data, centre, sd=0.3, seed=0, draws=400, link=np.exp, **facts):
    shape = data.values("observed").shape
    values = np.reshape(centre, shape) + np.random.default_rng(seed).normal(
        0, sd, (2, draws, *shape)
    )
    coords = {"area": data.areas.index.tolist()} | (
        {data.layer: data.layers.tolist()} if data.layer else {}
    )
    dims = ("chain", "draw", *coords)
    variables = {"risk": (dims, link(values)), "residual": (dims, values)}
    return xr.Dataset(variables, coords, to_attrs(**facts))


def rough(seed):
    return STEP + np.random.default_rng(seed).normal(0, 0.3, SIDE**2)


def groups(found):
    return {frozenset(rows.index) for _, rows in found.areas.groupby("zone")}


def average(posterior, found, zone, weight, name="risk", link=lambda x: x):
    ids = found.areas.index[found.areas["zone"] == zone]
    return sum(weight[id] * link(posterior[name].sel(area=id).to_numpy()) for id in ids) / sum(
        weight[ids]
    )


def test_a_step_that_no_border_shows_is_a_line():
    data = counts(board())
    idata = result(draws_of(data, STEP))
    assert not aw.boundaries(idata, data)["is_boundary"].any()
    found = aw.zones(idata, data)
    assert found.areas["zone"].tolist() == np.where(STEP > 0, 1, 2).tolist()
    (line,) = found.lines.itertuples()
    assert (line.zone_high, line.zone_low, line.borders) == (1, 2, SIDE)
    assert line.geometry.equals(shapely.LineString([(4, 0), (4, SIDE)]))
    assert found.zones.geometry[1].equals(shapely.box(4, 0, SIDE, SIDE))
    largest = data.areas["expected"][STEP > 0].nlargest(3).index
    assert found.zones.loc[1, ["largest", "areas", "observed"]].tolist() == [
        ", ".join(largest),
        32,
        160,
    ]
    assert "not a step at that place" in repr(found)


@pytest.mark.parametrize(
    ("seed", "ratio", "level"), [(0, 1.2, 0.95), (1, 1.5, 0.8), (2, 1.0, 0.99)]
)
def test_every_figure_follows_the_definition(seed, ratio, level):
    data = counts(board())
    posterior, weight = draws_of(data, rough(seed), seed=seed), data.areas["expected"]
    found = aw.zones(result(posterior), data, ratio=ratio, level=level)
    risk = {zone: average(posterior, found, zone, weight) for zone in found.zones.index}
    assert len(risk) > 2 and found.zones["risk_median"].is_monotonic_decreasing
    for zone, row in found.zones.iterrows():
        assert row.geometry.geom_type == "Polygon" and row.geometry.area == row.areas
        assert row.lines > 0
        wanted = np.quantile(risk[zone], [0.025, 0.5, 0.975])
        np.testing.assert_allclose([row.risk_low, row.risk_median, row.risk_high], wanted)

    sides = found.areas["zone"].to_numpy()[data.pairs].tolist()
    lines = found.lines.set_index(["zone_high", "zone_low"])
    for high, low in itertools.permutations(risk, 2):
        borders = sides.count([high, low]) + sides.count([low, high])
        prob = (risk[high] > ratio * risk[low])[:, 200:].mean()
        assert ((high, low) in lines.index) == (borders > 0 and prob >= level)
        if (high, low) in lines.index:
            line = lines.loc[(high, low)]
            assert (line.prob, line.borders, line.geometry.length) == (prob, borders, borders)
            assert line.risk_ratio == pytest.approx(np.median(risk[high] / risk[low]))


def test_a_line_must_hold_in_draws_that_did_not_choose_it():
    data = counts(board())
    stepped, flat = draws_of(data, STEP), draws_of(data, 0 * STEP)
    for first, second in ((stepped, flat), (flat, stepped)):
        halves = first.isel(draw=slice(200)), second.isel(draw=slice(200, None))
        found = aw.zones(result(xr.concat(halves, "draw")), data)
        assert (len(found.zones), len(found.lines)) == (1, 0)
    assert "No zones were found to differ" in repr(found)


@pytest.mark.parametrize("large", [False, True])
def test_a_compact_cluster_beside_a_broad_rise_is_a_zone(large, monkeypatch):
    monkeypatch.setattr(_search, "_LARGE", 10 if large else 1000)
    data, cluster = counts(board()), (ROW < 2) & (COLUMN > 5)
    found = aw.zones(result(draws_of(data, np.where(cluster, 0.8, 0.04 * COLUMN))), data)
    assert set(found.areas.index[found.areas["zone"] == 1]) == set(data.areas.index[cluster])


@pytest.mark.parametrize("seed", range(3))
def test_neither_ids_nor_the_order_of_the_draws_areas_matter(seed):
    data = counts(board())
    posterior = draws_of(data, rough(seed))
    found = aw.zones(result(posterior), data)
    new = dict(
        zip(
            data.areas.index, np.random.default_rng(seed).permutation(data.areas.index), strict=True
        )
    )
    renamed = posterior.assign_coords(area=[new[id] for id in data.areas.index])
    again = aw.zones(result(renamed), counts(board().rename(new)))
    assert found.areas["zone"].rename(new).to_dict() == again.areas["zone"].to_dict()
    pd.testing.assert_frame_equal(*(each.lines.drop(columns="geometry") for each in (found, again)))


def test_islands_and_pieces_are_zones_without_lines():
    parts = board(), grid(2, 1, origin=(20, 0), prefix="b"), grid(1, 1, origin=(30, 0), prefix="c")
    data = counts(pd.concat(parts))
    found = aw.zones(result(draws_of(data, np.r_[STEP, 2, 2, -2])), data)
    assert found.zones[["areas", "lines"]].to_numpy().tolist() == [[2, 0], [32, 1], [32, 1], [1, 0]]
    assert "2 other zones are whole pieces" in repr(found)

    apart = counts(pd.concat([parts[2], grid(1, 1)]))
    found = aw.zones(result(draws_of(apart, [0, 2])), apart)
    assert (len(found.zones), len(found.lines)) == (2, 0)


def test_blanks_are_never_a_zone_alone_and_suppressed_counts_may_be():
    y = np.full(SIDE**2, "5", object)
    y[[0, 1]], y[[62, 63]] = "", "<5"
    data = counts(board(y=y, e=np.where(ROW + COLUMN == 0, np.nan, EXPECTED)))
    found = aw.zones(result(draws_of(data, np.where(y == "5", 0.0, 1.5), sd=0.1)), data)
    assert not [group for group in groups(found) if group <= set(data.areas.index[:2])]
    assert found.areas["zone"].eq(1).tolist() == (y == "<5").tolist()
    assert np.isnan(found.zones.loc[1, "observed"]) and found.zones["observed"].sum() == 300
    assert found.zones["uncounted"].sum() == 4
    assert found.zones["expected"].sum() == pytest.approx(EXPECTED[1:].sum())


def test_neighbours_without_a_map_give_the_same_zones():
    data = counts(board())
    bare = counts(pd.DataFrame(board().drop(columns="geometry")), graph=data.graph)
    idata = result(draws_of(data, rough(0)))
    found = aw.zones(idata, bare)
    assert groups(found) == groups(aw.zones(idata, data))
    assert found.zones.geometry.isna().all() and found.lines.geometry.isna().all()


def test_each_period_has_its_own_zones():
    data = counts(
        pd.concat([board(t=1), board(t=2), board(t=3)]).reset_index(), id="index", period="t"
    )
    found = aw.zones(result(draws_of(data, np.c_[STEP, 0 * STEP, 0.45 * (ROW < 2)])), data)
    assert found.zones["period"].tolist() == [1, 1, 2, 3, 3]
    assert found.lines[["period", "zone_high", "zone_low"]].to_numpy().tolist() == [
        [1, 1, 2],
        [3, 4, 5],
    ]
    assert found.areas.query("period == 3")["zone"].tolist() == np.where(ROW < 2, 4, 5).tolist()


def test_the_residual_has_the_zones_that_covariates_leave():
    data = counts(board())
    posterior = draws_of(data, STEP)
    posterior["risk"] = posterior["risk"] * np.exp(0.9 * (ROW < 4))
    assert len(aw.zones(result(posterior), data).zones) > 2
    found = aw.zones(result(posterior), data, scale="residual")
    assert found.areas["zone"].tolist() == np.where(STEP > 0, 1, 2).tolist()
    weight = data.areas["expected"]
    for column, given in (("residual_ratio", ("residual", np.exp)), ("risk_ratio", ())):
        high, low = (average(posterior, found, zone, weight, *given) for zone in (1, 2))
        assert found.lines[column].item() == pytest.approx(np.median(high / low))


def test_measurements_weigh_the_same_and_need_a_threshold():
    data = aw.ArealData.from_frame(board(), observed="y")
    posterior = draws_of(data, 10 * STEP - 3, sd=3, link=lambda x: x, family="gaussian")
    with pytest.raises(aw.InputError, match="Give threshold"):
        aw.zones(result(posterior), data)
    found = aw.zones(result(posterior), data, threshold=2)
    high, low = (posterior["risk"][..., side].mean("area") for side in (STEP > 0, STEP == 0))
    assert found.lines["difference_median"].item() == pytest.approx(float((high - low).median()))
    assert "risk_ratio" not in found.lines and found.zones["observed"].isna().all()
    assert aw.zones(result(posterior), data, threshold=6).lines.empty


def test_the_binomial_family_weighs_by_trials():
    data, trials = counts(board()), np.arange(SIDE**2) + 10.0
    posterior = draws_of(data, STEP, family="binomial")
    stored = dict.fromkeys(["observed_low", "observed_high"], np.full(SIDE**2, 5.0))
    stored |= {"expected": EXPECTED, "trials": trials, "standard_error": trials * np.nan}
    constants = xr.Dataset({name: ("area", values) for name, values in stored.items()})
    found = aw.zones(result(posterior, constant_data=constants), data)
    wanted = average(posterior, found, 1, pd.Series(trials, data.areas.index))
    assert found.zones.loc[1, "risk_median"] == pytest.approx(np.median(wanted))


def test_a_few_huge_draws_overflow_nothing():
    data = counts(board())
    posterior = draws_of(data, STEP).astype(np.float32)
    posterior["risk"][0, ::100, :3] = 3e38
    with np.errstate(over="raise"):
        assert len(aw.zones(result(posterior), data).lines) == 1


@pytest.mark.parametrize("draws", [1, 10])
def test_too_few_draws_give_no_line_and_say_so(draws):
    data = counts(board())
    with pytest.warns(aw.DataNotice, match="too few draws"):
        found = aw.zones(result(draws_of(data, 5 * STEP, draws=draws).isel(chain=[0])), data)
    assert (len(found.zones), len(found.lines)) == (1, 0)


def test_an_unconverged_fit_says_so():
    data = counts(board())
    with pytest.warns(aw.ConvergenceWarning):
        found = aw.zones(result(draws_of(data, STEP, convergence={"warning": WARNING})), data)
    assert repr(found).startswith(WARNING) and found.lines.attrs["warning"] == WARNING


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level must be above 0.5 and below 1"),
        ({"ratio": 0.8}, "ratio must be a number of 1 or more"),
        ({"ratio": 1.5, "threshold": 0.1}, "only one of"),
        ({"scale": "count"}, "Zones compare averages"),
        ({"scale": "risk"}, "no default threshold"),
    ],
)
def test_mistakes(options, message):
    data = counts(board())
    with pytest.raises(aw.InputError, match=message):
        aw.zones(result(draws_of(data, STEP)), data, **options)


def test_polygons_that_overlap_or_share_no_vertex_still_join():
    for other in (shapely.box(1, 0.5, 2, 1.5), shapely.box(0.9, 0, 2, 1)):
        shapes = gpd.GeoSeries([shapely.box(0, 0, 1, 1), other]).to_numpy()
        assert join_areas(shapes).equals(shapely.union(*shapes)) and join_areas(shapes).is_valid


@pytest.mark.parametrize("seed", range(4))
def test_a_crowded_zone_is_judged_again_after_it_has_absorbed_others(seed, monkeypatch):
    monkeypatch.setattr(_merging, "_CROWDED", 2)
    monkeypatch.setattr(_merging, "_SLIGHT", 0.5)
    data = counts(board())
    risk = draws_of(data, rough(seed), seed=seed)["risk"].to_numpy().reshape(-1, SIDE**2).T
    given = risk, EXPECTED, np.ones(SIDE**2, bool), np.log(np.median(risk, axis=1)), data.pairs
    labels, on_line = _merging.settle(Evidence(*given, Gap(1.2, True), 0.95, 0.95), np.arange(64))
    means = [np.average(risk[labels == k], 0, EXPECTED[labels == k]) for k in np.unique(labels)]
    assert len(means) > 1 and set(labels[data.pairs[on_line]].ravel()) == set(labels)
    for (a, b), held in zip(labels[data.pairs], on_line, strict=True):
        leads = [[(means[i] > r * means[j]).mean() for i, j in ((a, b), (b, a))] for r in (1, 1.2)]
        assert a == b or (max(leads[0]) >= 0.95 and held == (max(leads[1]) >= 0.95))
