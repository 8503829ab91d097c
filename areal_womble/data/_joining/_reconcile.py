"""The rows that are used, against the totals that the file itself states."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import among, as_text
from .._options import Options
from .._sorting._areas import ADVICE
from .._sorting._kinds import TOTAL_LEVEL
from .._sorting._ledger import SMALL_SHARE
from .._sorting._sort import Sorted
from ._rows import HIGH, LOW, key_columns

# Counts that were rounded or perturbed may miss their total by this share.
_ROUNDING = 0.01


def reconcile(
    found: Sorted,
    rows: pd.DataFrame,
    wholes: Mapping[int, list[str]],
    complete: bool,
    options: Options,
    notices: list[str],
) -> int | None:
    """The file's largest total, if all its totals agree with the rows.

    `wholes` are the levels that were found to be totals. Rows with no area count towards a
    total, and a suppressed count may be anything in its range.
    """
    if not found.totals.any() or (totals := _stated(found, rows, wholes, options)).empty:
        return None
    keys, ledger = key_columns(options), found.ledger
    strays = _labelled(found, found.strays, options).assign(low=0.0, high=ledger.high[found.strays])
    used = rows[keys].assign(low=rows[LOW].fillna(0), high=rows[HIGH].fillna(np.inf))
    parts, worst, agreed = pd.concat([used, strays]), [], 0.0
    for given, own in totals.groupby([totals[key].notna() for key in keys]):
        by = [key for key, known in zip(keys, given, strict=True) if known] or ["all"]
        cases = own.assign(all=0).groupby(by)["cases"]
        # Of several totals of the same rows, the largest covers them all unless it is a subtotal.
        stated = cases.max().where(2 * cases.max() >= cases.sum()).dropna()
        sums = parts.assign(all=0).groupby(by)[["low", "high"]].sum().reindex(stated.index).dropna()
        stated = stated[sums.index]
        excess, lack = (
            np.maximum(x, 0).sum() for x in (sums["low"] - stated, stated - sums["high"])
        )
        worst.append((excess + lack, excess > lack, stated.sum(), own["line"].unique()))
        agreed = max(agreed, stated.sum())
    gap, over, stated, lines = max(worst, key=lambda each: each[0])
    if not gap:
        return int(agreed) or None
    words = (
        f"{found.table.source}: the file's own total in rows {listed(lines)} is {stated:,.0f}, "
        f"but its other rows hold {counted(gap, 'case')} {'more' if over else 'fewer'}."
    )
    way_out = f"If that total is of something else, leave it out with where_not= ({_flag(found)})."
    unit = np.gcd.reduce(ledger.cases.astype(np.int64), initial=0)
    rounding = max(_ROUNDING * stated, unit * np.sqrt(len(rows)) if unit in (3, 5, 10) else 0)
    if over and gap > rounding:
        raise InputError(
            f"{words} Some count the same cases: choose with where= (--where). {way_out}"
        )
    if not over and gap > max(SMALL_SHARE * stated, rounding) and not complete:
        raise InputError(f"{words} Some rows are absent. {ADVICE} {way_out}")
    notify(notices, words)
    return None


def _labelled(found: Sorted, chosen: np.ndarray, options: Options) -> pd.DataFrame:
    frame = found.table.frame[chosen]
    labels = {k: as_text(frame[name]).array for k, name in enumerate(options.keys)}
    return pd.DataFrame({"id": found.ids[chosen].array} | labels)


def _stated(
    found: Sorted, rows: pd.DataFrame, wholes: Mapping[int, list[str]], options: Options
) -> pd.DataFrame:
    """The totals of just the chosen rows. A key is NaN where a total covers all of its levels."""
    ledger, frame = found.ledger, found.table.frame
    chosen = found.totals & (ledger.low == ledger.high)
    counted_in = np.isfinite(ledger.high) & found.ids.notna().to_numpy()
    for column, passed in found.passed.items() if chosen.any() else ():
        if (counted_in & ~passed).any():
            labels = as_text(frame[column])
            chosen &= among(labels, labels[ledger.used])
    totals = _labelled(found, chosen, options)
    totals = totals.assign(cases=ledger.cases[chosen], line=frame.index[chosen])
    for key in range(len(options.keys)):
        labels = totals[key]
        whole = labels.str.fullmatch(TOTAL_LEVEL, flags=re.I) & ~among(labels, rows[key])
        totals[key] = labels.mask(whole | labels.isin(wholes.get(key, [])))
    return totals


def _flag(found: Sorted) -> str:
    """The filter that leaves out the file's first total."""
    row = found.table.frame[found.totals].iloc[0]
    labels = as_text(row.astype(object))
    called = labels[labels.str.match("(?i)(?:grand )?total")]
    column = called.index[0] if len(called) else found.id
    return f"--where {str(column) + '!=' + labels.fillna('')[column]!r}"
