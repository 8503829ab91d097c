import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from areal_womble import InputError
from areal_womble import wombling as w
from tests.wombling.fakes import all_jump, fake_fit


def test_isolated_areas(idata, data):
    table = w.isolated(idata, data, threshold=0.1)
    for area in "abcdefghi":
        pairs = [pair for pair in data.borders[["id_a", "id_b"]].values.tolist() if area in pair]
        prob = all_jump(idata, data, pairs, 0.1)
        found = table.loc[area, ["borders", "prob", "prob_per_border"]].tolist()
        assert found == approx([len(pairs), prob, prob ** (1 / len(pairs))])
    assert table.loc["z", "borders"] == 0
    assert table.loc["z", ["prob", "prob_se", "prob_per_border"]].isna().all()
    alone = w.outline(idata, data, "a", threshold=0.1)
    assert (alone.prob, alone.prob_se) == approx(tuple(table.loc["a", ["prob", "prob_se"]]))


def test_a_set_of_borders_in_any_order(idata, data):
    pairs = [("b", "a"), ("d", "g"), ("e", "f")]
    found = w.joint(idata, data, [*pairs, ("a", "b")], threshold=0.1)
    assert 0 < found.prob == all_jump(idata, data, pairs, 0.1) < 1
    assert found.share == approx(np.mean([all_jump(idata, data, [pair], 0.1) for pair in pairs]))
    assert found.borders == 3


def test_an_outline_leaves_out_inner_borders(idata, data):
    found = w.outline(idata, data, ["e", "f", "z"], threshold=0.05)
    assert found.borders == 5
    assert 0 < found.prob == all_jump(idata, data, ["be", "de", "eh", "cf", "fi"], 0.05) < 1


def test_pairs_of_touching_borders(idata, data):
    table = w.joint_pairs(idata, data)
    assert len(table) == 4 * 6  # Four lines meet at each of four inner corners.
    for row in table.itertuples():
        assert row.prob == all_jump(idata, data, [(row.id_a, row.id_b), (row.id_c, row.id_d)])


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 999), rows=st.sets(st.integers(0, 11), min_size=1))
def test_a_joint_probability_never_exceeds_its_parts(data, seed, rows):
    fit = fake_fit(data, seed)
    parts = w.boundaries(fit, data, threshold=0.05).iloc[list(rows)]
    prob = w.joint(fit, data, parts, threshold=0.05).prob
    assert 1 - (1 - parts.prob).sum() - 1e-12 <= prob <= parts.prob.min()


def test_layers(periods_fit, periods):
    prob = all_jump(periods_fit, periods, ["ab", "ad"], period=2002)
    assert w.outline(periods_fit, periods, ["a"], layer=2002).prob == prob
    assert w.isolated(periods_fit, periods).query("period == 2002").prob["a"] == prob
    row = w.joint_pairs(periods_fit, periods).iloc[-1]
    pairs = [(row.id_a, row.id_b), (row.id_c, row.id_d)]
    assert row.prob == all_jump(periods_fit, periods, pairs, period=row.period)
    with pytest.raises(InputError, match="Give layer, one of 2001, 2002, 2003"):
        w.outline(periods_fit, periods, ["a"])


@pytest.mark.parametrize(
    ("function", "argument", "message"),
    [
        (w.joint, [("a", "i")], "share no border in the data: a-i"),
        (w.joint, [("a", "q")], "no area has the id 'q'"),
        (w.joint, ["a", "b"], "list of pairs"),
        (w.joint, [], "at least one border"),
        (w.outline, ["z"], "no outline"),
        (w.outline, list("abcdefghi"), "no outline"),
    ],
)
def test_bad_sets(idata, data, function, argument, message):
    with pytest.raises(InputError, match=message):
        function(idata, data, argument)
