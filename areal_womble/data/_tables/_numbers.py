"""Numbers as people write them, and counts that are known only as a range."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._ids import as_text
from .._options import Options
from ._marks import (
    SUPPRESSED,
    USUAL_RANGE,
    Range,
    count_range,
    declared_marks,
    is_sentinel,
    ranges_in_notes,
)
from ._table import Table

_MISSING = ("", ".", ":", "na", "n/a", "#n/a", "nan", "null", "none", "missing")
_MISSING_IN_WONDER = ("not available", "not applicable")
_SPACES = "[ '\u2019\xa0\u202f\u2009]"
# The minus sign, and the full-width forms that East Asian keyboards give.
_TO_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
_UNITS = "^[$\u20ac\xa3]\\s*|[\\s\xa0]*[%\u20ac]$"
# Groups of three, or India's groups of two before the last three.
_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:G\d{2,3})*G\d{3})(?:D\d*)?|D\d+)(?:[eE][-+]?\d+)?"
# Eurostat's letters, as in "41 p" or ": c", and signs that point to a footnote. "41 k" is neither.
_FLAGGED = (
    "(:|[-+]?\\d[\\d.,]*(?: \\d{3})*)"
    "(?: [bcdefnprsuzE]{1,3}| ?[*\u2020\u2021]+| ?\\([a-zA-Z]\\)| ?\\[[a-z]\\])"
)
_PATTERNS = {
    ".": _NUMBER.replace("G", ",").replace("D", r"\."),
    ",": _NUMBER.replace("G", r"\.").replace("D", ","),
}


class NumberReader:
    """Reads the columns of one table, which settle each other's decimal mark.

    With None for `notices` it says nothing.
    """

    def __init__(self, table: Table, options: Options, notices: list[str] | None) -> None:
        self.frame, self.source, self.separator = table.frame, table.source, table.separator
        self.notes, self.decimal, self.notices = table.notes, options.decimal, notices
        self.marks = declared_marks(options.marks)
        self._proofs: set[str] | None = None

    def say(self, text: str) -> None:
        if self.notices is not None:
            notify(self.notices, f"{self.source}: {text}")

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
        numbers, bad = self.numbers(self._unflagged(self._unmarked(column)), whole)
        mark = str(self.frame[column][bad].iloc[0]).strip()[:40] if bad.any() else ""
        self.refuse(bad, column, "must hold numbers", _if_missing(mark))
        return numbers

    def refuse_sentinels(self, numbers: np.ndarray, column: str) -> None:
        if (codes := is_sentinel(numbers)).any():
            advice = _if_missing(np.format_float_positional(numbers[codes][0], trim="-"))
            self.refuse(codes, column, "must hold measurements", advice)

    def ranges(self, column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The least and the most that each count can be, and where a cell is not understood.

        A missing count has NaN for both. Only declared marks and written ranges are understood.
        """
        values = self.frame[column]
        declared = self._declared(values)
        low, bad = self.numbers(self._unflagged(_without(values, declared >= 0)), whole=True)
        high = low.copy()
        for number, span in enumerate(self.marks.values()):
            low[declared == number], high[declared == number] = span
        for mark, rows in self._marks_at(column, bad):
            if written := count_range(mark):
                (low[rows], high[rows]), bad[rows] = written, False
        return low, high, bad

    def counts(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        """As `ranges`, with the marks that the file's notes explain. Any other is refused."""
        low, high, bad = self.ranges(column)
        visible = low[(low == high) & (low > 0)]
        for mark, rows in self._marks_at(column, bad):
            if span := self.noted_range(mark, visible):
                (low[rows], high[rows]), bad[rows] = span, False
            elif mark == SUPPRESSED and not ranges_in_notes(mark, self.notes):
                (low[rows], high[rows]), bad[rows] = USUAL_RANGE, False
                self.say(
                    f"'Suppressed' in {column!r} is taken as 0 to 9, since no note gives its "
                    "range. If it hides other counts, give marks= (--mark Suppressed=0-15)."
                )
        if bad.any():
            mark = str(self.frame[column][bad].iloc[0]).strip()[:40]
            self.refuse(
                bad,
                column,
                "must hold counts",
                f" Say what {mark!r} stands for: a range (--mark {mark + '=1-4'!r}), no cases "
                f"(--mark {mark + '=0'!r}), or nothing known (--mark {mark + '=missing'!r}). "
                f"In Python, the first is marks={{{mark!r}: (1, 4)}}.",
            )
        code = f"{low[low < 0][0]:.0f}" if (low < 0).any() else ""
        self.refuse(low < 0, column, "cannot hold a negative count", _if_missing(code))
        self.refuse(np.abs(low - low.round()) > 1e-9, column, "must hold whole numbers")
        return low.round(), high.round()

    def noted_range(self, mark: str, visible: np.ndarray) -> Range | None:
        """The one range that the notes give to a mark, unless the table shows counts within it."""
        found = ranges_in_notes(mark, self.notes)
        span = found.pop() if len(found) == 1 else None
        if span is None or ((span[0] <= visible) & (visible <= span[1])).any():
            return None
        if mark != SUPPRESSED or span != USUAL_RANGE:
            self.say(f"{mark!r} is taken as {span[0]} to {span[1]}, as the file's notes say.")
        return span

    def _marks_at(self, column: str, rows: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """Each text among these cells, in lower case, with its positions."""
        text = as_text(self.frame[column][rows]).str.casefold().to_numpy()
        return [
            (str(mark), x.to_numpy()) for mark, x in pd.Series(np.flatnonzero(rows)).groupby(text)
        ]

    def _declared(self, values: pd.Series) -> np.ndarray:
        """For each cell, the position of its mark among the declared ones, or -1."""
        if not self.marks:
            return np.full(len(values), -1)
        text = as_text(values).fillna("").str.casefold()
        marks = pd.Index(list(self.marks))
        found = marks.get_indexer(text)
        tidy = _tidy(text).str.replace(r"(?<=\d)[.,]0{1,2}$|,(?=\d{3})", "", regex=True)
        return np.where(found < 0, marks.get_indexer(tidy), found)

    def _unmarked(self, column: str) -> pd.Series:
        """A column other than the counts. A mark there is its one value, or else blank."""
        values = self.frame[column]
        declared = self._declared(values)
        for number, (mark, (low, high)) in enumerate(self.marks.items()):
            # That a count of 0 hides 0 to 4 says nothing of another column's zeros.
            if (rows := declared == number).any() and (np.isnan(low) or not mark[:1].isdigit()):
                values = values.astype(object).mask(rows, f"{low:.0f}" if low == high else "")
        return values

    def _unflagged(self, values: pd.Series) -> pd.Series:
        """Without the flags and footnote signs that follow numbers."""
        if values.dtype.kind != "O":
            return values
        text = values.astype("str").fillna("").str.strip()
        if not (flagged := text.str.fullmatch(_FLAGGED).to_numpy()).any():
            return values
        self.say(
            f"read {counted(flagged.sum(), 'value')} of {values.name!r} without the flag after it, "
            f"such as {text[flagged].iloc[0]!r}, in rows {listed(values.index[flagged])}."
        )
        bare = text.str.replace(f"^{_FLAGGED}$", r"\1", regex=True)
        return values.astype(object).mask(flagged, bare.to_numpy(object))

    def other(self, column: str) -> pd.Series:
        """A column as numbers if all of it is numbers, else as text."""
        values = self._unmarked(column)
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
            self.say(f"read {column!r} without its % or currency signs.")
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
        self.say(
            f"in column {column!r}, {example!r} was read as {value:g}. "
            "If that is wrong, give the decimal mark: decimal= (--decimal)."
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


def _without(values: pd.Series, rows: np.ndarray) -> pd.Series:
    return values.astype(object).mask(rows, "") if rows.any() else values


def _if_missing(mark: str) -> str:
    return f" If that stands for a blank, give marks= (--mark={mark + '=missing'!r})."
