"""From a map and a table, both already read, to the parts of an ArealData."""

from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._errors import InputError
from .._messages import listed, no_such_column, notify
from . import _limits
from ._ids import as_text
from ._joining._beside import Beside, joined
from ._joining._cells import area_totals, cells_of
from ._maps._files import with_index_as_columns
from ._maps._places import refuse_namesakes, refuse_wholes
from ._maps._polygons import polygons_by_area, settled_crs
from ._maps._tolerance import parsed
from ._neighbours._borders import borders_of, contiguity_of
from ._neighbours._placing import Roster
from ._options import Options
from ._sorting._areas import chosen_areas, notice_left_out
from ._sorting._ledger import REPEATED
from ._sorting._map_rows import chosen_rows, drawing_rows, with_map_filters
from ._sorting._names import notice_names
from ._sorting._sort import Sorted, nothing_matches, sort_rows
from ._tables._files import read_table
from ._tables._table import Table
from ._tables._wide import lengthened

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
    if options.tolerance is not None:
        parsed(options.tolerance)
    if map is None or table is None:
        options = with_map_filters(options)
    further = [_further(x, k, [table_id, id], options, notices) for k, x in enumerate(options.join)]
    for given, key in ((map, id), (table, table_id)):
        if given is not None:
            _limits.check_limit(given.source, len(given.frame), _limits.MOST_ROWS, "rows")
            given.adopt_names([key, *options.columns])
            if not len(given.column(key)):
                raise InputError(f"{given.source} has no rows.")
    _require_columns([x for x in (table, map, *(x for x, _ in further)) if x is not None], options)
    if map is None:
        assert table is not None
        found, beside = _without_map(table, table_id, options, notices), list[Beside]()
        # A graph may name areas that a filter left out, and may go by the order of them all.
        rows = (found.ids if options.filters else found.ids[found.ledger.used]).dropna()
        known, roster = pd.Index(found.ids[found.ledger.used].unique()), Roster(rows, rows)
    else:
        everyone, chosen = as_text(map.frame[id]), chosen_rows(map, options)
        map = map.take(chosen)
        attributes = pd.DataFrame(map.frame).drop(columns=map.frame.active_geometry_name)
        plain = replace(map, frame=attributes.drop(columns="geometry", errors="ignore"))
        found, beside, rows = _with_map(plain, table, id, table_id, options, notices)
        known = pd.Index(rows.dropna().unique())
        roster = Roster(everyone, everyone.where(chosen))
    _limits.check_limit(
        found.table.source, found.ids[found.ledger.used].nunique(), _limits.MOST_AREAS, "areas"
    )
    wanted = chosen_areas(found, known, beside[0].table if beside else None, options)
    beside = [
        joined(each, key, found.table, known, options, notices) for each, key in further
    ] + beside
    if map is not None:
        notice_left_out(found, known, wanted, map.source, options, notices)

    cells, facts = cells_of(found, beside, wanted, options, notices), found.facts
    if stray := facts.get("unmatched_suppressed"):
        kept = (
            (cells["observed_low"] < cells["observed_high"]).sum() if "observed_low" in cells else 0
        )
        notify(
            notices,
            f"{found.table.source} has {kept + stray:,} suppressed counts in all, "
            f"{kept:,} on the map.",
        )
    areas = area_totals(cells) if options.layer else cells
    shapes = _shapes(map, rows, areas.index, options, notices)
    drawn = None
    if map is not None:
        drawn = contiguity_of(shapes, options)
        cases, ids = areas["observed"].to_numpy(float), areas.index.rename(id)
        refuse_wholes(shapes.to_numpy(), np.unique(drawn.stacked), cases, ids, map.source)
    borders, more = borders_of(shapes, drawn, roster, options, notices)
    facts |= more | {"ledger": found.ledger.lines()}
    areas = gpd.GeoDataFrame(areas, geometry=shapes)
    return Parts(areas, borders, cells if options.layer else None, notices, facts)


def _further(
    source: Any, number: int, ids: list[str], options: Options, notices: list[str]
) -> tuple[Table, str]:
    """A table to join, and its column of ids, which is named as the counts' or the map's is."""
    if isinstance(source, pd.DataFrame):
        frame = pd.DataFrame(with_index_as_columns(source)).drop(
            columns="geometry", errors="ignore"
        )
        table = Table(frame, f"Joined table {number + 1}")
    else:
        table = read_table(source, [*ids, *options.columns], notices)
    _limits.check_limit(table.source, len(table.frame), _limits.MOST_ROWS, "rows")
    table.adopt_names(dict.fromkeys([*ids, *options.columns]))
    return table, next((name for name in ids if name in table.frame), ids[0])


def _require_columns(tables: list[Table], options: Options) -> None:
    """The first table is that of the counts."""
    names = list(dict.fromkeys(name for table in tables for name in table.frame))
    for column in options.columns:
        if column not in names:
            raise no_such_column(tables[0].source, column, names)


def _without_map(table: Table, id: str, options: Options, notices: list[str]) -> Sorted:
    if options.graph is None:
        raise InputError(
            f"{table.source} has no polygons. Give a map, or neighbours with graph= (--graph)."
        )
    if not (options.filters or options.recode):  # Sorting so many rows would delay the refusal.
        _limits.check_limit(table.source, table.frame[id].nunique(), _limits.MOST_AREAS, "areas")
    table.frame = pd.DataFrame(table.frame).drop(columns="geometry", errors="ignore")
    found = sort_rows(lengthened(table, options), id, None, options, notices)
    if not found.ledger.used.any():
        raise InputError(f"{table.source} has no rows of data.")
    return found


def _with_map(
    map: Table, table: Table | None, id: str, table_id: str, options: Options, notices: list[str]
) -> tuple[Sorted, list[Beside], pd.Series]:
    """The rows of data, the map as a table beside them, and the id of each row of the map."""
    rows = as_text(map.frame[id])
    if (nameless := rows.isna().to_numpy()).any():
        text = f"no id in column {id!r}, rows {listed(rows.index[nameless])}"
        if table is None or nameless.all():
            raise InputError(f"{map.source} has {text}.")
        notify(notices, f"{map.source}: left out polygons with {text}.")
    if table is None:
        known = pd.DataFrame(index=pd.Index(rows.unique()))
        found = sort_rows(lengthened(map, options), id, known, options, notices)
        _count_once(found, options, notices)
    else:
        columns = map.frame if id == options.name else map.frame.drop(columns=id)
        attributes = _by_area(columns, rows.where(drawing_rows(map, rows, options)))
        found = sort_rows(lengthened(table, options), table_id, attributes.frame, options, notices)
    used = found.ledger.used
    if not used.any():
        if table is None or not found.strays.any():
            raise InputError(f"No row of {found.table.source} is left by where= (--where).")
        raise nothing_matches(table, table_id, map, id)
    if table is None:
        return found, [], rows
    own = used & found.was.isna().to_numpy()
    notice_names(found.table.take(own), found.ids[own], attributes.frame, map.source, notices)
    lookup = replace(map, frame=attributes.frame.set_axis(attributes.lines))
    return found, [Beside(lookup, attributes.frame.index.to_series(), options)], rows


class _ByArea(NamedTuple):
    frame: pd.DataFrame  # By id.
    lines: pd.Index  # The first row of the map that draws each area.


def _by_area(frame: pd.DataFrame, rows: pd.Series) -> _ByArea:
    """An area that is drawn on several rows has the values on which they agree."""
    drawn = rows.notna().to_numpy()
    by_area = frame[drawn].set_axis(pd.Index(rows[drawn]))
    lines = frame.index[drawn][~by_area.index.duplicated()]
    if by_area.index.has_duplicates:
        agreed = by_area.astype("str").groupby(level=0, sort=False).nunique() <= 1
        by_area = by_area.groupby(level=0, sort=False).first().where(agreed)
    return _ByArea(by_area, lines)


def _count_once(found: Sorted, options: Options, notices: list[str]) -> None:
    """A map that draws an area on several rows repeats the area's counts on each of them."""
    used = np.flatnonzero(found.ledger.used)
    ids, frame = found.was.fillna(found.ids).iloc[used], found.table.frame.iloc[used]
    if ids.is_unique:
        return
    names = [name for name in (*options.numbers.values(), *options.keys) if name in frame]
    columns = [frame[name].astype("str").array for name in names]
    again = pd.DataFrame(dict(enumerate([ids.array, *columns]))).duplicated().to_numpy()
    if again.any() and (options.keys or not ids[~again].duplicated().any()):
        found.ledger.set_aside(used[again], REPEATED)
        notify(
            notices,
            f"{found.table.source}: rows that repeat an area's values were counted once, for "
            f"{listed(ids[again].unique())}.",
        )


def _shapes(
    map: Table | None, rows: pd.Series, ids: pd.Index, options: Options, notices: list[str]
) -> gpd.GeoSeries:
    if map is None:
        return gpd.GeoSeries(np.full(len(ids), None), ids)
    drawn = ~shapely.is_missing(map.frame.geometry.to_numpy())
    area = ids.get_indexer(rows.where(drawing_rows(map, rows.where(drawn), options)))
    shapes = map.frame.geometry[area >= 0]
    crs = settled_crs(shapes, options.crs, map.source, notices)
    wraps = bool(crs and crs.is_geographic)
    refuse_namesakes(map.frame, rows, area >= 0, wraps, map.source)
    polygons = polygons_by_area(shapes.to_numpy(), area[area >= 0], ids, wraps, map.source, notices)
    return gpd.GeoSeries(polygons, ids, crs=crs)
