"""The two things that a user gives to `read`, opened as a map and a table."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from .._errors import InputError
from ._build import has_polygons
from ._maps._files import open_map, with_index_as_columns
from ._maps._layers import is_mapinfo
from ._maps._outlines import with_outlines
from ._options import Options
from ._tables._attributes import accented, decoded_map, needs_code_page
from ._tables._files import TABLE_SUFFIXES, read_table
from ._tables._table import Table

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


class Format(NamedTuple):
    map_layer: str | None
    sheet: str | int | None
    encoding: str | None
    separator: str | None


def opened(
    map: Source | None,
    table: Source | None,
    id: str,
    table_id: str,
    format: Format,
    options: Options,
    notices: list[str],
) -> tuple[Table | None, Table | None]:
    """The map and the table. A map without polygons, given alone, is the table."""
    wanted = [table_id, *options.columns]
    if map is None:
        if table is None:
            raise InputError("Give a map, or a table and a graph.")
        return None, _table(table, wanted, format, [], notices)
    if isinstance(map, pd.DataFrame):
        shapes = Table(with_index_as_columns(map), "The map")
    elif Path(map).suffix.lower() not in TABLE_SUFFIXES or is_mapinfo(Path(map).expanduser()):
        return _settled(*_map_file(map, table, id, wanted, format, notices))
    elif table is None:
        shapes = _table(map, wanted, format, [], notices)
    else:
        shapes = read_table(map, [id], notices)
    if not has_polygons(shapes.frame) and (table is not None or options.graph is None):
        if (drawn := with_outlines(shapes.frame, shapes.source)) is not None:
            shapes = replace(shapes, frame=drawn)
        elif table is not None and not isinstance(map, pd.DataFrame):
            raise InputError(f"{map} is a table, not a map. Give the map first, then the table.")
    if table is None:
        return _settled(shapes, None)
    return _settled(shapes, _table(table, wanted, format, accented(shapes.frame), notices))


def _settled(shapes: Table, rows: Table | None) -> tuple[Table | None, Table | None]:
    if has_polygons(shapes.frame):
        return shapes, rows
    if rows is not None:
        raise InputError(f"{shapes.source} has no polygons.")
    return None, shapes


def _map_file(
    path: str | os.PathLike[str],
    table: Source | None,
    id: str,
    wanted: list[str],
    format: Format,
    notices: list[str],
) -> tuple[Table, Table | None]:
    """Where either file's code page is unknown, the names in the other show which it is."""
    name, encoding = Path(path).name, format.encoding
    map = open_map(path, format.map_layer, id, encoding if table is None else None, notices)
    rows = None
    if table is not None:
        words = accented(decoded_map(map, name, encoding, (), None))
        if encoding and needs_code_page(map):
            # The encoding may be meant for the map alone. No other text is valid as UTF-8.
            with suppress(InputError):
                rows = _table(table, wanted, format._replace(encoding="utf-8"), words, notices)
        rows = rows or _table(table, wanted, format, words, notices)
    words = accented(rows.frame) if rows and map.undecoded else []
    return Table(decoded_map(map, name, encoding, words, notices), name), rows


def _table(
    table: Source, wanted: list[str], format: Format, words: list[str], notices: list[str]
) -> Table:
    if isinstance(table, pd.DataFrame):
        return Table(pd.DataFrame(with_index_as_columns(table)), "The table")
    _, sheet, encoding, separator = format
    return read_table(
        table,
        wanted,
        notices,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        known_words=words,
    )
