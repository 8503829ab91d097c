"""Whether the map and the table give the same names to the areas that were joined."""

import unicodedata
from itertools import product

import pandas as pd

from ..._messages import counted, listed, notify
from .._ids import as_text
from .._tables._table import Table, folded

_MOST_AREAS, _MOST_COLUMNS = 5000, 6


def notice_names(
    table: Table, ids: pd.Series, attributes: pd.DataFrame, source: str, notices: list[str]
) -> None:
    """Two code systems can share their codes. The names then agree as sets, but not by row."""
    first = ~ids.duplicated().to_numpy()
    step = 1 + first.sum() // _MOST_AREAS
    ours = table.frame[first].set_axis(pd.Index(ids[first]))[::step]
    theirs = attributes.reindex(ours.index)
    columns = product(_names_in(ours).items(), _names_in(theirs).items())
    found = {
        (left, right): wrong
        for (left, here), (right, there) in columns
        if (wrong := _misnamed(here, there, folded(left) == folded(right))) is not None
    }
    if not found or any(wrong.empty for wrong in found.values()):
        return
    (left, right), wrong = min(found.items(), key=lambda item: len(item[1]))
    examples = (f"{id} is {ours[left][id]!r} and {theirs[right][id]!r}" for id in wrong)
    notify(
        notices,
        f"{table.source} and {source} give other names to {counted(len(wrong), 'area')}"
        f"{' of those compared' * int(step > 1)}, in {left!r} and {right!r}: "
        f"{listed(examples, 3)}. Check that their ids are of one code system and year.",
    )


def _misnamed(here: pd.Series, there: pd.Series, same_heading: bool) -> pd.Index | None:
    """The areas that have another area's name. None if the columns are not of the same names."""
    agree = pd.Series([a in b or b in a for a, b in zip(here, there, strict=True)], here.index)
    elsewhere = here.isin(there[there != ""])
    if (elsewhere | (agree & (here != "") & (there != ""))).mean() > 0.5:
        return here.index[elsewhere & ~agree]
    return here.index[~agree] if same_heading and agree.mean() < 0.5 else None


def _names_in(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """The columns of words that mostly differ between areas, without accents or common words."""
    found: dict[str, pd.Series] = {}
    for column in frame:
        if frame[column].dtype.kind != "O" or len(found) == _MOST_COLUMNS:
            continue
        text = as_text(frame[column]).fillna("").str[:100]
        if text.str.contains(r"\d{3}|^\W*\d").mean() > 0.5 or 2 * text.nunique() <= len(text):
            continue
        plain = text.str.replace(r"[,(].*", "", regex=True).map(_unaccented)
        words = plain.str.findall(r"[^\W_]+")
        seen = words.explode().value_counts()
        common = set(seen.index[seen > max(2, len(text) / 5)])
        found[column] = pd.Series(
            ["".join(x for x in name if x not in common) for name in words], text.index
        )
    return found


def _unaccented(text: str) -> str:
    return "".join(
        x for x in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(x)
    )
