"""Levels of a column that count the same cases again: set aside where that is safe, or refused."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed
from .._options import Options
from .._sorting._kinds import TOTAL_LEVEL
from .._sorting._ledger import SMALL_SHARE
from .._tables._numbers import NumberReader
from .._tables._spans import age_spans, overlapping, year_spans
from . import _sums as sums
from ._rows import key_columns
from ._series import check_series
from ._sums import ENOUGH_BITS, Levels

_MOST_LEVELS, _MOST_PAIRED = 2000, 40


def totals_among(
    rows: pd.DataFrame, area_sizes: pd.DataFrame, reader: NumberReader, options: Options
) -> dict[int, list[str]]:
    """For each key, the levels that others already count. Every key is judged on all the rows.

    `area_sizes` has the map's numbers, one of which may be the population of a total.
    """
    found = {}
    for key, name in enumerate(options.keys if options.counts else ()):
        if 1 < rows[key].nunique() <= _MOST_LEVELS:
            by = [other for other in key_columns(options) if other != key]
            levels = sums.levels_of(rows, key, by, options.absent == "zero")
            found[key] = _Column(levels, name, area_sizes, reader, options).totals()
    return {key: labels for key, labels in found.items() if labels}


class _Column:
    def __init__(
        self,
        levels: Levels,
        name: str,
        area_sizes: pd.DataFrame,
        reader: NumberReader,
        options: Options,
    ) -> None:
        self.levels, self.name, self.area_sizes = levels, name, area_sizes
        self.reader, self.options = reader, options
        self.called_total = (
            pd.Series(levels.labels).str.fullmatch(TOTAL_LEVEL, case=False).to_numpy()
        )
        self.rest = sorted(levels.ascending(), key=lambda level: self.called_total[level])

    def totals(self) -> list[str]:
        levels, rest, wholes = self.levels, self.rest, {}
        # From the smallest up, so that a subtotal is gone before the total above it is tried.
        for whole in list(rest):
            if parts := sums.parts_of(levels, whole, [level for level in rest if level != whole]):
                wholes[whole] = parts
                rest.remove(whole)
        if self.name == self.options.outcome:
            for whole, parts in wholes.items():
                self.reader.say(
                    f"the outcome {self._named([whole])} is the sum of {self._named(parts)}, so a "
                    f"fit of them all counts its cases twice. {self._leave_out(whole)}"
                )
            return []
        while len(rest) > 1 and self._holds(rest[-1], rest[:-1]):
            wholes[rest[-1]] = rest[:-1]
            rest.pop()
        for whole, parts in wholes.items():
            self._require_covered(whole, parts)
        gone = list(wholes)
        while sets := sums.equal_sets(levels, rest):
            gone += sets[0]
            rest[:] = [level for level in rest if level not in sets[0]]
        for whole in wholes:
            if self.called_total[whole] and not sums.contains(levels, whole, rest):
                self._refuse_excess(whole, rest)
        self._require_apart()
        strata = self.name in self.options.strata
        if strata or not check_series(levels, rest, self.name, self.reader, self.options):
            self._notice_nested()
        return [levels.labels[level] for level in gone]

    def _holds(self, whole: int, parts: list[int]) -> bool:
        """Whether the largest level includes all the others, though it is not just their sum."""
        levels = self.levels
        if not sums.contains(levels, whole, parts):
            if self.called_total[whole] and all(sums.contains(levels, whole, [x]) for x in parts):
                self._refuse_excess(whole, parts)
            return False
        if self.called_total[whole]:
            return True
        groups = levels.beside(whole, parts)
        size, inner = (
            levels.size[groups, whole],
            np.nansum(levels.size[sums.block(groups, parts)], 1),
        )
        counts, shared = (
            sums.exact_counts(levels, [whole, *parts]),
            sums.share_people(levels, self.rest),
        )
        outer, summed = counts[:, 0], counts[:, 1:].sum(axis=1)
        if not groups.any() or not (shared or (inner <= 1.01 * size + 1).all()):
            return False
        people = sums.bits_of_people(levels, whole, parts) if len(parts) > 1 else 0.0
        # Two levels of like size are as likely to be two halves as a whole and most of it.
        apart = len(parts) > 1 or (not shared and inner.sum() < 0.75 * np.nansum(size))
        signs = [
            people >= ENOUGH_BITS,
            len(parts) > 1
            and (shared or people > 0)
            and sums.bits_of_nearness(summed, outer) >= 2 * ENOUGH_BITS,
            apart and sums.bits_of_nesting(summed, outer) >= 2 * ENOUGH_BITS,
            not shared and self._is_everyone(whole),
            self._alone_has_no_span(whole, parts),
        ]
        share = inner / np.where(size > 0, size, np.nan)
        if (
            not any(signs)
            and len(parts) == 1
            and np.ptp(share) > 0
            and (abs(share - 0.5) < 0.05).all()
        ):
            self.reader.say(
                f"in column {self.name!r}, {self._named(parts)} has half the people of "
                f"{self._named([whole])} in every area. If it is a part of that level, its cases "
                f"count twice. {self._leave_out(parts[0])}"
            )
        return any(signs)

    def _is_everyone(self, whole: int) -> bool:
        """Whether the level's people are those that the map gives to each area."""
        size = pd.Series(self.levels.size[:, whole]).groupby(self.levels.areas).first()
        theirs = self.area_sizes.reindex(size.index)
        return size.nunique() > 2 and bool(theirs.eq(size, axis=0).all().any())

    def _alone_has_no_span(self, whole: int, parts: list[int]) -> bool:
        labels = [self.levels.labels[level] for level in (whole, *parts)]
        spans = year_spans(labels) | {k: v for k, v in age_spans(labels).items() if v[0] < v[1]}
        return not any(map(str.isdigit, labels[0])) and set(spans) == set(labels[1:])

    def _require_covered(self, whole: int, parts: list[int]) -> None:
        """Refuse to set a total aside if its parts lack more than a few of its cases."""
        levels = self.levels
        hidden = self.options.absent in ("missing", "suppressed")
        most = np.where(levels.present[:, parts] | hidden, levels.high[:, parts], 0).sum(axis=1)
        cases = levels.low[:, whole]
        lost = np.maximum(cases - most - sums.slack_of(levels, len(parts)), 0)
        by_area = pd.DataFrame({"lost": lost, "cases": cases}).groupby(levels.areas).sum()
        bare = by_area.index[by_area["lost"] > by_area["cases"] / 2 + 2]
        words = (
            f"in column {self.name!r}, {self._named([whole])} includes {self._named(parts)}, and "
            f"holds {counted(lost.sum(), 'case')} more, in "
            f"{listed(by_area.index[by_area['lost'] > 0], 5)}."
        )
        if lost.sum() > SMALL_SHARE * cases.sum() or len(bare):
            raise InputError(
                f"{self.reader.source}: {words} To use that level alone, give where= (--where "
                f"{self.name + '=' + levels.labels[whole]!r}). {self._leave_out(whole)} If rows "
                "of small counts were left out of the file, give absent= (--absent suppressed)."
            )
        if lost.any():
            self.reader.say(f"{words} Those are left out.")

    def _refuse_excess(self, whole: int, parts: list[int]) -> None:
        levels = self.levels
        groups = levels.beside(whole, parts)
        summed, stated = (
            levels.low[sums.block(groups, parts)].sum(),
            levels.low[groups, whole].sum(),
        )
        raise InputError(
            f"{self.reader.source}: in column {self.name!r}, {self._named(parts)} overlap: they "
            f"hold {counted(summed, 'case')}, and in some areas more than "
            f"{self._named([whole])}, which holds {stated:,.0f}. Choose levels that do not with "
            f"where=, or use the total alone (--where {self.name + '=' + levels.labels[whole]!r})."
        )

    def _require_apart(self) -> None:
        labels = [self.levels.labels[level] for level in self.rest]
        if not (pair := overlapping(labels)):
            return
        first, second = (self.levels.labels.index(label) for label in pair)
        if not self.levels.beside(first, [second]).any():
            return  # Some areas have one set of levels, and some the other.
        words = f"in column {self.name!r}, {pair[0]!r} and {pair[1]!r} overlap"
        advice = "Choose levels that do not, with where= (--where COL=VALUE or COL!=VALUE)."
        if self.name != self.options.period:
            raise InputError(f"{self.reader.source}: {words}, so cases would count twice. {advice}")
        self.reader.say(f"{words}, so a fit takes the same cases for new evidence. {advice}")

    def _notice_nested(self) -> None:
        """One level inside another, as a cause is inside its chapter. Only small counts show it."""
        for inner, outer in (
            combinations(self.rest, 2) if 2 < len(self.rest) <= _MOST_PAIRED else ()
        ):
            counts = sums.exact_counts(self.levels, [inner, outer]).T
            like = counts[0].sum() > 0.9 * counts[1].sum()
            if not like and sums.bits_of_nesting(*counts) >= 3 * ENOUGH_BITS:
                self.reader.say(
                    f"in column {self.name!r}, {self._named([inner])} never has more cases than "
                    f"{self._named([outer])}, as if it were a part of it and counted twice. "
                    f"{self._leave_out(inner)}"
                )

    def _named(self, chosen: Sequence[int]) -> str:
        return listed((repr(self.levels.labels[level]) for level in sorted(chosen)), 6)

    def _leave_out(self, level: int) -> str:
        flag = f"{self.name}!={self.levels.labels[level]}"
        return f"To leave it out, give where_not= (--where {flag!r})."
