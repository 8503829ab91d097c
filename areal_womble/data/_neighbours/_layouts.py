"""Neighbours in a table: a matrix, a pair in each row, or a list in each row."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed, notify
from .._ids import as_text, match
from .._tables._table import folded
from ._listing import Neighbours

# The headings of the two ends: ours, R's, libpysal's, ArcGIS's, Stan's and those of graph tools.
_ENDS = (
    ("id_a", "id_b"),
    ("from", "to"),
    ("focal", "neighbor"),
    ("src_.+", "nbr_.+"),
    ("node1", "node2"),
    ("source", "target"),
)
# What R, pandas and GIS programs call a column of row numbers.
_ROW_NAMES = r"|x|x\.\d|\.\.\.1|unnamed: 0|row\.?names?|rn|index|fid|oid|objectid|rowid"
_AMOUNTS = r"(weight|dist|len|perim|share).*|w|wt|km"
# What fills the end of a short list.
_PADDING = ("NA", "NaN", "nan", "NULL", "0", "-1")
_LOGICAL = {"TRUE": "1", "FALSE": "0"}


def are_areas(cells: pd.Series, known: pd.Index) -> np.ndarray:
    return match(as_text(cells), known, "graph", [], warn=False) >= 0


def from_table(frame: pd.DataFrame, known: pd.Index, source: str, notices: list[str]) -> Neighbours:
    if frame.shape[1] < 2:
        raise InputError(f"{source} needs two columns of area ids.")
    names = [folded(name) for name in frame]
    cells = pd.DataFrame({k: as_text(frame.iloc[:, k]).array for k in range(len(names))})
    if (matrix := _from_matrix(cells, as_text(pd.Series(list(frame))))) is not None:
        return matrix
    for ends in _ENDS:
        first, second = ([k for k, x in enumerate(names) if re.fullmatch(end, x)] for end in ends)
        if first and second:
            return _from_pairs(cells, first[0], second[0], names)

    if _has_row_names(cells, names[0], known):
        cells = cells.iloc[:, 1:]
    own, second, *more = cells
    more = [k for k in more if not re.fullmatch(_AMOUNTS, names[k])]
    # Small whole numbers beside a pair may be ids, or weights.
    further = _from_lists(cells[[own, *more]], known).neighbour if more else []
    look_like_ids = len(further) > 0 and are_areas(further, known).mean() > 0.5
    if cells[own].is_unique:
        lists = _from_lists(cells[[own, second, *more]], known)
        uneven = len(more) > 1 or cells[more].isna().any(axis=None)
        unpaired = len(lists.focal) > len(cells) and not more
        if unpaired or (more and _is_symmetric(lists)) or (look_like_ids and uneven):
            return lists
    if look_like_ids:
        headings = [repr(frame.columns[k]) if names[k] else f"number {k + 1}" for k in cells]
        notify(
            notices,
            f"{source}: took each row as one pair, from the columns {listed(headings[:2])}. "
            f"Not used: {listed(headings[2:])}.",
        )
    return _from_pairs(cells, own, second, names)


def _from_matrix(cells: pd.DataFrame, headings: pd.Series) -> Neighbours | None:
    """A square of numbers, with or without a column of labels before it."""
    size, spare = len(cells), cells.shape[1] - len(cells)
    if size < 3 or spare not in (0, 1):
        return None
    body, columns = cells.iloc[:, spare:], pd.Index(headings[spare:].fillna(""))
    weights = body.apply(lambda x: pd.to_numeric(x.str.upper().replace(_LOGICAL), errors="coerce"))
    values = weights.to_numpy(float)
    # R and Stata put a letter before a heading that is a number.
    plain = columns.str.replace(r"^[XVv_](?=\d)", "", regex=True)
    rows = pd.Index(cells[0].fillna("")) if spare else plain
    if spare and rows.is_unique and (across := _same_labels(plain, columns, rows)) is not None:
        values = values[:, np.argsort(across)]
    elif spare and not _count_up(cells[0]):
        return None
    linked = np.nan_to_num(values) != 0
    blank = body.isna().to_numpy()
    unreadable = np.isnan(weights.to_numpy(float)) & ~blank
    diagonal = np.diag(linked)
    if (
        unreadable.any()
        or diagonal.any() != diagonal.all()
        or (values[~np.isnan(values)] != 0).all()
    ):
        return None
    if _count_up(pd.Series(rows)) and not _count_up(pd.Series(plain)):
        rows = plain
    row, column = linked.nonzero()
    return Neighbours(rows[row], rows[column], rows, numbered=_count_up(pd.Series(rows)))


def _same_labels(plain: pd.Index, columns: pd.Index, rows: pd.Index) -> np.ndarray | None:
    """The row that each column stands for."""
    for labels in (columns, plain):
        across = match(labels.to_series(), rows, "graph", [], warn=False)
        if (np.sort(across) == np.arange(len(rows))).all():
            return across
    return None


def _count_up(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    return len(numbers) > 0 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _has_row_names(cells: pd.DataFrame, heading: str, known: pd.Index) -> bool:
    if cells.shape[1] < 3 or not (cells[0].is_unique and cells[0].str.isdecimal().all()):
        return False
    first, third = (are_areas(cells[k].dropna(), known).all() for k in (0, 2))
    if first and (not _count_up(cells[0]) or _is_symmetric(_from_lists(cells, known))):
        return False
    return bool(re.fullmatch(_ROW_NAMES, heading) or (third and not first))


def _from_pairs(cells: pd.DataFrame, first: int, second: int, names: list[str]) -> Neighbours:
    for k in cells:
        if names[k] in ("weight", "weights") and k not in (first, second):
            cells = cells[pd.to_numeric(cells[k], errors="coerce") != 0]
    # An island may be listed with a blank beside it.
    cells = cells[cells[second].notna()]
    return Neighbours(cells[first].to_numpy(), cells[second].to_numpy())


def _from_lists(cells: pd.DataFrame, known: pd.Index) -> Neighbours:
    """An area, perhaps the number of its neighbours, and then they, in columns or in one cell."""
    own, rest = cells.iloc[:, 0], cells.iloc[:, 1:]
    rest = rest.mask(rest.isin([mark for mark in _PADDING if mark not in known]))
    count = pd.to_numeric(cells.iloc[:, 1], errors="coerce")
    if rest.shape[1] > 1 and (count == rest.iloc[:, 1:].notna().sum(axis=1)).all():
        rest = rest.iloc[:, 1:]
    others = rest.stack().dropna().droplevel(1).astype("str")
    several = ~are_areas(others, known)
    if len(others) and others[several].str.contains(r"[\s,;|]").any():
        mark = r"\s*[,;|]\s*" if others[several].str.contains("[,;|]").any() else r"\s+"
        split = others[several].str.strip("[]() ,;").str.split(mark, regex=True).explode()
        others = pd.concat([others[~several], split.astype("str").str.strip("'\"")])
    return Neighbours(own[others.index], others)


def _is_symmetric(lists: Neighbours) -> bool:
    """Most neighbours list each other, as they do not if a column of weights is taken for ids."""
    pairs = set(zip(lists.focal, lists.neighbour, strict=True))
    mutual = sum(a != b and (b, a) in pairs for a, b in pairs)
    return mutual > 0.9 * len(pairs)
