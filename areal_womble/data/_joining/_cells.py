"""Rows of a table, checked and added up into areas and layers."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import as_text
from .._options import Options
from .._tables._files import Table
from .._tables._numbers import NumberReader
from .._tables._periods import as_periods
from ._plausibility import notice_masked, notice_rate, notice_totals

COUNT_COLUMNS = ("observed", "observed_low", "observed_high", "expected")
_RANGE = ("observed_low", "observed_high")
_SUMMED = (*COUNT_COLUMNS, "population")


def cells_of(table: Table, ids: pd.Series, options: Options, notices: list[str]) -> pd.DataFrame:
    """One row for each area, or for each area and layer, from rows that belong to `ids`."""
    reader = NumberReader(table.frame, table.source, table.separator, options.decimal, notices)
    keys = _keys(table, ids, options, reader)
    own = _counts(reader, keys, options) if options.counts else _measurements(reader, options)
    others = _other_columns(reader, options)
    index = ["id", options.layer] if options.layer else ["id"]
    labels = pd.MultiIndex.from_frame(keys[index]) if options.layer else pd.Index(keys["id"])
    own, others = own.set_axis(labels), others.set_axis(labels)
    if options.counts:
        notice_masked(own, table.source, options, notices)
    if options.strata or options.sum_over:
        own = _added_up(own, table.source, notices)
        constant = _constant(others, index)
        if lost := others.columns.difference([*constant, *options.keys]).tolist():
            notify(
                notices,
                f"{table.source}: left out columns that vary within an area: {listed(lost)}.",
            )
        others = constant
    if options.counts:
        _refuse_unexpected(own, table.source, options)
        notice_totals(own, table.source, options, notices)
        notice_rate(own, table.source, options, notices)
    cells = pd.concat([own, others], axis=1).sort_index()
    if options.layer:
        cells = _completed(cells, options)
    return _finished(cells, table.source, options, notices)


def area_totals(cells: pd.DataFrame) -> pd.DataFrame:
    """Counts summed over layers (measurements averaged), with the columns that never vary."""
    summed = [name for name in cells if name in _SUMMED]
    groups = cells[summed].groupby(level="id")
    totals = groups.mean() if cells["expected"].isna().all() else groups.sum(skipna=False)
    return totals.join(_constant(cells.drop(columns=summed), ["id"]))


def _constant(frame: pd.DataFrame, levels: list[str]) -> pd.DataFrame:
    groups = frame.groupby(level=levels)
    return groups.first()[[name for name in frame if groups[name].nunique().max() <= 1]]


def _keys(table: Table, ids: pd.Series, options: Options, reader: NumberReader) -> pd.DataFrame:
    """What tells the rows apart: the id, the layer, and strata under their numbers."""
    keys = pd.DataFrame({"id": ids.array})
    for number, column in enumerate(options.keys):
        labels = as_text(table.frame[column])
        reader.refuse(labels.isna().to_numpy(), column, "cannot be blank")
        if column == options.period:
            labels = as_periods(labels, f"{table.source}, column {column!r}", reader.notices)
        keys[options.layer if column in (options.outcome, options.period) else number] = (
            labels.array
        )
    repeated = keys.duplicated(keep=False).to_numpy()
    if repeated.any():
        first = (keys == keys[repeated].iloc[0]).all(axis=1).to_numpy()
        rows = table.frame[first].drop(columns=list(options.numbers.values()))
        differ = [repr(name) for name in rows if rows[name].astype("str").nunique() > 1]
        raise InputError(
            f"{table.source} repeats {counted(keys['id'][repeated].nunique(), 'id')}: "
            f"{listed(keys['id'][repeated].unique(), 5)}. The first is in rows {listed(rows.index)}"
            + (f", which differ in {listed(differ)}" if differ else "")
            + ". For a long table, give strata= (--strata COL), where= (--where COL=VALUE), "
            "sum_over= (--sum-over COL), outcome= (--outcome COL) or period= (--period COL)."
        )
    if options.strata or options.sum_over:
        rows = keys.groupby(["id", options.layer] if options.layer else "id").size()
        if len(short := rows.index[rows < rows.max()].unique(0)):
            notify(
                reader.notices,
                f"{table.source}: fewer than the {rows.max()} rows of other areas were added up "
                f"for {counted(len(short), 'area')}: {listed(short)}. An absent row counts as "
                "no people and no cases.",
            )
    return keys


def _measurements(reader: NumberReader, options: Options) -> pd.DataFrame:
    value = reader.measured(options.observed)
    own = pd.DataFrame({"observed_low": value, "observed_high": value, "expected": np.nan})
    if options.standard_error:
        own["standard_error"] = error = reader.measured(options.standard_error)
        reader.refuse(~np.isnan(value) & ~(error > 0), options.standard_error, "must be above zero")
    return own


def _has_own_ranges(reader: NumberReader, options: Options) -> bool:
    """Whether the table has the columns of `ArealData.areas` for suppressed counts."""
    return options.counts and options.observed == "observed" and set(_RANGE) <= set(reader.frame)


def _counts(reader: NumberReader, keys: pd.DataFrame, options: Options) -> pd.DataFrame:
    low, high = reader.counts(options.observed, options.marks)
    if _has_own_ranges(reader, options):
        least, most = (reader.counts(column, None)[0] for column in _RANGE)
        hidden = np.isnan(low)
        reader.refuse(hidden & ~np.isnan(least) & ~(most >= least), _RANGE[1], "must end the range")
        low, high = np.where(hidden, least, low), np.where(hidden, most, high)
    own = pd.DataFrame({"observed_low": low, "observed_high": high})
    for role, column in options.numbers.items():
        if role != "observed":
            size = reader.measured(column, whole=role == "population")
            reader.refuse(size < 0, column, "cannot be negative")
            reader.refuse(np.isnan(size) & (high > 0), column, "is needed wherever there are cases")
            own[role] = np.nan_to_num(size)
    if options.expected is None:
        # One rate for each outcome and stratum. Periods share theirs, so that a trend shows.
        by = [keys[options.keys.index(column)] for column in options.strata]
        by += [keys["outcome"]] if options.outcome else []
        counted_people = own["population"].where(~np.isnan(low), 0)
        middle = ((own["observed_low"] + own["observed_high"]) / 2).fillna(0)
        middle = middle.where((counted_people > 0) | (low > 0), 0)
        both = pd.DataFrame({"cases": middle, "people": counted_people})
        totals = both.groupby(by or np.zeros(len(both))).transform("sum")
        rate = totals["cases"] / totals["people"].where(totals["people"] > 0)
        own["expected"] = own["population"] * rate.fillna(0)
    own["row"] = reader.frame.index.astype("str")
    return own


def _added_up(own: pd.DataFrame, source: str, notices: list[str]) -> pd.DataFrame:
    levels = list(own.index.names)
    missing = own["observed_low"].isna()
    partly = missing & ~missing.groupby(level=levels).transform("all")
    if partly.any():
        areas = own.index[partly].unique(0)
        notify(
            notices,
            f"{source}: some of the counts are missing for {counted(len(areas), 'area')}: "
            f"{listed(areas)}. Observed and expected both cover only their other rows.",
        )
    groups = own[~partly].groupby(level=levels)
    sums = groups[[name for name in own if name != "row"]].sum(min_count=1)
    return sums.assign(row=groups["row"].first())


def _refuse_unexpected(own: pd.DataFrame, source: str, options: Options) -> None:
    for role in ("population", "expected"):
        if role in own and len(bad := own[(own["observed_low"] > 0) & (own[role] == 0)]):
            areas = bad.index.get_level_values(0) + " (row " + bad["row"].array + ")"
            raise InputError(
                f"{source}: there are cases in {options.observed!r} where none are expected, "
                f"as {options.numbers.get(role, options.population)!r} is zero: {listed(areas)}."
            )
    del own["row"]


def _other_columns(reader: NumberReader, options: Options) -> pd.DataFrame:
    frame = reader.frame
    taken = {*COUNT_COLUMNS, "standard_error", "id", "geometry", options.layer}
    taken |= {*options.numbers, "name" if options.name else None}
    columns = {"name": as_text(frame[options.name])} if options.name else {}
    for column in frame:
        if column in (*options.numbers.values(), options.outcome, options.period):
            continue
        if column == options.name == "name" or (
            column in _RANGE and _has_own_ranges(reader, options)
        ):
            continue
        values = reader.other(column)
        if column in taken or (column == "population" and values.dtype.kind not in "iuf"):
            if column != "id":
                notify(
                    reader.notices,
                    f"{reader.source}: column {column!r} is kept as '{column}_input'.",
                )
            column = f"{column}_input"
        columns[column] = values
    return pd.DataFrame({name: values.array for name, values in columns.items()}, range(len(frame)))


def _completed(cells: pd.DataFrame, options: Options) -> pd.DataFrame:
    """With a row for every area in every layer; an absent one is a missing count."""
    full = pd.MultiIndex.from_product([cells.index.unique(k).sort_values() for k in (0, 1)])
    if len(full) == len(cells):
        return cells
    if len(full) > 20 * len(cells):
        raise InputError(
            f"Hardly any areas share a value of {options.keys[0]!r}, "
            f"so it cannot be the {options.layer}."
        )
    constant = _constant(cells.drop(columns=[*_SUMMED, "standard_error"], errors="ignore"), ["id"])
    cells = cells.reindex(full)
    cells[constant.columns] = constant.reindex(full, level=0)
    return cells.fillna({"expected": 0, "population": 0}) if options.counts else cells


def _finished(
    cells: pd.DataFrame, source: str, options: Options, notices: list[str]
) -> pd.DataFrame:
    low, high = cells["observed_low"], cells["observed_high"]
    if low.isna().all():
        raise InputError(f"{source}: column {options.observed!r} has no values.")
    cells.insert(0, "observed", low.where(low == high))
    cells.insert(1, "expected", cells.pop("expected"))
    for rows, what, effect in (
        (low < high, "suppressed", "Each is used as the range that it lies in."),
        (low.isna(), "missing", "They are estimated from the other areas."),
        (low.notna() & (cells["expected"] == 0), "without exposure", "They add nothing to a fit."),
    ):
        if rows.any():
            notify(
                notices,
                f"{source}: {counted(rows.sum(), 'value')} of {options.observed!r} {what}, in "
                f"{listed(cells.index[rows].unique(0), 5)}. {effect}",
            )
    # A denominator stays available under its own name, as a covariate.
    for role, column in options.numbers.items():
        if role != "observed" and column not in (*cells, *COUNT_COLUMNS, "id", "geometry"):
            cells[column] = cells[role]
    return cells if (low < high).any() else cells.drop(columns=["observed_low", "observed_high"])
