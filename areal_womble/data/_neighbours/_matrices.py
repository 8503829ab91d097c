"""Neighbours as a square table, with a weight for each two areas."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed
from .._ids import as_text, match
from ._listing import Neighbours

_LOGICAL = {"TRUE": "1", "FALSE": "0"}


def weights_of(cells: pd.DataFrame) -> pd.DataFrame | None:
    """The columns of a matrix as numbers, or None if `cells` are no matrix.

    Those columns are mostly zeros, so they repeat values, as a column of labels does not.
    """
    if cells.shape[1] < max(3, len(cells) / 2) or len(cells) < 3:
        return None
    numbers = cells.apply(lambda x: pd.to_numeric(x.str.upper().replace(_LOGICAL), errors="coerce"))
    has_zero = (numbers == 0).any() & cells.apply(lambda x: not x.is_unique)
    ones_and_blanks = ((numbers == 1) | cells.isna()).all() & (numbers == 1).any()
    if (chosen := has_zero | ones_and_blanks).sum() < max(3, len(cells) / 2):
        return None
    return numbers.loc[:, chosen].astype(float)


def from_matrix(cells: pd.DataFrame, headings: pd.Index, source: str) -> Neighbours | None:
    """Rows and columns may both be labelled, or one of them, or neither."""
    if (weights := weights_of(cells)) is None:
        return None
    given = pd.Index(as_text(headings.to_series()).fillna(""))[weights.columns]
    # R and Stata put a letter before a heading that is a number.
    plain = given.str.replace(r"^[XVv_](?=\d)", "", regex=True)
    others = (pd.Index(cells[k].fillna("")) for k in cells if k not in weights)
    labels = [column for column in others if column.is_unique]
    headed = given.is_unique and not isinstance(headings, pd.RangeIndex)

    found = None
    if headed:
        ways = [
            (x, match(y.to_series(), x, source, [], False)) for x in labels for y in (given, plain)
        ]
        found = max(ways, key=lambda way: (way[1] >= 0).sum(), default=None)
    if found and (found[1] >= 0).mean() > 0.5:
        rows, across = found
        if len(lone := [*given[across < 0], *rows.delete(across[across >= 0])]):
            raise InputError(
                f"{source} is a matrix, but has only a row or only a column for "
                f"{listed(map(repr, lone))}."
            )
    elif len(weights) != weights.shape[1]:
        if weights.max(axis=None) > 1:  # Lists of ids that are filled up with zeros.
            return None
        raise InputError(
            f"{source} is a matrix of {len(weights):,} rows and {len(given):,} columns."
        )
    else:
        choices = [*labels, *([plain if plain.str.isdecimal().all() else given] if headed else [])]
        numbers = pd.Index(np.arange(1, len(weights) + 1).astype(str))
        rows, across = (
            next((x for x in choices if not counts_up(x)), numbers),
            np.arange(len(given)),
        )

    values, text = weights.to_numpy(), cells[weights.columns]
    bad = ~np.isfinite(values) & text.notna().to_numpy()
    bad[across, np.arange(len(across))] = False  # An area is never its own neighbour.
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{source}, row {cells.index[row]}, column {given[column]!r}: "
            f"{text.iloc[row, column]!r} is not a weight."
        )
    row, column = np.nan_to_num(values).nonzero()
    return Neighbours(rows[row], rows[across[column]], rows, numbered=counts_up(rows))


def counts_up(cells: pd.Series | pd.Index) -> bool:
    numbers = np.asarray(pd.to_numeric(cells, errors="coerce"), float)
    return len(numbers) > 0 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
