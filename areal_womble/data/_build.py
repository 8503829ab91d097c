"""From a map and a table, both already read, to the parts of an ArealData."""

from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._messages import counted, listed, notify
from . import _limits
from ._ids import as_text
from ._joining._cells import area_totals, cells_of
from ._joining._join import nothing_matches, rows_by_area
from ._maps._files import polygons_by_area, settled_crs, with_index_as_columns
from ._neighbours._borders import borders_of
from ._options import Options
from ._tables._files import Table

_INDEX = "(index)"


class Parts(NamedTuple):
    areas: gpd.GeoDataFrame
    borders: gpd.GeoDataFrame
    cells: pd.DataFrame | None
    notices: list[str]
    facts: dict[str, Any]


def build_from_frame(frame: pd.DataFrame, id: str | None, options: Options) -> Parts:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a GeoDataFrame or a DataFrame, not {type(frame).__name__}.")
    if id is None:
        id, frame = _INDEX, frame.assign(**{_INDEX: frame.index.get_level_values(0)})
    if any(name not in frame for name in (id, *options.keys)):
        frame = with_index_as_columns(frame)
    table = Table(frame, "The frame")
    if has_polygons(frame):
        return build(table, None, id, id, options, [])
    return build(None, table, id, id, options, [])


def has_polygons(frame: pd.DataFrame) -> bool:
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name not in frame:
        return False
    return not shapely.is_missing(frame.geometry.to_numpy()).all()


def build(
    map: Table | None,
    table: Table | None,
    id: str,
    table_id: str,
    options: Options,
    notices: list[str],
) -> Parts:
    """Either the map or the table may be absent."""
    for given, key in ((map, id), (table, table_id)):
        if given is not None:
            _limits.check_limit(given.source, len(given.frame), _limits.MOST_ROWS, "rows")
            given.adopt_names([key, *options.columns])
            if not len(given.column(key)):
                raise InputError(f"{given.source} has no rows.")
    if map is None:
        assert table is not None
        data, ids, facts = _without_map(table, table_id, options, notices)
        everyone = as_text(table.frame[table_id]) if options.where else ids
        rows = everyone.dropna()
    else:
        attributes = pd.DataFrame(map.frame).drop(columns=map.frame.active_geometry_name)
        attributes = attributes.drop(columns="geometry", errors="ignore")
        data, ids, rows, facts = _with_map(
            replace(map, frame=attributes), table, id, table_id, options, notices
        )
    _limits.check_limit(data.source, ids.nunique(), _limits.MOST_AREAS, "areas")
    for column in options.columns:
        if column not in (options.where or {}):
            data.column(column)

    cells = cells_of(data, ids, options, notices)
    if stray := facts.get("unmatched_suppressed"):
        kept = (
            (cells["observed_low"] < cells["observed_high"]).sum() if "observed_low" in cells else 0
        )
        notify(
            notices,
            f"{data.source} has {kept + stray:,} suppressed counts in all, {kept:,} on the map.",
        )
    areas = area_totals(cells) if options.layer else cells
    shapes = _shapes(map, rows, areas.index, options, notices)
    borders, found = borders_of(shapes, rows.dropna(), options, notices)
    areas = gpd.GeoDataFrame(areas, geometry=shapes)
    return Parts(areas, borders, cells if options.layer else None, notices, facts | found)


def _without_map(
    table: Table, id: str, options: Options, notices: list[str]
) -> tuple[Table, pd.Series, dict[str, Any]]:
    if options.graph is None:
        raise InputError(
            f"{table.source} has no polygons. Give a map, or neighbours with graph= (--graph)."
        )
    table.frame = pd.DataFrame(table.frame).drop(columns="geometry", errors="ignore")
    data, ids, facts = rows_by_area(table, id, None, options, notices)
    if ids.empty:
        raise InputError(f"{table.source} has no rows of data.")
    return data, ids, facts


def _with_map(
    map: Table, table: Table | None, id: str, table_id: str, options: Options, notices: list[str]
) -> tuple[Table, pd.Series, pd.Series, dict[str, Any]]:
    """The rows of data, their ids, the id of each row of the map, and facts about the join."""
    rows = as_text(map.frame[id])
    if (nameless := rows.isna().to_numpy()).any():
        text = f"no id in column {id!r}, rows {listed(rows.index[nameless])}"
        if table is None or nameless.all():
            raise InputError(f"{map.source} has {text}.")
        notify(notices, f"{map.source}: left out polygons with {text}.")
    known = pd.Index(rows.dropna().unique())
    if table is None:
        data, ids, facts = rows_by_area(map, id, known, options, notices)
        data, ids = _once_for_each_area(data, ids, options, notices)
    else:
        data, ids, facts = rows_by_area(table, table_id, known, options, notices)
        if ids.empty:
            raise nothing_matches(table, table_id, map, id)
        data = _with_columns_of(map, rows, id, data, ids, options)
    if len(unused := known.difference(ids)):
        facts["areas_without_rows"] = unused.tolist()
        notify(
            notices,
            f"{map.source}: left out {counted(len(unused), 'area')} with no row in "
            f"{'the selection' if table is None else table.source}: {listed(unused)}.",
        )
    return data, ids, rows, facts


def _once_for_each_area(
    data: Table, ids: pd.Series, options: Options, notices: list[str]
) -> tuple[Table, pd.Series]:
    """A map that draws an area on several rows repeats the area's counts on each of them."""
    if ids.is_unique:
        return data, ids
    columns = [
        data.column(name).astype("str").array for name in (*options.numbers.values(), *options.keys)
    ]
    again = pd.DataFrame(dict(enumerate([ids.array, *columns]))).duplicated().to_numpy()
    if not again.any() or (ids[~again].duplicated().any() and not options.keys):
        return data, ids
    notify(
        notices,
        f"{data.source}: rows that repeat an area's values were counted once, for "
        f"{listed(ids[again].unique())}.",
    )
    return replace(data, frame=data.frame[~again]), ids[~again]


def _with_columns_of(
    map: Table, rows: pd.Series, id: str, data: Table, ids: pd.Series, options: Options
) -> Table:
    """The table, and beside it those columns of the map that it lacks."""
    extra = [c for c in map.frame if c not in data.frame and (c != id or c == options.name)]
    by_area = map.frame[extra].set_axis(pd.Index(rows))
    if by_area.index.has_duplicates:
        groups = by_area.groupby(level=0)
        agreed = by_area.astype("str").groupby(level=0).nunique() <= 1
        by_area = groups.first().where(agreed)
    beside = by_area.reindex(ids).set_axis(data.frame.index)
    return replace(data, frame=pd.concat([data.frame, beside], axis=1))


def _shapes(
    map: Table | None, rows: pd.Series, ids: pd.Index, options: Options, notices: list[str]
) -> gpd.GeoSeries:
    if map is None:
        return gpd.GeoSeries(np.full(len(ids), None), ids)
    area = ids.get_indexer(rows)
    shapes = map.frame.geometry[area >= 0]
    crs = settled_crs(shapes, options.crs, map.source, notices)
    wraps = bool(crs and crs.is_geographic)
    polygons = polygons_by_area(shapes.to_numpy(), area[area >= 0], ids, wraps, map.source, notices)
    return gpd.GeoSeries(polygons, ids, crs=crs)
