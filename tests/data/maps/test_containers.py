"""Archives, layers, features' own ids, outlines as text, and code pages."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
import shapely

import areal_womble as aw
from tests.data.shapes import frame_of, pairs_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
MAP = frame_of(shapely.transform(squares(2, 2), lambda xy: xy / 4 + [10, 50]), 4326)
TABLE = pd.DataFrame({"code": MAP["code"], "y": [3, 5, 7, 11], "e": 6.0})
SHAPES = MAP[["code", "geometry"]]


def read(map, table=TABLE, id="code", **options):
    return aw.read(map, table, id=id, observed="y", expected="e", **options)


def is_whole(data):
    return pairs_of(data) == rook_pairs(2, 2) and data.values("observed").tolist() == [3, 5, 7, 11]


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder)


@pytest.mark.parametrize("suffix", ["gdb", "tab", "mif", "gml", "kml", "gpkg", "shp"])
@pytest.mark.parametrize("folder", ["plain", "final! v2;"])
def test_formats_zipped_or_not_in_any_folder(tmp_path, suffix, folder):
    (tmp_path / "made").mkdir()
    drivers = {"gdb": "OpenFileGDB", "kml": "LIBKML"}
    SHAPES.to_file(tmp_path / "made" / f"areas.{suffix}", driver=drivers.get(suffix))
    (tmp_path / "made" / "notes.tab").write_text("a\tb\n1\t2\n")
    home = (tmp_path / "made").rename(tmp_path / folder)
    assert is_whole(read(home / f"areas.{suffix}")) and is_whole(read(zipped(home)))


def test_two_layers_of_one_name(tmp_path):
    for folder, rows in (("all", 4), ("south", 2)):
        (tmp_path / "maps" / folder).mkdir(parents=True)
        SHAPES[:rows].to_file(tmp_path / "maps" / folder / "areas.shp")
    archive = zipped(tmp_path / "maps")
    for layer in (None, "areas"):
        with pytest.raises(aw.InputError, match=r"among: .*south/areas\.shp"):
            read(archive, layer=layer)
    for layer in ("south", "south/areas", "south/areas.shp"):
        assert len(read(archive, layer=layer).areas) == 2


def kml(path, folders):
    def mark(code, shape):
        points = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))
        drawn = f"<Point><coordinates>{points}</coordinates></Point>"
        if shape.area:
            ring = f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"
            drawn = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
        return f"<Placemark><name>{code}</name>{drawn}</Placemark>"

    body = "".join(
        f"<Folder><name>{name}</name>{''.join(map(mark, rows['code'], rows.geometry))}</Folder>"
        for name, rows in folders
    )
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )
    return path


def test_folders_with_different_areas_are_one_map(tmp_path):
    labels = SHAPES.set_geometry(SHAPES.representative_point())
    file = kml(tmp_path / "a.kml", [("South", SHAPES[:2]), ("Pins", labels), ("North", SHAPES[2:])])
    data = read(file, id="Name", table_id="code")
    assert is_whole(data) and said(data, "2 folders as one map: South, North")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(file, "doc.kml")
    assert is_whole(read(tmp_path / "a.kmz", id="Name", table_id="code"))


def test_folders_with_the_same_areas_must_be_chosen(tmp_path):
    file = kml(tmp_path / "a.kml", [("2010", SHAPES), ("2020", SHAPES)])
    with pytest.raises(aw.InputError, match="among: 2010, 2020"):
        read(file, id="Name", table_id="code")


def test_the_id_is_the_primary_key(tmp_path):
    keyed = MAP[["geometry"]].assign(fips=[1001, 1003, 1005, 1007])[::-1]
    keyed.to_file(tmp_path / "map.gpkg", FID="fips")
    table = TABLE.assign(FIPS=["01001", "01003", "01005", "01007"])
    assert is_whole(read(tmp_path / "map.gpkg", table, "FIPS"))


@pytest.mark.parametrize("ids", [[9, 30, 31, 400], [-1, 0, 1, 2], [None] * 4])
def test_the_id_is_the_features_own(tmp_path, ids):
    # The last area is drawn twice, which makes GDAL invent an id.
    shapes = [*MAP.geometry, shapely.box(11, 51, 11.1, 51.1)]
    features = [
        {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        | ({} if id is None else {"id": id})
        for id, shape in zip([*ids, ids[-1]], shapes, strict=True)
    ]
    file = tmp_path / "map.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    if ids[0] is None:
        with pytest.raises(aw.InputError, match="no column 'id'"):
            read(file, TABLE.assign(id=range(4)), "id")
    else:
        areas = read(file, TABLE.assign(id=ids), "id").areas.loc[list(map(str, ids))]
        assert areas["observed"].tolist() == [3, 5, 7, 11]
        assert shapely.area(areas.geometry.to_numpy()) == pytest.approx([1 / 16] * 3 + [0.0725])


@pytest.mark.parametrize("form", ["wkt", "ewkt", "hex"])
@pytest.mark.parametrize("separator", [",", ";"])
def test_outlines_in_a_table(tmp_path, form, separator):
    shapes = shapely.set_srid(MAP.geometry.to_numpy(), 4326)
    outlines = {
        "wkt": shapely.to_wkt(shapes),
        "ewkt": "SRID=4326;" + shapely.to_wkt(shapes),
        "hex": shapely.to_wkb(shapes, hex=True, include_srid=True),
    }
    whole = TABLE.assign(the_geom=outlines[form])
    whole.to_csv(file := tmp_path / "map.csv", sep=separator, index=False)
    for data in (read(file), read(file, None), read(whole, None)):
        assert is_whole(data) and "the_geom" not in data.areas
        assert data.areas.crs == (None if form == "wkt" else "EPSG:4326")


def test_an_outline_that_is_cut_short(tmp_path):
    outlines = shapely.to_wkt(MAP.geometry.to_numpy())
    outlines[2] = outlines[2][:30]
    TABLE.assign(WKT=outlines).to_csv(tmp_path / "map.csv", index=False)
    with pytest.raises(aw.InputError, match=r"map\.csv.*'WKT'.*rows 4"):
        read(tmp_path / "map.csv")
    TABLE.to_csv(tmp_path / "table.csv")
    with pytest.raises(aw.InputError, match="a table, not a map"):
        read(tmp_path / "table.csv")


NAMES = {
    "cp1251": ["Брянск", "Курск", "Орёл", "Тула"],
    "cp1250": ["Dębina", "Wzgórze", "Łąka", "Świerki"],
    "cp850": ["Cañada", "Jardín", "Peña", "Álamo"],
    "cp932": ["中央区", "千代田区", "新宿区", "港区"],
    "utf-8": ["Cañada", "Łąka", "Курск", "港区"],
}


def shapefile(folder, page):
    SHAPES.assign(name=NAMES[page]).to_file(folder / "map.shp", encoding=page)
    (folder / "map.cpg").unlink()
    return folder / "map.shp"


@pytest.mark.parametrize("page", NAMES)
def test_the_tables_names_show_the_maps_code_page(tmp_path, page):
    (tmp_path / "map").mkdir()
    file = shapefile(tmp_path / "map", page)
    for map in (file, zipped(file.parent), file.parent):
        data = read(map, TABLE.assign(name=NAMES[page]).drop(columns="code"), "name")
        assert is_whole(data) and data.areas.index.tolist() == NAMES[page]
        assert said(data, f"was read as {page}") == (page != "utf-8")


@pytest.mark.parametrize("page", ["cp1251", "cp1250", "cp850"])
@pytest.mark.parametrize("table_is_utf8", [False, True])
def test_the_encoding_reaches_the_map(tmp_path, page, table_is_utf8):
    notes = [name.upper() for name in NAMES[page]]
    table = tmp_path / "table.csv"
    TABLE.assign(note=notes).to_csv(table, encoding="utf-8" if table_is_utf8 else page)
    data = read(shapefile(tmp_path, page), table, encoding=page)
    assert data.areas["name"].tolist() == NAMES[page] and data.areas["note"].tolist() == notes
    assert not said(data, "encoding")


def test_a_map_that_names_its_code_page_keeps_it(tmp_path):
    SHAPES.assign(name=NAMES["cp1250"]).to_file(tmp_path / "map.shp", encoding="cp1250")
    assert read(tmp_path / "map.shp", encoding="cp1251").areas["name"].tolist() == NAMES["cp1250"]


def test_degrees_that_claim_to_be_metres():
    wrong = SHAPES.set_crs(3857, allow_override=True)
    assert said(read(wrong), "--crs") and not said(read(wrong, crs=4326), "--crs")
    assert not read(SHAPES.to_crs(3857)).notices


@pytest.mark.parametrize("driver", ["GeoJSON", "KML"])
def test_too_many_polygons_are_refused_before_they_are_parsed(tmp_path, monkeypatch, driver):
    (tmp_path / "maps").mkdir()
    SHAPES.to_file(file := tmp_path / "maps" / f"map.{driver.lower()}", driver=driver)
    monkeypatch.setattr("areal_womble.data._limits.MOST_AREAS", 3)
    monkeypatch.delattr("pyogrio.list_layers")
    for map in (file, zipped(file.parent)):
        with pytest.raises(aw.InputError, match="the limit is 3 polygons"):
            read(map)
