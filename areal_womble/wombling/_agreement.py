"""How far two selections agree, and how uncertain each jump is."""

import numpy as np
import pandas as pd

from .._errors import InputError
from .._messages import listed
from ._checks import as_text
from ._table import column_of, layer_column


def crosstab(
    first: pd.DataFrame, second: pd.DataFrame, *, names: tuple[str, str] = ("first", "second")
) -> pd.DataFrame:
    """Count the borders that both, one or neither of two tables call a boundary.

    Parameters
    ----------
    first, second : DataFrame
        Border tables of the same borders, in any order.
    names : pair of str
        Titles for the rows (`first`) and the columns (`second`).

    Returns
    -------
    DataFrame
        Two by two, labelled False and True by `is_boundary`.

    Examples
    --------
    >>> table = aw.wombling.crosstab(borders, aw.wombling.select_top(borders, 20))
    >>> in_both = table.loc[True, True]
    """
    tables = (first, second)
    selections = [column_of(table, "is_boundary") == 1 for table in tables]
    # One outcome's rows may be set against another's.
    layered = any((name := layer_column(t)) and t[name].nunique() > 1 for t in tables)
    a, b = (
        dict(zip(_keys(table, layered), chosen, strict=True))
        for table, chosen in zip(tables, selections, strict=True)
    )
    if a.keys() != b.keys():
        lone = listed("-".join(key) for key in sorted(a.keys() ^ b.keys()))
        raise InputError(f"The tables must list the same borders, but only one has {lone}.")
    if len(a) != len(first) or len(b) != len(second):
        raise InputError("A table lists the same border more than once.")
    counts = np.bincount([2 * a[key] + b[key] for key in a], minlength=4).reshape(2, 2)
    rows, columns = (pd.Index([False, True], name=name) for name in names)
    return pd.DataFrame(counts, index=rows, columns=columns)


def relative_width(borders: pd.DataFrame) -> pd.Series:
    """The width of each jump's 95% interval over its mean; 1 where both are zero.

    Examples
    --------
    >>> ax = borders.assign(width=aw.wombling.relative_width(borders)).plot("width")
    """
    hint = "Intervals need a table made from posterior draws by `boundaries`."
    low, high, mean = (column_of(borders, f"delta_{end}", hint) for end in ("low", "high", "mean"))
    ratio = np.divide(high - low, mean, out=np.ones(len(mean)), where=mean != 0)
    return pd.Series(ratio, index=borders.index, name="relative_width")


def _keys(borders: pd.DataFrame, layered: bool) -> list[tuple[str, ...]]:
    if not {"id_a", "id_b"} <= set(borders.columns):
        raise InputError("A border table needs the columns id_a and id_b.")
    layer = layer_column(borders)
    names = ["id_a", "id_b", *([layer] if layered and layer else [])]
    rows = zip(*(as_text(borders[name]) for name in names), strict=True)
    return [(min(a, b), max(a, b), *rest) for a, b, *rest in rows]
