import json

import numpy as np
import pytest

import areal_womble as aw
from areal_womble.classical import blv
from tests.classical.maps import by_years, squares


@pytest.fixture(scope="module")
def data():
    """Its borders are 0-1, 0-2, 1-3 and 2-3."""
    return squares(2, y=[10, 30, 0, 40], u=[0, 3, 0, 6], v=[0, 4, 1, 0], soil=list("abaa"))


def test_raw_ratios_crisp_and_fuzzy(data):
    found = blv(data, threshold=1)
    assert found.delta_mean.tolist() == [2, 1, 1, 4]
    assert found.higher.tolist() == ["s01", "s00", "s03", "s03"]
    assert found.is_boundary.tolist() == [True, False, False, True]
    assert found.membership.tolist() == [0.5, 0.25, 0.25, 1]
    assert found.geometry.equals(data.borders.geometry)
    assert json.loads(json.dumps(found.attrs))["area_risk"]["s01"] == 3
    assert blv(data, ramp=(1, 3)).membership.tolist() == [0.5, 0, 0, 1]
    assert blv(data, top=25).is_boundary.tolist() == [False, False, False, True]
    assert blv(data, count=3).is_boundary.all()


def test_logarithms_correct_zeros(data):
    with pytest.warns(aw.DataNotice, match=r"0.5 in 1 area \(s02\)"):
        found = blv(data, scale="log_risk")
    np.testing.assert_allclose(np.exp(found.delta_mean), [3, 20, 4 / 3, 80])


@pytest.mark.parametrize(
    ("columns", "metric", "expected"),
    [
        ("u", "absolute", [3, 0, 3, 6]),
        (["u", "v"], "manhattan", [7, 1, 7, 7]),
        (["u", "v"], "euclidean", [5, 1, 5, 37**0.5]),
        (["u", "soil"], "hamming", [2, 0, 2, 1]),
    ],
)
def test_metrics(data, columns, metric, expected):
    found = blv(data, columns, metric=metric)
    np.testing.assert_allclose(found.delta_mean, expected)
    assert found.higher.isna().all() == (columns != "u")


def test_standardising_removes_units(data):
    found = blv(data.assign(u=1000 * data.values("u")), ["u", "v"], standardise=True)
    assert found.delta_mean[0] == pytest.approx((9 / 8.25 + 16 / (10.75 / 3)) ** 0.5)


def test_equal_values_are_never_a_boundary(data):
    assert blv(data, "soil", metric="hamming", top=75).is_boundary.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("metric", ["euclidean", "hamming"])
def test_an_area_without_a_value_leaves_its_borders_empty(data, metric):
    with pytest.warns(aw.DataNotice, match=r"no value for 1 area \(s00\)"):
        found = blv(data.assign(v=[np.nan, 1, 2, 3]), ["u", "v"], metric=metric, top=100)
    assert found.delta_mean.isna().tolist() == [True, True, False, False]
    assert found.is_boundary.tolist() == [False, False, True, True]


def test_periods_get_a_block_each(data):
    found = blv(by_years(data, np.array([[10, 30, 0, 40], [90, 10, 20, 20]]).T), count=1)
    assert found.delta_mean.tolist() == [2, 1, 1, 4, 8, 7, 1, 0]
    assert found[found.is_boundary].period.to_dict() == {3: 2000, 4: 2001}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "cosine"}, "not 'cosine'"),
        ({"columns": ["u", "v"], "metric": "absolute"}, "takes one column"),
        ({"columns": "soil"}, "'soil' does not hold numbers"),
        ({"columns": "u", "scale": "log_risk"}, "ratios of counts"),
        ({"threshold": 1, "top": 5}, "only one of threshold and top"),
        ({"ramp": (2, 1)}, "high must be above low"),
    ],
)
def test_mistakes_are_named(data, options, message):
    with pytest.raises(aw.InputError, match=message):
        blv(data, **options)
