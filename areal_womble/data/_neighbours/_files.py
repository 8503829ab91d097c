"""Neighbours in files: GAL, GWT, INLA, WinBUGS, and tables."""

import os
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed, notify
from .. import _limits
from .._ids import as_text
from .._tables._delimited import split_rows
from .._tables._files import read_table
from .._tables._text import read_text
from ._layouts import are_areas, from_table
from ._listing import Neighbours, from_winbugs
from ._matrices import weights_of

_WEIGHTS = (".gwt", ".kwt")
_TITLES_WITHIN = 20


def from_file(path: str | os.PathLike[str], known: pd.Index, notices: list[str]) -> Neighbours:
    file = _limits.existing_file(path, _limits.MOST_TABLE_BYTES)
    suffix, source = file.suffix.lower(), file.name
    if suffix in (".xlsx", ".xls", ".ods", ".parquet", ".dbf", ".dta"):
        return from_table(read_table(file, ["id_a", "id_b"], notices).frame, known, source, notices)
    text = read_text(file, None, notices, known).strip()
    vectors = dict(re.findall(r"\b(adj|num)\s*(?:=|<-)\s*c\s*\(([^)]*)\)", text))
    if len(vectors) == 2:
        adj, num = (re.findall(r"[^\s,L]+", vectors[name]) for name in ("adj", "num"))
        return from_winbugs(adj, num, source)
    if re.fullmatch(r"\d+([ \t]+\d+){4,}", text):
        text = "\n".join(text.split(maxsplit=1))  # INLA needs no line breaks.
    top, _, rest = text.partition("\n")
    # GeoDa's heading: a zero, the number of areas, the map's name and its column of ids.
    is_geoda = re.fullmatch(r"0\s+\d+\s+\S.*\s+\S+\s*", top) and not _only_numbers(top)
    if suffix in _WEIGHTS or (is_geoda and len(rest.partition("\n")[0].split()) == 3):
        return _from_weights(text, known, source)
    if suffix == ".gal" or is_geoda or top.strip().isdecimal():
        return _from_lists(text, source, is_gal=suffix == ".gal" or bool(is_geoda))
    if re.fullmatch(r"0\s+\d+\s+\S+\s+\S+\s*", top):  # Or else a row of a matrix or of lists.
        with suppress(InputError):
            return _from_lists(text, source, is_gal=True)
    return from_table(_cells(text, known, source, notices), known, source, notices)


def _only_numbers(line: str) -> bool:
    return bool(pd.to_numeric(pd.Series(line.split()), errors="coerce").notna().all())


def _cells(text: str, known: pd.Index, source: str, notices: list[str]) -> pd.DataFrame:
    """By row number, and under their headings if they have any."""
    lines = text.split("\n", _TITLES_WITHIN)[:_TITLES_WITHIN]
    marks = {mark: sum(mark in line for line in lines) for mark in ",\t;|"}
    separator = max(marks, key=lambda mark: (marks[mark], lines[0].count(mark)))
    separator = separator if marks[separator] > len(lines) / 2 else " "
    rows = {line: cells for line, cells in split_rows(text, separator, source) if any(cells)}
    if not rows:
        return pd.DataFrame(columns=[0, 1])
    widths = np.array([len(cells) for cells in rows.values()])
    widest = int(widths.max())
    padded = [[*cells, *[""] * (widest - len(cells))] for cells in rows.values()]
    frame = pd.DataFrame(padded, list(rows), dtype=object)

    def is_data(row: int) -> bool:
        cells = as_text(frame.iloc[row]).dropna()
        return bool(are_areas(cells, known).any() or cells.str.fullmatch(r"[\d.]+").all())

    start = next(filter(is_data, range(min(len(frame), _TITLES_WITHIN))), 1)
    if start < len(frame) and _heads_a_matrix(frame.iloc[start:]):
        start += 1
    if not start:
        return frame
    if start > 1:
        notify(notices, f"{source}: passed over rows {listed(frame.index[: start - 1])}.")
    # R leaves out the heading of its row names.
    shifted = len(frame) > start + 1 and (widths[start:] == widths[start - 1] + 1).all()
    headings = [""] * int(shifted) + as_text(frame.iloc[start - 1]).fillna("").tolist()
    return frame.iloc[start:].set_axis(headings[: frame.shape[1]], axis=1)


def _heads_a_matrix(frame: pd.DataFrame) -> bool:
    """Its first row has ids or numbers as data do, but no zeros to repeat."""
    top = as_text(frame.iloc[0]).dropna()
    if len(top) < max(3, len(frame) / 2) or not top.is_unique:
        return False
    return weights_of(frame.iloc[1:].apply(as_text)) is not None


def _from_weights(text: str, known: pd.Index, source: str) -> Neighbours:
    """A heading, then two areas and their distance a line. An island is not listed."""
    top, *lines = (line.split() for line in text.split("\n"))
    if wrong := [k for k, line in enumerate(lines, 2) if len(line) not in (0, 3)]:
        raise InputError(f"{source}, row {wrong[0]}: expected two areas and a distance.")
    is_data = len(top) == 3 and are_areas(pd.Series(top[:2]), known).all()
    rows = pd.DataFrame([line for line in [top] * int(is_data) + lines if line], columns=range(3))
    labels, count = pd.concat([rows[0], rows[1]]), top[:2][-1]
    numbered = count.isdecimal() and not is_data and labels.str.isdecimal().all()
    if numbered and not are_areas(labels, known).all() and labels.map(int).max() <= int(count):
        areas = np.arange(int(count)) + min(labels.map(int).min(), 1)
        return Neighbours(rows[0], rows[1], areas, numbered=True)
    return Neighbours(rows[0], rows[1])


def _from_lists(text: str, source: str, is_gal: bool) -> Neighbours:
    """GAL and INLA files both give a count, then each area, its number of neighbours, and them."""
    top, _, rest = text.partition("\n")
    words, position = rest.split(), 0
    areas, focal, neighbour = [], list[str](), list[str]()
    while position < len(words):
        area, count = [*words[position : position + 2], ""][:2]
        others = words[position + 2 : position + 2 + int(count)] if count.isdecimal() else None
        if others is None or len(others) < int(count):
            raise InputError(f"{source}: the list of neighbours breaks off at area {area!r}.")
        areas.append(area)
        focal += [area] * len(others)
        neighbour += others
        position += 2 + len(others)
    if str(len(areas)) not in top.split()[:2]:
        raise InputError(f"{source} starts with {top[:60]!r}, but lists {len(areas):,} areas.")
    return Neighbours(focal, neighbour, areas, not is_gal and "".join(areas).isdecimal())
