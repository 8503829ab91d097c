"""The tests of calibration: are ranks uniform, and are links cut as often as they say?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import special

_BINS = 5
_DEGREES = np.arange(1, 5)
# Below this variance of a count, its normal approximation is too rough to test with.
_LEAST_VARIANCE = 10


def quantile_among(truth: float, draws: np.ndarray, rng: np.random.Generator) -> float:
    """The truth's rank, spread at random over its ties so as to be exactly uniform on (0, 1)."""
    return ((draws < truth).sum() + rng.random() * ((draws == truth).sum() + 1)) / (len(draws) + 1)


def uniformity(ranks: pd.DataFrame) -> pd.DataFrame:
    """Neyman's smooth test of each column. Its four terms see bias, width, skew and tails."""
    terms = special.eval_legendre(_DEGREES, 2 * ranks.to_numpy()[..., None] - 1).mean(axis=0)
    statistic = len(ranks) * ((2 * _DEGREES + 1) * terms**2).sum(axis=1)
    covered = 100.0 * ((ranks - 0.5).abs() < 0.45)
    columns = {"rank": ranks.mean(), "rank_se": ranks.sem()}
    columns |= {"in_90": covered.mean(), "in_90_se": covered.sem()}
    return pd.DataFrame(columns).assign(p_value=special.chdtrc(len(_DEGREES), statistic))


def link_sums(cut: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For each bin of P(cut): its links, their expected and true cuts, and the cuts' variance."""
    prob = draws.mean(axis=0)
    member = np.eye(_BINS)[np.minimum((prob * _BINS).astype(int), _BINS - 1)]
    return np.array([member.sum(axis=0), prob @ member, cut @ member, (draws @ member).var(axis=0)])


def link_tests(sums: Iterable[np.ndarray]) -> pd.DataFrame:
    """Test each bin, given the `link_sums` of each data set.

    The links of one data set are dependent, so errors come from whole data sets: their spread,
    or their posterior variance where cuts are too rare for the spread to show it.
    """
    links, stated, cut, variance = np.reshape(list(sums), (-1, 4, _BINS)).transpose(1, 0, 2)
    total, excess = links.sum(axis=0), cut - stated
    with np.errstate(invalid="ignore"):
        spread = ((excess - links * excess.sum(axis=0) / total) ** 2).sum(axis=0)
        error = np.sqrt(np.maximum(spread, variance.sum(axis=0)))
        p_value = 2 * special.ndtr(-np.abs(excess.sum(axis=0)) / np.maximum(error, 1))
        # A gross miss counts even where the sampler claims to be sure.
        testable = np.maximum(error**2, np.abs(excess.sum(axis=0))) >= _LEAST_VARIANCE
        table = pd.DataFrame(
            {
                "links": total.astype(int),
                "stated": 100 * stated.sum(axis=0) / total,
                "cut": 100 * cut.sum(axis=0) / total,
                "cut_se": 100 * error / total,
                "p_value": np.where(testable, p_value, np.nan),
            },
            [f"P(cut) {k / _BINS:g} to {(k + 1) / _BINS:g}" for k in range(_BINS)],
        )
    return table[total > 0]


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted for their number, whatever their dependence."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
