"""The straight segments of areas' outlines, and the stretches of them that other areas share."""

from typing import NamedTuple

import numpy as np
import shapely

from ..._errors import InputError
from ._tolerance import Tolerance

# How a stretch is shared, from the surest kind to the least sure.
SAME_VERTICES, FLUSH, NEAR, PARTING, OVERLAP, SLIVER = KINDS = range(6)
_MOST_STACKED = 16
_CHUNK = 20_000


class Segments(NamedTuple):
    """In ring order, with each area on the left. Points are complex numbers."""

    start: np.ndarray
    end: np.ndarray
    area: np.ndarray

    def at(self, segment: np.ndarray, share: np.ndarray) -> np.ndarray:
        start, end = self.start[segment], self.end[segment]
        return np.where(share == 1, end, start + share * (end - start))


class Stretches(NamedTuple):
    """The part of a segment from share `low` to share `high` lies along area `other`."""

    segment: np.ndarray
    other: np.ndarray
    low: np.ndarray
    high: np.ndarray
    kind: np.ndarray

    def take(self, rows: np.ndarray) -> "Stretches":
        return Stretches(*(column[rows] for column in self))

    def lengths(self, segments: Segments) -> np.ndarray:
        whole = np.abs(segments.end[self.segment] - segments.start[self.segment])
        return whole * (self.high - self.low)


def joined(*parts: Stretches) -> Stretches:
    nothing = _whole(np.empty(0, int), np.empty(0, int), FLUSH)
    return Stretches(*map(np.concatenate, zip(nothing, *parts, strict=True)))


def _whole(segment: np.ndarray, other: np.ndarray, kind: int) -> Stretches:
    k = len(segment)
    return Stretches(segment, other, np.zeros(k), np.ones(k), np.full(k, kind, np.int8))


def as_xy(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)


def on_ground(steps: np.ndarray, aspect: np.ndarray) -> np.ndarray:
    """Lengths in units of y, where a unit of x is `aspect` of them."""
    return np.hypot(steps.real * aspect, steps.imag)


def segments_of(polygons: np.ndarray) -> Segments:
    parts, area = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    points = xy[:, 0] + 1j * xy[:, 1]
    real = np.flatnonzero((ring[1:] == ring[:-1]) & (points[1:] != points[:-1]))
    return Segments(points[real], points[real + 1], area[part[ring[real]]])


def identical(segments: Segments) -> tuple[Stretches, np.ndarray]:
    """Segments that two areas have in common, and whether both lie on the same side of each."""
    start, end, area = segments
    forward = start < end
    low, high = np.where(forward, start, end), np.where(forward, end, start)
    order = np.lexsort((high, low))
    low, high = low[order], high[order]
    found = [np.empty((2, 0), int)]
    for step in range(1, _MOST_STACKED + 1):
        same = np.flatnonzero((low[step:] == low[:-step]) & (high[step:] == high[:-step]))
        if not len(same):
            break
        found.append(np.array([order[same], order[same + step]]))
    else:
        raise InputError(
            f"More than {_MOST_STACKED} areas are drawn on top of each other. "
            "Does the id column name areas, or rows?"
        )
    both = np.concatenate(found, axis=1)
    own, twin = np.concatenate([both, both[::-1]], axis=1)
    own, twin = own[area[own] != area[twin]], twin[area[own] != area[twin]]
    return _whole(own, area[twin], SAME_VERTICES), forward[own] == forward[twin]


def alongside(
    segments: Segments, loose: np.ndarray, tolerance: Tolerance, noise: float, wraps: bool
) -> tuple[Stretches, np.ndarray]:
    """Where `loose` segments face each other, no further apart than their areas' tolerance.

    Also the gaps along the long stretches, which show how roughly the map is drawn.
    """
    start, end, area = (column[loose] for column in segments)
    reach, aspect = tolerance
    margins = reach / np.minimum(aspect, 1)
    margin = margins.max()
    if wraps and len(loose):
        # Copies a full turn east and west let areas meet across the date line.
        west, east = np.minimum(start.real, end.real), np.maximum(start.real, end.real)
        to_east = np.flatnonzero(west + 360 <= east.max() + margin)
        to_west = np.flatnonzero(east - 360 >= west.min() - margin)
        start, end = (np.r_[z, z[to_east] + 360, z[to_west] - 360] for z in (start, end))
        area = np.r_[area, area[to_east], area[to_west]]
    lines = shapely.linestrings(as_xy(np.column_stack([start, end])))
    tree, found, gaps = shapely.STRtree(lines), [], [np.empty(0)]
    for first in range(0, len(loose), _CHUNK):
        some = slice(first, min(first + _CHUNK, len(loose)))
        bounds = shapely.bounds(lines[some]) + margins[area[some], None] * [-1, -1, 1, 1]
        i, j = tree.query(shapely.box(*bounds.T))
        i += first
        # Neighbours run along their border in opposite directions; allow 45 degrees.
        turn = (end[j] - start[j]) * (end[i] - start[i]).conj()
        facing = (area[i] != area[j]) & (-turn.real > np.abs(turn.imag))
        i, j = i[facing], j[facing]
        length = np.abs(end[i] - start[i])
        p, q = ((z - start[i]) / (end[i] - start[i]) for z in (end[j], start[j]))
        # A strip along the segment has `aspect` times the area on the ground that it has here.
        ground = on_ground(end[i] - start[i], aspect[area[i]])
        band = np.minimum(reach[area[i]], reach[area[j]]) * ground / aspect[area[i]] / length**2
        low, high, kind, gap = _within_band(p, q, band, noise / length)
        found.append(Stretches(loose[i], area[j], low, high, kind).take(high > low))
        gaps.append((gap * length)[(kind == NEAR) & (high - low > 30 * band)])
    return joined(*found), np.concatenate(gaps)


def _within_band(
    p: np.ndarray, q: np.ndarray, band: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The part of [0, 1] on the real axis over which the line from p to q is within `band`."""
    first, last = np.maximum(p.real, 0), np.minimum(q.real, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        slope = (q - p).imag / (q - p).real
        gap = np.maximum(*(np.abs(p.imag + slope * (x - p.real)) for x in (first, last)))
        enters, leaves = np.sort([p.real + (y - p.imag) / slope for y in (-band, band)], axis=0)
    inside = gap <= band
    kind = np.select([gap <= noise, inside], [FLUSH, NEAR], PARTING).astype(np.int8)
    low = np.where(inside, first, np.maximum(first, enters))
    return low, np.where(inside, last, np.minimum(last, leaves)), kind, gap


def inside_others(segments: Segments, loose: np.ndarray, polygons: np.ndarray) -> Stretches:
    """Where `loose` segments run through another area."""
    start, end, area = (column[loose] for column in segments)
    lines = shapely.linestrings(as_xy(np.column_stack([start, end])))
    other, i = shapely.STRtree(lines).query(polygons)
    other, i = other[other != area[i]], i[other != area[i]]
    used = polygons[np.unique(other)]
    shapely.prepare(used)
    hit = shapely.intersects(polygons[other], lines[i])
    other, i = other[hit], i[hit]
    whole = shapely.contains_properly(polygons[other], lines[i])
    shapely.destroy_prepared(used)
    buried = _whole(loose[i[whole]], other[whole], OVERLAP)

    other, i = other[~whole], i[~whole]
    cuts = shapely.intersection(lines[i], polygons[other])
    parts, row = shapely.get_parts(cuts, return_index=True)
    parts, row = parts[shapely.length(parts) > 0], row[shapely.length(parts) > 0]
    other, i = other[row], i[row]
    ends = [shapely.get_coordinates(shapely.get_point(parts, k)) @ [1, 1j] for k in (0, -1)]
    shares = np.sort(((np.array(ends) - start[i]) / (end[i] - start[i])).real, axis=0)
    low, high = shares.round(12).clip(0, 1)
    return joined(buried, _whole(loose[i], other, OVERLAP)._replace(low=low, high=high))


def without_rivals(stretches: Stretches, rank: np.ndarray) -> Stretches:
    """Give each bit of a segment only to the stretch of lowest `rank` that covers it."""
    # Complex numbers sort by segment and then by share, with no loss of precision.
    ends = [stretches.segment + 1j * share for share in (stretches.low, stretches.high)]
    cuts, where = np.unique(np.concatenate(ends), return_inverse=True)
    first, last = where.reshape(2, -1)
    count = last - first
    row = np.repeat(np.arange(len(count)), count)
    bit = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(count) - count, count)
    order = np.lexsort((rank[row], bit))
    best = order[np.diff(bit[order], prepend=-1) != 0]
    return stretches.take(row[best])._replace(
        low=cuts[bit[best]].imag, high=cuts[bit[best] + 1].imag
    )


def merged(stretches: Stretches) -> Stretches:
    """One stretch for each run of them along a segment. They must be in order."""
    segment, other, low, high, _ = stretches
    goes_on = (np.diff(segment) == 0) & (np.diff(other) == 0) & (low[1:] == high[:-1])
    first, last = (np.r_[ends][: len(segment)] for ends in ((True, ~goes_on), (~goes_on, True)))
    return stretches.take(first)._replace(high=high[last])
