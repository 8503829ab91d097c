"""Connected strings of boundaries, and the regions that they enclose."""

from collections.abc import Hashable, Iterator
from typing import Any

import geopandas as gpd
import numpy as np

from ...data import ArealData
from ...data._graphs import pieces
from .._table import border_positions, column_of, layer_column, layer_rows
from ._joining import join_areas, join_lines, members


def strings(borders: gpd.GeoDataFrame, data: ArealData) -> gpd.GeoDataFrame:
    """Join boundaries whose lines meet into strings.

    Parameters
    ----------
    borders : GeoDataFrame
        Any border table; its `is_boundary` rows are used.
    data : ArealData
        The map of that table.

    Returns
    -------
    GeoDataFrame
        One row a string, longest first within each outcome or period: its number of `borders`,
        `length` in the units of `data.borders`, the mean of its `delta_mean`, the `pairs` of ids
        (which `joint` takes), and its lines.

    Examples
    --------
    >>> longest = aw.wombling.strings(borders, data).iloc[0]
    >>> all_jump = aw.wombling.joint(idata, data, longest.pairs).prob_directed
    """
    ends = data.borders[["id_a", "id_b"]].to_numpy()
    lengths, lines = data.borders["length"].to_numpy(), data.borders.geometry.to_numpy()
    touching, found = data.touching(), []
    for layer, chosen, delta in _selections(borders, data):
        groups = members(label_strings(chosen, touching))
        groups.sort(key=lambda group: (-np.nansum(lengths[group]), -len(group)))
        found += [
            (
                layer,
                len(group),
                np.nansum(lengths[group]) if data.has_map else np.nan,
                delta[group].mean(),
                list(map(tuple, ends[group])),
                join_lines(lines[group]),
            )
            for group in groups
        ]
    return _frame(found, ["borders", "length", "delta_mean", "pairs"], "string", borders, data)


def regions(borders: gpd.GeoDataFrame, data: ArealData) -> gpd.GeoDataFrame:
    """Split the map into the regions that one cannot leave without crossing a boundary.

    Parameters
    ----------
    borders, data
        As in `strings`.

    Returns
    -------
    GeoDataFrame
        One row a region, largest first within each outcome or period: its number of `areas`,
        whether it is `enclosed` (cut off from the rest of its piece of the map), the `observed`
        and `expected` totals over its areas with an exact count, its `ids` (which `outline`
        takes), and its shape.

    Examples
    --------
    >>> regions = aw.wombling.regions(borders, data)
    >>> closed = regions[regions.enclosed]
    """
    ids, shapes = data.areas.index.to_numpy(), data.areas.geometry.to_numpy()
    piece_sizes, found = np.bincount(data.piece), []
    for layer, chosen, _ in _selections(borders, data):
        cells = (data.select(layer) if data.layer and layer is not None else data).areas
        counts = cells[["observed", "expected"]].to_numpy(float)
        # Continuous measurements have no expected values, and their total would mean nothing.
        counted = ~np.isnan(counts).any(axis=1)
        groups = members(pieces(data.pairs[~chosen], len(ids)))
        groups.sort(key=len, reverse=True)
        found += [
            (
                layer,
                len(group),
                len(group) < piece_sizes[data.piece[group[0]]],
                *(counts[group[counted[group]]].sum(axis=0) if counted.any() else [np.nan] * 2),
                ids[group].tolist(),
                join_areas(shapes[group]),
            )
            for group in groups
        ]
    names = ["areas", "enclosed", "observed", "expected", "ids"]
    return _frame(found, names, "region", borders, data)


def label_strings(chosen: np.ndarray, touching: np.ndarray) -> np.ndarray:
    """Number the strings of a mask over borders from 0; other borders get -1."""
    among_chosen = np.cumsum(chosen) - 1
    joins = among_chosen[touching[chosen[touching[:, 0]] & chosen[touching[:, 1]]]]
    labels = np.full(len(chosen), -1)
    labels[chosen] = pieces(joins, int(chosen.sum()))
    return labels


def _selections(
    borders: gpd.GeoDataFrame, data: ArealData
) -> Iterator[tuple[Hashable, np.ndarray, np.ndarray]]:
    """Each layer's boundaries and jumps, over `data.borders`, from rows in any order."""
    selected = column_of(borders, "is_boundary") == 1
    jumps = column_of(borders, "delta_mean") if "delta_mean" in borders else selected * np.nan
    positions = border_positions(data, borders)
    for layer, rows in layer_rows(borders).items():
        chosen, delta = np.zeros(len(data.pairs), bool), np.full(len(data.pairs), np.nan)
        chosen[positions[rows]], delta[positions[rows]] = selected[rows], jumps[rows]
        yield layer, chosen, delta


def _frame(
    rows: list[Any], names: list[str], index: str, borders: gpd.GeoDataFrame, data: ArealData
) -> gpd.GeoDataFrame:
    layer = layer_column(borders)
    table = gpd.GeoDataFrame(
        rows, columns=[layer or "layer", *names, "geometry"], crs=data.areas.crs
    ).rename_axis(index)
    table.attrs["warning"] = borders.attrs.get("warning")
    return table if layer else table.drop(columns="layer")
