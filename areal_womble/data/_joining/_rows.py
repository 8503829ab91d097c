"""The used rows of a table as numbers, with the labels that tell them apart.

Such a frame has the columns `id`; 0, 1 and so on for `Options.keys`; `observed_low` and
`observed_high`; the other roles that were given; and `at`, the row's position among the used ones.
"""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed
from .._ids import as_text, loosely
from .._options import Options
from .._tables._numbers import NumberReader

LOW, HIGH = RANGE = "observed_low", "observed_high"
# The half-width of a 95% interval, in standard errors.
_Z = 1.959964


def key_columns(options: Options) -> list[str | int]:
    return ["id", *range(len(options.keys))]


def levels_in(rows: pd.DataFrame, keys: list[str | int]) -> pd.DataFrame:
    """The combinations of these keys that some row has. No keys have one combination."""
    return rows[keys].drop_duplicates() if keys else pd.DataFrame(index=[0])


def rows_of(reader: NumberReader, ids: pd.Series, options: Options) -> pd.DataFrame:
    rows = pd.DataFrame({"id": ids.array, "at": np.arange(len(ids))})
    for number, column in enumerate(options.keys):
        labels = as_text(reader.frame[column])
        reader.refuse(labels.isna().to_numpy(), column, "cannot be blank")
        rows[number] = _one_spelling(labels, ids, column, reader)
    return rows.assign(**(_counts if options.counts else _measurements)(reader, options))


def _one_spelling(labels: pd.Series, ids: pd.Series, column: str, reader: NumberReader) -> pd.Index:
    """Levels that differ only in case, spaces or a full stop take the commonest spelling."""
    spellings = labels.value_counts().index.to_series()
    usual = spellings.groupby(loosely(spellings.str.rstrip(". "))).transform("first")
    same = pd.Index(labels.map(usual))
    odd = usual[usual != spellings]
    # Where every area has both, they are two levels, as "m" and "M" may be.
    both = pd.DataFrame({"id": ids.array, "level": same, "label": labels.array})[same.isin(odd)]
    if odd.empty or (both.groupby(["id", "level"])["label"].nunique() > 1).all():
        return pd.Index(labels)
    pairs = (f"{written!r} as {level!r}" for written, level in odd.items())
    reader.say(f"in column {column!r}, read {listed(pairs, 3)}.")
    return same


def refuse_repeats(rows: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    keys = rows[[*key_columns(options), *rows.filter(["was"])]]
    if not (repeated := keys.duplicated(keep=False).to_numpy()).any():
        return
    first = rows["at"][(keys == keys[repeated].iloc[0]).all(axis=1)]
    same = reader.frame.iloc[first].drop(columns=list(options.numbers.values()), errors="ignore")
    differ = [repr(name) for name in same if same[name].astype("str").nunique() > 1]
    raise InputError(
        f"{reader.source} repeats {counted(keys['id'][repeated].nunique(), 'id')}: "
        f"{listed(keys['id'][repeated].unique(), 5)}. The first is in rows {listed(same.index)}"
        + (f", which differ in {listed(differ)}" if differ else "")
        + ". For a long table, give strata= (--strata COL), where= (--where COL=VALUE), "
        "sum_over= (--sum-over COL), outcome= (--outcome COL) or period= (--period COL)."
    )


def with_recoded_added(rows: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Rows that were recoded to one area, added up. The area's own row gives the other columns."""
    keys = key_columns(options)
    rows = rows.sort_values("was", kind="stable").drop(columns="was")
    groups = rows.groupby(keys, sort=False)
    sums = groups[[name for name in rows if name not in (*keys, "at")]].sum(skipna=False)
    return sums.assign(at=groups["at"].first()).reset_index().sort_values("at", ignore_index=True)


def has_own_ranges(reader: NumberReader, options: Options) -> bool:
    """Whether the table has the columns of `ArealData.areas` for suppressed counts."""
    return options.counts and options.observed == "observed" and set(RANGE) <= set(reader.frame)


def _counts(reader: NumberReader, options: Options) -> dict[str, np.ndarray]:
    low, high = reader.counts(options.observed)
    if has_own_ranges(reader, options):
        least, most = (reader.counts(column)[0] for column in RANGE)
        hidden = np.isnan(low)
        reader.refuse(hidden & ~np.isnan(least) & ~(most >= least), HIGH, "must end the range")
        low, high = np.where(hidden, least, low), np.where(hidden, most, high)
    own = {LOW: low, HIGH: high}
    for role, column in options.sizes.items():
        if column in reader.frame:
            own[role] = reader.measured(column, whole=role == "population")
            reader.refuse(own[role] < 0, column, "cannot be negative")
    return own


def _measurements(reader: NumberReader, options: Options) -> dict[str, np.ndarray]:
    value = reader.measured(options.observed)
    reader.refuse_sentinels(value, options.observed)
    own, known = {LOW: value, HIGH: value}, ~np.isnan(value)
    if column := options.standard_error:
        own["standard_error"] = error = reader.measured(column)
        reader.refuse(known & ~(error > 0), column, "must be above zero")
        reader.refuse_sentinels(np.where(known, error, np.nan), column)
    if options.interval:
        (low, high), (first, second) = map(reader.measured, options.interval), options.interval
        reader.refuse(known & ~(low <= value), first, f"must be at most {options.observed!r}")
        reader.refuse(known & ~(high >= value), second, f"must be at least {options.observed!r}")
        reader.refuse(known & ~(high > low), second, f"must be above {first!r}")
        own["standard_error"] = (high - low) / (2 * _Z)
    return own
