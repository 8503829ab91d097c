import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble.classical import blv, overlap_test, string_test
from tests.classical.maps import by_years, squares

EAST = np.arange(36) % 6 > 2


@pytest.fixture(scope="module")
def data():
    """A cliff down the middle, and a spike in a corner."""
    counts = 10 + 40 * EAST + np.random.default_rng(3).integers(0, 9, 36)
    counts[0] = 90
    return squares(6, y=counts, east=EAST * 1.0)


def test_a_cliff_makes_few_long_strings(data):
    borders = blv(data, count=8)
    table = string_test(borders, data, permutations=199, seed=1)
    assert table.observed.tolist() == pytest.approx([2, 0, 6, 4, 6, 4], rel=0.01)
    assert (table.shuffled == "areas").all()
    assert table.p_value["strings"] < 0.1
    pd.testing.assert_frame_equal(table, string_test(borders[::-1], data, permutations=199, seed=1))


def test_the_null_is_that_of_every_order_of_the_values():
    values = np.array([0, 1, 3, 9.0])
    data = squares(2, u=values, v=[5, 0, 5, 4])
    fixed = blv(data, "v", count=2)
    shared = [
        (blv(data.assign(u=order), "u", threshold=2.5).is_boundary & fixed.is_boundary).sum()
        for order in itertools.permutations(values)
    ]
    row = overlap_test(blv(data, "u", threshold=2.5), fixed, data, permutations=4000, seed=1)
    row = row.loc["shared"]
    assert row.observed == shared[0]
    assert row.null_mean == pytest.approx(np.mean(shared), abs=0.04)
    assert row.p_value == pytest.approx(np.mean(np.array(shared) >= shared[0]), abs=0.03)


def test_overlap_with_a_covariate(data):
    cliff = blv(data, "east", threshold=0.5)
    table = overlap_test(blv(data, count=8), cliff, data, permutations=99, seed=1)
    assert table.observed.tolist() == [6, 6]
    assert table.p_value["shared"] == 0.01
    beside = blv(data.assign(spike=np.arange(36) == 2), "spike")
    assert overlap_test(beside, cliff, data, permutations=9).observed.tolist() == [1, 2]


def assert_uniform(table):
    for _, rows in table.groupby("statistic"):
        ranks = np.rint(20 * rows.p_randomised).astype(int) - 1
        assert stats.chisquare(np.bincount(ranks // 4, minlength=5)).pvalue > 0.001
        assert (rows.p_value >= rows.p_randomised).all()


@pytest.mark.parametrize(
    "rule", [{"top": 20}, pytest.param({"threshold": 0.75}, marks=pytest.mark.slow)]
)
def test_p_values_are_uniform_without_structure(data, rule):
    noise = by_years(data, np.random.default_rng(4).poisson(10, (36, 200)))
    borders = blv(noise, **rule)
    assert_uniform(string_test(borders, noise, permutations=19, seed=1))
    fixed = blv(data)
    fixed.attrs = {}
    assert_uniform(overlap_test(fixed, borders, noise, permutations=19, seed=1))


def test_a_later_cut_of_the_ranking_is_still_shuffled_by_area(data):
    later = aw.wombling.select_top(blv(data), count=8)
    tables = (
        string_test(one, data, permutations=19, seed=1) for one in (later, blv(data, count=8))
    )
    pd.testing.assert_frame_equal(*tables)


def test_other_tables_are_held_against_random_borders(data):
    borders = aw.classical.bic(data, count=12)
    with pytest.warns(aw.DataNotice, match="picked at random"):
        row = overlap_test(borders, borders, data, seed=1).loc["shared"]
    assert row.shuffled == "borders"
    assert row.null_mean == pytest.approx(12 * 12 / 60, abs=0.15)


def test_an_empty_selection_is_no_evidence(data):
    assert (string_test(blv(data, threshold=99), data, permutations=9).p_value == 1).all()


def test_another_map_is_refused(data):
    with pytest.raises(aw.InputError, match="s09"):
        string_test(blv(data), squares(3))
