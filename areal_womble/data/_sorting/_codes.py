"""A table's ids to the map's, where they are recoded, wrapped in other text, or a digit apart."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import among, as_text, locate, match

_APART = r"[\s:;,|()\[\]]"
_SHORTEST_CHECKED = 5


def plain_ids(column: pd.Series, known: pd.Index | None) -> pd.Series:
    """As text, without the formula or the power of ten in which a spreadsheet may write a code."""
    ids = as_text(column)
    unwrapped = ids.str.replace(r'^="(.*)"$', r"\1", regex=True)
    if (powers := ids.str.fullmatch(r"\d[.,]\d+[eE]\+\d+")).any():
        # 3.7001E+04 still has all its digits, and 3.6005E+10 has lost some.
        parts = ids[powers].str.extract(r"(\d)[.,](\d+)[eE]\+(\d+)")
        exact = parts[1].str.len() == parts[2].astype(int)
        unwrapped[powers.to_numpy()] = (parts[0] + parts[1]).where(exact, ids[powers].array).array
    plain = known is None or unwrapped.equals(ids)
    return unwrapped if plain else ids.where(among(ids, known), unwrapped)


def positions(ids: pd.Series, known: pd.Index, source: str, notices: list[str]) -> np.ndarray:
    """As `match`. If most ids fail, they get the one other reading under which most succeed."""
    position = match(ids, known, source, notices)
    codes, distinct = pd.factorize(ids.fillna(""))
    best = np.unique(position[position >= 0]).size
    needed, chosen = min(len(distinct), len(known)) / 2, None
    for how, found in _readings(pd.Series(distinct), known) if best < needed else ():
        # Two ids on one area would be parts of it, or a coincidence.
        hits = found[found >= 0]
        if hits.size == np.unique(hits).size and hits.size > best and hits.size >= needed:
            best, chosen = hits.size, (how, found)
    if chosen is None:
        return position
    how, found = chosen
    examples = (f"{distinct[k]!r} as {known[found[k]]!r}" for k in np.flatnonzero(found >= 0))
    notify(notices, f"{source}: matched {counted(best, 'id')} {how}: {listed(examples, 3)}.")
    return np.where(position < 0, found[codes], position)


def recoded(
    ids: pd.Series, recode: Mapping[Any, Any] | None, known: pd.Index | None
) -> tuple[pd.Series, list[str]]:
    """Each row's new id, or NaN if it keeps its own; and the old ids that no row has."""
    new = pd.Series(np.nan, ids.index, dtype="str")
    if not recode:
        return new, []
    old, target = (
        as_text(pd.Series(list(part), dtype=object)) for part in (recode, recode.values())
    )
    if old.isna().any() or target.isna().any():
        raise InputError("recode= (--recode OLD=NEW) needs an id on each side.")
    if known is not None:
        target = pd.Series(known[locate(target, known, "recode")])
    found = np.full(len(ids), -1)
    for form in (ids, *(codes for _, codes in _codes_within(ids))):
        found = np.where(found < 0, match(form, pd.Index(old), "recode", [], warn=False), found)
    new[found >= 0] = target.to_numpy()[found[found >= 0]]
    return new, old.drop(np.unique(found[found >= 0])).tolist()


def _readings(ids: pd.Series, known: pd.Index) -> Iterator[tuple[str, np.ndarray]]:
    """Other ways to match, each with the position in `known` that it gives each id."""
    theirs = known.to_series()
    pairs = [("", ids, theirs), *((how, codes, theirs) for how, codes in _codes_within(ids))]
    pairs += [(f"{how} on the map", ids, codes) for how, codes in _codes_within(theirs)]
    for how, ours, maps in pairs:
        # Leading zeros count, unless one side has lost them all.
        if ours.str.startswith("0").any() != maps.str.startswith("0").any():
            yield how, _found(ours.str.lstrip("0"), maps.str.lstrip("0"))
        yield how, _found(ours, maps)
        checked = f"{how} and apart from a check digit".removeprefix(" and ")
        yield checked, _found(ours, _unchecked(maps))
        yield checked, _found(_unchecked(ours), maps)


def _codes_within(ids: pd.Series) -> Iterator[tuple[str, pd.Series]]:
    parts = ids.str.extract(r"^(.*[A-Za-z_/:=-])(\d+)$")
    if len(prefixes := parts[0].mode()):
        # Another prefix is another kind of area, or another country's.
        yield f"without the prefix {prefixes[0]!r}", parts[1].where(parts[0] == prefixes[0])
    code = r"([\w.]*\d[\w.]*)"
    yield "by the code before the name", ids.str.extract(rf"^[(\[]?{code}(?:{_APART}|-[^\W\d])")[0]
    yield "by the code after the name", ids.str.extract(rf"(?:{_APART}|[^\W\d]-){code}[)\]]?$")[0]


def _unchecked(codes: pd.Series) -> pd.Series:
    return codes.str.extract(rf"^(\d{{{_SHORTEST_CHECKED},}})-?\d$")[0]


def _found(ours: pd.Series, theirs: pd.Series) -> np.ndarray:
    """Exact matches, to codes that only one area has."""
    usable = (theirs.notna() & ~theirs.duplicated(keep=False)).to_numpy()
    position = pd.Series(np.flatnonzero(usable), theirs[usable].to_numpy(object))
    return position.reindex(ours.to_numpy(object), fill_value=-1).to_numpy()
