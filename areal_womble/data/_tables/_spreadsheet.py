"""Text that a spreadsheet will not run as a formula."""

from collections.abc import Callable

import pandas as pd

# A plain negative number is harmless. Text that already starts with apostrophes before a
# formula gets one more, so that `restore_cells` is an exact inverse.
_FORMULA = "'*(?:\\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])"
_NEGATIVE = r"-\d+(?:\.\d+)?"


def safe_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy for `to_csv`, with an apostrophe before each cell or label that looks like a formula.

    Examples
    --------
    >>> import pandas as pd
    >>> from areal_womble.data._tables._spreadsheet import safe_cells
    >>> safe_cells(pd.DataFrame({"name": ["=1+1", "Ashe"]}))["name"].tolist()
    ["'=1+1", 'Ashe']
    """
    return _on_text(frame, _escape)


def restore_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo `safe_cells` on a table that was read back."""
    return _on_text(frame, _unescape)


def _escape(values: pd.Series) -> pd.Series:
    text = values.astype("str")
    risky = text.str.match(_FORMULA) & ~text.str.fullmatch(_NEGATIVE)
    return values.astype(object).mask(risky, "'" + text) if risky.any() else values


def _unescape(values: pd.Series) -> pd.Series:
    text = values.astype("str")
    escaped = text.str.match("'" + _FORMULA)
    return values.astype(object).mask(escaped, text.str[1:]) if escaped.any() else values


def _on_text(frame: pd.DataFrame, change: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    def labels(index: pd.Index) -> pd.Index:
        levels = [change(pd.Series(index.get_level_values(k))) for k in range(index.nlevels)]
        return pd.MultiIndex.from_arrays(levels) if index.nlevels > 1 else pd.Index(levels[0])

    result = pd.DataFrame(frame).reset_index(drop=True)
    for position, dtype in enumerate(result.dtypes):
        if dtype.kind == "O" and dtype.name != "geometry":
            result.isetitem(position, change(result.iloc[:, position]))
    return result.set_axis(labels(frame.index)).set_axis(labels(frame.columns), axis=1)
