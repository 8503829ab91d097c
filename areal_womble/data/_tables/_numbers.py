"""Numbers as people write them, and counts that are known only as a range."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import listed, notify
from .._ids import as_text

_MISSING = ("", ".", "na", "n/a", "#n/a", "nan", "null", "none", "missing")
_MISSING_IN_WONDER = ("not available", "not applicable")
_SPACES = "[ '\u2019\xa0\u202f\u2009]"
# The minus sign, and the full-width forms that East Asian keyboards give.
_TO_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_UNITS = "^[$\u20ac\xa3]\\s*|[\\s\xa0]*[%\u20ac]$"
# Groups of three, or India's groups of two before the last three.
_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:G\d{2,3})*G\d{3})(?:D\d*)?|D\d+)(?:[eE][-+]?\d+)?"
_PATTERNS = {
    ".": _NUMBER.replace("G", ",").replace("D", r"\."),
    ",": _NUMBER.replace("G", r"\.").replace("D", ","),
}


class NumberReader:
    """Reads the columns of one table, which settle each other's decimal mark."""

    def __init__(
        self,
        frame: pd.DataFrame,
        source: str,
        separator: str | None,
        decimal: str | None,
        notices: list[str],
    ) -> None:
        self.frame, self.source, self.separator = frame, source, separator
        self.decimal, self.notices = decimal, notices
        self._proofs: set[str] | None = None

    def numbers(self, values: pd.Series, whole: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Floats, and where a cell is neither a number nor blank."""
        if values.dtype.kind in "iufb":
            numbers = values.to_numpy(float, na_value=np.nan, copy=True)
            return numbers, np.isinf(numbers)
        text, numbers = _split(values)
        mark = self.decimal or self._decimal_mark(text, str(values.name), whole)
        fits = text.str.fullmatch(_PATTERNS[mark]).to_numpy()
        plain = text[fits].str.replace("," if mark == "." else ".", "").str.replace(",", ".")
        numbers[fits] = plain.to_numpy(object).astype(float)
        return numbers, ~(fits | is_blank(text)) | np.isinf(numbers)

    def measured(self, column: str, whole: bool = False) -> np.ndarray:
        numbers, bad = self.numbers(self.frame[column], whole)
        self.refuse(bad, column, "must hold numbers")
        return numbers

    def counts(self, column: str, marks: Mapping[str, Any] | None) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each count can be; NaN where it is missing."""
        low, bad = self.numbers(self.frame[column], whole=True)
        high = low.copy()
        declared = {str(k).strip().casefold(): _declared(k, v) for k, v in (marks or {}).items()}
        if bad.any() or declared:
            text = as_text(self.frame[column]).fillna("").str.casefold()
            rows = np.flatnonzero(bad | text.isin(declared))
            for mark, where in pd.Series(rows).groupby(text.to_numpy()[rows]):
                if span := declared.get(mark) or count_range(mark):
                    low[where], high[where] = span
                    bad[where] = False
        if bad.any():
            mark = str(self.frame[column][bad].iloc[0]).strip()[:40]
            self.refuse(
                bad,
                column,
                "must hold counts",
                f" If {mark!r} hides a small count, declare its range: marks={{{mark!r}: (1, 4)}} "
                f"or --mark {mark + '=1-4'!r}. If nothing is known, use 'missing' as the range.",
            )
        self.refuse(low < 0, column, "cannot hold a negative count")
        self.refuse(np.abs(low - low.round()) > 1e-9, column, "must hold whole numbers")
        return low.round(), high.round()

    def other(self, column: str) -> pd.Series:
        """A column as numbers if all of it is numbers, else as text."""
        values = self.frame[column]
        if values.dtype.kind in "iuf":
            wide = values.dtype.kind == "f" or values.hasnans
            return pd.Series(self.numbers(values)[0], values.index) if wide else values.astype(int)
        if values.dtype.name not in ("object", "str", "string"):
            return values
        text = as_text(values)
        if text.str.fullmatch(r"0\d+|\d{16,}").any():
            return text
        bare = text.str.replace(_UNITS, "", regex=True)
        if not (is_number(bare) | is_blank(bare)).all():
            return text
        has_units = not bare.equals(text)
        numbers, bad = self.numbers(bare if has_units else values)
        if bad.any():
            return text
        if has_units:
            notify(self.notices, f"{self.source}: read {column!r} without its % or currency signs.")
        whole = bare.str.fullmatch(r"-?\d+").all()
        return pd.Series(numbers, values.index).astype(int if whole else float)

    def refuse(self, bad: np.ndarray, column: str, rule: str, advice: str = "") -> None:
        if bad.any():
            cells = self.frame[column][bad]
            shown = [f"{str(value)[:40]!r} in row {row}" for row, value in cells.head(5).items()]
            rest = f" and {len(cells) - 5:,} more" if len(cells) > 5 else ""
            raise InputError(
                f"{self.source}: column {column!r} {rule}, but has {listed(shown)}{rest}.{advice}"
            )

    def _decimal_mark(self, text: pd.Series, column: str, whole: bool) -> str:
        proofs, unsure = _evidence(text)
        if len(proofs) == 2:
            return "," if self.separator == ";" else "."
        if proofs or unsure.empty:
            return next(iter(proofs), ".")
        if self._proofs is None:
            columns = (
                _split(self.frame[c])[0] for c in self.frame if self.frame[c].dtype.kind == "O"
            )
            numeric = (c for c in columns if (is_number(c) | is_blank(c)).all())
            self._proofs = {mark for c in numeric for mark in _evidence(c)[0]}
        if len(self._proofs) == 1:
            return next(iter(self._proofs))

        # Every mark in the column is followed by three digits, as in 1.234 or 1,234.
        example = unsure.iloc[0]
        seen, unseen = (".", ",") if "." in example else (",", ".")
        throughout = len(unsure) == is_number(text).sum()
        if seen == "." and self.separator in (",", None) and (throughout or not whole):
            return "."
        if whole:
            mark = seen if throughout and unsure.str.endswith("000").all() else unseen
        elif self.separator == ",":
            mark = "."
        elif throughout and (seen == "." or self.separator == ";"):
            mark = seen
        else:
            raise InputError(
                f"{self.source}: in column {column!r}, row {unsure.index[0]}, {example!r} could "
                "have decimals or thousands. Give the decimal mark: decimal= (--decimal)."
            )
        value = float(example.replace(seen, "." if mark == seen else ""))
        notify(
            self.notices,
            f"{self.source}: in column {column!r}, {example!r} was read as {value:g}. "
            "If that is wrong, give the decimal mark: decimal= (--decimal).",
        )
        return mark


def _split(values: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """The cells that are text, tidied, and those that a spreadsheet already holds as numbers."""
    numbers = np.full(len(values), np.nan)
    values = values.astype(object) if values.dtype.name == "category" else values
    if pd.api.types.infer_dtype(values) != "string":
        typed = np.array([pd.api.types.is_number(v) for v in values], dtype=bool)
        numbers[typed] = values[typed].astype(float)
        values = values.astype(object).mask(typed)
    return _tidy(values), numbers


def _tidy(values: pd.Series) -> pd.Series:
    text = values.astype("str").fillna("").str.strip()
    if not text.str.isascii().all():
        text = text.str.translate(_TO_ASCII)
    text = text.str.replace(r"^(?:\((\d[\d.,]*)\)|(\d[\d.,]*)-)$", r"-\1\2", regex=True)
    text = text.str.replace(r"""^(?:="(.*)"|'(.*))$""", r"\1\2", regex=True)
    grouped = text.str.fullmatch(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?")
    return text.mask(grouped, text.str.replace(_SPACES, "", regex=True)) if grouped.any() else text


def _evidence(text: pd.Series) -> tuple[set[str], pd.Series]:
    """The decimal marks that some cell proves, and the cells that could be read both ways."""
    marked = text[text.str.contains("[.,]")]
    point, comma = (marked.str.fullmatch(_PATTERNS[mark]) for mark in ".,")
    proofs = {".": (point & ~comma).any(), ",": (comma & ~point).any()}
    return {mark for mark, proved in proofs.items() if proved}, marked[point & comma]


def is_number(values: pd.Series) -> np.ndarray:
    if values.dtype.kind in "iufb":
        return values.notna().to_numpy()
    return _tidy(values).str.fullmatch(f"(?:{'|'.join(_PATTERNS.values())})").to_numpy()


def is_blank(text: pd.Series) -> np.ndarray:
    return text.fillna("").str.lower().isin(_MISSING + _MISSING_IN_WONDER).to_numpy()


def count_range(mark: str) -> tuple[float, float] | None:
    """The counts that a mark such as "<5" or "1-9" allows."""
    mark = "".join(mark.split()).casefold()
    if mark == "suppressed":
        return 0, 9
    if below := re.fullmatch("(<=|\u2264|<)([1-9][0-9]*)", mark):
        return 0, int(below[2]) - (below[1] == "<")
    if between := re.fullmatch("([0-9]+)(?:[-\u2013\u2014]|to)([0-9]+)", mark):
        low, high = int(between[1]), int(between[2])
        return (low, high) if low <= high else None
    return None


def _declared(mark: object, meaning: Any) -> tuple[float, float]:
    if meaning is None or meaning == "missing":
        return np.nan, np.nan
    text = "-".join(map(str, meaning)) if isinstance(meaning, tuple | list) else str(meaning)
    if span := count_range(f"{text}-{text}" if text.isdigit() else text):
        return span
    raise InputError(
        f"marks: {mark!r} must stand for a range of counts such as 1-4, or for 'missing', "
        f"not {meaning!r}."
    )
