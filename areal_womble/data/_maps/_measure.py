"""Lengths, sizes and distances: on the ellipsoid where a CRS is known, else in map units."""

from functools import lru_cache
from typing import TypeGuard

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer

from ..._errors import InputError

_EARTH = Geod(ellps="WGS84")
_MEAN_RADIUS = 6371.0088


def on_earth(crs: CRS | None) -> TypeGuard[CRS]:
    return crs is not None and (crs.is_geographic or crs.is_projected)


@lru_cache(maxsize=8)
def _to_degrees(crs: CRS) -> Transformer:
    # Staying on the map's own datum needs no search of PROJ's database and no grid file.
    return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)


def degrees(xy: np.ndarray, crs: CRS) -> np.ndarray:
    """Longitude and latitude, (k, 2)."""
    if not crs.is_geographic:
        xy = np.column_stack(_to_degrees(crs).transform(xy[:, 0], xy[:, 1]))
    radians = (crs.geodetic_crs or crs).axis_info[0].unit_conversion_factor
    return xy * np.degrees(radians)


def distances(start: np.ndarray, end: np.ndarray, crs: CRS | None) -> np.ndarray:
    """Between rows of points, which are in degrees if `crs` is on the earth."""
    if not on_earth(crs):
        return np.hypot(*(end - start).T)
    return np.asarray(_EARTH.inv(*start.T, *end.T)[2]) / 1000


def lengths(lines: np.ndarray, crs: CRS | None) -> np.ndarray:
    if not on_earth(crs):
        return np.nan_to_num(shapely.length(lines))
    parts, owner = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    points = degrees(xy, crs)
    joined = np.flatnonzero(part[1:] == part[:-1])
    steps = distances(points[joined], points[joined + 1], crs)
    return np.bincount(owner[part[joined]], steps, len(lines))


def sizes(polygons: np.ndarray, crs: CRS | None) -> np.ndarray:
    if not on_earth(crs):
        return shapely.area(polygons)
    parts, owner = _parts_in_degrees(polygons, crs)
    size = np.bincount(owner, shapely.area(shapely.transform(parts, _equal_area)), len(polygons))
    return np.where(size > 0, size, np.nan)


def centroids(polygons: np.ndarray, crs: CRS | None) -> np.ndarray:
    """(n, 2), in degrees if `crs` is on the earth; NaN for an area without a polygon."""
    if not on_earth(crs):
        xy = np.full((len(polygons), 2), np.nan)
        found, owner = shapely.get_coordinates(shapely.centroid(polygons), return_index=True)
        xy[owner] = found
        return xy
    # Parts are averaged as vectors, since the date line may run between them.
    parts, owner = _parts_in_degrees(polygons, crs)
    middles = shapely.get_coordinates(shapely.centroid(parts))
    weight = shapely.area(parts) * np.cos(np.radians(middles[:, 1]))
    x, y, z = (np.bincount(owner, weight * v, len(polygons)) for v in unit_vectors(middles).T)
    middle = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    middle[np.bincount(owner, minlength=len(polygons)) == 0] = np.nan
    return middle


def unit_vectors(points: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _parts_in_degrees(polygons: np.ndarray, crs: CRS) -> tuple[np.ndarray, np.ndarray]:
    """Single polygons, each with longitudes that run on across the date line."""
    parts, owner = shapely.get_parts(polygons, return_index=True)
    solid = ~shapely.is_empty(parts)
    parts, owner = parts[solid], owner[solid]
    xy, part = shapely.get_coordinates(parts, return_index=True)
    points = degrees(xy, crs)
    if not crs.is_geographic:
        first = points[np.searchsorted(part, part), 0]
        points[:, 0] = first + (points[:, 0] - first + 180) % 360 - 180
    return shapely.set_coordinates(parts, points), owner


def _equal_area(points: np.ndarray) -> np.ndarray:
    """The cylindrical equal-area projection of the ellipsoid, in km."""
    e, sine = np.sqrt(_EARTH.es), np.sin(np.radians(points[:, 1]))
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return np.column_stack([np.radians(points[:, 0]), q / 2]) * _EARTH.a / 1000


def nearest(points: np.ndarray, sites: np.ndarray, crs: CRS | None) -> np.ndarray:
    """From each point to the nearest site; on the earth, along a sphere of the mean radius."""
    from scipy.spatial import KDTree

    if not np.isfinite(sites).all() or (on_earth(crs) and (np.abs(sites[:, 1]) > 90).any()):
        raise InputError("A site has no place on the map. Give x (longitude) before y (latitude).")
    if on_earth(crs):
        points, sites = unit_vectors(points), unit_vectors(sites)
    placed = np.isfinite(points).all(axis=1)
    chord = np.full(len(points), np.nan)
    chord[placed] = KDTree(sites).query(points[placed])[0]
    return 2 * _MEAN_RADIUS * np.arcsin(np.minimum(chord / 2, 1)) if on_earth(crs) else chord
