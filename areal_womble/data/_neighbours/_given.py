"""Neighbours that the user supplies: graphs, pairs, and GAL, INLA or WinBUGS files."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .. import _limits
from .._graphs import distinct_pairs
from .._ids import as_text, locate, match
from .._tables._delimited import split_rows
from .._tables._files import read_table
from .._tables._text import read_text


class Neighbours(NamedTuple):
    focal: Any
    neighbour: Any
    # Every area that the source lists. None for bare pairs, which may be given one way only.
    areas: Any = None
    # Areas are numbered from 0 or 1 and not named.
    numbered: bool = False


def given_pairs(
    graph: Any, rows: pd.Series, used: pd.Index, has_map: bool, notices: list[str]
) -> np.ndarray:
    """Borders as positions in `used`. `rows` holds every area's id, in the user's order."""
    known = pd.Index(rows.unique())
    is_file = isinstance(graph, str | os.PathLike)
    source = os.path.basename(graph) if is_file else "graph"
    given = _from_file(graph, known, notices) if is_file else _from_object(graph)
    focal, neighbour = (as_text(pd.Series(side, dtype=object)) for side in given[:2])
    if given.areas is None:
        a, b = locate(pd.concat([focal, neighbour]), known, source, notices).reshape(2, -1)
    else:
        labels = pd.Index(as_text(pd.Series(given.areas, dtype=object)))
        if labels.has_duplicates:
            raise InputError(f"{source} lists areas twice: {listed(labels[labels.duplicated()])}.")
        place = _placed(labels, given.numbered, rows, has_map, source, notices)
        if len(absent := used.difference(known[place[place >= 0]])):
            raise InputError(
                f"{source} does not list {counted(len(absent), 'area')}: {listed(absent)}."
            )
        a, b = (place[locate(side, labels, source)] for side in (focal, neighbour))
    position = np.r_[used.get_indexer(known), -1]
    a, b = position[a], position[b]
    real = (a >= 0) & (b >= 0) & (a != b)
    a, b = a[real], b[real]
    one_sided = ~np.isin(a * len(used) + b, b * len(used) + a)
    if one_sided.any() and (given.areas is not None or not one_sided.all()):
        names = used[a[one_sided]] + " lists " + used[b[one_sided]]
        notify(
            notices,
            f"{source}: {counted(one_sided.sum(), 'one-sided neighbour')}, taken to hold both "
            f"ways: {listed(names)}.",
        )
    return distinct_pairs(a, b)


def _placed(
    labels: pd.Index,
    numbered: bool,
    rows: pd.Series,
    has_map: bool,
    source: str,
    notices: list[str],
) -> np.ndarray:
    """For each area of a graph, its position among the user's areas, or -1."""
    known, matched = pd.Index(rows.unique()), list[str]()
    place = match(labels.to_series(), known, source, matched, warn=False)
    if (place >= 0).all():
        for notice in matched:
            notify(notices, notice)
        return place
    # libpysal labels a graph with the index of the frame that it was built from.
    index = pd.Index(as_text(rows.index.to_series()))
    if not numbered and index.is_unique and set(labels) == set(index):
        notify(notices, f"{source}: its labels are not ids, and were taken as the rows' index.")
        return known.get_indexer(rows)[index.get_indexer(labels)]
    numbers = pd.to_numeric(labels, errors="coerce").to_numpy(float)
    first = numbers.min(initial=1)
    in_sequence = first in (0, 1) and (np.sort(numbers) == first + np.arange(len(labels))).all()
    if in_sequence and len(labels) == len(known) and (numbered or first == 0 or (place < 0).all()):
        notify(
            notices,
            f"{source} numbers its areas. They were taken in the order of the "
            f"{'map' if has_map else 'table'}'s rows: {listed(known, 3)}.",
        )
        return (numbers - first).astype(int)
    if numbered and (place >= 0).sum() < len(known):
        raise InputError(
            f"{source} numbers {len(labels):,} areas, but the data have {len(known):,}."
        )
    if has_map or (place < 0).all():
        locate(labels.to_series(), known, source)
    notify(
        notices,
        f"{source}: left out {counted((place < 0).sum(), 'area')} with no row in the table: "
        f"{listed(labels[place < 0])}.",
    )
    return place


def _from_object(graph: Any) -> Neighbours:
    if hasattr(graph, "adjacency") and hasattr(graph, "unique_ids"):
        links = graph.adjacency.index[graph.adjacency != 0]
        return Neighbours(links.get_level_values(0), links.get_level_values(1), graph.unique_ids)
    graph = graph.neighbors if isinstance(getattr(graph, "neighbors", None), Mapping) else graph
    if isinstance(graph, Mapping):
        if set(graph) >= {"adj", "num"}:
            return _from_winbugs(graph["adj"], graph["num"], "graph")
        focal = [area for area, others in graph.items() for _ in others]
        return Neighbours(focal, [x for others in graph.values() for x in others], list(graph))
    square = isinstance(graph, np.ndarray) and graph.ndim == 2 and len(graph) == len(graph.T) > 2
    if square or sparse.issparse(graph):
        row, column = graph.nonzero()
        return Neighbours(row, column, range(graph.shape[0]), numbered=True)
    if isinstance(graph, pd.DataFrame):
        if len(graph) > 2 and set(map(str, graph.columns)) == set(map(str, graph.index)):
            row, column = graph.to_numpy().nonzero()
            return Neighbours(graph.index[row], graph.columns[column], graph.index)
        return _from_columns(graph, "graph")
    return Neighbours(*as_pairs(graph, "graph").to_numpy().T)


def as_pairs(pairs: Any, source: str) -> pd.DataFrame:
    try:
        items = list(pairs.to_numpy()[:, :2] if isinstance(pairs, pd.DataFrame) else pairs)
        if all(not isinstance(pair, str) and len(pair) == 2 for pair in items):
            return pd.DataFrame([tuple(pair) for pair in items], columns=[0, 1], dtype=object)
    except TypeError:
        pass
    raise InputError(f"{source} must be pairs of area ids, like [('37001', '37033')].")


def _from_columns(frame: pd.DataFrame, source: str) -> Neighbours:
    if frame.shape[1] < 2:
        raise InputError(f"{source} needs two columns of area ids.")
    if "weight" in frame.columns[2:]:
        frame = frame[pd.to_numeric(frame["weight"], errors="coerce") != 0]
    frame = frame[["id_a", "id_b"]] if {"id_a", "id_b"} <= set(frame) else frame
    # An island may be listed with a blank beside it.
    frame = frame[as_text(frame.iloc[:, 1]).notna()]
    return Neighbours(frame.iloc[:, 0].to_numpy(), frame.iloc[:, 1].to_numpy())


def _from_file(path: str | os.PathLike[str], known: pd.Index, notices: list[str]) -> Neighbours:
    file = _limits.existing_file(path, _limits.MOST_TABLE_BYTES)
    suffix = file.suffix.lower()
    if suffix in (".xlsx", ".xls", ".parquet", ".dbf"):
        return _from_columns(read_table(file, ["id_a", "id_b"], notices).frame, file.name)
    text = read_text(file, None, notices, known).strip()
    vectors = dict(re.findall(r"\b(adj|num)\s*(?:=|<-)\s*c\s*\(([^)]*)\)", text))
    if len(vectors) == 2:
        adj, num = (re.findall(r"[^\s,L]+", vectors[name]) for name in ("adj", "num"))
        return _from_winbugs(adj, num, file.name)
    top = text.partition("\n")[0]
    if suffix == ".gal" or re.fullmatch(r"\d+\s*|0\s+\d+\s+\S+\s+\S+\s*", top):
        return _from_lists(text, file.name, is_gal=suffix == ".gal" or len(top.split()) > 1)
    rows = split_rows(
        text, max(",\t;|", key=top.count) if re.search("[,\t;|]", top) else " ", file.name
    )
    frame = pd.DataFrame([cells for _, cells in rows if any(cells)], dtype=object)
    if len(frame) and not _names_areas(frame.iloc[0, :2], known):
        frame = frame.iloc[1:].set_axis(as_text(frame.iloc[0]).fillna(""), axis=1)
        frame = frame.loc[:, frame.columns != ""]
    return _from_columns(frame, file.name)


def _names_areas(cells: pd.Series, known: pd.Index) -> bool:
    text = as_text(cells)
    return bool((match(text, known, "graph", [], warn=False) >= 0).any())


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


def _from_winbugs(adj: Any, num: Any, source: str) -> Neighbours:
    try:
        adj, num = (np.asarray(vector).astype(float).astype(int) for vector in (adj, num))
    except ValueError:
        raise InputError(f"{source}: adj and num must hold whole numbers.") from None
    if (num < 0).any() or num.sum() != len(adj):
        raise InputError(
            f"{source}: num adds up to {num.sum():,}, but adj has {len(adj):,} entries."
        )
    areas = np.arange(1, len(num) + 1)
    return Neighbours(np.repeat(areas, num), adj, areas, numbered=True)
