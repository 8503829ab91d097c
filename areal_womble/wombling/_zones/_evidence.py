"""Some draws of one map's areas, and what they say of two groups of areas."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse


class Verdict(IntEnum):
    ALIKE = 0  # Either may be the higher.
    APART = 1  # One is surely the higher, but perhaps not by enough.
    LINE = 2


@dataclass(frozen=True)
class Gap:
    """The least by which one side must lead: a factor if `ratio`, and otherwise a difference."""

    size: float
    ratio: bool

    def holds(self, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        return high > (low * self.size if self.ratio else low + self.size)


@dataclass(frozen=True)
class Evidence:
    values: np.ndarray  # (areas, draws)
    weight: np.ndarray  # Of each area in its zone's mean. All are positive.
    has_data: np.ndarray  # A zone with no count of its own rests on the model alone.
    typical: np.ndarray  # Each area's posterior median, or the log of that for ratios.
    pairs: np.ndarray
    gap: Gap
    line_level: float
    apart_level: float

    def pooled(self, labels: np.ndarray) -> np.ndarray:
        return pooling(labels, self.weight).astype(self.values.dtype) @ self.values

    def judge(self, a: np.ndarray, b: np.ndarray) -> Verdict:
        """From the pooled draws of two zones."""
        above = np.count_nonzero(a > b)
        if 2 * above < a.size:
            a, b, above = b, a, np.count_nonzero(b > a)
        if above / a.size < self.apart_level:
            return Verdict.ALIKE
        sure = np.count_nonzero(self.gap.holds(a, b)) / a.size >= self.line_level
        return Verdict.LINE if sure else Verdict.APART


def pooling(labels: np.ndarray, weight: np.ndarray) -> sparse.csr_array:
    """The matrix (zones, areas) that takes each zone's weighted mean."""
    share = weight / np.bincount(labels, weight)[labels]
    return sparse.csr_array((share, (labels, np.arange(labels.size))))


def zone_means(labels: np.ndarray, weight: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of one value an area. An unused label gets 0."""
    total = np.bincount(labels, weight)
    return np.bincount(labels, weight * values) / np.where(total > 0, total, 1)
