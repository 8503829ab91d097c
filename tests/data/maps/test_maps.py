import json
import zipfile

import pandas as pd
import pytest

import areal_womble as aw
from tests.data.shapes import frame_of, pairs_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
MAP = frame_of(squares(2, 2), 4326).assign(name="Zürich")


def read(map, table=None, **options):
    return aw.read(map, table, id="code", observed="y", expected="e", **options)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "fgb", "parquet"])
def test_formats(tmp_path, suffix):
    file = tmp_path / f"map.{suffix}"
    MAP[::-1].to_parquet(file) if suffix == "parquet" else MAP[::-1].to_file(file)
    assert read(file).borders.equals(read(MAP).borders)


def test_a_zipped_folder_without_its_code_page(tmp_path):
    MAP.to_file(tmp_path / "map.shp")
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"map.{suffix}", f"folder/map.{suffix}")
        archive.writestr("__MACOSX/folder/._map.shp", "")
    data = read(tmp_path / "map.zip")
    assert pairs_of(data) == rook_pairs(2, 2) and set(data.areas["name"]) == {"Zürich"}


def test_topojson(tmp_path):
    arcs = [[[1, 0], [1, 1]], [[1, 1], [0, 1], [0, 0], [1, 0]], [[1, 0], [2, 0], [2, 1], [1, 1]]]
    shapes = [
        {"type": "Polygon", "arcs": [ring], "properties": {"code": code, "y": 1, "e": 1}}
        for code, ring in (("a", [0, 1]), ("b", [2, -1]))
    ]
    objects = {"areas": {"type": "GeometryCollection", "geometries": shapes}}
    file = tmp_path / "map.json"
    file.write_text(json.dumps({"type": "Topology", "arcs": arcs, "objects": objects}))
    assert read(file).borders["length"].tolist() == [1]
    assert read(file, crs=4326).borders["length"][0] == pytest.approx(110.57, rel=1e-3)


def test_layers_must_be_chosen(tmp_path):
    MAP.to_file(tmp_path / "map.gpkg", layer="all")
    MAP[:2].to_file(tmp_path / "map.gpkg", layer="south")
    with pytest.raises(aw.InputError, match="all, south"):
        read(tmp_path / "map.gpkg")
    assert len(read(tmp_path / "map.gpkg", layer="south").areas) == 2


def test_absent_and_damaged_files(tmp_path):
    MAP.to_file(tmp_path / "map.shp")
    (tmp_path / "map.dbf").unlink()
    for name in ("bad.gpkg", "bad.zip", "bad.parquet"):
        (tmp_path / name).write_text("not a map")
        with pytest.raises(aw.InputError, match=f"Cannot read .*{name}"):
            read(tmp_path / name)
    with pytest.raises(aw.InputError, match=r"needs map\.dbf"):
        read(tmp_path / "map.shp")
    with pytest.raises(aw.InputError, match="There is no file"):
        read(tmp_path / "absent.shp")


def test_metres_that_claim_to_be_degrees():
    data = read(MAP.set_geometry(MAP.scale(1000, 1000, origin=(0, 0))))
    assert data.areas.crs is None and said(data, "not the longitudes and latitudes")


def test_an_area_on_several_rows():
    split = MAP.assign(code=["a", "b", "c", "a"])
    table = pd.DataFrame({"code": list("abc"), "y": 1, "e": 1})
    for data in (read(split), read(split, table)):
        assert pairs_of(data) == {(0, 1), (0, 2)}
        assert data.values("observed").tolist() == [1, 1, 1]
    with pytest.raises(aw.InputError, match="repeats 1 id"):
        read(split.assign(y=range(4)))


def test_the_callers_frame_is_untouched():
    frame = MAP.rename_geometry("shape").rename(columns={"y": "Y"})
    before = frame.copy()
    assert len(aw.ArealData.from_frame(frame, observed="y", expected="e").borders) == 4
    assert frame.equals(before)
