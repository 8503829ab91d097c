"""Rows that a table lacks because their counts are zero, hidden or unknown."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed
from .. import _limits
from .._options import Options
from .._sorting._areas import ADVICE
from .._tables._marks import SUPPRESSED, Range, hides_rows
from .._tables._numbers import NumberReader
from ._rows import HIGH, LOW, key_columns, levels_in

# If no count is this small, an absent row is hardly a zero or a hidden one.
_SMALL = 20
_FEWEST_LAYERS = 5
# The `at` of a row that an area lacks, and of one that all areas lack, and that may not exist.
ABSENT, UNSEEN = -1, -2


def completed(
    rows: pd.DataFrame, areas: pd.Index, reader: NumberReader, options: Options
) -> pd.DataFrame:
    """With `absent`, a row for each of `areas` in every combination of levels that some area has.

    Without it, only the absent outcomes and periods are added, as missing.
    Their `at` is negative.
    """
    keys = key_columns(options)
    if not options.absent:
        _check_unexplained(rows, reader, options)
        if not options.layer:
            return rows
        areas = pd.Index(rows["id"].unique())
    levels = levels_in(rows, keys[1:])
    levels = levels.assign(at=ABSENT)
    if options.absent and options.strata:
        levels = _crossed(levels, options)
    if len(areas) * len(levels) == len(rows):
        return rows
    if options.layer and len(areas) * rows[0].nunique() > 20 * len(rows) and not options.absent:
        raise InputError(
            f"Hardly any areas share a value of {options.keys[0]!r}, so it cannot be the "
            f"{options.layer}, unless most rows are absent. {ADVICE}"
        )
    source = f"{reader.source}, with its absent rows,"
    _limits.check_limit(source, len(areas) * len(levels), _limits.MOST_ROWS, "rows")
    every = pd.DataFrame({"id": areas}).merge(levels, how="cross")
    there = keys if options.absent else keys[:2]
    new = every[~pd.MultiIndex.from_frame(every[there]).isin(pd.MultiIndex.from_frame(rows[there]))]
    low, high = _meaning(rows, reader, options)
    return pd.concat([rows, new.assign(**{LOW: low, HIGH: high})], ignore_index=True)


def _crossed(levels: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Every stratum in every year, say, since a rare one may have no case anywhere in some.

    If many combinations are lacking, the table's levels are nested, and none is added.
    """
    strata = [options.keys.index(name) for name in options.strata]
    every = levels_in(levels, [key for key in key_columns(options)[1:] if key not in strata])
    for key in strata:
        if len(every) * levels[key].nunique() > 1.5 * len(levels):
            return levels
        every = every.merge(levels_in(levels, [key]), how="cross")
    return every.merge(levels, how="left").fillna({"at": UNSEEN}).astype({"at": int})


def _meaning(rows: pd.DataFrame, reader: NumberReader, options: Options) -> Range:
    if options.absent != "suppressed":
        return (0, 0) if options.absent == "zero" else (np.nan, np.nan)
    visible = rows[LOW][(rows[LOW] == rows[HIGH]) & (rows[LOW] > 0)].to_numpy()
    if span := reader.marks.get(SUPPRESSED) or reader.noted_range(SUPPRESSED, visible):
        return span
    raise InputError(
        f"{reader.source} does not say which counts are suppressed. Give their range with marks= "
        "(--mark Suppressed=0-9)."
    )


def _check_unexplained(rows: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    """Leaving an absent row out is right only if it is not absent for having few cases."""
    if not options.keys or not options.counts:
        return
    keys = key_columns(options)
    cell, added = (keys[:2], keys[2:]) if options.layer else (keys[:1], keys[1:])
    each = rows.groupby(cell).size()
    short = each.index[each < len(levels_in(rows, added))].unique("id")
    layers = each.groupby(level="id").size()
    gaps = (rows[0].nunique() if options.layer else 1) - layers
    settings, pruned = hides_rows(reader.notes), 0 < rows[LOW].min() <= _SMALL
    shrinks = len(short) and rows[LOW].min() <= _SMALL and _adds_the_same_people(rows, options)
    if shrinks or ((len(short) or gaps.sum() >= _FEWEST_LAYERS) and (settings or pruned)):
        fewer = short.union(layers.index[gaps > 0])
        why = "no count is 0" if pruned else "other counts are small"
        why = f"its notes say {listed(map(repr, settings))}" if settings else why
        raise InputError(
            f"{reader.source} lacks some rows of {counted(len(fewer), 'area')}: {listed(fewer)}. "
            f"Those may be the rows with few cases, since {why}. {ADVICE}"
            + _lone_levels(rows, options)
        )
    if len(short):
        reader.say(
            f"fewer rows than there are levels were added up for {counted(len(short), 'area')}: "
            f"{listed(short)}. Their absent rows count as no people and no cases. {ADVICE}"
            + _lone_levels(rows, options)
        )


def _adds_the_same_people(rows: pd.DataFrame, options: Options) -> bool:
    """Whether the rows that are added up share their size, so an absent one cannot lack people."""
    rest = [k for k, name in enumerate(options.keys) if name not in options.sum_over]
    sizes = rows.groupby(["id", *rest])[[role for role in options.sizes if role in rows]]
    return bool(options.sum_over) and bool((sizes.nunique() <= 1).all(axis=None))


def _lone_levels(rows: pd.DataFrame, options: Options) -> str:
    """A misspelt level makes every other area seem to lack a row."""
    for key, name in enumerate(options.keys):
        lone = rows[key].drop_duplicates(keep=False)
        if 0 < len(lone) <= 2 < rows["id"].nunique():
            return f" Or mend column {name!r}, where only one row has {listed(map(repr, lone))}."
    return ""
