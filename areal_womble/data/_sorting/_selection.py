"""The rows that `where` and `where_not` keep."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed
from .._ids import as_text, match
from .._options import Options
from .._tables._table import Table


def passing(table: Table, options: Options, among: np.ndarray | None) -> dict[str, np.ndarray]:
    """For each filtered column that the table has, the rows that pass.

    A value that no row of `among` has is a mistake. With None for `among`, nothing is.
    """
    passed: dict[str, np.ndarray] = {}
    for keep, chosen in ((True, options.where), (False, options.where_not)):
        for column, given in (chosen or {}).items():
            if column in table.frame:
                passes = _holding(table, column, given, among) == keep
                passed[column] = passed.get(column, passes) & passes
    return passed


def _holding(table: Table, column: str, given: Any, among: np.ndarray | None) -> np.ndarray:
    codes, labels = pd.factorize(as_text(table.frame[column]).fillna(""))
    present = labels if among is None else labels[np.unique(codes[among])]
    wanted = as_text(pd.Series(list(given) if pd.api.types.is_list_like(given) else [given]))
    wanted, held = wanted.fillna(""), np.zeros(len(labels), bool)
    position = match(wanted, present, "where", [], warn=False)
    for value, place in zip(wanted, position, strict=True):
        same = labels == (present[place] if place >= 0 else None)
        # 0.95 is 0.950000, but a code such as 2020.1 or 01 is itself wherever the table has it.
        same = same if place >= 0 else _as_numbers(labels) == _as_numbers(pd.Index([value]))[0]
        if among is not None and not same[codes[among]].any():
            raise InputError(
                f"{table.source}: no row has {value!r} in column {column!r}. "
                f"Its values are: {listed(present, 20)}."
            )
        held |= same
    return held[codes]


def _as_numbers(labels: pd.Index) -> np.ndarray:
    return np.asarray(pd.to_numeric(labels.str.replace(",", "."), errors="coerce"), float)
