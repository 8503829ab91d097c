"""Which borders meet each other, and which areas hang together."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse


def meeting_lines(lines: np.ndarray, tolerance: float) -> np.ndarray:
    """Pairs e < f of lines where an end of one lies on the other."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    is_end = (np.diff(part, prepend=-1) != 0) | (np.diff(part, append=-1) != 0)
    ends = shapely.points(xy[is_end])
    end, other = shapely.STRtree(lines).query(ends, predicate="dwithin", distance=tolerance)
    return distinct_pairs(owner[part[is_end]][end], other)


def common_triangles(pairs: np.ndarray, n: int) -> np.ndarray:
    """Pairs e < f of borders that are two sides of a triangle of neighbours."""
    number = sparse.csr_array((np.arange(1, len(pairs) + 1), tuple(pairs.T)), shape=(n, n))
    number = number + number.T
    sides = number[pairs[:, 0]].multiply(number[pairs[:, 1]] > 0).tocoo()
    more = number[pairs[:, 1]].multiply(number[pairs[:, 0]] > 0).tocoo()
    return distinct_pairs(np.r_[sides.row, more.row], np.r_[sides.data, more.data] - 1)


def distinct_pairs(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Sorted rows (low, high), once each, without self-pairs."""
    low, high = np.minimum(a, b).astype(np.int64), np.maximum(a, b).astype(np.int64)
    base = high.max(initial=0) + 1
    return np.column_stack(np.divmod(np.unique((low * base + high)[low != high]), base))


def rows_among(pairs: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The row of each pair in `among`, or -1. Each pair is (low, high)."""
    return pd.Index(among @ [2**32, 1]).get_indexer(pairs @ [2**32, 1])


def adjacency(pairs: np.ndarray, n: int) -> sparse.csr_array:
    upper = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n, n))
    return upper + upper.T


def pieces(pairs: np.ndarray, n: int) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    return connected_components(adjacency(pairs, n), directed=False)[1].astype(np.int64)
