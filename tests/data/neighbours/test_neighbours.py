import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from tests.data.shapes import data_of, frame_of, pairs_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
# The chain c - a - b and the island d, in an order that is not the order of the ids.
TABLE = "code,y,e\nc,1,1\na,2,1\nb,3,1\nd,4,1\n"
FILES = {
    "named.gal": "0 4 map code\na 2\nb c\nb 1\na\nd 0\n\nc 1\na\n",
    "numbered.gal": "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n",
    "inla.graph": "4\n1 1 2\n2 2 1 3\n3 1 2\n4 0\n",
    "from_zero.adj": "4\n0 1 1\n1 2 0 2\n2 1 1\n3 0\n",
    "bugs.txt": "list(num = c(1, 2, 1, 0),\nadj = c(\n2,\n1, 3,\n2\n), sumNumNeigh = 4)",
    "pairs.csv": "from,to\na,c\nb,a\n",
    "bare.txt": "a c\nA b\n",
    "weights.csv": "focal,neighbor,weight\na,b,1\nb,a,1\na,c,1\nc,a,1\nd,b,0\n",
}


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / "t.csv").write_text(TABLE)
        (tmp_path / name).write_text(text)
        return aw.read(
            tmp_path / "t.csv", id="code", observed="y", expected="e", graph=tmp_path / name
        )

    return read


@pytest.mark.parametrize("name", FILES)
def test_files_without_a_map(read, name):
    data = read(name, FILES[name])
    assert pairs_of(data) == {(0, 1), (0, 2)}
    assert not data.has_map and data.summary()["island_ids"] == ["d"]
    assert not said(data, "one-sided")


def test_one_sided_neighbours_are_reported(read):
    data = read("g.graph", "4\n1 1 2\n2 2 1 3\n3 0\n4 0\n")
    assert pairs_of(data) == {(0, 1), (0, 2)} and said(data, "a lists b")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n1 1 2\n2 1 1\n3 0\n", "numbers 3 areas, but the data have 4"),
        ("4\n1 1 2\n2 3 1\n", "breaks off at area '2'"),
        ("4\n1 1 9\n2 0\n3 0\n4 0\n", "no area has the id '9'"),
        ("0 2 map code\na 1\nb\nb 1\na\n", "does not list 2 areas: c, d"),
        ("list(num=c(1,1,0,0), adj=c(2))", "num adds up to 2"),
        ("a,b\na,x\n", "no area has the id 'x'"),
    ],
)
def test_broken_files(read, text, message):
    with pytest.raises(aw.InputError, match=message):
        read("g.txt", text)


def test_libpysal_graphs_by_id_or_by_index():
    from libpysal.graph import Graph

    frame = frame_of(squares(2, 3)).assign(code=list("fbdcae"))
    options = {"id": "code", "observed": "y", "expected": "e"}
    plain = aw.ArealData.from_frame(frame, **options)
    for graph in (plain.graph, plain.graph.to_W(), Graph.build_contiguity(frame)):
        assert aw.ArealData.from_frame(frame, **options, graph=graph).borders.equals(plain.borders)


def test_a_graph_that_disagrees_with_the_map_is_reported():
    data = data_of(squares(1, 3), graph=pd.DataFrame([("000", "002"), ("000", "001")]))
    assert pairs_of(data) == {(0, 1), (0, 2)} and said(data, "do not touch on the map: 000-002")


def test_adding_and_removing_borders():
    data = data_of(squares(2, 3), add_borders=[("005", "000")], remove_borders=[("001", "000")])
    assert pairs_of(data) == rook_pairs(2, 3) - {(0, 1)} | {(0, 5)}
    bridge = data.pairs.tolist().index([0, 5])
    assert np.isnan(data.borders["length"][bridge]) and data.borders.geometry[bridge].length > 0
    assert bridge not in data.touching()
    with pytest.raises(aw.InputError, match="there is no border 000-005"):
        data_of(squares(2, 3), remove_borders=[("000", "005")])
