"""Map files, to frames."""

import json
import os
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .. import _limits
from ._layers import MapLayer, choice_needed, layers_of, named

# The drivers whose layers are a drawing's folders, and those whose features have an "id".
_FOLDERS, _JSON = ("KML", "LIBKML"), ("GeoJSON", "GeoJSONSeq")
# A dBase header names its code page in this byte. These values say nothing, or only "ANSI".
_LANGUAGE_BYTE, _NO_LANGUAGE = 29, (b"\x00", b"\x57")
_AS_BYTES = "ISO-8859-1"


class MapFile(NamedTuple):
    frame: pd.DataFrame  # With its rows numbered from 1.
    # The file does not say how its text is encoded, so each character stands for a byte.
    undecoded: bool = False


def open_map(
    path: str | os.PathLike[str],
    map_layer: str | None,
    id: str,
    encoding: str | None,
    notices: list[str],
) -> MapFile:
    """Any vector file. If no column is called `id`, the features' own ids may be.

    `encoding` overrules the one that the file names.
    """
    file = _limits.existing_file(path, _limits.MOST_MAP_BYTES)
    try:
        with warnings.catch_warnings(record=True) as caught, ExitStack() as stack:
            warnings.simplefilter("always", RuntimeWarning)
            said: list[str] = []
            if file.suffix.lower() in (".parquet", ".geoparquet", ".pq"):
                found = MapFile(_parquet(file))
            else:
                found = _vector(file, layers_of(file, stack), map_layer, id, encoding, said)
    except InputError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        OSError,
        ValueError,
        LookupError,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    ) as error:
        reason = str(error).split(";")[0].rstrip(".")
        raise InputError(f"Cannot read {file} as a map: {reason}.") from None
    if complaints := [str(w.message) for w in caught if w.category is RuntimeWarning]:
        said.append(listed(dict.fromkeys(complaints), 2))
    for text in said:
        notify(notices, f"{file.name}: {text}")
    return found._replace(frame=found.frame.set_axis(pd.RangeIndex(1, len(found.frame) + 1)))


def _parquet(file: Path) -> pd.DataFrame:
    from pyarrow import parquet

    metadata = parquet.read_metadata(file)
    _limits.check_limit(str(file), metadata.num_rows, _limits.MOST_AREAS, "polygons")
    frame = (gpd if b"geo" in (metadata.metadata or {}) else pd).read_parquet(file)
    return with_index_as_columns(frame)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    named = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(named) if named else frame


def _vector(
    file: Path,
    offered: list[MapLayer],
    map_layer: str | None,
    id: str,
    encoding: str | None,
    said: list[str],
) -> MapFile:
    if map_layer is None:
        chosen = [layer for layer in offered if layer.may_hold_areas] or offered
    else:
        chosen = named(offered, map_layer)
    if len(chosen) == 1:
        return _read(file, chosen[0], id, encoding)
    if map_layer is None and len({layer.source for layer in chosen}) == 1:
        driver = pyogrio.read_info(chosen[0].source, layer=chosen[0].number)["driver"]
        if driver in _FOLDERS and (frame := _folders(file, chosen, id, said)) is not None:
            return MapFile(frame)
    raise choice_needed(file, offered, map_layer, chosen)


def _read(file: Path, layer: MapLayer, id: str, encoding: str | None = None) -> MapFile:
    if layer.is_shapefile and _names_no_code_page(layer):
        encoding = _AS_BYTES
    options = {"layer": layer.number, "encoding": encoding}
    try:
        info = pyogrio.read_info(layer.source, **options)
        _limits.check_limit(str(file), info["features"], _limits.MOST_AREAS, "polygons")
        source: str | bytes = layer.source
        lacking = not _among(id, info["fields"])
        if lacking and info["driver"] in _JSON and _among(id, ["id"]):
            source, options = _with_ids_as_properties(layer.bytes_of(), info["driver"]), {}
        is_key = lacking and _among(id, [info["fid_column"] or None])
        frame = pyogrio.read_dataframe(
            source, **options, force_2d=True, on_invalid="fix", fid_as_index=is_key
        )
    except UnicodeDecodeError:
        if encoding:
            raise
        return _read(file, layer, id, _AS_BYTES)
    if encoding is None and layer.is_shapefile:
        # UTF-8 may be labelled as Latin-1, and real Latin-1 is hardly ever valid UTF-8.
        for column in frame.select_dtypes("str"):
            with suppress(UnicodeError):
                frame[column] = frame[column].str.encode("latin-1").str.decode("utf-8")
    frame = frame.reset_index(names=info["fid_column"]) if is_key else frame
    return MapFile(frame, encoding == _AS_BYTES)


def _among(name: str, names: Iterable[str | None]) -> bool:
    return str(name).casefold() in (each.casefold() for each in names if each)


def _names_no_code_page(layer: MapLayer) -> bool:
    language = layer.bytes_of(".dbf", _LANGUAGE_BYTE + 1)[_LANGUAGE_BYTE:]
    return not layer.bytes_of(".cpg").strip() and language in _NO_LANGUAGE


def _with_ids_as_properties(raw: bytes, driver: str) -> bytes:
    """GDAL makes a numeric id the row's number, changes repeated ones, and invents absent ones."""
    if driver == "GeoJSON":
        document = json.loads(raw)
    else:
        lines = [
            json.loads(line) for line in raw.replace(b"\x1e", b"").splitlines() if line.strip()
        ]
        document = {"type": "FeatureCollection", "features": lines}
    for feature in document.get("features", ()):
        if (id := feature.pop("id", None)) is not None:
            feature["properties"] = {"id": str(id)} | (feature.get("properties") or {})
    return json.dumps(document).encode()


def _folders(file: Path, layers: list[MapLayer], id: str, said: list[str]) -> pd.DataFrame | None:
    """The folders with polygons as one map, if they have the same columns and different ids."""
    frames = {layer: _read(file, layer, id).frame for layer in layers}
    drawn = {
        layer: frame
        for layer, frame in frames.items()
        if (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any()
    }
    if len({frozenset(frame) for frame in drawn.values()}) != 1:
        return None
    whole = pd.concat(drawn.values(), keys=range(len(drawn)))
    _limits.check_limit(str(file), len(whole), _limits.MOST_AREAS, "polygons")
    for column in (name for name in whole if _among(id, [name])):
        if whole[column].dropna().reset_index(0).drop_duplicates()[column].duplicated().any():
            return None
    if len(drawn) > 1:
        names = listed(layer.name for layer in drawn)
        said.append(f"read {counted(len(drawn), 'folder')} as one map: {names}.")
    return whole
