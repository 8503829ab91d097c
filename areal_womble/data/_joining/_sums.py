"""Arithmetic on the levels of one column: which are sums of others, and which contain others.

A group is one area at one value of every other key. Each test looks at all the groups at once.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ._rows import HIGH, LOW

# A pattern is believed once chance would give it about once in 2 ** this many tables.
ENOUGH_BITS = 10
_MOST_CELLS, _SCREENED, _MOST_SEARCHED = 20_000_000, 200, 120
# Rounding lets a population differ from the sum of its parts by this share, and one person.
_ROUNDING = 0.005
# The population of a year, or of all years, is this near to that of any other.
_DRIFT = 1.25


class Levels(NamedTuple):
    """Arrays of groups by levels. A count that is not known lies between 0 and infinity."""

    labels: list[str]
    areas: np.ndarray  # Of each group.
    present: np.ndarray
    low: np.ndarray
    high: np.ndarray
    size: np.ndarray  # The population, or else the expected count. NaN where there is none.

    @property
    def drift(self) -> float:
        """The most by which the sizes of levels differ if they are of the same people."""
        return _DRIFT if any(re.search(r"(19|20)\d\d", x) for x in self.labels) else 1 + _ROUNDING

    def ascending(self) -> list[int]:
        return np.lexsort((np.nansum(self.size, axis=0), self.low.sum(axis=0))).tolist()

    def beside(self, whole: int, parts: Sequence[int]) -> np.ndarray:
        """The groups that have a row for the whole, and for one of the parts."""
        return self.present[:, whole] & self.present[:, parts].any(axis=1)


def block(groups: np.ndarray, chosen: Sequence[int]) -> tuple[np.ndarray, ...]:
    """The index of some groups at some levels."""
    return np.ix_(groups, np.array(chosen, int))


def levels_of(rows: pd.DataFrame, key: int, by: list[str | int], absent_is_zero: bool) -> Levels:
    """Of a very large table, only as many groups as fit."""
    level, labels = pd.factorize(rows[key])
    group = rows.groupby(by, sort=False).ngroup().to_numpy()
    kept = group < _MOST_CELLS // len(labels)
    rows, at, shape = rows[kept], (group[kept], level[kept]), (group[kept].max() + 1, len(labels))

    def spread(values: object, absent: object) -> np.ndarray:
        array = np.full(shape, absent)
        array[at] = values
        return array

    areas = np.empty(shape[0], object)
    areas[at[0]] = rows["id"]
    high = spread(rows[HIGH].fillna(np.inf), 0.0 if absent_is_zero else np.inf)
    size = spread(rows.get("population", rows.get("expected", np.nan)), np.nan)
    return Levels(
        list(labels), areas, spread(True, False), spread(rows[LOW].fillna(0), 0.0), high, size
    )


def parts_of(levels: Levels, whole: int, others: Sequence[int]) -> list[int] | None:
    """Two or more `others` that add up to the whole in every group, and hardly by chance."""
    top = np.argsort(-levels.low[:, whole], kind="stable")[: max(_SCREENED, 3 * len(others))]
    top = top[levels.present[top, whole]]
    cells = block(top, others)
    fits = (levels.low[cells] <= levels.high[top, whole, None]).all(axis=0)
    fits &= ~(levels.size[cells] > levels.drift * levels.size[top, whole, None] + 1).any(axis=0)
    fitting = np.array(others, int)[fits & levels.present[cells].any(axis=0)].tolist()
    if (
        len(fitting) < 2
        or (levels.high[block(top, fitting)].sum(axis=1) < levels.low[top, whole]).any()
    ):
        return None
    if _bits_of_sum(levels, whole, fitting) >= ENOUGH_BITS:
        return fitting
    for parts in (
        _searched(levels, whole, fitting, top) if 2 < len(fitting) <= _MOST_SEARCHED else ()
    ):
        # The search had a choice for each level.
        if len(parts) > 1 and _bits_of_sum(levels, whole, parts) >= ENOUGH_BITS + len(fitting):
            return parts
    return None


def _searched(
    levels: Levels, whole: int, fitting: list[int], top: np.ndarray
) -> Iterator[list[int]]:
    """Subsets that add up in the groups with most cases: in people too, and then in cases alone."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    top = top[: max(40, 3 * len(fitting))]
    cells, least, size = block(top, fitting), levels.low[top, whole], levels.size[top, whole]
    cases = [
        LinearConstraint(levels.low[cells], ub=levels.high[top, whole]),
        LinearConstraint(np.minimum(levels.high[cells], least[:, None]), lb=least),
    ]
    sized = np.isfinite(size) & levels.present[cells].all(axis=1)
    slack = _ROUNDING * size[sized] + 1
    people = np.nan_to_num(levels.size[cells][sized]), size[sized] - slack, size[sized] + slack
    for rules in ([*cases, LinearConstraint(*people)], cases)[0 if sized.any() else 1 :]:
        cover = -levels.low[cells].sum(axis=0) - 1e-3
        found = milp(
            cover,
            constraints=rules,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"node_limit": 100},
        )
        if found.x is not None:
            yield np.array(fitting)[found.x > 0.5].tolist()


def _bits_of_sum(levels: Levels, whole: int, parts: list[int]) -> float:
    """How unlikely the agreement of the whole with its parts is by chance; 0 if they disagree."""
    groups = levels.beside(whole, parts)
    cells, least, most = (
        block(groups, parts),
        levels.low[groups, whole],
        levels.high[groups, whole],
    )
    low, high = levels.low[cells], levels.high[cells]
    if (low.sum(axis=1) > most).any() or (high.sum(axis=1) < least).any():
        return 0.0
    # An absent row could hide anything, so it excuses only a few of the groups.
    exact = (least == most) & (least > 0) & ((low == high) | ~levels.present[cells]).all(axis=1)
    tied = exact & (low.sum(axis=1) == least)
    if tied.sum() < 0.8 * exact.sum():
        return 0.0
    bits = np.log2(3 * np.sqrt(least[tied])).sum()
    people = bits_of_people(levels, whole, parts)
    unsized = not (levels.size[:, whole] > 0).any()
    return bits + people if people or unsized or share_people(levels, [whole, *parts]) else 0.0


def bits_of_people(levels: Levels, whole: int, parts: Sequence[int]) -> float:
    """As `_bits_of_sum`, for sizes. Shares that are alike in all groups are one coincidence."""
    groups = levels.beside(whole, parts) & (levels.size[:, whole] > 0)
    size, each = levels.size[groups, whole], np.nan_to_num(levels.size[block(groups, parts)])
    gap, full = size - each.sum(axis=1), levels.present[block(groups, parts)].all(axis=1)
    if not full.any() or (np.where(full, np.abs(gap), -gap) > _ROUNDING * size + 1).any():
        return 0.0
    varied = np.ptp(each[full] / size[full, None], axis=0).max() > 2 * _ROUNDING
    return 3.0 * full.sum() if varied else 3.0


def share_people(levels: Levels, chosen: Sequence[int]) -> bool:
    """Whether these levels are of the same people, as years and causes are, or have no sizes."""
    size = levels.size[:, chosen]
    least, most = np.fmin.reduce(size, axis=1), np.fmax.reduce(size, axis=1)
    return not (most > levels.drift * least + 1).sum() > 0.1 * len(size)


def slack_of(levels: Levels, parts: int) -> float:
    """How far a sum of counts may be off, if the file has rounded them all to 3, 5 or 10."""
    exact = levels.low[levels.low == levels.high].astype(np.int64)
    unit = np.gcd.reduce(exact, initial=0)
    return unit * (parts + 1) / 2 if unit in (3, 5, 10) and np.count_nonzero(exact) > 9 else 0.0


def contains(levels: Levels, whole: int, parts: Sequence[int]) -> bool:
    """Whether no group's parts have more cases than its whole."""
    groups = levels.beside(whole, parts)
    low = levels.low[block(groups, parts)].sum(axis=1)
    return bool((low <= levels.high[groups, whole] + slack_of(levels, len(parts))).all())


def bits_of_nesting(inner: np.ndarray, outer: np.ndarray) -> float:
    """How unlikely it is that no inner count exceeds its outer one, were the two independent."""
    if (inner > outer).any():
        return 0.0
    both = inner + outer
    chance = special.bdtr(
        np.floor(both / 2), both.astype(np.int64), inner.sum() / max(both.sum(), 1)
    )
    return float(-np.log2(chance[both > 0]).sum())


def bits_of_nearness(first: np.ndarray, second: np.ndarray) -> float:
    """How unlikely it is that independent counts would be this near to each other."""
    some = first + second > 0
    spread = ((first - second)[some] ** 2 + 0.25) / (first + second)[some]
    return (
        float(-np.log2(max(special.chdtr(max(some.sum(), 1), spread.sum()), 1e-300))) * some.any()
    )


def exact_counts(levels: Levels, chosen: Sequence[int]) -> np.ndarray:
    """The counts of the groups in which all these levels are known."""
    low = levels.low[:, chosen]
    return low[(low == levels.high[:, chosen]).all(axis=1)]


def equal_sets(levels: Levels, chosen: list[int]) -> tuple[list[int], list[int]] | None:
    """Two sets of several levels with the same sum in every group: the coarser, and the finer."""
    if not 3 < len(chosen) <= _MOST_SEARCHED:
        return None
    counts, size = exact_counts(levels, chosen)[:5000], levels.size[:5000, chosen]
    size = size[np.isfinite(size).all(axis=1)]
    used = counts.any(axis=0)
    if len(np.unique(counts, axis=0)) < len(chosen) + 3 or used.sum() < 4:
        return None
    strengths, directions = np.linalg.eigh(counts[:, used].T @ counts[:, used])
    null = directions[:, strengths < 1e-13 * strengths[-1]].T
    for k in range(len(null)):  # Reduced rows have one relation each.
        null[k] /= null[k, pivot := np.abs(null[k]).argmax()]
        null -= np.outer(null[:, pivot] * (np.arange(len(null)) != k), null[k])
    for relation in null:
        sign = np.zeros(len(chosen))
        sign[used] = relation.round()
        sides = sorted((np.array(chosen)[sign == s].tolist() for s in (1, -1)), key=len)
        people = np.abs(size @ sign) <= _ROUNDING * size @ np.abs(sign) + 1
        whole = np.abs(sign).max() == 1 and not (counts @ sign).any()
        if whole and len(sides[0]) > 1 and (people.all() or share_people(levels, chosen)):
            return sides[0], sides[1]
    return None
