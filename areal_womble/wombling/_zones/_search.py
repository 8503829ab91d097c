"""Search for the supported zoning of greatest worth.

Each step proposes a grouping of the whole map, settles it, shifts its outlines, and keeps it
wherever it is worth more. The number of steps is bounded, so the cost is in step with the areas.
Nothing is random.
"""

import itertools

import numpy as np

from ...data._graphs import pieces
from ._evidence import Evidence, zone_means
from ._merging import Zoning, settle
from ._worth import Worth

# The starts: single areas; this many natural classes of the medians; and these tails of the map,
# as shares of its weight, against all the rest.
_CLASSES = (2, 3, 4, 6)
_TAILS = ((0.3, 0.9), (0.1, 0.7), (0.15, 0.85), (0.05, 0.95), (0.5, 0.9), (0.1, 0.5))
# The shares at which each zone is split, and at which the map's peaks or troughs are carved out.
_CUTS = (0.5, 0.7, 0.3, 0.85, 0.15, 0.95, 0.05)
# The best two starts get two rounds of cuts. On more areas than `_LARGE` the best gets one, no
# start is shifted, and `_FINE` classes stand in for single areas.
_LARGE, _FINE = 5000, 16
# A map of up to `_SMALL` areas gets a second look: every pairing of a low and a high tail of these
# sizes, and carvings between the cuts. Larger maps gain too little for the time that it takes.
_SMALL, _TAIL_SIZES = 1000, (0.05, 0.1, 0.15, 0.3, 0.5)
_BETWEEN_CUTS = (0.975, 0.925, 0.9, 0.8, 0.2, 0.1, 0.075, 0.025)


def search(evidence: Evidence) -> np.ndarray:
    """Each area's zone."""
    if not len(evidence.pairs):
        return np.arange(evidence.weight.size)
    return _Search(evidence).best().labels


class _Search:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.worth, self.areas = evidence, Worth(evidence), evidence.weight.size
        self.rank = self._rank_within(np.zeros(self.areas, int))
        self._settled: dict[bytes, Zoning] = {}

    def best(self) -> Zoning:
        large = self.areas > _LARGE
        finest, effort = (self._classes(_FINE), 1) if large else (np.arange(self.areas), 2)
        proposals = [finest, *map(self._classes, _CLASSES)]
        proposals += [np.digitize(self.rank, tails) for tails in _TAILS]
        made = map(self._settle if large else self._made, proposals)
        starts = {self._total(zoning): zoning for zoning in made}
        best, *others = (self._cut(starts[key], effort) for key in sorted(starts)[::-1][:effort])
        for other in others:
            best = self._better(best, other)
        return self._second_look(best) if self.areas <= _SMALL else best

    def _second_look(self, before: Zoning) -> Zoning:
        """With few zones, cuts can leave a cluster inside a broad one whatever the start.

        To free it, several outlines must move at once.
        """
        zoning = before
        for low, high in itertools.product(_TAIL_SIZES, repeat=2):
            zoning = self._better(zoning, self._made(np.digitize(self.rank, (low, 1 - high))))
        for share in _BETWEEN_CUTS:
            zoning = self._carve(zoning, share)
        return before if zoning is before else self._cut(zoning, 1)

    def _cut(self, zoning: Zoning, rounds: int) -> Zoning:
        for _ in range(rounds):
            before = zoning
            for share in _CUTS:
                split = 2 * zoning.labels + (self._rank_within(zoning.labels) > share)
                zoning = self._carve(self._better(zoning, self._made(split)), share)
            if zoning is before:
                break
        return zoning

    def _carve(self, zoning: Zoning, share: float) -> Zoning:
        tail = self.rank > share if share >= 0.5 else self.rank < share
        return self._better(zoning, self._made(np.where(tail, -1, zoning.labels)))

    def _made(self, labels: np.ndarray) -> Zoning:
        zoning = self._settle(labels)
        return self._better(zoning, self._settle(self.worth.shifted(zoning)))

    def _better(self, old: Zoning, new: Zoning) -> Zoning:
        """Either, or the better of the two in each part of the map whose outline they share."""
        if new is old:
            return old
        offset = old.labels.max() + 1
        overlaps = np.c_[old.labels, offset + new.labels]
        part = pieces(overlaps, offset + new.labels.max() + 1)[old.labels]
        gains = np.bincount(part, self.worth.of_areas(new) - self.worth.of_areas(old)) > 0
        if not gains.any():
            return old
        mixed = self._settle(np.where(gains[part], offset + new.labels, old.labels))
        return max((old, mixed, new), key=self._total)

    def _settle(self, labels: np.ndarray) -> Zoning:
        a, b = labels[self.evidence.pairs.T]
        if (outline := np.packbits(a == b).tobytes()) not in self._settled:
            self._settled[outline] = settle(self.evidence, labels)
        return self._settled[outline]

    def _total(self, zoning: Zoning) -> float:
        return float(self.worth.of_areas(zoning).sum())

    def _classes(self, count: int) -> np.ndarray:
        """By k-means of the medians, from even steps."""
        typical, weight = self.evidence.typical, self.evidence.weight
        low, high = np.quantile(typical, [0.02, 0.98])
        breaks = np.linspace(low, high, count + 1)[1:-1]
        for _ in range(10):
            labels = np.unique(np.searchsorted(breaks, typical), return_inverse=True)[1]
            means = zone_means(labels, weight, typical)
            breaks = (means[1:] + means[:-1]) / 2
        return labels

    def _rank_within(self, labels: np.ndarray) -> np.ndarray:
        """The share of its zone's weight that lies below each area's median."""
        order = np.lexsort((self.evidence.typical, labels))
        weight, total = self.evidence.weight[order], np.bincount(labels, self.evidence.weight)
        below = np.cumsum(weight) - weight / 2 - (np.cumsum(total) - total)[labels[order]]
        rank = np.empty(self.areas)
        rank[order] = below / total[labels[order]]
        return rank
