"""Which rows of a table are data, and which area each belongs to."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import as_text, loosely, match, with_near_matches
from .._options import Options
from .._tables._files import Table
from .._tables._numbers import NumberReader, count_range, is_number

_TOTAL = r"(?i)(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|all|overall)"
_TOTAL_ROW = _TOTAL + r"(?:[ :(,].*)?"
_TOTAL_LEVEL = _TOTAL + r"(?: ages| races| sexes| years| persons)?|both(?: sexes)?"


def rows_by_area(
    table: Table, id: str, known: pd.Index | None, options: Options, notices: list[str]
) -> tuple[Table, pd.Series, dict[str, Any]]:
    """The rows to use, without the id column; their areas' ids; and what matched no area.

    `known` are the map's ids, or None where the table itself says which areas there are.
    """
    ids = as_text(table.column(id))
    unwrapped = ids.str.replace(r'^="(.*)"$', r"\1", regex=True)
    ids = unwrapped if known is None else ids.where(ids.isin(known), unwrapped)
    position = np.full(len(ids), -1) if known is None else match(ids, known, table.source, notices)
    data = position >= 0
    if not data.all():
        data[~data] = _hold_data(table, ids, ~data, known is not None, options, notices)
    data = _chosen(table, data, options, notices)
    stray = data & (ids.isna().to_numpy() if known is None else position < 0)
    if known is None and stray.any():
        raise InputError(f"{table.source}: no id in {id!r}, rows {listed(ids.index[stray])}.")
    facts = {}
    if known is not None and stray.any():
        unused = known.delete(np.unique(position[position >= 0]))
        if (data & ~stray).any():
            facts = _report(
                replace(table, frame=table.frame[stray]), ids[stray], unused, options, notices
            )
    data &= ~stray
    frame = table.frame[data]
    frame = frame if id in (options.name, *options.numbers.values()) else frame.drop(columns=id)
    found = ids[data] if known is None else pd.Series(known[position[data]])
    return replace(table, frame=frame), found, facts


def _hold_data(
    table: Table,
    ids: pd.Series,
    rows: np.ndarray,
    mapped: bool,
    options: Options,
    notices: list[str],
) -> np.ndarray:
    """Of the `rows` that match no known area, those that are neither totals nor notes."""
    frame, ids = table.frame[rows], ids[rows]
    observed = as_text(table.column(options.observed)[rows]).fillna("")
    filled = np.any([is_number(frame[c]) for c in options.numbers.values() if c in frame], axis=0)
    filled[~filled] = _is_marked(observed[~filled], options)
    # An area with nothing but its id still looks like the others; a note reads like prose.
    prose = ids.str.contains(r"^[#*]|:|[.]$|\S+ \S+ \S+ \S+ ") | ~ids.str.contains(r"[^\W_]")
    last = np.flatnonzero(~rows | _spread(filled, rows)).max(initial=-1)
    lone = (observed == "").to_numpy() & (np.flatnonzero(rows) > last)
    lone &= ~ids.str.fullmatch(r"\S*\d\S*").to_numpy() & (mapped | ids.str.contains(" ").to_numpy())
    note = (~filled & (prose.to_numpy() | lone)) | ids.str.match(
        r"#\s|(?:Source|Note)s?:"
    ).to_numpy()

    total = ids.str.fullmatch(_TOTAL_ROW).to_numpy(copy=True)
    if (blank := ids.isna().to_numpy() & filled).any():
        for column in frame:
            total[blank] |= as_text(frame[column][blank]).str.fullmatch(_TOTAL_ROW).to_numpy()
        total[blank] |= _is_sum(table, options, _spread(blank, rows))
    total &= ~note
    for left_out, what in ((total, "totals"), (note, "notes")):
        if left_out.any():
            notify(
                notices,
                f"{table.source}: passed over {what} in rows {listed(frame.index[left_out])}.",
            )
    return ~(total | note)


def _is_marked(observed: pd.Series, options: Options) -> np.ndarray:
    declared = {str(k) for k, v in (options.marks or {}).items() if v not in (None, "missing")}
    marks = [mark for mark in observed.dropna().unique() if mark in declared or count_range(mark)]
    return observed.isin(marks).to_numpy()


def _spread(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    everywhere = np.zeros(len(rows), bool)
    everywhere[rows] = values
    return everywhere


def _cases(table: Table, options: Options) -> np.ndarray:
    reader = NumberReader(table.frame, table.source, table.separator, options.decimal, [])
    return reader.numbers(table.column(options.observed), whole=True)[0]


def _is_sum(table: Table, options: Options, rows: np.ndarray) -> np.ndarray:
    cases = _cases(table, options)
    return np.isclose(cases[rows], np.nansum(cases[~rows]), rtol=1e-12)


def _chosen(table: Table, data: np.ndarray, options: Options, notices: list[str]) -> np.ndarray:
    """The `data` rows that pass the filter, less subtotals that would be counted twice."""
    for column, given in (options.where or {}).items():
        codes, labels = pd.factorize(as_text(table.column(column)).fillna(""))
        present = labels[np.unique(codes[data])]
        wanted = as_text(pd.Series(list(given) if pd.api.types.is_list_like(given) else [given]))
        wanted = wanted.fillna("")
        position = match(wanted, present, "where", [], warn=False)
        if (position < 0).any():
            raise InputError(
                f"{table.source}: no row has {wanted[position < 0].iloc[0]!r} in column "
                f"{column!r}. Its values are: {listed(present, 20)}."
            )
        data = data & labels.isin(present[position])[codes]
    for column in (*options.strata, *options.sum_over):
        subtotal = data & as_text(table.column(column)).str.fullmatch(_TOTAL_LEVEL).to_numpy()
        if subtotal.any() and (data & ~subtotal).any():
            notify(
                notices,
                f"{table.source}: passed over {counted(subtotal.sum(), 'subtotal')} in column "
                f"{column!r}, rows {listed(table.frame.index[subtotal])}.",
            )
            data = data & ~subtotal
    return data


def _report(
    stray: Table, ids: pd.Series, unused: pd.Index, options: Options, notices: list[str]
) -> dict[str, Any]:
    blanks = pd.Series([f"(no id, row {row})" for row in ids.index], ids.index)
    names = sorted(set(ids.where(ids.notna(), blanks.array)))
    marked = _is_marked(as_text(stray.frame[options.observed]), options)
    total = int(np.nansum(_cases(stray, options)[~marked])) if options.counts else 0
    hidden = int(marked.sum())
    holding = f", holding {counted(total, 'case')}" if options.counts else ""
    holding += f" and {counted(hidden, 'suppressed count')}" if hidden else ""
    notify(
        notices,
        f"{stray.source}: left out {counted(len(ids), 'row')} with no area on the map{holding}: "
        f"{with_near_matches(names, unused)}.",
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
