"""Which rows of a table are totals or notes, and not the data of an area."""

import numpy as np
import pandas as pd

from .._ids import as_text
from .._options import Options
from .._tables._marks import SUPPRESSED, declared_marks
from .._tables._numbers import is_blank, is_number
from .._tables._table import Table
from ._ledger import Ledger

# Words are a hint. What settles a total is arithmetic, so no language needs to be here.
TOTAL = r"(?:grand )?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|all|overall)"
TOTAL_LEVEL = (
    rf"{TOTAL}(?: (?:ages|races|sexes|genders|years|persons|people))?"
    "|both(?: sexes)?|persons"
)
_TOTAL_ROW = rf"(?:{TOTAL}|sub-?totals?)(?:[ :(,].*)?"
_FEWEST_PARTS = 3


def are_filled(table: Table, ledger: Ledger, options: Options) -> np.ndarray:
    """Whether each row has a number, or a mark for a count, in a column that is read."""
    filled, frame = np.isfinite(ledger.high), table.frame
    for column in options.numbers.values():
        if column in frame:
            filled[~filled] = is_number(frame[column][~filled])
    filled[~filled] = are_hidden(table.take(~filled), options)
    return filled


def are_hidden(table: Table, options: Options) -> np.ndarray:
    """Whether each count is the word for a suppressed one, or a mark declared as a range."""
    marks = [mark for mark, (low, high) in declared_marks(options.marks).items() if low < high]
    return (
        as_text(table.column(options.observed)).str.casefold().isin([SUPPRESSED, *marks]).to_numpy()
    )


def are_notes(
    table: Table,
    ids: pd.Series,
    unknown: np.ndarray,
    filled: np.ndarray,
    mapped: bool,
    observed: str,
) -> np.ndarray:
    """Of the rows whose id is `unknown`, the titles, footnotes and second headings."""
    text, found = as_text(table.frame[observed][unknown]).fillna(""), np.zeros(len(ids), bool)
    ids, last = ids[unknown], np.flatnonzero(~unknown | filled).max(initial=-1)
    # An area with nothing but its id still looks like the others; a note reads like prose.
    prose = ids.str.contains(r"^[#*]|:|[.]$|\S+ \S+ \S+ \S+ ") | ~ids.str.contains(r"[^\W_]")
    wordy = ~ids.str.fullmatch(r"\S*\d\S*").to_numpy() & (mapped | ids.str.contains(" ").to_numpy())
    below = (text == "").to_numpy() & (np.flatnonzero(unknown) > last)
    heading = (np.flatnonzero(unknown) == 0) & ~is_blank(text) & (text.str.len() > 3).to_numpy()
    found[unknown] = ~filled[unknown] & (prose.to_numpy() | (wordy & (below | heading)))
    found[unknown] |= ids.str.match(r"#\s|(?:Source|Note)s?:").to_numpy()
    return found


def are_totals(
    table: Table,
    ids: pd.Series,
    unknown: np.ndarray,
    rows: np.ndarray,
    ledger: Ledger,
    mapped: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Of the `rows` whose id is `unknown`, the totals, and those that claim to cover all areas.

    A total goes by that word, or holds as many cases as all the other areas together.
    """
    total, whole = np.zeros((2, len(ids)), bool)
    unknown = unknown & rows
    for column in (ids, *(table.frame[name] for name in table.frame if ids[unknown].hasnans)):
        look = unknown if column is ids else unknown & ids.isna().to_numpy()
        text = as_text(column[look])
        total[look] |= text.str.fullmatch(_TOTAL_ROW, case=False).to_numpy()
        whole[look] |= text.str.fullmatch(TOTAL, case=False).to_numpy()
    area, rest = pd.factorize(ids.fillna(""))[0], rows & ~total
    own = np.bincount(area, ledger.cases * rest)[area]
    sums = [ledger.cases[rest].sum() - own, ledger.cases[rest & ~unknown].sum()]
    parts = np.unique(area[rest & (ledger.cases > 0)]).size - 1
    # Without a map, a large area could hold half of the cases by chance; a name that is no code
    # among codes, or a blank, is then needed too.
    odd = mapped or (ids.isna() | (ids.str.contains(r"\d").mean() > 0.5) & ~ids.str.contains(r"\d"))
    summed = unknown & rest & np.asarray(odd) & (own > 0) & ((own == sums[0]) | (own == sums[1]))
    summed &= ids.isna().to_numpy() | (parts >= _FEWEST_PARTS)
    return total | summed, whole | summed
