"""The account of a table: each of its rows and cases is used, or set aside for a reason."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError

USED = "used"
NOTE, TOTAL, REPEATED = "notes", "the file's own totals", "repeats of an area's row"
NOT_CHOSEN, NO_ID, NO_AREA = "not selected", "no id", "no area on the map"

# The share of the cases that may be set aside on a guess, or be unaccounted for, with a notice.
SMALL_SHARE = 0.05


class Ledger:
    """An entry is a position in the table. Its cases are the count that it shows in full.

    `low` and `high` bound each entry's count, and are 0 and infinity where nothing is known.
    Where a row of the file gave several entries, `line` tells which.
    """

    def __init__(self, low: np.ndarray, high: np.ndarray, line: np.ndarray, cut: int) -> None:
        known = (low >= 0) & (np.abs(low - low.round()) < 1e-9)
        self.low, self.high = np.where(known, low.round(), 0), np.where(known, high.round(), np.inf)
        self.cases = np.where(self.low == self.high, self.low, 0)
        self._line, self._cut = line, cut
        self._reasons, self._reason = [USED, NOTE], np.zeros(line.size, np.int64)

    def set_aside(self, entries: np.ndarray, reason: str) -> None:
        """The entries are a mask or positions."""
        if reason not in self._reasons:
            self._reasons.append(reason)
        self._reason[entries] = self._reasons.index(reason)

    @property
    def used(self) -> np.ndarray:
        return self._reason == 0

    def lines(self) -> list[dict[str, Any]]:
        """The rows and cases under each reason. A row counts as used if any part of it is."""
        size = len(self._reasons)
        rows = np.bincount(pd.Series(self._reason).groupby(self._line).min(), minlength=size)
        rows[self._reasons.index(NOTE)] += self._cut
        cases = np.bincount(self._reason, self.cases, size)
        return [
            {"reason": reason, "rows": int(rows[k]), "cases": int(cases[k])}
            for k, reason in enumerate(self._reasons)
            if reason == USED or rows[k] or cases[k]
        ]

    def require_balance(self, arrived: float, source: str) -> None:
        """`arrived` is the number of cases that reached the areas."""
        if not np.isclose(used := self.cases[self.used].sum(), arrived, rtol=1e-12, atol=0.1):
            raise InputError(
                f"{source}: the rows that are used show {used:,.0f} cases, but {arrived:,.0f} "
                "reached the areas. If a point or a comma in the counts can be read two ways, "
                "give decimal= (--decimal)."
            )
