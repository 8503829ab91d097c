"""Which polygons share a border, and the line that they share."""

from typing import NamedTuple

import numpy as np
import shapely

from .._graphs import distinct_pairs, rows_among
from . import _segments as seg
from ._slivers import find_slivers, roughness_of, seams_of
from ._tolerance import Tolerance

# Shares of the width of an area, which is the square root of its size.
_DEFAULT_TOLERANCE = 1e-3
_MOST_TOLERANCE = 1e-2
_LONGEST_WEDGE = 0.05
# On a rough map, a corner can be drawn out to this many times the roughness.
_SURE_LENGTH = 3


class Contiguity(NamedTuple):
    pairs: np.ndarray
    lines: np.ndarray
    # For each pair: its outlines nowhere coincide, so a gap or an overlap was bridged.
    bridged: np.ndarray
    tolerance: float
    # The widest sliver that was bridged, or the depth of a rough map's overlaps; else 0.
    roughness: float
    # How far apart the ends of two lines that meet may be.
    slack: float
    # Pairs that overlap by more than a tenth of the smaller area.
    stacked: np.ndarray
    # Pairs that almost touch, and borders so short that a rough map may have made them up.
    doubtful: np.ndarray


class _Traced(NamedTuple):
    stretches: seg.Stretches
    pairs: np.ndarray
    border: np.ndarray  # For each stretch, its row of `pairs`.

    def only(self, keep: np.ndarray) -> "_Traced":
        kept = keep[self.border]
        border = (np.cumsum(keep) - 1)[self.border[kept]]
        return _Traced(self.stretches.take(kept), self.pairs[keep], border)


def find_borders(
    polygons: np.ndarray,
    queen: bool = False,
    tolerance: Tolerance | None = None,
    wraps: bool = False,
) -> Contiguity:
    """Borders between valid polygons; `wraps` says that x is a longitude.

    Segments with the same two vertices are matched by sorting. Only the rest, which on a
    clean map is the coast, is searched for gaps and overlaps. Slivers are bridged unless a
    `tolerance` is given.
    """
    n, width = len(polygons), np.sqrt(shapely.area(polygons))
    segments = seg.segments_of(polygons)
    noise = 16 * float(np.spacing(np.abs(segments.start).max()))
    typical = float(np.median(width[width > 0]))
    default = _DEFAULT_TOLERANCE * typical
    fine = np.maximum(np.minimum(default, _MOST_TOLERANCE * width), noise)
    asked = tolerance or Tolerance(np.full(n, default), np.ones(n))
    widest = asked._replace(reach=np.maximum(asked.reach, noise) if tolerance else fine)

    exact, same_side = seg.identical(segments)
    loose = np.flatnonzero(np.bincount(exact.segment, minlength=len(segments.area)) == 0)
    inexact, gaps = _inexact(segments, exact, loose, polygons, widest, noise, wraps)
    traced = _from_longer_side(seg.joined(exact, inexact), segments, n)
    pairs, by_kind = traced.pairs, _by_kind(traced, segments)

    doubled = _key(segments.area[exact.segment[same_side]], exact.other[same_side], n)
    overlap = np.zeros(len(pairs))
    suspect = (by_kind[seg.OVERLAP] > 0) | np.isin(_key(pairs[:, 0], pairs[:, 1], n), doubled)
    overlaps = shapely.intersection(*polygons[pairs[suspect].T])
    overlap[suspect] = shapely.area(overlaps)
    least, exactly, reach = (values[pairs].min(axis=1) for values in (width, fine, widest.reach))
    coincide = (by_kind[seg.SAME_VERTICES] > exactly / 100) | (by_kind[seg.FLUSH] > exactly)
    keep = coincide | _longer_than_a_corner(by_kind, overlap, least, reach, gaps)
    stacked = overlap > 0.1 * least**2
    rough = roughness_of(overlaps[~stacked[suspect]], keep.sum(), typical, default)
    if rough and tolerance is None:
        # Outlines that cross at a narrow angle look like a wedge, but water overlaps nothing.
        keep |= suspect & (by_kind.sum(axis=0) > _SURE_LENGTH * rough)
    traced, seams, roughness = traced.only(keep), pairs[:0], 0.0

    bare = _bare(segments, loose, inexact, widest.reach)
    slivers = find_slivers(polygons, segments, loose, bare, traced.pairs, rough, fine)
    if tolerance is None and (rough or len(slivers.pairs)):
        inexact = seg.joined(inexact, seg.merged(slivers.stretches))
        inexact = seg.without_rivals(inexact, np.arange(len(inexact.segment)))
        again, roughness = (
            _from_longer_side(seg.joined(exact, inexact), segments, n),
            slivers.widest,
        )
        traced = again.only(rows_among(again.pairs, np.r_[traced.pairs, slivers.pairs]) >= 0)
        if rough:
            seam, water = seams_of(segments, traced.pairs, _by_kind(traced, segments), n)
            seams, traced = traced.pairs[seam], traced.only(~water)

    lines, bridged = _lines(segments, traced), rows_among(traced.pairs, pairs[coincide]) < 0
    short = traced.pairs[bridged & (shapely.length(lines) < _SURE_LENGTH * rough) & (not queen)]
    gap = max(float((asked.reach / np.minimum(asked.aspect, 1)).max()), roughness)
    slack = 1.5 * gap + noise if len(inexact.segment) else 0.0
    facts = float(np.median(asked.reach)), roughness, slack
    found = Contiguity(traced.pairs, lines, bridged, *facts, pairs[stacked], short)
    found = _with_corners(found, polygons, asked, noise) if queen else found
    near = np.r_[slivers.near, slivers.pairs]
    near = near[rows_among(near, found.pairs) < 0]
    return found._replace(doubtful=distinct_pairs(*np.r_[near, seams, short].T))


def _key(a: np.ndarray, b: np.ndarray, n: int) -> np.ndarray:
    return np.minimum(a, b).astype(np.int64) * n + np.maximum(a, b)


def _inexact(
    segments: seg.Segments,
    exact: seg.Stretches,
    loose: np.ndarray,
    polygons: np.ndarray,
    tolerance: Tolerance,
    noise: float,
    wraps: bool,
) -> tuple[seg.Stretches, np.ndarray]:
    near, gaps = seg.alongside(segments, loose, tolerance, noise, wraps)
    bare = _bare(segments, loose, near, tolerance.reach)
    found = seg.joined(near, seg.inside_others(segments, bare, polygons))

    # Near a corner an outline is close to several areas. It belongs to the one that it
    # follows for longest.
    both = seg.joined(found, exact)
    keys = _key(segments.area[both.segment], both.other, len(polygons))
    pair = np.unique(keys, return_inverse=True)[1]
    contact = np.bincount(pair, both.lengths(segments))[pair[: len(found.segment)]]
    order = np.lexsort((found.kind, -contact, found.kind == seg.OVERLAP))
    return seg.without_rivals(found, np.argsort(order)), gaps


def _bare(
    segments: seg.Segments, loose: np.ndarray, found: seg.Stretches, reach: np.ndarray
) -> np.ndarray:
    """The `loose` segments of which more than the ends lies along no other area."""
    covered = np.bincount(found.segment, found.lengths(segments), len(segments.area))[loose]
    length = np.abs(segments.end[loose] - segments.start[loose])
    return loose[length - covered > np.minimum(2 * reach[segments.area[loose]], length / 2)]


def _from_longer_side(stretches: seg.Stretches, segments: seg.Segments, n: int) -> _Traced:
    """Both areas trace each border; keep one tracing."""
    area = segments.area[stretches.segment]
    keys, border = np.unique(_key(area, stretches.other, n), return_inverse=True)
    second = area > stretches.other
    length = np.bincount(2 * border + second, stretches.lengths(segments), 2 * len(keys))
    chosen = second == (length[1::2] > length[::2] * (1 + 1e-9))[border]
    return _Traced(stretches.take(chosen), np.column_stack(np.divmod(keys, n)), border[chosen])


def _by_kind(traced: _Traced, segments: seg.Segments) -> np.ndarray:
    """The length of each kind of stretch in each border."""
    stretches, pairs, border = traced
    lengths = np.zeros((len(seg.KINDS), len(pairs)))
    np.add.at(lengths, (stretches.kind, border), stretches.lengths(segments))
    return lengths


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


def _lines(segments: seg.Segments, traced: _Traced) -> np.ndarray:
    stretches, _, border = traced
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


def _with_corners(
    found: Contiguity, polygons: np.ndarray, tolerance: Tolerance, noise: float
) -> Contiguity:
    reach, aspect = np.maximum(tolerance.reach, noise), tolerance.aspect
    bounds = shapely.bounds(polygons) + (reach / np.minimum(aspect, 1))[:, None] * [-1, -1, 1, 1]
    close = distinct_pairs(*shapely.STRtree(polygons).query(shapely.box(*bounds.T)))
    close = close[rows_among(close, found.pairs) < 0]
    gaps = shapely.shortest_line(*polygons[close.T])
    steps = np.diff((shapely.get_coordinates(gaps) @ [1, 1j]).reshape(-1, 2))[:, 0]
    meet = seg.on_ground(steps, aspect[close[:, 0]]) <= reach[close].min(axis=1)
    pairs, gaps = np.r_[found.pairs, close[meet]], gaps[meet]
    order = np.lexsort(pairs.T[::-1])
    return found._replace(
        pairs=pairs[order],
        lines=np.r_[found.lines, shapely.get_point(gaps, 0)][order],
        bridged=np.r_[found.bridged, shapely.length(gaps) > noise][order],
    )
