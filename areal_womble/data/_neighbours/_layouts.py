"""Neighbours in a table: a pair or a list in each row, if it is no matrix."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed, notify
from .._ids import as_text, match
from .._tables._table import folded
from ._listing import Neighbours
from ._matrices import counts_up, from_matrix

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


def are_areas(cells: pd.Series, known: pd.Index) -> np.ndarray:
    return match(as_text(cells), known, "graph", [], warn=False) >= 0


def from_table(frame: pd.DataFrame, known: pd.Index, source: str, notices: list[str]) -> Neighbours:
    if frame.shape[1] < 2:
        raise InputError(f"{source} needs two columns of area ids.")
    names = [folded(name) for name in frame]
    cells = pd.DataFrame({k: as_text(frame.iloc[:, k]).array for k in range(len(names))})
    for ends in _ENDS:
        first, second = ([k for k, x in enumerate(names) if re.fullmatch(end, x)] for end in ends)
        if first and second:
            return _from_pairs(cells, first[0], second[0], names)
    if (matrix := from_matrix(cells.set_axis(frame.index), frame.columns, source)) is not None:
        return matrix

    if _has_row_names(cells, names[0], known):
        cells = cells.iloc[:, 1:]
    cells = _areas_first(cells, known)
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


def _has_row_names(cells: pd.DataFrame, heading: str, known: pd.Index) -> bool:
    if cells.shape[1] < 3 or not (cells[0].is_unique and cells[0].str.isdecimal().all()):
        return False
    first, third = (are_areas(cells[k].dropna(), known).all() for k in (0, 2))
    if first and (not counts_up(cells[0]) or _is_symmetric(_from_lists(cells, known))):
        return False
    return bool(re.fullmatch(_ROW_NAMES, heading) or (third and not first))


def _areas_first(cells: pd.DataFrame, known: pd.Index) -> pd.DataFrame:
    """Lists start with the column that has each area once, and may have names or notes beside."""
    if cells.shape[1] < 3:
        return cells
    useful = [k for k in cells if are_areas(cells[k], known).any()]
    for own in (k for k in useful if cells[k].is_unique):
        moved = cells[[own, *(k for k in useful if k != own)]]
        if moved.shape[1] > 2 and _is_symmetric(_from_lists(moved, known)):
            return moved
    return cells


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
