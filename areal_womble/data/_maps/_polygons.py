"""From the rows of a map to its CRS, and one valid polygon for each area."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..._errors import InputError
from ..._messages import counted, listed, notify


def settled_crs(shapes: gpd.GeoSeries, given: Any, source: str, notices: list[str]) -> CRS | None:
    try:
        crs = shapes.crs if given is None else CRS.from_user_input(given)
    except CRSError:
        raise InputError(f"crs: {given!r} is not a known CRS. Try one like EPSG:4326.") from None
    if given is not None and shapes.crs is not None and not shapes.crs.equals(crs):
        notify(notices, f"{source}: its CRS, {shapes.crs.name}, is replaced by {crs.name}.")
    west, south, east, north = shapes.total_bounds
    advice = "Lengths are in map units; give crs= (--crs) for km."
    if crs is None or crs.name.startswith("Undefined"):
        # Made-up maps have no CRS as a rule, so this is recorded without a warning.
        notices.append(f"{source} has no CRS. {advice}")
        return None
    if crs.is_geographic and (max(-south, north) > 90.001 or max(-west, east) > 361):
        problem = f"{source}: the coordinates are not the longitudes and latitudes of {crs.name}."
        if given is not None:
            raise InputError(problem)
        notify(notices, f"{problem} {advice}")
        return None
    like_degrees = max(-south, north) <= 90 and max(-west, east) <= 360
    # Made-up maps start at the origin, where in degrees there is only sea.
    like_degrees &= max(abs(west), abs(south)) > 1
    if crs.is_projected and like_degrees and crs.axis_info[0].unit_conversion_factor <= 1:
        notify(
            notices,
            f"{source}: its CRS, {crs.name}, makes the whole map {east - west:.3g} "
            f"{crs.axis_info[0].unit_name} wide, so lengths and sizes are likely to be wrong. If "
            "the coordinates are degrees, give crs= (--crs EPSG:4326).",
        )
    return crs


def polygons_by_area(
    shapes: np.ndarray,
    area: np.ndarray,
    ids: pd.Index,
    wraps: bool,
    source: str,
    notices: list[str],
) -> np.ndarray:
    """One valid, flat polygon for each of `ids`, from rows that belong to positions `area`."""
    if len(area) > len(ids):
        repeated = pd.DataFrame({"area": area, "shape": shapely.to_wkb(shapes)}).duplicated()
        shapes, area = shapes[~repeated], area[~repeated]
    shapes = np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes)
    raised = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    if (thin := (shapely.get_dimensions(shapes) < 2) & ~shapely.is_empty(shapes)).any():
        raise InputError(
            f"{source} must hold polygons, but has points or lines ({shapes[thin][0].geom_type}) "
            f"for {listed(ids[area[thin]])}."
        )
    for row in np.flatnonzero(shapely.get_type_id(shapes) == 7):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        shapes[row] = shapely.MultiPolygon(list(parts[shapely.get_type_id(parts) == 3]))
    if wraps:
        _unwrap(shapes)
    if (invalid := ~shapely.is_valid(shapes)).any():
        shapes[invalid] = shapely.make_valid(
            shapes[invalid], method="structure", keep_collapsed=False
        )
        names = ids[np.unique(area[invalid])]
        notify(
            notices,
            f"{source}: repaired {counted(len(names), 'invalid polygon')}: {listed(names)}.",
        )

    polygons = np.empty(len(ids), object)
    polygons[area] = shapes
    spread = np.bincount(area) > 1
    if spread.any():
        for position, parts in pd.Series(shapes[spread[area]]).groupby(area[spread[area]]):
            polygons[position] = shapely.union_all(parts.to_numpy())
        notify(
            notices,
            f"{source}: joined the polygons of {counted(spread.sum(), 'area')} drawn on "
            f"several rows: {listed(ids[spread])}.",
        )
    empty = shapely.is_empty(polygons)
    if empty.all():
        raise InputError(f"{source} has no polygons.")
    if empty.any():
        polygons[empty] = shapely.Polygon()
        notify(
            notices,
            f"{source}: no polygon, and so no border, for {counted(empty.sum(), 'area')}: "
            f"{listed(ids[empty])}. add_borders= (--add-border) can join them to the map.",
        )
    return polygons


def _unwrap(shapes: np.ndarray) -> None:
    """Let outlines that leap from 179 to -179 degrees run on past 180 instead."""
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero(east - west > 270):
        rings = shapely.get_rings(shapely.get_parts(shapes[row]))
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        leaps = np.abs(np.diff(xy[:, 0]))[ring[1:] == ring[:-1]]
        if ((leaps > 270) & (leaps < 359.999)).any():
            shapes[row] = shapely.transform(shapes[row], lambda p: p + (p[:, :1] < 0) * [360, 0])
