"""Maps whose polygons were simplified one by one, and the tolerance."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import affinity, box

import areal_womble as aw
from tests.data.shapes import data_of, doubts_of, pairs_of, rook_pairs, said, simplified, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")


@pytest.fixture(scope="module")
def carolina():
    return aw.datasets.nc_sids()


@pytest.mark.parametrize("strength", [0.005, 0.02, 0.05])
def test_simplified_counties_keep_their_borders_or_list_them(carolina, strength):
    data = data_of(simplified(carolina.areas.geometry.to_numpy(), strength))
    true, found = pairs_of(carolina), pairs_of(data)
    assert found <= true
    # What is left is too short to tell from a corner, or lies along a gap that opens to the sea.
    assert (
        len(true - found) <= len(true - pairs_of(data_of(data.areas.geometry, tolerance=4e-4))) / 3
    )
    assert true - found <= doubts_of(data, is_border=False)
    assert len(data.summary()["doubtful_borders"]) < 0.1 * len(true)
    assert said(data, "almost touch") or found == true


def test_a_border_along_slivers_has_its_whole_length(carolina):
    polygons = carolina.areas.geometry.to_numpy()
    clean, rough = (data_of(each) for each in (polygons, simplified(polygons, 0.02)))
    ratio = rough.borders.set_index(["id_a", "id_b"])["length"].div(
        clean.borders.set_index(["id_a", "id_b"])["length"]
    )
    assert ratio.quantile(0.05) > 0.85 and ratio.quantile(0.95) < 1.15


def test_a_clean_map_has_no_doubts(carolina):
    assert not carolina.summary()["doubtful_borders"]
    assert not aw.datasets.tokyo().summary()["doubtful_borders"]


@pytest.mark.parametrize("strength", [0, 0.005, 0.03])
@pytest.mark.parametrize("width", [0.015, 0.04])
def test_no_border_crosses_a_river(carolina, width, strength):
    polygons = carolina.areas.geometry.to_numpy()
    west = shapely.get_x(shapely.centroid(polygons)) < -79.5
    line = shapely.union_all(polygons[west]) & shapely.union_all(polygons[~west])
    river = line.buffer(width * np.median(np.sqrt(shapely.area(polygons))) / 2, quad_segs=2)
    data = data_of(simplified(shapely.difference(polygons, river), strength))
    across = {(a, b) for a, b in pairs_of(carolina) if west[a] != west[b]}
    assert not across & pairs_of(data) and data.summary()["pieces"] == 2
    assert len(across & doubts_of(data, is_border=False)) > 0.7 * len(across)


def without(water, rows=3, columns=4):
    return data_of(shapely.difference(squares(rows, columns), water))


def test_a_gap_that_land_surrounds_is_a_sliver_and_an_open_one_is_a_river():
    closed, open = without(box(1, 1, 3, 1.01)), without(box(1, 1, 4, 1.01))
    assert pairs_of(closed) == rook_pairs(3, 4) and not doubts_of(closed, is_border=False)
    np.testing.assert_allclose(closed.borders["length"], 1, atol=0.03)
    banks = {(1, 5), (2, 6), (3, 7)}
    assert pairs_of(open) == rook_pairs(3, 4) - banks
    assert doubts_of(open, is_border=False) == banks and said(open, "--tolerance")
    assert open.summary()["doubtful_borders"][0]["gap"] == pytest.approx(0.01)


def test_the_narrows_of_a_lake_are_no_sliver():
    lake = box(1, 1, 3, 1.01) | box(2.2, 1, 2.8, 1.6)
    assert (1, 5) not in pairs_of(without(lake))


def test_a_pair_that_the_user_has_settled_is_not_in_doubt():
    polygons = [box(0, 0, 1, 1), box(1.01, 0, 2, 1)]
    assert said(data_of(polygons), "almost touch")
    assert not said(data_of(polygons, add_borders=[("000", "001")]), "almost touch")


def test_a_given_tolerance_is_the_widest_gap():
    polygons = shapely.difference(squares(3, 4), box(1, 1, 3, 1.01))
    data = data_of(polygons, tolerance=0.005)
    assert rook_pairs(3, 4) - pairs_of(data) == {(1, 5), (2, 6)} == doubts_of(data, is_border=False)


@pytest.mark.parametrize("crs", [32633, 4326, 3857, 2263])
@pytest.mark.parametrize("contiguity", ["rook", "queen"])
def test_a_tolerance_with_a_unit_is_measured_on_the_ground(crs, contiguity):
    # At 60 degrees north a degree east is half a degree north, and Mercator doubles both.
    home, x, y = (32633, 500_000, 6_650_000) if crs != 2263 else (32618, 585_000, 4_500_000)
    sides = [box(0, 0, 5000, 5000), box(5090, 0, 9000, 3000), box(0, 5090, 3000, 9000)]
    shapes = gpd.GeoSeries([affinity.translate(p, x, y) for p in sides], crs=home).to_crs(crs)
    for tolerance, borders in (("100m", 2), ("0.1 km", 2), ("330ft", 2), ("80m", 0)):
        assert (
            len(data_of(shapes, crs, tolerance=tolerance, contiguity=contiguity).borders) == borders
        )


@pytest.mark.parametrize(
    ("crs", "tolerance", "message"),
    [
        (4326, 100, "only 1 degrees wide.*write 100m"),
        (4326, "200km", "only 111 km wide"),
        (None, 1, "only 1 map units wide"),
        (None, "100m", "no CRS"),
        (4326, "100 furlongs", "as in 100m"),
        (4326, -1, "zero or more"),
        (4326, float("nan"), "zero or more"),
    ],
)
def test_tolerances_that_are_refused(crs, tolerance, message):
    with pytest.raises(aw.InputError, match=message):
        data_of(squares(2, 2), crs, tolerance=tolerance)


def test_towns_on_top_of_counties_do_not_make_a_map_rough():
    towns = shapely.buffer(shapely.points([(0.5, 0.5), (1.5, 0.5), (2.5, 0.5)]), 0.04)
    counties = shapely.difference(squares(3, 4), box(1, 1, 3, 1.04))
    assert (1, 5) not in pairs_of(data_of([*counties, *towns]))
