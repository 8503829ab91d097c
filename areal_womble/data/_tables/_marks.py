"""What stands in a cell in place of a number: ranges, codes for a blank, and the notes on them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..._errors import InputError

Range = tuple[float, float]

SUPPRESSED = "suppressed"
# The rule of the CDC's mortality files, from which the bare word most often comes.
USUAL_RANGE = (0, 9)

_COUNTING = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen twenty"
)
_DIGITS = {word: str(number) for number, word in enumerate(_COUNTING.split())}
# A small whole number that is no year, age, share or part of a larger number.
_N = r"(?<![\d.,])(\d{1,2})(?![\d%]|[.,]\d|, ?\d{3}| ?%| (?:years?|per|ans|a[nñ]os|jahre)\b)"
_BELOW = (
    r"<|\b(?:(?:fewer|less|lower|smaller) than|below|under|moins de|inf[ée]rieure?s? [àa]|menos de"
    r"|menor(?:es)? (?:de|que|a)|inferior(?:es|e|i)? a|weniger als|kleiner als|unter|meno di"
    r"|minder dan|kleiner dan|f[äæ]rre [äe]nd?|mindre [äe]nn?d?)"
)
# Each pattern, and by how much its last number lies beyond the range.
# Earlier ones hide their text from later ones.
_PHRASES = (
    (rf"(?:<=|\u2264|(?:less|fewer) than or equal to|at most|up to|no more than) ?{_N}", 0),
    (rf"{_N} (?:\w+ )?or (?:fewer|less|under|below)", 0),
    (rf"(?:{_BELOW}) ?{_N}", 1),
    (rf"(?:between|entre|zwischen|tra|tussen) {_N} (?:and|et|y|e|und|en) {_N}", 0),
    (rf"{_N} ?(?:[-\u2013\u2014]|to|through|bis|[àa]) ?{_N}", 0),
)
_SENTENCE_END = r"(?<=[.;])\s+"
_ON_SUPPRESSION = re.compile(r"suppress|withheld|masked|censored|not (?:shown|reported|displayed)")
_OF_RATES = re.compile(r"\b(?:rates?|ratios?|percent\w*|trends?)\b")
_OF_COUNTS = re.compile(r"\b(?:counts?|data|figures?|numbers?|statistics|cells?|cases|deaths)\b")
_OF_OTHERS = re.compile(rf"\b(?:aged?|ages|populations?)\b[a-z ]{{0,25}}?(?:{_BELOW})? ?\d[\d,-]*")
_NEGATIVE_CODE = re.compile(r"-(?:(\d)\1{2,}\d?|99|9|1)(?:\.9+)?")
_POSITIVE_CODE = re.compile(r"(?:99+|888+|777+|999+[78])(?:\.9+)?")
_FAR = 5


def count_range(mark: str) -> Range | None:
    """The counts that a cell such as "<5", "1-9" or "3 or fewer" allows."""
    mark = _plain(mark)
    for pattern, beyond in _PHRASES:
        if found := re.fullmatch(pattern.replace(_N, r"(\d+)") + "(?: cases| deaths)?", mark):
            return _range_of(found, beyond)
    return None


def declared_marks(marks: Mapping[str, Any] | None) -> dict[str, Range]:
    """A user's marks, in lower case. A missing value has the range NaN to NaN."""
    return {str(mark).strip().casefold(): _meaning(mark, x) for mark, x in (marks or {}).items()}


def ranges_in_notes(mark: str, notes: Iterable[str]) -> set[Range | None]:
    """The ranges that a file's notes give to a mark. None stands for a limit that is unclear."""
    lines = [_plain(line) for note in notes for line in note.splitlines()]
    if mark == SUPPRESSED:
        # A sentence may run over several lines, but a setting such as "Show Totals: True" does not.
        text = " ".join(re.sub(r"^([^:]{1,30}:.{0,25}\w|-+)$", r"\1.", line) for line in lines)
        sentences = re.split(_SENTENCE_END, text)
        sentences = [each for each in sentences if _ON_SUPPRESSION.search(each)]
    else:
        # A footnote starts with its mark. A letter also needs a sign after it, as it may be a word.
        after = r"\s*[=:]" if mark[-1].isalnum() else rf"(?!{re.escape(mark[-1])})"
        start = re.compile(rf"(?:^|^notes?: ?|[.;] )[(\['\"]?{re.escape(mark)}[)\]'\"]?{after}(.*)")
        texts = [found[1] for line in lines if (found := start.search(line))]
        sentences = [x for text in texts for x in re.split(_SENTENCE_END, text.split(" *")[0])]
    return {span for sentence in sentences for span in _ranges_in(sentence)}


def hides_rows(notes: Iterable[str]) -> list[str]:
    """The settings with which CDC WONDER leaves out the rows of small counts."""
    return [note for note in notes if re.fullmatch(r"Show (Zero Values|Suppressed): False", note)]


def is_sentinel(values: np.ndarray) -> np.ndarray:
    """Where a number is a code for a blank: it looks like -999 or 9999, and not like the rest."""
    distinct = np.unique(values[np.isfinite(values)])
    # Such codes are at the ends, and a file may have several.
    ends = np.unique(np.r_[distinct[:6], distinct[-3:]])
    texts = (np.format_float_positional(end, trim="-") for end in ends)
    codes = ends[[bool(_NEGATIVE_CODE.fullmatch(x) or _POSITIVE_CODE.fullmatch(x)) for x in texts]]
    rest = np.setdiff1d(distinct, codes)
    if rest.size < 2:
        return np.zeros(values.shape, bool)
    far = np.maximum(rest[0] - codes, codes - rest[-1]) > _FAR * np.ptp(rest)
    # -1 and -9 are ordinary values too, so they count only beside many that are above zero.
    lone = (codes < 0) & np.where(codes > -10, rest[0] > 0 and rest.size > 4, rest[0] >= 0)
    return np.isin(values, codes[lone | (far & (np.abs(codes) > 10))])


def _plain(text: str) -> str:
    text = " ".join(text.casefold().split())
    return re.sub(r"[a-z]+", lambda word: _DIGITS.get(word[0], word[0]), text)


def _ranges_in(sentence: str) -> set[Range | None]:
    subject = _ON_SUPPRESSION.split(sentence)[0]
    if _OF_RATES.search(subject) and not _OF_COUNTS.search(subject):
        return set()
    sentence = re.sub(r"^\d+\. ", "", _OF_OTHERS.sub("", sentence))
    ranges: set[Range | None] = set()
    for pattern, beyond in _PHRASES:
        ranges |= {_range_of(found, beyond) for found in re.finditer(pattern, sentence)}
        sentence = re.sub(pattern, " ", sentence)
    return ranges or ({None} if re.search(_N, sentence) else set())


def _range_of(found: re.Match[str], beyond: int) -> Range | None:
    low, high = [0, *map(int, found.groups())][-2:]
    return (low, high - beyond) if low <= high - beyond else None


def _meaning(mark: object, meaning: Any) -> Range:
    if meaning is None or meaning == "missing":
        return math.nan, math.nan
    text = "-".join(map(str, meaning)) if isinstance(meaning, tuple | list) else str(meaning)
    if text.casefold() == SUPPRESSED:
        return USUAL_RANGE
    if span := count_range(f"{text}-{text}" if text.isdigit() else text):
        return span
    raise InputError(
        f"marks: {mark!r} must stand for a range of counts such as 1-4, or for 'missing', "
        f"not {meaning!r}."
    )
