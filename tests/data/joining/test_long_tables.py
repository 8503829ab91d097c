import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.data._tables._periods import evenly_spaced
from tests.data.shapes import frame_of, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
MAP = frame_of(squares(1, 2))[["code", "geometry"]]
LONG = pd.DataFrame(
    {
        "code": ["000", "000", "001", "001"],
        "key": [10, 9, 10, 9],
        "y": [1, 8, 3, 4],
        "n": [100, 200, 300, 100],
        "income": [5, 5, 6, 6],
    }
)


def read(table=LONG, **options):
    return aw.read(MAP, table, id="code", observed="y", population="n", **options)


def test_strata_have_their_own_rates_and_sums_share_one():
    assert read(strata="key").values("expected") == pytest.approx([1 + 8, 3 + 4])
    assert read(sum_over="key").values("expected") == pytest.approx([16 * 3 / 7, 16 * 4 / 7])
    assert read(strata="key").values("income").tolist() == [5, 6]


def test_subtotals_are_not_counted_twice():
    totals = LONG.groupby("code", as_index=False).sum().assign(key="All ages")
    assert read(pd.concat([LONG, totals]), strata="key").values("observed").tolist() == [9, 7]


def test_ranges_add_up_and_a_missing_stratum_takes_its_people_along():
    data = read(LONG.assign(y=["1-4", "8", "3", ""]), strata="key")
    assert data.values("observed_low").tolist() == [9, 3]
    assert data.values("observed_high").tolist() == [12, 3]
    assert data.values("population").tolist() == [300, 300]
    assert said(data, "some of the counts are missing")


def test_where():
    assert read(where={"key": "9"}).values("observed").tolist() == [8, 4]
    assert read(where={"key": [9, 10]}, sum_over="key").values("observed").tolist() == [9, 7]
    with pytest.raises(aw.InputError, match="Its values are: 10, 9"):
        read(where={"key": 11})


def test_periods_sort_as_numbers_and_share_a_rate():
    data = read(period="key")
    assert (data.layer, data.layers.tolist()) == ("period", [9, 10])
    assert data.values("observed").tolist() == [[8, 1], [4, 3]]
    np.testing.assert_allclose(data.values("expected"), data.values("population") * 16 / 700)
    assert data.areas["observed"].tolist() == [9, 7]
    assert data.select(10).values("observed").tolist() == [1, 3]


def test_outcomes_have_their_own_rates_and_absent_cells_are_missing():
    data = read(LONG.assign(key=list("baba"))[:3], outcome="key")
    np.testing.assert_array_equal(data.values("observed"), [[8, 1], [np.nan, 3]])
    assert data.values("expected").tolist() == [[8, 1], [0, 3]]
    assert data.values("income").tolist() == [[5, 5], [6, 6]]


@pytest.mark.parametrize(
    ("late", "early", "layers"),
    [
        ("Jan 2021", "Dec 2020", ["2020-12-01", "2021-01-01"]),
        ("01/01/2021", "31/12/2020", ["2020-12-31", "2021-01-01"]),
        ("202101", "202012", ["2020-12-01", "2021-01-01"]),
        ("2021Q1", "2020Q4", ["2020-10-01", "2021-01-01"]),
        ("2008/09", "2007/08", [2007, 2008]),
        (pd.Timestamp(2021, 1, 1), pd.Timestamp(2020, 1, 1), ["2020-01-01", "2021-01-01"]),
    ],
)
def test_periods_sort_as_dates(late, early, layers):
    data = read(LONG.assign(key=[late, early] * 2), period="key")
    assert data.layers.tolist() == layers
    assert data.values("observed")[0].tolist() == [8, 1]


def test_unclear_periods_are_refused_and_uneven_ones_reported():
    for labels, message in (
        (["01/02/2020", "01/03/2020"], "day first"),
        (["pre", "post"], "not numbers"),
    ):
        with pytest.raises(aw.InputError, match=message):
            read(LONG.assign(key=labels * 2), period="key")
    assert said(read(LONG.assign(key=[1, 2, 1, 4]), period="key"), "unevenly spaced")


def test_narrow_integers_do_not_overflow():
    table = LONG.assign(y=np.int8(100), n=np.int32(2_000_000_000))
    data = read(table, sum_over="key")
    assert data.values("population").tolist() == [4e9, 4e9]
    assert data.values("expected") == pytest.approx([200, 200])


def test_an_area_without_people_is_kept():
    data = read(LONG.assign(y=[0, 0, 3, 4], n=[0, 0, 5, 5]), strata="key")
    assert data.values("expected").tolist() == [0, 7]


def test_layers_from_a_frame_that_repeats_its_polygons():
    frame = MAP.merge(LONG)
    data = aw.ArealData.from_frame(frame, id="code", observed="y", population="n", period="key")
    assert data.cells.equals(read(period="key").cells) and len(data.borders) == 1


def test_calendar_months_are_even():
    assert evenly_spaced(pd.Index(["2020-01-31", "2020-02-29", "2020-03-31"]))
    assert evenly_spaced(pd.Index([2020]))
    assert not evenly_spaced(pd.Index(["2020-01-01", "2020-02-01", "2020-04-01"]))
