"""Where each area and border goes on the page: projection, the date line and insets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._errors import InputError

if TYPE_CHECKING:
    from ..data import ArealData

_MAX_INSETS = 6
_Move = Callable[..., np.ndarray]


@dataclass(frozen=True)
class Inset:
    """The frame of a far-off group of areas, and its scale relative to the main map."""

    bounds: tuple[float, float, float, float]
    scale: float

    @property
    def label(self) -> str:
        return "same scale" if self.scale == 1 else f"scale \u00d7{self.scale:.2g}"


@dataclass(frozen=True)
class Layout:
    """Geometries on the page, in the order of `data.areas` and `data.borders`."""

    areas: np.ndarray
    borders: np.ndarray
    insets: tuple[Inset, ...] = ()

    @cached_property
    def bounds(self) -> np.ndarray:
        frames = [shapely.box(*inset.bounds) for inset in self.insets]
        return shapely.total_bounds([*self.areas, *frames])

    @cached_property
    def grain(self) -> float:
        """The width of a typical area."""
        return float(np.sqrt(np.nanmedian(shapely.area(self.areas))))


def lay_out(data: "ArealData", project: bool = True) -> Layout:
    """Project degrees to equal area, and bring far-off groups of areas next to the rest."""
    if not data.has_map:
        raise InputError(
            "These data have neighbours but no map, so there is nothing to draw on. Read them "
            "with a map, or use aw.plot.report, aw.plot.jump or aw.plot.threshold_curve."
        )
    areas = np.asarray(data.areas.geometry.array, dtype=object)
    borders = _with_stand_ins(np.array(data.borders.geometry.array, dtype=object), areas, data)
    if not project:
        return Layout(areas, borders)

    points, owner = shapely.get_coordinates(areas, return_index=True)
    degrees = _in_degrees(points, data.areas.crs)
    flat = _projection(points)(points) if degrees else points
    group = _groups(flat, owner, len(areas))
    # A border added between two groups would end in the void, so it joins their new centres.
    ends = group[data.pairs]
    border_group = np.where(ends[:, 0] == ends[:, 1], ends[:, 0], -1)
    areas, borders = areas.copy(), borders.copy()

    def move(label: int, function: _Move) -> None:
        for shapes, members in ((areas, group == label), (borders, border_group == label)):
            shapes[members] = shapely.transform(shapes[members], function)

    labels = range(group.max() + 1)
    if degrees:
        for label in labels:
            move(label, _projection(points[group[owner] == label]))
    insets = []
    boxes = np.array([shapely.total_bounds(areas[group == label]) for label in labels])
    for label, (inset, shift) in enumerate(_shelve(boxes), start=1):
        move(label, lambda xy, scale=inset.scale, shift=shift: xy * scale + shift)
        insets.append(inset)
    borders[border_group < 0] = None
    return Layout(areas, _with_stand_ins(borders, areas, data), tuple(insets))


def rings_of(areas: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Every ring, holes wound against their shells, and the position of its area."""
    parts, owner = _parts(areas)
    polygons = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    rings, part = shapely.get_rings(shapely.orient_polygons(parts[polygons]), return_index=True)
    return _coordinates(rings), owner[polygons][part]


def lines_of(borders: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Every line, or single point of a corner, and the position of its border."""
    parts, owner = _parts(borders)
    return _coordinates(parts), owner


def _parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)  # collections nest once more
    kept = ~shapely.is_empty(parts)
    return parts[kept], owner[inner][kept]


def _coordinates(parts: np.ndarray) -> list[np.ndarray]:
    points, cuts = shapely.get_coordinates(parts), np.cumsum(shapely.get_num_coordinates(parts))
    return [points[start:stop] for start, stop in pairwise([0, *cuts.tolist()])]


def _with_stand_ins(borders: np.ndarray, areas: np.ndarray, data: "ArealData") -> np.ndarray:
    """Give a border that has no line one between its areas, so that it is never invisible."""
    absent = np.flatnonzero(shapely.is_missing(borders) | shapely.is_empty(borders))
    ends = shapely.point_on_surface(areas[data.pairs[absent]])
    borders[absent] = shapely.shortest_line(ends[:, 0], ends[:, 1])
    return borders


def _in_degrees(points: np.ndarray, crs: pyproj.CRS | None) -> bool:
    if crs is not None:
        return bool(crs.is_geographic)
    # Without a CRS, a made-up grid also fits the range of degrees, but it sits at the origin.
    low, high = points.min(axis=0), points.max(axis=0)
    at_origin = (low <= 1).all() and (high >= 0).all()
    return bool((np.abs(points) <= (180, 90)).all() and not at_origin)


def _projection(points: np.ndarray) -> _Move:
    """An equal-area projection, centred opposite the widest gap in longitude."""
    longitudes = np.unique(np.round(points[:, 0], 2) % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    span = 360 - gaps.max()
    centre = (longitudes[gaps.argmax()] - span / 2 + 180) % 360 - 180
    if span > 180:
        project = pyproj.Proj(proj="eqearth", lon_0=0 if span > 330 else centre, R=6371)
    else:
        latitude = (points[:, 1].min() + points[:, 1].max()) / 2
        project = pyproj.Proj(proj="laea", lon_0=centre, lat_0=latitude, R=6371)
    return lambda xy: np.column_stack(project(xy[:, 0], xy[:, 1]))


def _groups(points: np.ndarray, owner: np.ndarray, n: int) -> np.ndarray:
    """Label the main map 0, and from 1 the far-off groups that would make it small."""
    together = np.zeros(n, dtype=int)
    low, high = np.quantile(points[np.unique(owner, return_index=True)[1]], [0.05, 0.95], axis=0)
    size = (high - low).max() / 8
    if not size > 0:
        return together

    # Areas hang together where they reach one cell of a coarse grid, or of a shifted copy.
    cells = []
    for index, shift in enumerate([(0, 0), (0, 0.5), (0.5, 0), (0.5, 0.5)]):
        x, y = np.floor((points - points.min(axis=0)) / size + shift).astype(np.int64).T
        cells.append((x * (y.max() + 1) + y) * 4 + index)
    distinct, cell = np.unique(np.concatenate(cells), return_inverse=True)
    graph = sparse.coo_array(
        (np.ones(len(cell)), (np.tile(owner, 4), n + cell)), shape=(n + len(distinct),) * 2
    )
    cluster = connected_components(graph, directed=False)[1][:n]

    main = np.bincount(cluster).argmax()
    core = points[cluster[owner] == main]
    extent = np.ptp(core, axis=0)
    if (cluster == main).mean() < 0.6 or extent.prod() > 0.5 * np.ptp(points, axis=0).prod():
        return together
    beyond = np.abs(points - core.min(axis=0) - extent / 2) > 0.6 * extent
    far = np.unique(cluster[owner[beyond.any(axis=1)]])
    if len(far) > _MAX_INSETS:
        return together
    by_size = sorted(far, key=lambda label: -np.ptp(points[cluster[owner] == label], axis=0).prod())
    for label, outlier in enumerate(by_size, start=1):
        together[cluster == outlier] = label
    return together


def _shelve(boxes: np.ndarray) -> list[tuple[Inset, np.ndarray]]:
    """Frames in a row under the first box, and the shift that puts each other box in its own."""
    left, bottom, right, top = boxes[0]
    unit = max(right - left, top - bottom)
    pad = unit / 80
    slot = np.array([min(unit / 4, 1.1 * unit / max(len(boxes) - 1, 1) - 3 * pad), unit / 8])
    shelf = []
    for box in boxes[1:]:
        size = box[2:] - box[:2]
        scale = min(1.0, float((slot / size).min()))
        if size.max() < unit / 12:
            scale = float(np.floor((slot / size).min().clip(1, unit / 7 / size.max())))
        frame = np.array([max(size[0] * scale, unit / 12), slot[1]]) + 2 * pad
        corner = np.array([left, bottom - 2 * pad - frame[1]])
        shift = corner + frame / 2 - scale * (box[:2] + size / 2)
        shelf.append((Inset((*corner, *(corner + frame)), scale), shift))
        left += frame[0] + pad
    return shelf
