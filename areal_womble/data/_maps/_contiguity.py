"""Which polygons share a border, and the line that they share."""

from typing import NamedTuple

import numpy as np
import shapely

from .._graphs import distinct_pairs
from . import _segments as seg

# Shares of the width of an area, which is the square root of its size.
_DEFAULT_TOLERANCE = 1e-3
_MOST_TOLERANCE = 1e-2
_LONGEST_WEDGE = 0.05


class Contiguity(NamedTuple):
    pairs: np.ndarray
    lines: np.ndarray
    # For each pair: its outlines nowhere coincide, so a gap or an overlap was bridged.
    bridged: np.ndarray
    tolerance: float
    # How far apart the ends of two lines that meet may be.
    slack: float
    # Pairs that overlap by more than a tenth of the smaller area.
    stacked: np.ndarray


def find_borders(
    polygons: np.ndarray, queen: bool = False, tolerance: float | None = None, wraps: bool = False
) -> Contiguity:
    """Borders between valid polygons; `wraps` says that x is a longitude.

    Segments with the same two vertices are matched by sorting. Only the rest, which on a
    clean map is the coast, is searched for gaps and overlaps.
    """
    n, width = len(polygons), np.sqrt(shapely.area(polygons))
    segments = seg.segments_of(polygons)
    noise = 16 * float(np.spacing(np.abs(segments.start).max()))
    default = _DEFAULT_TOLERANCE * float(np.median(width[width > 0]))
    fine = np.maximum(np.minimum(default, _MOST_TOLERANCE * width), noise)
    reach = fine if tolerance is None else np.full(n, max(tolerance, noise))

    exact, same_side = seg.identical(segments)
    inexact, gaps = _inexact(segments, exact, polygons, reach, noise, wraps)
    stretches = seg.joined(exact, inexact)
    stretches, pairs, border = _from_longer_side(stretches, segments, n)
    by_kind = np.zeros((5, len(pairs)))
    np.add.at(by_kind, (stretches.kind, border), stretches.lengths(segments))

    doubled = _key(segments.area[exact.segment[same_side]], exact.other[same_side], n)
    overlap = np.zeros(len(pairs))
    suspect = (by_kind[seg.OVERLAP] > 0) | np.isin(_key(pairs[:, 0], pairs[:, 1], n), doubled)
    overlap[suspect] = shapely.area(shapely.intersection(*polygons[pairs[suspect].T]))
    width, fine, reach = (values[pairs].min(axis=1) for values in (width, fine, reach))
    coincide = (by_kind[seg.SAME_VERTICES] > fine / 100) | (by_kind[seg.FLUSH] > fine)
    keep = coincide | _longer_than_a_corner(by_kind, overlap, width, reach, gaps)

    kept = keep[border]
    lines = _lines(segments, stretches.take(kept), (np.cumsum(keep) - 1)[border[kept]])
    tolerance = default if tolerance is None else float(tolerance)
    slack = 1.5 * tolerance + noise if len(inexact.segment) else 0.0
    stacked = pairs[overlap > 0.1 * width**2]
    found = Contiguity(pairs[keep], lines, ~coincide[keep], tolerance, slack, stacked)
    return _with_corners(found, polygons, noise) if queen else found


def _key(a: np.ndarray, b: np.ndarray, n: int) -> np.ndarray:
    return np.minimum(a, b).astype(np.int64) * n + np.maximum(a, b)


def _inexact(
    segments: seg.Segments,
    exact: seg.Stretches,
    polygons: np.ndarray,
    reach: np.ndarray,
    noise: float,
    wraps: bool,
) -> tuple[seg.Stretches, np.ndarray]:
    count = len(segments.area)
    loose = np.flatnonzero(np.bincount(exact.segment, minlength=count) == 0)
    near, gaps = seg.alongside(segments, loose, reach, noise, wraps)
    covered = np.bincount(near.segment, near.lengths(segments), count)[loose]
    length = np.abs(segments.end[loose] - segments.start[loose])
    bare = length - covered > np.minimum(2 * reach[segments.area[loose]], length / 2)
    found = seg.joined(near, seg.inside_others(segments, loose[bare], polygons))

    # Near a corner an outline is close to several areas. It belongs to the one that it
    # follows for longest.
    both = seg.joined(found, exact)
    keys = _key(segments.area[both.segment], both.other, len(polygons))
    pair = np.unique(keys, return_inverse=True)[1]
    contact = np.bincount(pair, both.lengths(segments))[pair[: len(found.segment)]]
    order = np.lexsort((found.kind, -contact, found.kind == seg.OVERLAP))
    return seg.without_rivals(found, np.argsort(order)), gaps


def _from_longer_side(
    stretches: seg.Stretches, segments: seg.Segments, n: int
) -> tuple[seg.Stretches, np.ndarray, np.ndarray]:
    """Both areas trace each border; keep one tracing. Also the pairs, and each stretch's pair."""
    area = segments.area[stretches.segment]
    keys, border = np.unique(_key(area, stretches.other, n), return_inverse=True)
    second = area > stretches.other
    length = np.bincount(2 * border + second, stretches.lengths(segments), 2 * len(keys))
    chosen = second == (length[1::2] > length[::2] * (1 + 1e-9))[border]
    return stretches.take(chosen), np.column_stack(np.divmod(keys, n)), border[chosen]


def _longer_than_a_corner(
    by_kind: np.ndarray, overlap: np.ndarray, width: np.ndarray, reach: np.ndarray, gaps: np.ndarray
) -> np.ndarray:
    # Noise stretches a corner into a contact about as long as the gaps are wide. Where the
    # gaps are far below the tolerance, shorter borders can be trusted.
    corner = np.clip(10 * gaps.max(), reach / 10, 3 * reach) if len(gaps) else 3 * reach
    # Outlines that touch at a point and part at a narrow angle stay close for a while.
    wedge = np.minimum(30 * reach, _LONGEST_WEDGE * width) * (by_kind[seg.PARTING] > 0)
    total = by_kind.sum(axis=0)
    # One corner pushed into another has length^2 = 4 x overlap; a sliver has far more.
    poke = (total**2 < 8 * overlap) & (overlap < 0.01 * width**2)
    return (total > np.maximum(np.minimum(corner, width / 2), wedge)) & ~poke


def _lines(segments: seg.Segments, stretches: seg.Stretches, border: np.ndarray) -> np.ndarray:
    if not len(border):
        return np.empty(0, object)
    order = np.lexsort((stretches.low, stretches.segment, border))
    stretches, border = stretches.take(order), border[order]
    start = segments.at(stretches.segment, stretches.low)
    end = segments.at(stretches.segment, stretches.high)
    opens = np.r_[True, (start[1:] != end[:-1]) | (border[1:] != border[:-1])]
    run, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
    points = seg.as_xy(np.insert(end, first, start[first]))
    runs = shapely.linestrings(points, indices=np.insert(run, first, run[first]))
    owner = border[first]
    lines = runs[np.diff(owner, prepend=-1) != 0]
    broken = np.bincount(owner) > 1
    if broken.any():
        group = (np.cumsum(broken) - 1)[owner[broken[owner]]]
        lines[broken] = shapely.line_merge(
            shapely.multilinestrings(runs[broken[owner]], indices=group)
        )
    return lines


def _with_corners(found: Contiguity, polygons: np.ndarray, noise: float) -> Contiguity:
    n, reach = len(polygons), max(found.tolerance, noise)
    bounds = shapely.bounds(polygons) + reach * np.array([-1, -1, 1, 1])
    close = distinct_pairs(*shapely.STRtree(polygons).query(shapely.box(*bounds.T)))
    known = _key(found.pairs[:, 0], found.pairs[:, 1], n)
    close = close[~np.isin(_key(close[:, 0], close[:, 1], n), known)]
    gaps = shapely.shortest_line(*polygons[close.T])
    meet = shapely.length(gaps) <= reach
    pairs, gaps = np.r_[found.pairs, close[meet]], gaps[meet]
    order = np.lexsort(pairs.T[::-1])
    return found._replace(
        pairs=pairs[order],
        lines=np.r_[found.lines, shapely.get_point(gaps, 0)][order],
        bridged=np.r_[found.bridged, shapely.length(gaps) > noise][order],
    )
