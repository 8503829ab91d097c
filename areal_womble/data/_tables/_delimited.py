"""Text with separators, to rows of cells."""

import csv
import gc
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import pandas as pd

from ..._errors import InputError
from .. import _limits
from ._framing import HEADER_WITHIN, Rows, find_header, framed
from ._table import Table

_SEPARATORS = (",", "\t", ";", "|", " ")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
# A last line that no file has. A quotation mark that is never closed swallows it.
_END = "\x03"


def from_text(
    text: str, source: str, given: str | None, wanted: Sequence[str], notices: list[str]
) -> Table:
    _limits.check_limit(source, text.count("\n"), _limits.MOST_ROWS, "rows")
    separator = _separator(text, given, wanted)
    # Between bare commas, a cell too many may as well be the thousands of a number.
    row_names = separator != "," or text.startswith('"')
    with _without_collecting():
        table = framed(split_rows(text, separator, source), wanted, source, notices, row_names)
    table.separator = separator
    return _with_eurostat_keys(table) if separator == "\t" else table


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search a million new rows for cycles again and again, for half of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _with_eurostat_keys(table: Table) -> Table:
    """Eurostat's first column holds several, under a heading such as "sex,age,geo\\TIME_PERIOD"."""
    frame = table.frame
    heading, slash, _ = str(frame.columns[0]).partition("\\")
    names, first = heading.split(","), frame.iloc[:, 0].astype("str")
    if slash and (first.str.count(",") == len(names) - 1).all():
        keys = first.str.split(",", expand=True).set_axis(names, axis=1)
        table.frame, table.above = pd.concat([frame, keys], axis=1), []
    return table


def headings_found(text: str, wanted: Sequence[str]) -> int:
    return max(_fit(text, separator, wanted)[0] for separator in _SEPARATORS)


def split_rows(text: str, separator: str, source: str) -> Rows:
    rows: Rows = []
    with _reader(f"{text.removesuffix(chr(10))}\n{_END}", separator) as reader:
        line = 1
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, rows, separator):
                raise InputError(f"{source}, row {line}: a quotation mark is never closed.")
            rows.append((line, cells))
            line = reader.line_num + 1
    return rows[:-1]


def _swallows_rows(cells: list[str], before: Rows, separator: str) -> bool:
    """A cell of several lines is a note, unless it runs to the end or holds what look like rows."""
    if _END in cells[-1]:
        return True
    if separator == " " or not before or not any(cells[1:]):
        return False
    full = max(len(before[-1][1]) - 1, 1)
    lines = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) > full and any(x.strip().isdigit() for x in parts) for parts in lines)


def _separator(text: str, given: str | None, wanted: Sequence[str]) -> str:
    if given is not None:
        given = _SEPARATOR_NAMES.get(given, given)
        if len(given) != 1 or given in '"\n\r':
            raise InputError(f"separator must be one character or 'tab', not {given!r}.")
        return given
    if declared := re.match(r'"?sep=([^"\n])"?\n', text):
        return declared[1]
    if re.match(r"[\w,]+\\\w+\t", text):  # Eurostat's heading has commas of its own.
        return "\t"
    return max(_SEPARATORS, key=lambda separator: _fit(text, separator, wanted))


def _fit(text: str, separator: str, wanted: Sequence[str]) -> tuple[int, int]:
    head = text[:100_000]
    with _reader(head, separator) as reader:
        rows = list(enumerate(islice(reader, HEADER_WITHIN)))
    return find_header(rows, wanted)[0], 0 if separator == " " else head.count(separator)


@contextmanager
def _reader(text: str, separator: str) -> Iterator[Any]:
    """Python's limit on a cell's length is less than an outline written as text can need."""
    lines = io.StringIO(text)
    trimmed = (line.strip() + "\n" for line in lines) if separator == " " else lines
    usual = csv.field_size_limit(max(csv.field_size_limit(), len(text) + 1))
    try:
        yield csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
    finally:
        csv.field_size_limit(usual)
