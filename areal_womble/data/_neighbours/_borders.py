"""The table of borders: found on the map or given, then edited."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._graphs import distinct_pairs, rows_among
from .._ids import locate
from .._maps import _measure
from .._maps._contiguity import Contiguity, find_borders
from .._maps._tolerance import tolerance_on
from .._options import Options
from ._objects import as_pairs
from ._placing import Roster, given_pairs

_NAMED = 5


def contiguity_of(shapes: gpd.GeoSeries, options: Options) -> Contiguity:
    """Beside a given graph, a corner counts too, since that may be how the graph was made."""
    polygons, crs = shapes.to_numpy(), shapes.crs
    queen = options.graph is not None or options.contiguity == "queen"
    given = None if options.tolerance is None else tolerance_on(polygons, options.tolerance, crs)
    return find_borders(polygons, queen, given, bool(crs and crs.is_geographic))


def borders_of(
    shapes: gpd.GeoSeries,
    found: Contiguity | None,
    roster: Roster,
    options: Options,
    notices: list[str],
) -> tuple[gpd.GeoDataFrame, dict[str, Any]]:
    """The borders among `shapes`, and facts about how they were found. No map, no `found`."""
    ids, polygons, crs = shapes.index, shapes.to_numpy(), shapes.crs
    given = options.graph is not None
    facts: dict[str, Any] = {"contiguity": "given" if given else options.contiguity}
    if found is None or given:
        touching = None if found is None else distinct_pairs(*np.r_[found.pairs, found.doubtful].T)
        before = given_pairs(options.graph, roster, ids, touching, notices)
    else:
        before = found.pairs
    pairs, settled = _edited(before, ids, options, notices)

    lines, length = np.full(len(pairs), None, object), np.full(len(pairs), np.nan)
    if found is not None:
        row = rows_among(pairs, found.pairs)
        drawn = row >= 0
        lines[drawn] = found.lines[row[drawn]]
        length[drawn] = _measure.lengths(lines[drawn], crs)
        lines[~drawn] = _connectors(polygons, pairs[~drawn])
        bridged = found.pairs[:0] if given else pairs[drawn][found.bridged[row[drawn]]]
        apart = pairs[~drawn & (rows_among(pairs, before) >= 0)]
        widest = max(found.tolerance, found.roughness)
        for some, text in (
            (bridged, f"Found {{}} across gaps (up to {widest:.3g} map units) or overlaps"),
            (apart, "The graph has {} between areas that do not touch on the map"),
            (found.stacked, "Areas overlap by more than a tenth of their size at {}"),
        ):
            if len(some):
                notify(
                    notices, f"{text.format(counted(len(some), 'border'))}: {_named(some, ids)}."
                )
        doubtful = found.doubtful[(rows_among(found.doubtful, settled) < 0) & (not given)]
        facts |= {
            "tolerance": found.tolerance,
            "borders_by_tolerance": len(bridged),
            "slack": found.slack,
            "doubtful_borders": _doubts(doubtful, pairs, shapes, notices),
        }
    if not len(pairs) and len(ids) > 1:
        advice = "" if given else " If gaps part the polygons, raise tolerance= (--tolerance)."
        notify(notices, f"No two areas share a border.{advice}")
    columns = {"id_a": ids[pairs[:, 0]], "id_b": ids[pairs[:, 1]], "length": length}
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(lines, crs)), facts


def _doubts(
    doubtful: np.ndarray, pairs: np.ndarray, shapes: gpd.GeoSeries, notices: list[str]
) -> list[dict[str, Any]]:
    """Say which pairs the map leaves unclear, the closest first, and give the whole list."""
    if not len(doubtful):
        return []
    ids, crs = shapes.index, shapes.crs
    gap = _measure.lengths(shapely.shortest_line(*shapes.to_numpy()[doubtful.T]), crs)
    order = np.argsort(gap, kind="stable")
    doubtful, gap = doubtful[order], gap[order]
    joined = rows_among(doubtful, pairs) >= 0
    rest = "All are in summary()['doubtful_borders'] (check --json)."
    if len(apart := doubtful[~joined]):
        widest = gap[~joined].max()
        size = f"{widest * 1000:,.0f} m" if _measure.on_earth(crs) else f"{widest:.3g} map units"
        notify(
            notices,
            f"Left apart {counted(len(apart), 'pair')} of areas that almost touch, with gaps of up "
            f"to {size}: {_named(apart, ids)}. If they are neighbours, "
            "give add_borders= (--add-border) or a wider tolerance= (--tolerance)."
            + f" {rest}"
            * (len(apart) > _NAMED),
        )
    if joined.any():
        notify(
            notices,
            f"The map is too rough to be sure of {counted(joined.sum(), 'border')}: "
            f"{_named(doubtful[joined], ids)}. remove_borders= (--remove-border) takes one away."
            + f" {rest}"
            * (int(joined.sum()) > _NAMED),
        )
    return [
        {"id_a": a, "id_b": b, "is_border": bool(is_border), "gap": float(width)}
        for (a, b), is_border, width in zip(ids.to_numpy()[doubtful], joined, gap, strict=True)
    ]


def _named(pairs: np.ndarray, ids: pd.Index) -> str:
    return listed(ids[pairs[:, 0]] + "-" + ids[pairs[:, 1]], _NAMED)


def _edited(
    pairs: np.ndarray, ids: pd.Index, options: Options, notices: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The borders after the user's changes, and the pairs that the user has settled."""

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
    if len(both := add[rows_among(add, remove) >= 0]):
        raise InputError(f"Cannot both add and remove {_named(both, ids)}.")
    if len(absent := remove[rows_among(remove, pairs) < 0]):
        raise InputError(f"remove_borders: there is no border {_named(absent, ids)}.")
    is_new = rows_among(add, pairs) < 0
    for some, text in ((add[is_new], "Added"), (add[~is_new], "Already had"), (remove, "Removed")):
        if len(some):
            notify(notices, f"{text} {counted(len(some), 'border')}: {_named(some, ids)}.")
    if not len(add) and not len(remove):
        return pairs, add
    return distinct_pairs(*np.r_[pairs[rows_among(pairs, remove) < 0], add].T), np.r_[add, remove]


def _connectors(polygons: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A line to draw between areas that do not touch; None if one has no polygon."""
    return shapely.shortest_line(*shapely.centroid(polygons[pairs.T]))
