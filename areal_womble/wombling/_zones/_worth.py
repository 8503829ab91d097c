"""How much a zoning says, and small changes to its outlines that make it say more.

Its worth is the share that it explains of the weighted variance of the areas' medians, plus a
reward for each border on a line that is itself likely to be a jump in the line's direction.
Variance alone swallows a compact cluster rather than merge two large zones around it, and is
content with zones that touch without a line.
"""

import numpy as np

from ...data._graphs import pieces
from ._evidence import Evidence, zone_means
from ._merging import Zoning

# A border earns its probability less `_LIKELY`, if that is positive, times `_REWARD` over the
# number of borders. A lower `_LIKELY` pays for mere length, and zones grow tentacles.
_LIKELY, _REWARD = 1 / 3, 10.0
_SHIFTS, _BORDERS_AT_ONCE = 8, 512


class Worth:
    """Each border is listed twice, once from each side: from area `here` to area `there`."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.areas = evidence, evidence.weight.size
        ends = np.r_[evidence.pairs, evidence.pairs[:, ::-1]]
        leads = np.empty(len(ends))
        for start in range(0, len(ends), _BORDERS_AT_ONCE):
            chunk = slice(start, start + _BORDERS_AT_ONCE)
            high, low = evidence.values[ends[chunk].T]
            leads[chunk] = np.count_nonzero(evidence.gap.holds(high, low), axis=1) / high.shape[1]
        variance = self._unexplained(pieces(evidence.pairs, self.areas)).sum()
        reward = np.maximum(leads - _LIKELY, 0) * variance * _REWARD / len(evidence.pairs)

        order = np.argsort(ends[:, 0], kind="stable")
        self.here, self.there = ends[order].T.copy()
        self.border = order % len(evidence.pairs)
        self.first = np.searchsorted(self.here, np.arange(self.areas + 1))
        # The reward if `here` is in the higher zone, and if it is in the lower.
        self.above, self.below = reward[order], np.roll(reward, len(evidence.pairs))[order]

    def of_areas(self, zoning: Zoning) -> np.ndarray:
        """Each area's part of the worth, up to a constant."""
        level = self._levels(zoning.labels)[zoning.labels]
        on_line = np.flatnonzero(zoning.on_line[self.border])
        here, there = self.here[on_line], self.there[on_line]
        reward = np.bincount(here, self.above[on_line] * (level[here] > level[there]), self.areas)
        return reward - self._unexplained(zoning.labels)

    def shifted(self, zoning: Zoning) -> np.ndarray:
        """Labels in which areas at the edges have gone to whichever zone suits them best.

        The lines are assumed to go on holding, so the labels must be settled again.
        """
        labels, count = zoning.labels.copy(), zoning.labels.max() + 1
        on_line = zoning.on_line[self.border]
        lines = np.unique(labels[self.here[on_line]] * count + labels[self.there[on_line]])
        for _ in range(_SHIFTS if lines.size else 0):
            cut = np.flatnonzero(labels[self.here] != labels[self.there])
            here, there = self.here[cut], self.there[cut]
            area, goal = here, labels[there]
            gain = self._suits(labels, area, goal, lines, count)
            gain -= self._suits(labels, area, labels[area], lines, count)
            # Two neighbours must not swap places, so only the one that gains more may go.
            best, rival = np.zeros((2, self.areas))
            np.maximum.at(best, area, gain)
            np.maximum.at(rival, here, best[there])
            goes = (gain == best[area]) & (gain > rival[area])
            if not goes.any():
                break
            labels[area[goes]] = goal[goes]
        return labels

    def _suits(
        self, labels: np.ndarray, area: np.ndarray, zone: np.ndarray, lines: np.ndarray, count: int
    ) -> np.ndarray:
        """What each area and its borders would be worth in the zone that is given for it."""
        level, degree = self._levels(labels), self.first[area + 1] - self.first[area]
        row = np.repeat(np.arange(area.size), degree)
        way = np.arange(row.size) + (self.first[area] - np.cumsum(degree) + degree)[row]
        own, other = zone[row], labels[self.there[way]]
        pair = own * count + other
        on_line = lines[np.minimum(np.searchsorted(lines, pair), lines.size - 1)] == pair
        reward = on_line * np.where(level[own] > level[other], self.above[way], self.below[way])
        misfit = self.evidence.weight[area] * (self.evidence.typical[area] - level[zone]) ** 2
        return np.bincount(row, reward, area.size) - misfit

    def _levels(self, labels: np.ndarray) -> np.ndarray:
        return zone_means(labels, self.evidence.weight, self.evidence.typical)

    def _unexplained(self, labels: np.ndarray) -> np.ndarray:
        return self.evidence.weight * (self.evidence.typical - self._levels(labels)[labels]) ** 2
