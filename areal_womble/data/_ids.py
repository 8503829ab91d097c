"""Ids as text, and matching them across files."""

import unicodedata

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from .._errors import InputError
from .._messages import counted, listed, near_matches, notify

_MOST_HINTS = 10


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text, whole numbers without a decimal point; NaN where blank."""
    mixed = values.dtype.name in ("object", "category") and infer_dtype(values) != "string"
    if mixed or values.dtype.kind == "f":
        values = pd.Series([_whole(value) for value in values], values.index, dtype=object)
    text = values.astype("str").str.strip()
    return text.mask(text == "")


def _whole(value: object) -> object:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def among(ids: pd.Series | pd.Index, others: pd.Series | pd.Index) -> np.ndarray:
    """As `isin`, which for text takes a step of Python for each of the others."""
    return pd.Index(others).dropna().unique().get_indexer(ids) >= 0


def loosely(ids: pd.Series) -> pd.Series:
    """What is left of ids without case, spaces, leading zeros and a spreadsheet's habits."""
    plain = [unicodedata.normalize("NFKC", text).casefold() for text in ids]
    key = pd.Series(plain, ids.index, dtype="str")
    for pattern, replacement in (
        ("[\\s\u200b\ufeff]+", ""),
        ("[\u2018\u2019\u02bc]", "'"),
        ("[\u2010-\u2015\u2212]", "-"),
        (r"^'(\d+)$", r"\1"),
        (r"^(\d{1,3})[,'](\d{3})(?:[,'](\d{3}))?(?:[,'](\d{3}))?$", r"\1\2\3\4"),
        (r"^(\d+)[.,]0+$", r"\1"),
        (r"^0+(\d+)$", r"\1"),
    ):
        key = key.str.replace(pattern, replacement, regex=True)
    return key


def match(
    ids: pd.Series, known: pd.Index, source: str, notices: list[str], warn: bool = True
) -> np.ndarray:
    """The position in `known` of each id, or -1. Inexact matches must be unambiguous."""
    codes, distinct = pd.factorize(ids.fillna(""))
    position = known.get_indexer(distinct)
    rest = np.flatnonzero(position < 0)
    if len(rest):
        keys = pd.Series(np.arange(len(known)), loosely(known.to_series()))
        wanted = loosely(pd.Series(distinct[rest]))
        shared = keys.index.duplicated(keep=False)
        if (torn := wanted.isin(keys.index[shared])).any():
            first = int(torn.idxmax())
            raise InputError(
                f"{source}: the id {distinct[rest[first]]!r} could be any of the areas "
                f"{listed(map(repr, known[keys[wanted[first]]]))}. Write it exactly."
            )
        position[rest] = keys[~shared].reindex(wanted, fill_value=-1)
        if len(mended := rest[position[rest] >= 0]):
            examples = (f"{distinct[k]!r} as {known[position[k]]!r}" for k in mended)
            (notify if warn else list.append)(
                notices,
                f"{source}: matched {counted(len(mended), 'id')} apart from leading zeros, "
                f"decimals, case or spaces: {listed(examples, 3)}.",
            )
    return position[codes]


def locate(
    ids: pd.Series, known: pd.Index, source: str, notices: list[str] | None = None
) -> np.ndarray:
    """As `match`, but every id must be found."""
    text = as_text(ids).fillna("")
    position = match(text, known, source, [] if notices is None else notices)
    if (position < 0).any():
        unknown = with_near_matches(text[position < 0].unique().tolist(), known)
        raise InputError(f"{source}: no area has the id {unknown}.")
    return position


def _could_be(id: str, other: str) -> bool:
    """Any two codes share some digits; a typo or a recoding keeps their start or their end."""
    return id[:2] == other[:2] or id[1:] in (other[1:], other) or id == other[1:]


def with_near_matches(ids: list[str], candidates: pd.Index) -> str:
    """A list of ids for a message, each with the candidates that resemble it."""
    ordered = candidates.sort_values()

    def described(id: str) -> str:
        # Comparing with every id of a large map would take seconds.
        middle = ordered.searchsorted(id)
        close = near_matches(id, ordered[max(0, middle - 1000) : middle + 1000], 50, 0.6)
        close = [other for other in close if _could_be(id.casefold(), other.casefold())][:2]
        return f"{id!r} (near {', '.join(map(repr, close))})" if close else repr(id)

    return listed([*map(described, ids[:_MOST_HINTS]), *ids[_MOST_HINTS:]], _MOST_HINTS)
