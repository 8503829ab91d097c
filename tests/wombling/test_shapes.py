"""Strings, regions and service areas, on the map drawn in `fakes`."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from pytest import approx

import areal_womble as aw
from areal_womble import wombling as w
from tests.wombling import fakes


def marked(data, *names):
    table = data.borders
    return table.assign(is_boundary=(table.id_a + table.id_b).isin(names), delta_mean=table.index)


def test_strings_join_lines_that_meet_even_without_a_common_area(data):
    found = w.strings(marked(data, "hi", "ab", "de")[::-1], data)
    assert found.pairs.tolist() == [[("a", "b"), ("d", "e")], [("h", "i")]]
    assert found[["borders", "length", "delta_mean"]].values.tolist() == [[2, 2, 2.5], [1, 1, 11]]
    assert found.geometry[0].equals(shapely.LineString([(1, 0), (1, 2)]))
    assert w.strings(marked(data), data).columns.equals(found.columns)


def test_only_closed_strings_enclose_regions(data):
    assert not w.regions(marked(data, "be", "de", "ef"), data).enclosed.any()
    found = w.regions(marked(data, "be", "de", "ef", "eh", "ab", "ad"), data)
    assert found.ids.map("".join).tolist() == ["bcdfghi", "a", "e", "z"]
    assert found.enclosed.tolist() == [True, True, True, False]
    assert found.observed.tolist() == [53, 3, 7, 12]
    assert found.expected.tolist() == [44, 4, 6, 8.5]
    assert found.area.tolist() == [7, 1, 1, 1]


def test_strings_and_regions_of_each_period(periods):
    table = pd.concat(
        [marked(periods, "ab", "ad").assign(period=2001), marked(periods, "hi").assign(period=2003)]
    )
    assert w.strings(table, periods)[["period", "borders"]].values.tolist() == [
        [2001, 2],
        [2003, 1],
    ]
    island = w.regions(table, periods).iloc[-1]
    assert (island.period, island.observed, island.expected) == (2003, 14, 25.5)


def test_without_a_map(idata, data):
    frame = pd.DataFrame(fakes.squares().drop(columns="geometry"))
    bare = fakes.from_frame(frame, graph=data.borders[["id_a", "id_b"]].values.tolist())
    table = aw.boundaries(idata, bare)
    assert table.prob.equals(aw.boundaries(idata, data).prob)
    assert w.regions(table, bare).ids.equals(w.regions(table, data).ids)
    with pytest.warns(aw.DataNotice, match="triangle"):
        assert len(w.strings(table, bare)) == table.is_boundary.sum()
    assert w.service_area(idata, bare, 6).outline.empty


def test_service_probabilities_equal_a_plain_loop(idata, data):
    service = w.service_area(idata, data, 6)
    served = {
        area: [count > 6 for count in fakes.area_draws(idata, data, area, "count")]
        for area in data.areas.index
    }
    assert service.areas.prob.to_dict() == {area: sum(s) / 200 for area, s in served.items()}
    assert 0 < service.areas.is_served.sum() < 10
    for row in service.borders.itertuples():
        a, b = served[row.id_a], served[row.id_b]
        assert row.prob == sum(x != y for x, y in zip(a, b, strict=True)) / 200
        assert row.is_boundary == ((sum(a) > 100) != (sum(b) > 100))


def serving(data, ids):
    risk = np.where(data.areas.index.isin(ids), 1e3, 1e-9) * np.ones((1, 4, 1))
    draws = xr.Dataset(
        {"risk": (("chain", "draw", "area"), risk)}, {"area": data.areas.index.values}
    )
    return w.service_area(fakes.result(draws), data, 1)


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("ids", ["e", "abz", "abcdfghi", "abcdefghiz", "ae", ""])
def test_outlines_close_around_the_served_areas(ids, contiguity):
    data = fakes.small_map(contiguity=contiguity)
    outline = serving(data, list(ids)).outline
    if not ids:
        assert outline.empty
        return
    assert outline.union_all().equals(data.areas.loc[list(ids)].union_all().boundary)
    for row in outline.dropna().itertuples():
        assert row.inside in ids
        assert row.geometry.equals(shapely.intersection(*data.areas.geometry[[*row[1:3]]]))


@pytest.mark.parametrize("dataset", [aw.datasets.nc_sids, aw.datasets.tokyo])
def test_outlines_close_on_real_maps(dataset):
    data = dataset()
    served = data.areas.iloc[:40]
    enclosed = shapely.build_area(serving(data, served.index).outline.union_all())
    assert (enclosed ^ served.union_all()).area < 1e-3 * enclosed.area


def test_service_areas_of_each_period(periods_fit, periods):
    service = w.service_area(periods_fit, periods, 12)
    one = fakes.result(fakes.posterior(periods_fit).sel(period=2002, drop=True))
    for whole, part in zip(service, w.service_area(one, periods.select(2002), 12), strict=True):
        assert whole.prob[whole.period == 2002].tolist() == part.prob.tolist() != []


def test_gaps_overlaps_and_added_borders_leave_no_stray_lines():
    frame = fakes.squares()
    frame.loc[1, "geometry"] = shapely.box(1.0002, 0, 2.02, 1)
    data = fakes.from_frame(frame, add_borders=[("a", "z")])
    outline = serving(data, list("abc")).outline
    assert set(outline.outside.dropna()) == set("def")
    assert outline.union_all().hausdorff_distance(shapely.box(0, 0, 3, 1).boundary) < 0.03
    assert shapely.line_merge(outline.union_all()).is_ring
    assert outline.length.sum() == approx(8, abs=0.05)


def test_a_long_side_is_shared_out_between_its_neighbours():
    frame = fakes.squares().iloc[:3]
    frame.geometry = shapely.box([0, 0, 1], [1, 0, 0], [4, 1, 3], [2, 1, 1])
    outline = serving(fakes.from_frame(frame), ["a"]).outline
    assert dict(zip(outline.outside.fillna("rim"), outline.length, strict=True)) == approx(
        {"b": 1, "c": 2, "rim": 7}
    )


def test_each_stretch_of_an_outline_has_its_probability(idata, data):
    areas, borders, outline = w.service_area(idata, data, 6)
    prob = borders.set_index(["id_a", "id_b"]).prob
    assert outline.outside.notna().sum() == borders.is_boundary.sum()
    for inside, outside, found, _ in outline.to_numpy():
        rim = pd.isna(outside)
        assert found == (areas.prob[inside] if rim else prob[tuple(sorted([inside, outside]))])
