"""Each row's size: its population or expected count, from whichever table holds it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed
from .._options import ACROSS, Options
from .._tables._numbers import NumberReader
from ._absent import UNSEEN
from ._beside import Beside
from ._rows import HIGH, LOW, key_columns


def with_every_size(
    rows: pd.DataFrame, beside: Sequence[Beside], reader: NumberReader, options: Options
) -> pd.DataFrame:
    """With a population or an expected count in every row, which is 0 only where it may be."""
    sources = {role: _holder(role, beside, reader.frame, options) for role in options.sizes}
    own = [role for role, source in sources.items() if source is None]
    rows = _with_shared_sizes(with_sizes(rows, beside, reader, options), own, options)
    rows = rows[(rows["at"] != UNSEEN) | rows[list(sources)].notna().all(axis=1)]
    rows = rows.reset_index(drop=True)
    absent = rows["at"] < 0
    for role, source in sources.items():
        column, blank = options.sizes[role], rows[role].isna()
        if source and column in reader.frame:
            reader.say(f"{column!r} is taken from {source.table.source}, which has it too.")
        # A row of no cases that is known to be there needs its people as much as any other.
        unlisted = absent | (source.find(rows) < 0 if source else False)
        if (lacking := blank & ((rows[HIGH] > 0) | (unlisted & rows[LOW].notna()))).any():
            _refuse_sizeless(rows, lacking, column, source, reader, options)
    rows = _shared_out(rows.fillna(dict.fromkeys(sources, 0.0)), beside, reader, options)
    _notice_strata(rows, own, reader, options)
    return rows.assign(floor=rows["floor"].mask(absent, rows[LOW].fillna(0)))


def _refuse_sizeless(
    rows: pd.DataFrame,
    lacking: pd.Series,
    column: str,
    source: Beside | None,
    reader: NumberReader,
    options: Options,
) -> None:
    advice = ""
    for key, name in enumerate(options.keys):
        if len(levels := rows[key][lacking].unique()) == 1 < rows[key].nunique():
            advice = (
                f" All are of the level {levels[0]!r}. To leave it out, give where_not= "
                f"(--where {name + '!=' + levels[0]!r})."
            )
    if source is None and (shown := lacking & (rows["at"] >= 0)).any():
        at = np.isin(np.arange(len(reader.frame)), rows["at"][shown])
        reader.refuse(at, column, "is needed wherever there are cases", advice)
    if source is None:
        advice = (
            " An absent row has none. Take it from a column of the map, or from another table with "
            "join= (--join FILE); or give absent= (--absent missing)."
        )
    raise InputError(
        f"{source.table.source if source else reader.source}: column {column!r} is needed wherever "
        f"cases are counted, but has no value for {listed(rows['id'][lacking].unique())}.{advice}"
    )


def expected_of(rows: pd.DataFrame, options: Options) -> pd.Series:
    """One rate for each outcome and stratum. Periods share theirs, so that a trend shows."""
    if options.expected is not None:
        return rows["expected"]
    by = [
        rows[k] for k, name in enumerate(options.keys) if name in (*options.strata, options.outcome)
    ]
    people = rows["population"].where(rows[LOW].notna(), 0)
    middle = ((rows[LOW] + rows[HIGH]) / 2).fillna(0).where((people > 0) | (rows[LOW] > 0), 0)
    both = pd.DataFrame({"cases": middle, "people": people})
    totals = both.groupby(by or np.zeros(len(both))).transform("sum")
    rate = totals["cases"] / totals["people"].where(totals["people"] > 0)
    return rows["population"] * rate.fillna(0)


def _holder(
    role: str, beside: Sequence[Beside], own: pd.DataFrame, options: Options
) -> Beside | None:
    """Where a population or an expected count comes from: a joined table, the counts', the map."""
    found = [each for each in beside if options.numbers[role] in each.table.frame]
    return next((x for x in found if not x.is_map or options.numbers[role] not in own), None)


def with_sizes(
    rows: pd.DataFrame, beside: Sequence[Beside], reader: NumberReader, options: Options
) -> pd.DataFrame:
    """With the populations and expected counts that other tables hold."""
    assert reader.notices is not None
    for role in options.sizes:
        if source := _holder(role, beside, reader.frame, options):
            rows = rows.assign(**{role: source.sizes(role, rows, reader.notices)})
    return rows


def _shared_out(
    rows: pd.DataFrame, beside: Sequence[Beside], reader: NumberReader, options: Options
) -> pd.DataFrame:
    """A size that is not given by stratum, or by added column, counts once and not for each."""
    for role, column in options.sizes.items():
        source = _holder(role, beside, reader.frame, options)
        lacking = [
            name
            for name in options.strata
            if source and options.keys.index(name) not in source.keys
        ]
        if lacking:
            reader.say(_unvarying(column, lacking))
        if ACROSS in options.sum_over and role not in options.wide:
            lacking.append(ACROSS)
        if lacking:
            rest = ["id", *(k for k, name in enumerate(options.keys) if name not in lacking)]
            rows = rows.assign(**{role: rows[role] / rows.groupby(rest)["at"].transform("size")})
    return rows


def _unvarying(column: str, strata: Sequence[str]) -> str:
    return (
        f"{column!r} is the same for every level of {listed(map(repr, strata))} in each area, so "
        "nothing is standardised by it. Give each stratum's own, in this table or with join= "
        "(--join)."
    )


def _with_shared_sizes(rows: pd.DataFrame, roles: Sequence[str], options: Options) -> pd.DataFrame:
    """An absent row takes the size of its area's other rows, where no area's sizes differ."""
    if not (rows["at"] < 0).any():
        return rows
    free = [k for k, name in enumerate(options.keys) if name not in options.strata]
    for role in roles:
        groups = {key: rows.groupby([x for x in key_columns(options) if x != key]) for key in free}
        same = [
            key for key, x in groups.items() if x[role].nunique().max() == 1 < x[role].count().max()
        ]
        shared = rows.groupby([key for key in key_columns(options) if key not in same])[role]
        rows = rows.assign(**{role: rows[role].mask(rows["at"] < 0, shared.transform("first"))})
    return rows


def _notice_strata(
    rows: pd.DataFrame, roles: Sequence[str], reader: NumberReader, options: Options
) -> None:
    """An area's whole population, repeated for each stratum, standardises nothing."""
    for role in roles:
        for name in options.strata:
            others = [key for key in key_columns(options) if key != options.keys.index(name)]
            sizes = rows.groupby(others)[role]
            if sizes.nunique().max() == 1 < sizes.size().max():
                reader.say(_unvarying(options.sizes[role], [name]))
