import json
import pickle
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import Point, box

import areal_womble as aw
from areal_womble.data import restore_cells, safe_cells
from tests.data.shapes import data_of, frame_of, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")


@pytest.fixture(scope="module")
def chain():
    return data_of(squares(1, 3))


def test_per_border(chain):
    keyed = {("002", "001"): 5, ("000", "001"): 4, ("000", "002"): 9}
    table = pd.Series(keyed).rename_axis(["id_a", "id_b"]).reset_index()
    for values in ([4, 5], keyed, pd.Series(keyed), table, pd.Series([5, 4], [1, 0])):
        assert chain.per_border(values).tolist() == [4, 5]
    for values, message in (
        ([1], "each of 2 borders"),
        ({("000", "001"): 1}, "No finite value for 1 border: 001-002"),
        (keyed | {("001", "000"): 3}, "Conflicting values for 1 border: 000-001"),
    ):
        with pytest.raises(aw.InputError, match=message):
            chain.per_border(values)


def test_copies_align_by_id_and_leave_the_original(chain):
    backwards = pd.Series([7, 8, 9], ["002", "001", "000"])
    assert chain.with_observed(backwards).values("observed").tolist() == [9, 8, 7]
    assert chain.assign(x=backwards).values("x").tolist() == [9, 8, 7]
    assert chain.values("observed").tolist() == [1, 1, 1] and "x" not in chain.areas
    with pytest.raises(aw.InputError, match="indexed by area id"):
        chain.assign(x=pd.Series([1, 2, 3]))
    with pytest.raises(aw.InputError, match="Did you mean 'observed'"):
        chain.values("obsreved")


def test_pickle_and_json(chain):
    again = pickle.loads(pickle.dumps(chain))
    assert again.borders.equals(chain.borders)
    assert json.loads(json.dumps(again.summary(), allow_nan=False)) == chain.summary()


def test_distance_to_sites():
    data = data_of([box(k - 0.5, -0.5, k + 0.5, 0.5) for k in range(3)], 4326)
    site = gpd.GeoSeries([Point(0, 0)], crs=4326).to_crs(3857)
    for sites in ("000", [(0, 0)], site):
        assert data.distance_to(sites).tolist() == pytest.approx([0, 111.195, 222.39], abs=0.01)
    assert data.distance_to(["000", "002"]).idxmax() == "001"


def test_without_a_map_the_sides_of_a_triangle_touch():
    table = pd.DataFrame({"y": [1.5, -2, 3, 4], "se": 0.5}, list("abcd"))
    graph = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
    data = aw.ArealData.from_frame(table, observed="y", standard_error="se", graph=graph)
    assert data.touching().tolist() == [[0, 1], [0, 2], [1, 2]]
    assert np.isnan(data.values("expected")).all() and data.values("standard_error")[0] == 0.5
    with pytest.raises(aw.InputError, match="need a map"):
        data.sizes()


def test_a_column_cannot_pose_as_one_of_ours():
    frame = frame_of(squares(1, 2)).assign(observed=[5, 6])
    data = aw.ArealData.from_frame(frame, observed="y", expected="e")
    assert data.values("observed").tolist() == [1, 1]
    assert data.values("observed_input").tolist() == [5, 6]


def test_markup_stays_text_in_a_notebook():
    tag = "<script>x</script>"
    frame = frame_of([box(0, 0, 1, 1), None]).assign(code=["a", tag], **{tag: tag})
    page = aw.ArealData.from_frame(frame, id="code", observed="y")._repr_html_()
    assert "<script" not in page and page.count("&lt;script") >= 3


def test_formulas_stay_text_in_a_spreadsheet():
    frame = pd.DataFrame({"=a": ["=1+1", " @x", "'=b", "-2", "Ashe"], "n": -1.5}, list("+bcde"))
    safe = safe_cells(frame)
    assert safe["'=a"].tolist() == ["'=1+1", "' @x", "''=b", "-2", "Ashe"]
    assert safe.index[0] == "'+" and safe["n"].dtype == float
    assert restore_cells(safe).to_dict() == frame.to_dict()


def test_reading_imports_nothing_heavy():
    code = (
        "import sys, areal_womble as aw; aw.datasets.nc_sids().summary();"
        "assert not {'libpysal', 'pymc', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_suppressed_counts_survive_a_trip_through_areas():
    frame = frame_of(squares(1, 3)).assign(y=["1-4", "7", ""])
    data = aw.ArealData.from_frame(frame, observed="y", expected="e")
    again = aw.ArealData.from_frame(data.areas, observed="observed", expected="expected")
    np.testing.assert_array_equal(again.values("observed_high"), [4, 7, np.nan])
