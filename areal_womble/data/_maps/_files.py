"""Map files, and one valid polygon for each area."""

import os
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .. import _limits

_VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".topojson", ".json", ".fgb")


def read_map(
    path: str | os.PathLike[str], map_layer: str | None, encoding: str | None, notices: list[str]
) -> pd.DataFrame:
    """Any vector file, with its rows numbered from 1."""
    file = _limits.existing_file(path, _limits.MOST_MAP_BYTES)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            is_parquet = file.suffix.lower() in (".parquet", ".geoparquet", ".pq")
            frame = _parquet(file) if is_parquet else _vector(file, map_layer, encoding)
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
        notify(notices, f"{file.name}: {listed(dict.fromkeys(complaints), 2)}")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _parquet(file: Path) -> pd.DataFrame:
    from pyarrow import parquet

    metadata = parquet.read_metadata(file)
    _limits.check_limit(str(file), metadata.num_rows, _limits.MOST_AREAS, "polygons")
    frame = (gpd if b"geo" in (metadata.metadata or {}) else pd).read_parquet(file)
    return with_index_as_columns(frame)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    named = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(named) if named else frame


def _vector(file: Path, map_layer: str | None, encoding: str | None) -> pd.DataFrame:
    if file.suffix.lower() == ".shp":
        for suffix in (".shx", ".dbf"):
            if not any(file.with_suffix(s).exists() for s in (suffix, suffix.upper())):
                raise InputError(f"{file} needs {file.with_suffix(suffix).name} beside it.")
    sources = _members(file) if file.suffix.lower() == ".zip" else [str(file.absolute())]
    offered = [(s, name, kind) for s in sources for name, kind in pyogrio.list_layers(s)]
    if map_layer is None:
        chosen = [x for x in offered if x[2] and not ("Point" in x[2] or "Line" in x[2])] or offered
    else:
        chosen = [x for x in offered if x[1] == map_layer]
    if len(chosen) != 1:
        problem = (
            "does not have just one layer" if map_layer is None else f"has no layer {map_layer!r}"
        )
        names = listed((x[1] for x in offered), 20) or "none"
        raise InputError(f"{file} {problem}. Choose with layer= (--layer) among: {names}.")
    source, name, _ = chosen[0]
    info = pyogrio.read_info(source, layer=name, encoding=encoding)
    _limits.check_limit(str(file), info["features"], _limits.MOST_AREAS, "polygons")
    frame = pyogrio.read_dataframe(
        source, layer=name, encoding=encoding, force_2d=True, on_invalid="fix"
    )
    if encoding is None and info["driver"] == "ESRI Shapefile":
        # UTF-8 without a .cpg file arrives as Latin-1, and real Latin-1 is hardly ever valid UTF-8.
        for column in frame.select_dtypes("str"):
            with suppress(UnicodeError):
                frame[column] = frame[column].str.encode("latin-1").str.decode("utf-8")
    return frame


def _members(file: Path) -> list[str]:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    _limits.check_limit(f"{file}, unpacked,", unpacked, _limits.MOST_MAP_BYTES, "bytes")
    names = [m.filename for m in members if not Path(m.filename).name.startswith(".")]
    maps = [name for name in names if name.lower().endswith(_VECTOR_SUFFIXES)]
    maps = [name for name in maps if not name.lower().endswith(".json")] or maps
    return [f"/vsizip/{file.absolute()}/{name}" for name in maps or [""]]


def settled_crs(shapes: gpd.GeoSeries, given: Any, source: str, notices: list[str]) -> CRS | None:
    try:
        crs = shapes.crs if given is None else CRS.from_user_input(given)
    except CRSError:
        raise InputError(f"crs: {given!r} is not a known CRS. Try one like EPSG:4326.") from None
    if given is not None and shapes.crs is not None and not shapes.crs.equals(crs):
        notify(notices, f"{source}: its CRS, {shapes.crs.name}, is replaced by {crs.name}.")
    west, south, east, north = shapes.total_bounds
    advice = "Lengths are in map units; give crs= (--crs) for km."
    if crs is None or crs.name.startswith("Undefined"):
        # Made-up maps have no CRS as a rule, so this is recorded without a warning.
        notices.append(f"{source} has no CRS. {advice}")
        return None
    if crs.is_geographic and (max(-south, north) > 90.001 or max(-west, east) > 361):
        problem = f"{source}: the coordinates are not the longitudes and latitudes of {crs.name}."
        if given is not None:
            raise InputError(problem)
        notify(notices, f"{problem} {advice}")
        return None
    return crs


def polygons_by_area(
    shapes: np.ndarray,
    area: np.ndarray,
    ids: pd.Index,
    wraps: bool,
    source: str,
    notices: list[str],
) -> np.ndarray:
    """One valid, flat polygon for each of `ids`, from rows that belong to positions `area`."""
    if len(area) > len(ids):
        repeated = pd.DataFrame({"area": area, "shape": shapely.to_wkb(shapes)}).duplicated()
        shapes, area = shapes[~repeated], area[~repeated]
    shapes = np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes)
    raised = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    if (thin := (shapely.get_dimensions(shapes) < 2) & ~shapely.is_empty(shapes)).any():
        raise InputError(
            f"{source} must hold polygons, but has points or lines ({shapes[thin][0].geom_type}) "
            f"for {listed(ids[area[thin]])}."
        )
    for row in np.flatnonzero(shapely.get_type_id(shapes) == 7):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        shapes[row] = shapely.MultiPolygon(list(parts[shapely.get_type_id(parts) == 3]))
    if wraps:
        _unwrap(shapes)
    if (invalid := ~shapely.is_valid(shapes)).any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        names = ids[np.unique(area[invalid])]
        notify(
            notices,
            f"{source}: repaired {counted(len(names), 'invalid polygon')}: {listed(names)}.",
        )

    polygons = np.empty(len(ids), object)
    polygons[area] = shapes
    spread = np.bincount(area) > 1
    if spread.any():
        for position, parts in pd.Series(shapes[spread[area]]).groupby(area[spread[area]]):
            polygons[position] = shapely.union_all(parts.to_numpy())
        notify(
            notices,
            f"{source}: joined the polygons of {counted(spread.sum(), 'area')} drawn on "
            f"several rows: {listed(ids[spread])}.",
        )
    empty = shapely.is_empty(polygons)
    if empty.all():
        raise InputError(f"{source} has no polygons.")
    if empty.any():
        polygons[empty] = shapely.Polygon()
        notify(
            notices,
            f"{source}: no polygon, and so no border, for {counted(empty.sum(), 'area')}: "
            f"{listed(ids[empty])}. add_borders= (--add-border) can join them to the map.",
        )
    return polygons


def _unwrap(shapes: np.ndarray) -> None:
    """Let outlines that leap from 179 to -179 degrees run on past 180 instead."""
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero(east - west > 270):
        rings = shapely.get_rings(shapely.get_parts(shapes[row]))
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        leaps = np.abs(np.diff(xy[:, 0]))[ring[1:] == ring[:-1]]
        if ((leaps > 270) & (leaps < 359.999)).any():
            shapes[row] = shapely.transform(shapes[row], lambda p: p + (p[:, :1] < 0) * [360, 0])
