"""Groups of areas or borders, and their shapes joined into one."""

from contextlib import suppress

import numpy as np
import shapely


def members(labels: np.ndarray) -> list[np.ndarray]:
    """The positions that bear each label from 0 up."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels + 1)))[1:-1]


def join_lines(lines: np.ndarray) -> shapely.Geometry | None:
    """Merged lines; points only for a string that is nothing but corners."""
    parts = shapely.get_parts(lines)
    linear = parts[shapely.get_dimensions(parts) == 1]
    if len(linear):
        return shapely.line_merge(shapely.multilinestrings(linear))
    return shapely.union_all(parts) if len(parts) else None


def join_areas(polygons: np.ndarray) -> shapely.Geometry | None:
    """Their union; None without a map."""
    polygons = polygons[~shapely.is_missing(polygons)]
    if len(polygons) < 2:
        return polygons[0] if len(polygons) else None
    # Twenty times as fast, but right only where neighbours share their vertices exactly.
    with suppress(shapely.errors.GEOSException):
        union = shapely.coverage_union_all(polygons)
        if union.is_valid and np.isclose(
            union.area, shapely.area(polygons).sum(), rtol=1e-9, atol=0
        ):
            return union
    return shapely.union_all(polygons)
