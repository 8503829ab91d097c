"""Gaps that are too wide for the tolerance, but are flaws of the drawing and not water.

Outlines that were simplified one by one stray to both sides of the true border. Water never
makes areas overlap, so the overlaps show how rough a map is. A gap is a *sliver* if it is no wider
than that, or than a fiftieth of the areas beside it, if it is long for its width, and if it is
closed: the two outlines touch, or land surrounds it. A river or a strait is open.
"""

from typing import NamedTuple

import numpy as np
import shapely

from .._graphs import adjacency, distinct_pairs, pieces, rows_among
from . import _segments as seg

# Shares of an area's width.
_STEP, _NARROW, _ROUGHEST = 0.01, 0.02, 0.1
# Outlines face each other up to this many times the width of a sliver.
_IN_SIGHT = 3
# Fewer areas than this may share no vertex with the rest by chance.
_BLOCK = 4
_OVERLAPS_MEASURED = 200
_CHUNK = 20_000


class Slivers(NamedTuple):
    pairs: np.ndarray  # The borders that lie across slivers alone.
    stretches: seg.Stretches  # Theirs; on a rough map, also those that complete known borders.
    widest: float
    near: np.ndarray  # Pairs that almost touch, and are left apart.


def roughness_of(overlaps: np.ndarray, borders: int, typical: float, tolerance: float) -> float:
    """How far outlines stray into their neighbours; 0 if only a few do."""
    measured = overlaps[:: len(overlaps) // _OVERLAPS_MEASURED + 1]
    depth = _widths(measured, tolerance / 4)
    depth = depth[(depth > tolerance) & (depth < _ROUGHEST * typical)]
    count = len(depth) * len(overlaps) / max(len(measured), 1)
    return float(np.quantile(depth, 0.97)) if count >= max(3, 0.02 * borders) else 0.0


def _widths(shapes: np.ndarray, precision: float) -> np.ndarray:
    """The diameter of the largest circle inside each shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    solid, widths = shapely.area(parts) > 0, np.zeros(len(shapes))
    radii = shapely.maximum_inscribed_circle(parts[solid], precision)
    np.maximum.at(widths, owner[solid], 2 * shapely.length(radii))
    return widths


def find_slivers(
    polygons: np.ndarray,
    segments: seg.Segments,
    loose: np.ndarray,
    bare: np.ndarray,
    known: np.ndarray,
    roughness: float,
    fine: np.ndarray,
) -> Slivers:
    """`loose` segments have no twin, and the `bare` ones among them lie along no neighbour.

    `known` are the borders so far. An area touches what is within its entry of `fine`.
    """
    width = np.sqrt(shapely.area(polygons))
    width = np.minimum(width, np.median(width[width > 0]))
    limit = np.maximum(roughness, _NARROW * width)
    exposed = np.unique(segments.area[loose if roughness else bare])
    close = _close(polygons, exposed, _IN_SIGHT * limit, known)
    if not roughness:
        bare = bare[np.isin(segments.area[bare], close)]
        loose = loose[np.isin(segments.area[loose], _with_neighbours(close, known))]
    if not len(bare):
        return Slivers(close[:0], seg.joined(), 0.0, close[:0])

    facing, gap, middle = _facing(polygons, segments, bare, loose, _IN_SIGHT * limit)
    sides = np.sort([segments.area[facing.segment], facing.other], axis=0).T
    row, narrow = rows_among(sides, close), gap <= limit[sides].min(axis=1)
    half = facing.lengths(segments) / 2  # Both areas trace the gap.

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(row + 1, values, len(close) + 1)[1:]

    seen, contact = total(half), total(half * narrow)
    mean_gap = total(half * gap) / np.maximum(seen, np.finfo(float).tiny)
    long = contact > np.maximum(2.5 * mean_gap, roughness / 2 or 5 * limit[close].min(axis=1))
    joined = long & (contact >= seen / 2)
    apart = joined.copy()
    apart[joined] = ~shapely.dwithin(*polygons[close[joined].T], fine[close[joined]].min(axis=1))
    if roughness:
        # A common neighbour at each end closes the gap too.
        links = adjacency(known, len(polygons))
        common = links[close[:, 0]].multiply(links[close[:, 1]]).sum(axis=1)
        apart &= (common < 2) | (mean_gap > roughness)
    if apart.any():
        probes = narrow & np.r_[apart, False][row]
        land = polygons[_with_neighbours(close[apart], known)]
        closed = np.zeros(len(row))
        closed[probes] = _in_narrow_holes(middle[probes], land, _IN_SIGHT * limit.max())
        joined &= ~apart | (total(half * closed) >= contact / 2)

    used = narrow & np.r_[joined, False][row]
    widest = max(roughness, gap[used].max(initial=0))
    near = seen > np.maximum(4 * mean_gap, 0.1 * width[close].min(axis=1))
    if roughness:
        used |= (gap <= widest) & (rows_among(sides, known) >= 0)
        within = shapely.dwithin(*polygons[close.T], 1.25 * widest)
        within[within] = ~_at_a_crossroads(polygons, close[within])
        near |= within
    return Slivers(close[joined], facing.take(used), widest, close[near & ~joined])


def seams_of(
    segments: seg.Segments, pairs: np.ndarray, by_kind: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """On a rough map: the borders between blocks that share no vertex, and those over water.

    Simplifying makes the banks of a narrow river overlap here and there. But where two maps were
    only put side by side, about half of the seam overlaps. `by_kind` has each border's lengths.
    """
    order = np.argsort(segments.start)
    same = np.flatnonzero(np.diff(segments.start[order]) == 0)
    flush = by_kind[seg.FLUSH] + by_kind[seg.NEAR] > by_kind.sum(axis=0) / 2
    block = pieces(np.r_[segments.area[order[[same, same + 1]]].T, pairs[flush]], n)
    sides = np.sort(block[pairs], axis=1)
    between = (sides[:, 0] != sides[:, 1]) & (np.bincount(block)[sides] >= _BLOCK).all(axis=1)
    seam = np.unique(sides @ [n, 1], return_inverse=True)[1]
    dry = np.bincount(seam, by_kind[[seg.FLUSH, seg.NEAR, seg.OVERLAP]].sum(axis=0))
    return between, between & (dry < np.bincount(seam, by_kind[seg.SLIVER]) / 2)[seam]


def _with_neighbours(areas: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.union1d(areas, known[np.isin(known, areas).any(axis=1)])


def _close(
    polygons: np.ndarray, areas: np.ndarray, reach: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """The pairs of `areas` that are within reach of each other, and share no known border."""
    bounds = shapely.bounds(polygons[areas]) + reach[areas, None] * [-1, -1, 1, 1]
    pairs = distinct_pairs(*areas[shapely.STRtree(polygons[areas]).query(shapely.box(*bounds.T))])
    pairs = pairs[rows_among(pairs, known) < 0]
    indexed = polygons[np.unique(pairs[:, 0])]
    shapely.prepare(indexed)
    within = shapely.dwithin(*polygons[pairs.T], reach[pairs].min(axis=1))
    shapely.destroy_prepared(indexed)
    return pairs[within]


def _at_a_crossroads(polygons: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Whether each pair meets at a point where two more areas do, which no flaw brings about."""
    points = shapely.get_point(shapely.shortest_line(*polygons[pairs.T]), 0)
    pair, area = shapely.STRtree(polygons).query(points, "touches")
    own = (pairs[pair] == area[:, None]).any(axis=1)
    both, others = (np.bincount(pair, each, len(pairs)) for each in (own, ~own))
    return (both == 2) & (others >= 2)


def _facing(
    polygons: np.ndarray,
    segments: seg.Segments,
    bare: np.ndarray,
    loose: np.ndarray,
    reach: np.ndarray,
) -> tuple[seg.Stretches, np.ndarray, np.ndarray]:
    """Short stretches whose nearest other area lies straight out, the gap, and its middle."""
    step = _STEP * np.sqrt(shapely.area(polygons))[segments.area[bare]]
    steps = np.abs(segments.end[bare] - segments.start[bare]) / step
    count = np.ceil(steps).astype(int)
    parent = np.repeat(np.arange(len(bare)), count)
    turn = np.arange(len(parent)) - np.repeat(np.cumsum(count) - count, count)
    segment, low, high = bare[parent], turn / count[parent], (turn + 1) / count[parent]

    # A finely drawn outline is probed once a step, so the work is linear in its vertices.
    travelled = np.cumsum((steps / count)[parent]).astype(int)
    leaps = segments.at(segment[1:], low[1:]) != segments.at(segment[:-1], high[:-1])
    leaps |= np.diff(segments.area[segment]) != 0
    opens = np.r_[True, leaps | (np.diff(travelled) > 0)]
    probed, probe = segment[opens], np.cumsum(opens) - 1
    points = segments.at(probed, (low + high)[opens] / 2)
    other, across = _nearest(points, segments.area[probed], segments, loose, reach)

    # An area lies to the left of its outline; allow 60 degrees from straight out.
    bearing = across / (segments.end[probed] - segments.start[probed])
    ahead = (-bearing.imag > np.abs(bearing) / 2)[probe]
    kind = np.full(len(segment), seg.SLIVER, np.int8)
    found = seg.Stretches(segment, other[probe], low, high, kind).take(ahead)
    return found, np.abs(across)[probe[ahead]], (points + across / 2)[probe[ahead]]


def _nearest(
    points: np.ndarray,
    own: np.ndarray,
    segments: seg.Segments,
    loose: np.ndarray,
    reach: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest area but a point's own, and the way to it, which is 0 if none is in reach."""
    start, end, area = (column[loose] for column in segments)
    tree = shapely.STRtree(shapely.linestrings(seg.as_xy(np.column_stack([start, end]))))
    other, across = own.copy(), np.zeros(len(points), complex)
    for first in range(0, len(points), _CHUNK):
        some, corner = points[first : first + _CHUNK], reach[own[first : first + _CHUNK]] * (1 + 1j)
        i, j = tree.query(shapely.box(*seg.as_xy(some - corner).T, *seg.as_xy(some + corner).T))
        foreign = own[i + first] != area[j]
        i, j = i[foreign] + first, j[foreign]
        share = ((points[i] - start[j]) / (end[j] - start[j])).real.clip(0, 1)
        way = start[j] + share * (end[j] - start[j]) - points[i]
        order = np.lexsort((np.abs(way), i))
        best = order[np.diff(i[order], prepend=-1) != 0]
        best = best[np.abs(way[best]) <= reach[own[i[best]]]]
        other[i[best]], across[i[best]] = area[j[best]], way[best]
    return other, across


def _in_narrow_holes(points: np.ndarray, land: np.ndarray, widest: float) -> np.ndarray:
    """Whether land surrounds each point, and no lake or bay opens beside it."""
    parts = shapely.get_parts(shapely.disjoint_subset_union_all(land))
    rings, part = shapely.get_rings(parts, return_index=True)
    holes = shapely.polygons(rings[np.diff(part, prepend=-1) == 0])
    hole, point = shapely.STRtree(shapely.points(seg.as_xy(points))).query(holes, "contains")
    used, hole = np.unique(hole, return_inverse=True)
    narrow = _widths(holes[used], widest / 20) <= widest
    return np.bincount(point, narrow[hole], len(points)) > 0
