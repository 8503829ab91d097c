"""The layouts of a table of neighbours, and whether numbers are ids or positions."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from tests.data.shapes import frame_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
PAIRS = sorted(rook_pairs(2, 4))
LISTS = [[a + b - k for a, b in PAIRS if k in (a, b)] for k in range(8)]
MATRIX = np.array([[int(j in row) for j in range(8)] for row in LISTS])
IDS = {
    "codes": [f"0{1001 + 2 * k}" for k in (3, 0, 6, 1, 7, 2, 5, 4)],
    "names": ["Elm Hill", "Ash", "Yew", "Box", "Oak", "Fir", "Pine", "Lime"],
    "sorted": [str(k) for k in range(1, 9)],
    "shuffled": [str(k) for k in (3, 7, 1, 6, 5, 4, 2, 8)],
    "from zero": [str(k) for k in (2, 6, 0, 5, 4, 3, 1, 7)],
}


def csv(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def padded(rows, mark):
    return [[*row, *[mark] * (4 - len(row))] for row in rows]


def layouts(ids):
    """Each by id."""
    ids = np.array(ids)
    pairs, lists = ids[PAIRS].tolist(), [[ids[k], *ids[row]] for k, row in enumerate(LISTS)]
    numbered = [[k, *pair] for k, pair in enumerate(pairs, 1)]
    labelled = [[id, *row] for id, row in zip(ids, MATRIX, strict=True)]
    shares = [[id, *row / row.sum()] for id, row in zip(ids, MATRIX, strict=True)]
    return {
        "wide": csv([["id", "n1", "n2", "n3"], *padded(lists, "")]),
        "wide with NA": csv([["", "V1", "V2", "V3"], *padded(lists, "NA")]),
        "ragged": csv(lists),
        "counted": csv([["id", "n", "a", "b", "c"], *([x[0], len(x) - 1, *x[1:]] for x in lists)]),
        "one cell": csv([["id", "neighbours"], *([x[0], ";".join(x[1:])] for x in lists)]),
        "row numbers": csv([["X", "a", "b"], *numbered]),
        "blank heading": csv([["", "a", "b"], *numbered]),
        "no heading": csv([["a", "b"], *numbered], "\t"),
        "ArcGIS": csv([["OID", "src_ID", "nbr_ID", "LENGTH"], *([*x, 2] for x in numbered)]),
        "weights": csv([["a", "b", "w"], *([*pair, 1] for pair in pairs)]),
        "matrix": csv([["", *ids], *labelled]),
        "headed matrix": csv([["code", *ids], *labelled[::-1]]),
        "R's matrix": csv([[f"X{id}" if id.isdigit() else id for id in ids], *shares], "\t"),
        "rows only": csv(labelled),
        "labels last": csv([[*ids, "code", ""], *([*x[1:], x[0], ""] for x in labelled)]),
        "blank for 0": csv([["", *ids], *([x[0], *(v or "" for v in x[1:])] for x in labelled)]),
        "title": "Neighbours, by rook\n\n" + csv([["a", "b"], *pairs], ";"),
        "notes": csv(
            [["note", "a", "b", "c", "id"], *(["ok", *x[1:], x[0]] for x in padded(lists, ""))]
        ),
        "columns only": csv([ids, *MATRIX]),
    }


def read(tmp_path, ids, name, text, with_map=True):
    (tmp_path / name).write_text(text)
    frame = frame_of(squares(2, 4)).assign(code=ids)
    frame = frame if with_map else pd.DataFrame(frame).drop(columns="geometry")
    return aw.read(frame, id="code", observed="y", expected="e", graph=tmp_path / name)


def is_right(data, ids):
    found = {frozenset(pair) for pair in data.borders[["id_a", "id_b"]].to_numpy()}
    return found == {frozenset((ids[a], ids[b])) for a, b in PAIRS}


@pytest.mark.parametrize("layout", layouts(IDS["codes"]))
def test_layouts(tmp_path, layout):
    for kind, ids in IDS.items():
        data = read(tmp_path, ids, "g.csv", layouts(ids)[layout], with_map=False)
        assert is_right(data, ids), kind
        assert not said(data, "one-sided"), kind
        assert said(data, "passed over rows 1") == (layout == "title")


def files(labels):
    labels = np.array(labels)
    lists = [[labels[k], len(row), *labels[row]] for k, row in enumerate(LISTS)]
    arrows = [[labels[k], labels[j], 1.5] for k, row in enumerate(LISTS) for j in row]
    return {
        "g.graph": csv([[8], *sorted(lists)], " "),
        "line.graph": csv([[8, *(word for row in lists for word in row)]], " "),
        "g.gal": csv([[8], *(part for row in lists for part in (row[:2], row[2:]))], " "),
        "g.gwt": csv([[0, 8, "map", "code"], *arrows], " "),
        "gwt.txt": csv([[0, 8, "map", "Unknown"], *arrows], " "),
        "pairs.csv": csv([["from", "to"], *labels[PAIRS]]),
    }


@pytest.mark.parametrize("name", files(range(8)))
def test_the_map_tells_ids_from_positions(tmp_path, name):
    for kind, first in (("shuffled", 1), ("from zero", 0)):
        ids = IDS[kind]
        by_id = read(tmp_path, ids, name, files(ids)[name])
        by_order = read(tmp_path, ids, name, files(range(first, first + 8))[name])
        lists_areas = name.endswith(("graph", "gal"))
        assert is_right(by_id, ids) and said(by_id, "by id, under which 10 of 10") == lists_areas
        assert is_right(by_order, ids) and any(
            said(by_order, f"taken {how}") for how in ("in the order", "by the rows' index")
        )
    assert is_right(read(tmp_path, IDS["codes"], name, files(range(1, 9))[name]), IDS["codes"])


@pytest.mark.parametrize(
    "text", [csv(MATRIX), csv(MATRIX, " "), csv([[f"V{k}" for k in range(1, 9)], *MATRIX])]
)
def test_a_matrix_without_labels_goes_by_order(tmp_path, text):
    for ids in IDS.values():
        assert is_right(read(tmp_path, ids, "w.txt", text), ids)


def test_without_a_map_the_doubt_is_told(tmp_path):
    text = files(range(1, 9))["g.graph"]
    assert said(
        read(tmp_path, IDS["shuffled"], "g.graph", text, False), "could also go in the order"
    )
    assert not read(tmp_path, IDS["sorted"], "g.graph", text, False).notices


def test_pairs_of_numbers_are_positions_only_if_the_map_agrees(tmp_path):
    text = files(IDS["shuffled"])["pairs.csv"]
    for with_map in (True, False):
        with pytest.raises(aw.InputError, match="no area has the id '3'"):
            read(tmp_path, IDS["codes"], "pairs.csv", text, with_map)


def test_a_column_that_may_hold_neighbours_is_not_dropped_in_silence(tmp_path):
    ids = IDS["codes"]
    text = csv([["a", "b", "c"], *([ids[a], ids[b], ids[0]] for a, b in PAIRS)])
    assert said(read(tmp_path, ids, "g.csv", text), "Not used: 'c'")


@pytest.mark.parametrize("id", ["code", None])
@pytest.mark.parametrize("use_index", [False, True])
def test_libpysal_weights_of_a_shuffled_frame(id, use_index):
    from libpysal.weights import Rook

    frame = frame_of(squares(3, 3)).sample(frac=1, random_state=1)
    options = {"id": id, "observed": "y", "expected": "e"}
    data = aw.ArealData.from_frame(
        frame, **options, graph=Rook.from_dataframe(frame, use_index=use_index)
    )
    assert data.borders.equals(aw.ArealData.from_frame(frame, **options).borders)
    assert said(data, "taken in the order") != use_index


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Ash,1,0,1", "Ash,1,0,x", "row 3, column 'Yew': 'x' is not a weight"),
        ("Ash,1,0,1", "Asp,1,0,1", "only a row or only a column for 'Ash', 'Asp'"),
    ],
)
def test_a_broken_matrix(tmp_path, old, new, message):
    text = layouts(IDS["names"])["matrix"].replace(old, new)
    with pytest.raises(aw.InputError, match=message):
        read(tmp_path, IDS["names"], "g.csv", text)


def test_numbers_may_follow_the_sorted_ids(tmp_path):
    ids = IDS["names"]
    data = read(tmp_path, ids, "g.graph", files(np.argsort(np.argsort(ids)) + 1)["g.graph"])
    assert is_right(data, ids) and said(data, "order of the sorted ids")


def test_a_blank_id_is_placed_by_its_partner(tmp_path):
    ids = [f"z{number}" for number in range(8)]
    with pytest.raises(aw.InputError, match=r"pairs\.csv has a blank in place of an id, beside z3"):
        read(tmp_path, ids, "pairs.csv", "from,to\nz0,z1\n,z3\nz1,z2\n")
