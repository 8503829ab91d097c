import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from areal_womble import InputError
from areal_womble import wombling as w
from areal_womble.wombling._rules import false_discovery_set


def table(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(id_a="a", id_b=[f"b{k}" for k in frame.index])


def picks(borders):
    return np.flatnonzero(borders.is_boundary).tolist()


@pytest.mark.parametrize(
    ("fdr", "rows", "false", "missed"),
    [
        (0, [2], 0, 0.7),
        (0.05, [0, 2], 0.05, 1.9 / 3),
        (0.11, [0, 2], 0.05, 1.9 / 3),  # One of the tied pair would fit, but not both.
        (0.125, [0, 1, 2, 4], 0.125, 0.3),
        (0.5, [0, 1, 2, 3, 4], 0.24, 0),
    ],
)
def test_false_discovery_rule_by_hand(fdr, rows, false, missed):
    selected = w.select_fdr(table(prob=[0.9, 0.8, 1, 0.3, 0.8]), fdr)
    assert picks(selected) == rows
    assert (selected.attrs["expected_fdr"], selected.attrs["expected_fnr"]) == approx(
        (false, missed)
    )


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(0, 20), max_size=12), st.integers(0, 10), st.integers(0, 9))
def test_the_set_is_the_largest_allowed_and_grows_with_fdr(twentieths, limit, more):
    leading = ([k for k in twentieths if k >= cut] for cut in range(22))
    largest = next(s for s in leading if sum(20 - k for k in s) <= limit * len(s))
    prob = np.array(twentieths) / 20
    chosen = false_discovery_set(prob, limit / 20)
    assert prob[chosen].tolist() == [k / 20 for k in largest]
    assert false_discovery_set(prob, (limit + more) / 20)[chosen].all()


def test_the_papers_rules():
    borders = table(
        delta_mean=[0.5, 0.1, 0.3, 0.3, np.nan, 0.2],
        prob=[0.9, 0.1, 0.95, 0.5, 0, 0.2],
        prob_cut=[0.2, 0.51, 0.5, 1, 0, 0],
        difference_low=[0.1, -0.1, 0, -0.3, -1, 0.01],
        difference_high=[0.9, 0.3, 0.6, -0.1, 1, 0.4],
    )
    assert picks(w.select_above(borders, 0.3)) == [0]
    assert picks(w.select_above(borders, 0.5, column="prob")) == [0, 2]
    assert picks(w.select_top(borders, 39)) == [0]
    assert picks(w.select_top(borders, 40)) == picks(w.select_top(borders, count=2)) == [0, 2, 3]
    assert picks(w.select_top(borders, count=9)) == [0, 1, 2, 3, 5]
    assert picks(w.select_top(borders, 0)) == []
    assert picks(w.select_cut(borders)) == [1, 3]
    assert picks(w.select_signed(borders)) == [0, 3, 5]
    assert "is_boundary" not in borders


def test_a_share_is_not_lost_to_rounding():
    assert w.select_top(table(delta_mean=np.arange(1000)), 32.3).is_boundary.sum() == 323


def test_a_new_rule_replaces_the_old_ones_attrs():
    first = w.select_fdr(table(prob=[1, 0.6], delta_mean=[1, 2]))
    second = w.select_top(first, count=1)
    assert (first.attrs["fdr"], first.attrs["expected_fdr"]) == (0.05, 0)
    assert (second.attrs["fdr"], second.attrs["expected_fdr"]) == (None, approx(0.4))
    assert second.attrs["rule"] == "top 1 by delta_mean"


def test_bic_probabilities_rank_but_give_no_error_rates():
    borders = table(prob=[0.97, 0.03], bic=[1, 8], delta_mean=[0, 1])
    top = w.select_top(borders, count=1)
    assert (picks(top), top.attrs["expected_fdr"]) == ([0], None)
    with pytest.raises(InputError, match="only a ranking"):
        w.select_fdr(borders)


def test_rules_treat_each_outcome_by_itself():
    borders = table(outcome=list("xyxy"), delta_mean=[1, 10, 2, 5], prob=[1, 0.92, 1, 0.1])
    assert picks(w.select_top(borders, 50)) == [1, 2]
    assert picks(w.select_fdr(borders)) == [0, 2]
    assert w.fuzzy(borders).membership.tolist() == [0.5, 1, 1, 0.5]


def test_fuzzy_memberships():
    borders = table(delta_mean=[1, 2, 3, 4, 5, np.nan])
    for graded, expected in (
        (w.fuzzy(borders), [0.2, 0.4, 0.6, 0.8, 1]),
        (w.fuzzy(borders, 2, 4), [0, 0, 0.5, 1, 1]),
        (w.fuzzy(borders, 0, 75, percentiles=True), [0, 1 / 3, 2 / 3, 1, 1]),
        (w.fuzzy(borders, 6), [0] * 5),
    ):
        np.testing.assert_allclose(graded.membership, [*expected, np.nan])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (w.select_cut, "learns its links"),
        (w.select_fdr, "posterior draws"),
        (w.select_signed, "posterior draws"),
        (w.relative_width, "posterior draws"),
        (w.select_top, "one of percent and count"),
        (lambda t: w.select_top(t, 120), "from 0 to 100"),
        (lambda t: w.select_top(t, count=1.5), "whole number"),
        (lambda t: w.select_above(t, 90, column="prob"), "from 0 to 1"),
        (lambda t: w.select_above(t, 1, column="id_a"), "does not hold numbers"),
        (lambda t: w.select_above(t, 1, column="size"), "no column 'size'. It has delta_mean"),
        (lambda t: w.select_above(None, 1), "must be a border table"),
        (lambda t: w.fuzzy(t, 2, 1), "high must be above low"),
    ],
)
def test_bad_rules(call, message):
    with pytest.raises(InputError, match=message):
        call(table(delta_mean=[1.0, 2.0]))


def test_crosstab_matches_borders_by_their_ids():
    first = table(is_boundary=[True, True, True, False, False, True])
    second = table(is_boundary=[True, False, False, False, True, False])
    turned = second[::-1].rename(columns={"id_a": "id_b", "id_b": "id_a"})
    counts = w.crosstab(first, turned, names=("raw", "model"))
    assert counts.to_numpy().tolist() == [[1, 1], [3, 1]]
    assert (counts.index.name, counts.loc[True, False]) == ("raw", 3)
    with pytest.raises(InputError, match="only one has a-b5"):
        w.crosstab(first, second[:5])
    with pytest.raises(InputError, match="more than once"):
        w.crosstab(first, pd.concat([second, second]))


def test_relative_width():
    borders = table(delta_low=[1, 0, 2], delta_high=[4, 0, 2], delta_mean=[2, 0, 2])
    assert w.relative_width(borders).tolist() == [1.5, 1, 0]
