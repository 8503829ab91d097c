"""Table files to frames whose index is the row number that an editor shows."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, no_such_column, notify
from .. import _limits
from .._maps._files import read_map, with_index_as_columns
from ._text import read_text

_SEPARATORS = (",", "\t", ";", "|", " ")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_GIS_SUFFIXES = (".dbf", ".shp", ".gpkg", ".geojson", ".fgb", ".ods")
_HEADER_WITHIN = 200

Rows = list[tuple[int, Sequence[Any]]]


@dataclass
class Table:
    frame: pd.DataFrame
    source: str
    # Set for a text file; it hints at the decimal mark.
    separator: str | None = None

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise no_such_column(self.source, name, self.frame.columns)
        return self.frame[name]

    def adopt_names(self, wanted: Iterable[str]) -> None:
        """Spell columns as the caller does, where they differ only in case or spaces."""
        columns = self.frame.columns
        for name in wanted:
            close = [column for column in columns if _folded(column) == _folded(name)]
            if (columns == name).sum() > 1 or (name not in columns and len(close) > 1):
                raise InputError(f"{self.source} has {len(close)} columns named {name!r}.")
            if name not in columns and close:
                self.frame = self.frame.rename(columns={close[0]: name})
        if self.frame.columns.has_duplicates:
            turn = self.frame.columns.to_series().groupby(level=0).cumcount()
            names = [f"{name}.{k}" if k else name for name, k in turn.items()]
            self.frame = self.frame.set_axis(names, axis=1)


def _folded(name: object) -> str:
    return " ".join(str(name).split()).casefold()


def read_table(
    path: str | os.PathLike[str],
    wanted: Sequence[str],
    notices: list[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    known_words: Iterable[str] = (),
) -> Table:
    """The header is the first row with the most `wanted` names. Text stays text."""
    file = _limits.existing_file(path, _limits.MOST_TABLE_BYTES)
    if file.is_dir():
        raise InputError(f"{file} is a folder, not a table.")
    if file.suffix.lower() in _GIS_SUFFIXES:
        frame = read_map(file, None if sheet is None else str(sheet), encoding, notices)
        return Table(pd.DataFrame(frame).drop(columns="geometry", errors="ignore"), file.name)
    magic = b""
    if file.is_file():  # A pipe can be read only once.
        with file.open("rb") as stream:
            magic = stream.read(4)
    if magic == b"PAR1":
        return Table(_parquet(file), file.name)
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return Table(_framed(_sheet(file, sheet, wanted), wanted, file.name, notices), file.name)
    text = read_text(file, encoding, notices, [*wanted, *known_words])
    _limits.check_limit(str(file), text.count("\n"), _limits.MOST_ROWS, "rows")
    separator = _separator(text, separator, wanted)
    rows = split_rows(text, separator, file.name)
    return Table(_framed(rows, wanted, file.name, notices), file.name, separator)


def _parquet(file: Path) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        count = parquet.read_metadata(file).num_rows
        _limits.check_limit(str(file), count, _limits.MOST_ROWS, "rows")
        frame = with_index_as_columns(pd.read_parquet(file))
    except (ArrowException, OSError) as error:
        raise InputError(f"Cannot read {file} as Parquet: {error}") from None
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _sheet(file: Path, sheet: str | int | None, wanted: Sequence[str]) -> Rows:
    def rows(book: pd.ExcelFile, name: str, most: int | None = None) -> Rows:
        cells = book.parse(name, header=None, dtype=object, na_filter=False, nrows=most)
        return list(enumerate(cells.fillna("").to_numpy().tolist(), 1))

    try:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
            _limits.check_limit(f"{file}, unpacked,", size, _limits.MOST_TABLE_BYTES, "bytes")
        with warnings.catch_warnings(action="ignore"), pd.ExcelFile(file) as book:
            names = book.sheet_names
            if sheet is None:
                fit = [_header(rows(book, name, _HEADER_WITHIN), wanted)[0] for name in names]
                chosen = [name for name, k in zip(names, fit, strict=True) if k == max(fit)]
                chosen = chosen if max(fit) else names[:1]
            else:
                chosen = [name for k, name in enumerate(names) if sheet in (k, name)]
            if len(chosen) != 1:
                problem = "several such tables" if chosen else f"no sheet {sheet!r}"
                raise InputError(
                    f"{file} has {problem}. Choose with sheet= (--sheet) among: "
                    f"{listed(chosen or names, 20)}."
                )
            return rows(book, chosen[0])
    except InputError:
        raise
    except Exception as error:  # Each Excel engine has its own errors for a damaged file.
        raise InputError(f"Cannot read {file} as an Excel workbook: {error}.") from None


def _separator(text: str, given: str | None, wanted: Sequence[str]) -> str:
    if given is not None:
        given = _SEPARATOR_NAMES.get(given, given)
        if len(given) != 1 or given in '"\n\r':
            raise InputError(f"separator must be one character or 'tab', not {given!r}.")
        return given
    if declared := re.match(r'"?sep=([^"\n])"?\n', text):
        return declared[1]
    head = text[:100_000]

    def fit(separator: str) -> tuple[int, int]:
        rows = list(enumerate(islice(_reader(head, separator), _HEADER_WITHIN)))
        return _header(rows, wanted)[0], 0 if separator == " " else head.count(separator)

    return max(_SEPARATORS, key=fit)


def _reader(text: str, separator: str) -> Any:
    lines = io.StringIO(text)
    trimmed = (line.strip() + "\n" for line in lines) if separator == " " else lines
    return csv.reader(trimmed, delimiter=separator, skipinitialspace=True)


def split_rows(text: str, separator: str, source: str) -> Rows:
    reader, line = _reader(text, separator), 1
    rows: Rows = []
    try:
        for cells in reader:
            if reader.line_num > line and rows:
                # An open quote swallows the rows below it, separators and all.
                swallowed = [part for cell in cells for part in cell.split("\n")[1:]]
                full = max(len(rows[-1][1]) - 1, 1)
                if separator != " " and any(part.count(separator) >= full for part in swallowed):
                    raise csv.Error
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, row {line}: a quotation mark is never closed.") from None
    return rows


def _header(rows: Sequence[tuple[int, Sequence[Any]]], wanted: Sequence[str]) -> tuple[int, int]:
    """How many wanted names the likeliest header has, and its position."""
    names = set(map(_folded, wanted))
    head = [cells for _, cells in rows[:_HEADER_WITHIN]]
    fit = [len(names.intersection(map(_folded, cells))) for cells in head]
    rank = fit if any(fit) else [sum(cell != "" for cell in cells) for cells in head]
    return max(fit, default=0), rank.index(max(rank)) if rank else 0


def _framed(rows: Rows, wanted: Sequence[str], source: str, notices: list[str]) -> pd.DataFrame:
    rows = [row for row in rows if any(str(cell).strip() for cell in row[1])]
    position = _header(rows, wanted)[1]
    if len(rows) < position + 2:
        raise InputError(f"{source} has no rows below a header.")
    header = rows[position][1]
    names = [str(cell).strip() for cell in header]
    body = [row for row in rows[position + 1 :] if row[1] != header]
    if names[0] == "Notes":
        body = _without_wonder_notes(body)
    if all(len(cells) == len(names) + 1 and cells[-1] != "" for _, cells in body) and all(
        cells[0] == str(k) for k, (_, cells) in enumerate(body, 1)
    ):
        names.insert(0, "")  # R's write.table gives its row numbers no heading.
    width = max(k for k, name in enumerate(names, 1) if name)
    _check_widths(body, width, len(names), source, notices)
    width = len(names)
    cells = [row if len(row) == width else [*row, *[""] * width][:width] for _, row in body]
    frame = pd.DataFrame(cells, [line for line, _ in body], names, dtype=object)
    return frame.loc[:, [bool(name) for name in names]]


def _without_wonder_notes(body: Rows) -> Rows:
    """CDC WONDER marks totals in its first column, and ends its rows with a line of dashes."""
    end = next((k for k, (_, cells) in enumerate(body) if cells[0] == "---"), None)
    return body if end is None else [row for row in body[:end] if row[1][0] != "Total"]


def _check_widths(body: Rows, least: int, most: int, source: str, notices: list[str]) -> None:
    def has_number(cells: Sequence[Any]) -> bool:
        return any(re.fullmatch(r"[-+]?[\d.,]+", str(cell).strip()) for cell in cells[1:])

    def is_note(cells: Sequence[Any]) -> bool:
        return not has_number(cells) or bool(re.match(r"#|(Source|Note)s?\b", str(cells[0])))

    odd = [row for row in body if not least <= len(row[1]) <= most and not is_note(row[1])]
    if long := [line for line, cells in odd if "".join(cells[most:]).strip()]:
        raise InputError(
            f"{source} has more cells than headings in rows {listed(long)}. Put quotes around "
            "names and numbers that hold the separator."
        )
    if short := [line for line, cells in odd if len(cells) < least]:
        notify(
            notices,
            f"{source}: fewer cells than headings in {counted(len(short), 'row')} "
            f"({listed(short)}); the last columns were taken as blank.",
        )
