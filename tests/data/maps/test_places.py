"""One id for two places, and one place under two ids."""

import pandas as pd
import pytest
import shapely
from shapely import affinity, box

import areal_womble as aw
from tests.data.shapes import frame_of, pairs_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
TABLE = pd.DataFrame({"code": list("abcd"), "y": [3, 5, 7, 11], "e": 6.0})


def read(map, table=TABLE, **options):
    return aw.read(map, table, id="code", observed="y", expected="e", **options)


def two_states(distance):
    polygons = squares(2, 2) + [affinity.translate(p, distance) for p in squares(2, 2)]
    frame = frame_of(polygons).assign(code=list("abcdwbyz"), state=["N"] * 4 + ["S"] * 4)
    return frame.drop(columns=["y", "e"])


def test_namesakes_are_refused_with_the_filter_that_parts_them():
    with pytest.raises(aw.InputError, match=r"b \(rows 1, 5\).*--map-where state="):
        read(two_states(3))
    with pytest.raises(aw.InputError, match="far apart: b"):
        read(two_states(40).drop(columns="state"))


@pytest.mark.parametrize(
    "choice",
    [{"map_where": {"STATE": "N"}}, {"map_where_not": {"state": "S"}}, {"where": {"state": "N"}}],
)
@pytest.mark.parametrize("counts_in_map", [False, True])
def test_a_filter_picks_one_state(choice, counts_in_map):
    map = two_states(40)
    data = (
        read(map.assign(y=[3, 5, 7, 11] * 2, e=1), None, **choice)
        if counts_in_map
        else read(map, **choice)
    )
    assert pairs_of(data) == rook_pairs(2, 2) and data.sizes().tolist() == [1] * 4
    assert data.values("observed").tolist() == [3, 5, 7, 11]


def test_an_island_of_another_state_is_a_namesake():
    with pytest.raises(aw.InputError, match="far apart: b"):
        read(two_states(40).iloc[[0, 1, 2, 3, 5]])


def test_mistakes_in_a_filter_of_the_map():
    with pytest.raises(aw.InputError, match="no column 'stat'"):
        read(two_states(9), map_where={"stat": "N"})
    with pytest.raises(aw.InputError, match=r"no row has 'X'.*N, S"):
        read(two_states(9), map_where={"state": "X"})


def test_a_graph_of_the_whole_map_holds_for_the_chosen_part():
    both = rook_pairs(2, 2) | {(a + 4, b + 4) for a, b in rook_pairs(2, 2)}
    lists = {k: [a + b - k for a, b in both if k in (a, b)] for k in range(8)}
    data = read(two_states(9)[::-1].reset_index(drop=True), graph=lists, map_where={"state": "N"})
    assert pairs_of(data) == rook_pairs(2, 2)


def test_islets_and_exclaves_stay_with_their_area():
    parts = [*squares(1, 4), box(-90, 0, -89, 1), box(4, 0, 5, 1)]
    map = frame_of(parts).assign(code=list("abcdaa"), state="N", part=[0, 0, 0, 0, 1, 2])
    data = read(map.drop(columns=["y", "e"]))
    assert data.sizes()[0] == 3 and (0, 3) in pairs_of(data)


def with_outline(outline, cases=99):
    return frame_of([*squares(3, 3), outline]).assign(y=[2] * 9 + [cases])


@pytest.mark.parametrize(
    "outline",
    [box(0, 0, 3, 3), box(0.02, -0.03, 3.04, 2.97), box(0, 0, 2, 2), box(1, 1, 2, 2)],
    ids=["state", "drawn apart", "city", "twin"],
)
def test_a_whole_among_its_parts_is_refused(outline):
    with pytest.raises(aw.InputError, match=r"count twice.*009.*--map-where 'code!="):
        read(with_outline(outline), None)
    assert pairs_of(read(with_outline(outline), None, map_where_not={"code": "009"})) == rook_pairs(
        3, 3
    )


def test_a_whole_with_its_sea_is_known_by_its_count():
    with pytest.raises(aw.InputError, match=r"009 \(with 000"):
        read(with_outline(box(-2, -2, 5, 5), 18), None)


def test_towns_on_top_of_a_county_stay():
    towns = shapely.buffer(shapely.points([(0.3, 0.3), (0.7, 0.7)]), 0.15)
    data = read(frame_of([*squares(1, 2), *towns]), None)
    assert pairs_of(data) == {(0, 1), (0, 2), (0, 3)} and said(data, "overlap by more")
