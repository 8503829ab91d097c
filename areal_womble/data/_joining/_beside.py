"""The map and the joined tables, in which each row of counts looks up its other columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed
from .._ids import among, as_text, loosely
from .._options import Options
from .._sorting._codes import plain_ids
from .._sorting._selection import passing
from .._sorting._sort import identified
from .._tables._numbers import NumberReader
from .._tables._periods import without_remarks
from .._tables._table import Table


class Beside:
    """A table with one row for each id and each of the `keys`, besides rows that were recoded.

    The keys are positions in `Options.keys`.
    """

    def __init__(
        self, table: Table, ids: pd.Series, options: Options, was: pd.Series | None = None
    ) -> None:
        """`was` has the old ids of recoded rows. It is None for the map."""
        self.table, self.options, self.is_map = table, options, was is None
        shared = [k for k, name in enumerate(options.keys) if name in table.frame]
        self.keys = [] if self.is_map else shared
        labels = {k: as_text(table.frame[options.keys[k]]).array for k in self.keys}
        index = self._index(pd.DataFrame({"id": ids.array} | labels))
        old = np.full(len(ids), "") if was is None else was.fillna("").to_numpy()
        self._row, self._labels = index.factorize()
        if (again := pd.MultiIndex.from_arrays([self._row, old]).duplicated(keep=False)).any():
            rows = table.frame[self._row == self._row[again][0]]
            differ = [repr(name) for name in rows if rows[name].astype("str").nunique() > 1]
            raise InputError(
                f"{table.source} repeats {counted(ids[again].nunique(), 'id')}: "
                f"{listed(ids[again].unique(), 5)}. The first is in rows {listed(rows.index)}"
                f"{f', which differ in {listed(differ)}' if differ else ''}. Choose rows with "
                "where= (--where COL=VALUE), or name a column that both tables have, as in strata=."
            )
        # An area's own row speaks for those that were recoded to it.
        order = np.argsort(old != "", kind="stable")
        self._first = order[np.unique(self._row[order], return_index=True)[1]]

    def _index(self, rows: pd.DataFrame) -> pd.Index:
        levels = [rows["id"]]
        for key in self.keys:
            codes, labels = pd.factorize(rows[key].fillna(""))
            levels.append(loosely(without_remarks(pd.Series(labels))).take(codes))
        return pd.MultiIndex.from_arrays(levels) if self.keys else pd.Index(rows["id"])

    def find(self, rows: pd.DataFrame) -> np.ndarray:
        """For each of `rows`, the position of its own row here, or -1."""
        found = self._labels.get_indexer(self._index(rows))
        return np.where(found < 0, -1, self._first[found])

    def numbers(self) -> pd.DataFrame:
        """The map's columns of numbers, by id."""
        return self.table.frame.select_dtypes("number").set_axis(self._labels[self._row])

    def sizes(self, role: str, rows: pd.DataFrame, notices: list[str]) -> np.ndarray:
        """The population or expected count of each of `rows`; NaN where there is none."""
        found, column = self._labels.get_indexer(self._index(rows)), self.options.numbers[role]
        needed = np.isin(self._row, found)
        reader = NumberReader(self.table.take(needed), self.options, notices)
        size = reader.measured(column, whole=role == "population")
        reader.refuse(size < 0, column, "cannot be negative")
        return (
            pd.Series(size).groupby(self._row[needed]).sum(skipna=False).reindex(found).to_numpy()
        )


def joined(
    table: Table, id: str, counts: Table, known: pd.Index, options: Options, notices: list[str]
) -> Beside:
    """Of a further table, the chosen rows of the `known` areas."""
    ids = plain_ids(table.column(id), known)
    ids, was, unknown, _ = identified(ids, known, options, table.source, notices)
    passed = passing(table, options, None if unknown.all() else ~unknown)
    for column, passes in passed.items():
        if column not in counts.frame and not among(ids[~unknown], ids[passes]).all():
            raise InputError(
                f"Only {table.source} has the column {column!r}, so where= (--where) can choose "
                "among each area's rows there, but cannot leave areas out. Put the column in the "
                "map or beside the counts."
            )
    rows = np.all([~unknown, *passed.values()], axis=0)
    rows &= ~table.frame.index.isin(table.totals)
    if not rows.any():
        raise InputError(
            f"No row of {table.source} belongs to an area: {id!r} has ids like "
            f"{listed(map(repr, ids.dropna().unique()[:3]))}, and the areas have "
            f"{listed(map(repr, known[:3]))}."
        )
    table = replace(table, frame=table.frame[rows].drop(columns=id))
    return Beside(table, ids[rows], options, was[rows])
