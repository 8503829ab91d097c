"""From any grouping of areas to a zoning that the draws support, by merging neighbours.

A zoning is supported if its zones are connected, any two that touch are at least `APART`, and
each zone that touches another has a line. One zone for each piece always is.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...data._graphs import distinct_pairs, pieces
from ._evidence import Evidence, Verdict, zone_means

# What merging two zones would lose in explained variance, and the two.
Pair = tuple[float, int, int]
# A zone with more neighbours than this absorbs one of less than this share of its weight without
# being judged again at once. Otherwise the cost would grow with the square of its neighbours.
_CROWDED, _SLIGHT = 100, 0.05


class Zoning(NamedTuple):
    labels: np.ndarray  # Each area's zone, from 0 with none unused.
    on_line: np.ndarray  # Whether each border lies on a line.


def settle(evidence: Evidence, labels: np.ndarray) -> Zoning:
    """Split groups into connected zones, then merge offending pairs, the least costly first."""
    a, b = evidence.pairs.T
    labels = pieces(evidence.pairs[labels[a] == labels[b]], labels.size)
    zones, weak = _Zones(evidence, labels), list[Pair]()
    while True:
        weak += zones.judge_waiting()
        # A merge changes its neighbours' lines, so these are looked at only when none is waiting.
        weak = sorted(pair for pair in weak if zones.stand(pair))
        lineless = False
        for pair in weak:
            if zones.stand(pair) and zones.lack_a_line(pair):
                zones.merge(pair)
                weak += zones.judge_waiting()
                lineless = True
        if not lineless and not zones.renew_outdated():
            return zones.zoning(labels)


class _Zones:
    """Zones as they merge. A zone that is to be judged afresh retires its number for a new one."""

    def __init__(self, evidence: Evidence, labels: np.ndarray) -> None:
        self.evidence, count = evidence, labels.max() + 1
        self.weight = np.bincount(labels, evidence.weight).tolist()
        self.typical = zone_means(labels, evidence.weight, evidence.typical).tolist()
        self.has_data = (np.bincount(labels, evidence.has_data) > 0).tolist()
        self.draws = dict(enumerate(evidence.pooled(labels)))
        self.successor = list(range(count))
        self.neighbours: dict[int, set[int]] = {zone: set() for zone in range(count)}
        self.lines: dict[int, set[int]] = {zone: set() for zone in range(count)}
        self.waiting: list[Pair] = []
        self.outdated: set[int] = set()
        for a, b in distinct_pairs(*labels[evidence.pairs].T).tolist():
            self._introduce(a, b)

    def stand(self, pair: Pair) -> bool:
        return pair[1] in self.draws and pair[2] in self.draws

    def lack_a_line(self, pair: Pair) -> bool:
        return not (self.lines[pair[1]] and self.lines[pair[2]])

    def judge_waiting(self) -> list[Pair]:
        """Merge the pairs that are alike, and return those that are apart without a line."""
        weak = []
        while self.waiting:
            _, a, b = pair = heapq.heappop(self.waiting)
            if not self.stand(pair):
                continue
            verdict = Verdict.ALIKE
            if self.has_data[a] and self.has_data[b]:
                verdict = self.evidence.judge(self.draws[a], self.draws[b])
            if verdict is Verdict.ALIKE:
                self.merge(pair)
            elif verdict is Verdict.APART:
                weak.append(pair)
            else:
                self.lines[a].add(b)
                self.lines[b].add(a)
        return weak

    def merge(self, pair: Pair) -> None:
        _, a, b = pair
        weight = self.weight[a] + self.weight[b]
        first, second = self.weight[a] / weight, self.weight[b] / weight
        kept, gone = (a, b) if first > second else (b, a)
        self.typical[kept] = first * self.typical[a] + second * self.typical[b]
        self.has_data[kept] = self.has_data[a] or self.has_data[b]
        self.draws[kept] = first * self.draws.pop(a) + second * self.draws.pop(b)
        self.weight[kept], self.successor[gone] = weight, kept
        strangers = self._retire(gone) - self.neighbours[kept] - {kept}
        if len(self.neighbours[kept]) > _CROWDED and min(first, second) < _SLIGHT:
            self.outdated.add(kept)
            for other in strangers:
                self._introduce(other, kept)
        else:
            self._renew(kept, strangers)

    def renew_outdated(self) -> bool:
        """Queue the zones that have grown since they were judged, and say if there were any."""
        outdated = sorted(self.outdated)
        for zone in outdated:
            self._renew(zone, set())
        return bool(outdated)

    def zoning(self, labels: np.ndarray) -> Zoning:
        last, count = np.array(self.successor), len(self.successor)
        while (last != last[last]).any():
            last = last[last]
        labels = last[labels]
        lines = [a * count + b for a, others in self.lines.items() for b in others]
        on_line = np.isin(labels[self.evidence.pairs] @ [count, 1], lines)
        return Zoning(np.unique(labels, return_inverse=True)[1], on_line)

    def _retire(self, zone: int) -> set[int]:
        """Take a zone out of the graph, and return its neighbours."""
        for other in self.neighbours[zone]:
            self.neighbours[other].remove(zone)
            self.lines[other].discard(zone)
        del self.lines[zone]
        self.outdated.discard(zone)
        return self.neighbours.pop(zone)

    def _renew(self, zone: int, more_neighbours: set[int]) -> None:
        new = self.successor[zone] = len(self.successor)
        self.successor.append(new)
        for column in (self.weight, self.typical, self.has_data):
            column.append(column[zone])
        self.draws[new] = self.draws.pop(zone)
        self.neighbours[new], self.lines[new] = set(), set()
        for other in self._retire(zone) | more_neighbours:
            self._introduce(other, new)

    def _introduce(self, a: int, b: int) -> None:
        """Queue two neighbours by Ward's criterion."""
        self.neighbours[a].add(b)
        self.neighbours[b].add(a)
        first, second = self.weight[a], self.weight[b]
        loss = first * second / (first + second) * (self.typical[a] - self.typical[b]) ** 2
        heapq.heappush(self.waiting, (loss, a, b))
