"""Which rows of a table are data, and which area each belongs to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import as_text, loosely, with_near_matches
from .._options import Options
from .._tables._framing import as_line
from .._tables._numbers import NumberReader
from .._tables._table import Table
from . import _ledger as reasons
from ._codes import plain_ids, positions, recoded
from ._kinds import are_filled, are_hidden, are_notes, are_totals
from ._ledger import SMALL_SHARE, Ledger
from ._selection import passing


@dataclass
class Sorted:
    """A table whose every row has a reason in the ledger. The arrays run over those rows."""

    table: Table
    id: str
    ledger: Ledger
    ids: pd.Series  # The map's spelling, where the map has the area.
    was: pd.Series  # The id that was recoded, or NaN.
    totals: np.ndarray  # The file's own totals that should cover the used rows.
    strays: np.ndarray  # The chosen rows that belong to no area.
    passed: dict[str, np.ndarray]  # For each filtered column.
    facts: dict[str, Any]


def sort_rows(
    table: Table, id: str, attributes: pd.DataFrame | None, options: Options, notices: list[str]
) -> Sorted:
    """`attributes` are the map's, by id. Without them the table says which areas there are."""
    known, source = None if attributes is None else attributes.index, table.source
    ids = _filled_down(table, plain_ids(table.column(id), known), options, notices)
    ids, was, unknown, idle = identified(ids, known, options, source, notices)
    if idle:
        notify(notices, f"{source}: nothing to recode, as no row has {listed(map(repr, idle))}.")
    table = _with_columns_of(attributes, table, ids, options)
    ledger = _opened(table, options)
    filled = are_filled(table, ledger, options)
    marked = table.frame.index.isin(table.totals)
    note = are_notes(table, ids, unknown & ~marked, filled, known is not None, options.observed)
    table.notes = table.notes + [as_line(row) for row in table.frame[note].to_numpy(object)]
    passed = passing(table, options, ~note)
    chosen = np.all([~note, *passed.values()], axis=0)
    total, whole = are_totals(table, ids, unknown, chosen & ~marked, ledger, known is not None)
    for rows, what in ((total, "totals"), (note, "notes")):
        if rows.any():
            lines = listed(table.frame.index[rows].unique())
            notify(notices, f"{source}: passed over {what} in rows {lines}.")
    total, whole = total | (marked & chosen), whole | (marked & chosen)
    nameless = chosen & ~total & ids.isna().to_numpy()
    stray = nameless if known is None else chosen & ~total & unknown
    for rows, reason in (
        (~chosen, reasons.NOT_CHOSEN),
        (note, reasons.NOTE),
        (total, reasons.TOTAL),
        (stray, reasons.NO_AREA),
        (nameless, reasons.NO_ID),
    ):
        ledger.set_aside(rows, reason)
    found = Sorted(table, id, ledger, ids.mask(total & unknown), was, whole, stray, passed, {})
    if nameless.any() and (known is None or ledger.used.any()):
        _require_ids(found, nameless, known is not None)
    if known is not None and stray.any() and ledger.used.any():
        found.facts = _report(found, known.difference(ids[ledger.used]), options, notices)
    return found


def identified(
    ids: pd.Series, known: pd.Index | None, options: Options, source: str, notices: list[str]
) -> tuple[pd.Series, pd.Series, np.ndarray, list[str]]:
    """Ids as the map has them, recoded rows' old ids, the rows that the map lacks, idle recodes."""
    new, idle = recoded(ids, options.recode, known)
    was, unknown = ids.where(new.notna()), np.ones(len(ids), bool)
    if known is not None:
        position = positions(ids.mask(new.notna()), known, source, notices)
        unknown = (position < 0) & new.isna().to_numpy()
        ids = ids.mask(position >= 0, known.to_numpy()[position])
    return ids.mask(new.notna(), new.to_numpy()), was, unknown, idle


def _opened(table: Table, options: Options) -> Ledger:
    low = high = np.full(len(table.column(options.observed)), np.nan)
    if options.counts:
        low, high, _ = NumberReader(table, options, None).ranges(options.observed)
    line = np.arange(low.size) // len(options.wide.get("observed", [options.observed]))
    return Ledger(low, high, line, table.cut)


def _with_columns_of(
    attributes: pd.DataFrame | None, table: Table, ids: pd.Series, options: Options
) -> Table:
    """The table, with the map's columns for what it lacks and each row must have."""
    needed = [options.observed, options.standard_error, *(options.interval or ()), *options.keys]
    lacking = [name for name in [*needed, *options.filters] if name not in table.frame]
    if attributes is None or not (extra := [name for name in attributes if name in lacking]):
        return replace(table)
    beside = attributes[extra].reindex(ids).set_axis(table.frame.index)
    return replace(table, frame=pd.concat([table.frame, beside], axis=1))


def _filled_down(table: Table, ids: pd.Series, options: Options, notices: list[str]) -> pd.Series:
    """A long table may write each id only in the first of its rows, as merged cells are saved."""
    columns = [name for name in (*options.keys, *options.filters) if name in table.frame]
    if not columns or not ids.hasnans or options.observed not in table.frame:
        return ids
    labels = pd.DataFrame({name: as_text(table.frame[name]).array for name in columns})
    goes_on = ids.isna().to_numpy() & labels.notna().all(axis=1).to_numpy()
    goes_on &= as_text(table.frame[options.observed]).notna().to_numpy()
    goes_on &= ~table.frame.index.isin(table.totals)
    filled = ids.mask(goes_on, ids.ffill().to_numpy())
    line = table.frame.index[ids.notna()]
    once = (pd.Series(line).groupby(ids.dropna().to_numpy()).nunique() == 1).all()
    distinct = not labels.assign(**{"": filled.array})[filled.notna().to_numpy()].duplicated().any()
    if not (once and distinct) or filled[goes_on].nunique() < max(2, ids.nunique() / 2):
        return ids
    notify(
        notices,
        f"{table.source}: {counted(goes_on.sum(), 'row')} with no id took the id above them: "
        f"rows {listed(ids.index[goes_on])}.",
    )
    return filled


def _require_ids(found: Sorted, nameless: np.ndarray, mapped: bool) -> None:
    """One row without an id may be the cases of unknown address. Many are a layout misread."""
    cases, lines = found.ledger.cases, found.table.frame.index[nameless].unique()
    share = cases[nameless].sum() / max(cases[nameless | found.ledger.used].sum(), 1)
    if not mapped or (len(lines) > 1 and share > SMALL_SHARE):
        holding = f", which hold {counted(cases[nameless].sum(), 'case')}" if share else ""
        raise InputError(
            f"{found.table.source}: no id in {found.id!r}, rows {listed(lines)}{holding}. Fill "
            f"them in, or leave them out with where_not= (--where {found.id + '!='!r})."
        )


def _report(
    found: Sorted, unused: pd.Index, options: Options, notices: list[str]
) -> dict[str, Any]:
    ledger, stray = found.ledger, found.strays
    ids = found.ids[stray]
    blanks = pd.Series([f"(no id, row {row})" for row in ids.index], ids.index)
    names = sorted(set(ids.where(ids.notna(), blanks.array)))
    ranged = (ledger.low < ledger.high) & np.isfinite(ledger.high)
    hidden = int((ranged[stray] | are_hidden(found.table.take(stray), options)).sum())
    total = int(ledger.cases[stray].sum())
    holding = f", holding {counted(total, 'case')}" if options.counts else ""
    holding += f" and {counted(hidden, 'suppressed count')}" if hidden else ""
    notify(
        notices,
        f"{found.table.source}: left out {counted(len(ids), 'row')} with no area on the map"
        f"{holding}: {with_near_matches(names, unused)}.",
    )
    return {"unmatched_rows": names, "unmatched_cases": total, "unmatched_suppressed": hidden}


def nothing_matches(table: Table, table_id: str, shapes: Table, id: str) -> InputError:
    ours, theirs = (as_text(t.frame[c]).dropna() for t, c in ((table, table_id), (shapes, id)))
    wanted = loosely(ours.head(200))
    better = [
        column
        for column in shapes.frame
        if column != "geometry"
        and wanted.isin(loosely(as_text(shapes.frame[column]).dropna())).mean() > 0.5
    ]
    hint = f" The map's column {better[0]!r} would match." if better and id not in better else ""
    if ours.str.fullmatch(r"\d[.,]\d+[eE]\+\d+").any():
        hint = " A spreadsheet has rounded these ids; export them again as text."
    return InputError(
        f"No row of {table.source} matches an area of {shapes.source}: {table_id!r} has ids like "
        f"{listed(map(repr, ours.unique()[:3]))}, and the map's {id!r} has "
        f"{listed(map(repr, theirs.unique()[:3]))}.{hint}"
    )
