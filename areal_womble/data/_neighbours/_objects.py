"""Neighbours in memory: libpysal's graphs, dicts, matrices, frames and pairs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError
from ._layouts import from_table
from ._listing import Neighbours, from_winbugs


def from_object(graph: Any, known: pd.Index, notices: list[str]) -> Neighbours:
    if hasattr(graph, "adjacency") and hasattr(graph, "unique_ids"):
        links = graph.adjacency.index[graph.adjacency != 0]
        return Neighbours(links.get_level_values(0), links.get_level_values(1), graph.unique_ids)
    graph = graph.neighbors if isinstance(getattr(graph, "neighbors", None), Mapping) else graph
    if isinstance(graph, Mapping):
        if set(graph) >= {"adj", "num"}:
            return from_winbugs(graph["adj"], graph["num"], "graph")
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
        return from_table(graph, known, "graph", notices)
    return Neighbours(*as_pairs(graph, "graph").to_numpy().T)


def as_pairs(pairs: Any, source: str) -> pd.DataFrame:
    try:
        items = list(pairs.to_numpy()[:, :2] if isinstance(pairs, pd.DataFrame) else pairs)
        if all(not isinstance(pair, str) and len(pair) == 2 for pair in items):
            return pd.DataFrame([tuple(pair) for pair in items], columns=[0, 1], dtype=object)
    except TypeError:
        pass
    raise InputError(f"{source} must be pairs of area ids, like [('37001', '37033')].")
