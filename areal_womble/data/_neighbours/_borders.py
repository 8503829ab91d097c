"""The table of borders: found on the map or given, then edited."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._graphs import distinct_pairs
from .._ids import locate
from .._maps import _measure
from .._maps._contiguity import find_borders
from .._options import Options
from ._given import as_pairs, given_pairs


def borders_of(
    shapes: gpd.GeoSeries, rows: pd.Series, options: Options, notices: list[str]
) -> tuple[gpd.GeoDataFrame, dict[str, Any]]:
    """The borders among `shapes`, and facts about how they were found."""
    ids, polygons, crs = shapes.index, shapes.to_numpy(), shapes.crs
    has_map, given = not shapes.isna().all(), options.graph is not None
    facts: dict[str, Any] = {"contiguity": "given" if given else options.contiguity}
    if has_map:
        queen = given or options.contiguity == "queen"
        found = find_borders(polygons, queen, options.tolerance, bool(crs and crs.is_geographic))
        pairs = found.pairs
    if given:
        pairs = given_pairs(options.graph, rows, ids, has_map, notices)
    before, pairs = pairs, _edited(pairs, ids, options, notices)

    lines, length = np.full(len(pairs), None, object), np.full(len(pairs), np.nan)
    if has_map:
        row = _rows(pairs, found.pairs)
        drawn = row >= 0
        lines[drawn] = found.lines[row[drawn]]
        length[drawn] = _measure.lengths(lines[drawn], crs)
        lines[~drawn] = _connectors(polygons, pairs[~drawn])
        bridged = found.pairs[:0] if given else pairs[drawn][found.bridged[row[drawn]]]
        apart = pairs[~drawn & (_rows(pairs, before) >= 0)]
        for some, text in (
            (
                bridged,
                f"Found {{}} across gaps (up to {found.tolerance:.3g} map units) or overlaps",
            ),
            (apart, "The graph has {} between areas that do not touch on the map"),
            (found.stacked, "Areas overlap by more than a tenth of their size at {}"),
        ):
            if len(some):
                notify(
                    notices, f"{text.format(counted(len(some), 'border'))}: {_named(some, ids)}."
                )
        facts |= {
            "tolerance": found.tolerance,
            "borders_by_tolerance": len(bridged),
            "slack": found.slack,
        }
    if not len(pairs) and len(ids) > 1:
        advice = "" if given else " If gaps part the polygons, raise tolerance= (--tolerance)."
        notify(notices, f"No two areas share a border.{advice}")
    columns = {"id_a": ids[pairs[:, 0]], "id_b": ids[pairs[:, 1]], "length": length}
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(lines, crs)), facts


def _rows(pairs: np.ndarray, among: np.ndarray) -> np.ndarray:
    return pd.Index(among @ [2**32, 1]).get_indexer(pairs @ [2**32, 1])


def _named(pairs: np.ndarray, ids: pd.Index) -> str:
    return listed(ids[pairs[:, 0]] + "-" + ids[pairs[:, 1]], 5)


def _edited(pairs: np.ndarray, ids: pd.Index, options: Options, notices: list[str]) -> np.ndarray:
    def positions(given: Any, source: str) -> np.ndarray:
        named = as_pairs(() if given is None else given, source)
        if named.empty:
            return pairs[:0]
        a, b = (locate(named[side], ids, source, notices) for side in (0, 1))
        if (a == b).any():
            raise InputError(f"{source}: an area cannot border itself: {listed(ids[a[a == b]])}.")
        return distinct_pairs(a, b)

    add = positions(options.add_borders, "add_borders")
    remove = positions(options.remove_borders, "remove_borders")
    if len(both := add[_rows(add, remove) >= 0]):
        raise InputError(f"Cannot both add and remove {_named(both, ids)}.")
    if len(absent := remove[_rows(remove, pairs) < 0]):
        raise InputError(f"remove_borders: there is no border {_named(absent, ids)}.")
    is_new = _rows(add, pairs) < 0
    for some, text in ((add[is_new], "Added"), (add[~is_new], "Already had"), (remove, "Removed")):
        if len(some):
            notify(notices, f"{text} {counted(len(some), 'border')}: {_named(some, ids)}.")
    if not len(add) and not len(remove):
        return pairs
    return distinct_pairs(*np.r_[pairs[_rows(pairs, remove) < 0], add].T)


def _connectors(polygons: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A line to draw between areas that do not touch; None if one has no polygon."""
    return shapely.shortest_line(*shapely.centroid(polygons[pairs.T]))
