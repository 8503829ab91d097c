"""A closed line around a set of areas, cut into stretches by what lies on each side.

The lines of `data.borders` will not do: on a map with gaps or overlaps their ends do not meet.
"""

import numpy as np
import shapely

from ...data import ArealData


def dissolve(data: ArealData, chosen: np.ndarray) -> shapely.Geometry:
    """The union of a mask's areas, without the cracks that inexact borders leave in it."""
    polygons, slack = data.areas.geometry.to_numpy(), _slack(data)
    inner = chosen[data.pairs].all(axis=1) & (data.borders["length"].to_numpy() > 0)
    lines = data.borders.geometry.to_numpy()[inner]
    exact = shapely.covers(shapely.boundary(polygons[data.pairs[inner]]), lines[:, None])
    patches = shapely.buffer(lines[~exact.all(axis=1)], slack, cap_style="flat", quad_segs=2)
    parts = shapely.get_parts(shapely.union_all(np.concatenate([polygons[chosen], patches])))
    rings, part = shapely.get_rings(parts, return_index=True)
    if not len(rings):
        return shapely.MultiPolygon()
    shell = np.diff(part, prepend=-1) > 0
    kept = shell | (shapely.area(shapely.polygons(rings)) > slack * shapely.length(rings))
    filled = shapely.polygons(rings[kept], indices=np.cumsum(shell)[kept] - 1)
    return shapely.union_all(filled)


def trace(data: ArealData, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The stretches around a mask's areas: the area inside, the border (-1 for a rim), the line."""
    if not data.has_map or not chosen.any():
        return np.empty(0, int), np.empty(0, int), np.empty(0, object)
    polygons, slack = data.areas.geometry.to_numpy(), _slack(data)
    dividing = (chosen[data.pairs].sum(axis=1) == 1) & (data.borders["length"].to_numpy() > 0)
    # One straight side may face two neighbours, so it needs a vertex where their borders meet.
    ends = shapely.get_coordinates(shapely.boundary(data.borders.geometry.to_numpy()[dividing]))
    edge = shapely.snap(dissolve(data, chosen).boundary, shapely.multipoints(ends), slack)

    xy, ring = shapely.get_coordinates(shapely.get_parts(edge), return_index=True)
    segments = np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]
    middles = shapely.points(segments.mean(axis=1))
    inside = _nearest(middles, polygons, np.flatnonzero(chosen), None)
    outside = _nearest(middles, polygons, np.flatnonzero(~chosen), slack)

    number = {(a, b): border for border, (a, b) in enumerate(data.pairs.tolist())}
    sides = np.sort([inside, outside], axis=0).T.tolist()
    border = [number.get((a, b), -1) for a, b in sides]
    stretches, stretch = np.unique(np.column_stack([inside, border]), axis=0, return_inverse=True)
    order = np.argsort(stretch, kind="stable")
    lines = shapely.multilinestrings(shapely.linestrings(segments[order]), indices=stretch[order])
    return stretches[:, 0], stretches[:, 1], shapely.line_merge(lines)


def _slack(data: ArealData) -> float:
    """How far apart two tracings of one border may be; at least a rounding error."""
    rounding = 16 * float(np.spacing(np.abs(data.areas.total_bounds).max()))
    return max(data._facts.get("slack", 0.0), rounding)


def _nearest(
    points: np.ndarray, polygons: np.ndarray, among: np.ndarray, reach: float | None
) -> np.ndarray:
    """For each point, the nearest of some areas; -1 if none is within reach."""
    point, found = shapely.STRtree(polygons[among]).query_nearest(points, reach, all_matches=False)
    nearest = np.full(len(points), -1)
    nearest[point] = among[found]
    return nearest
