"""Bytes to text, whatever wrote them."""

import codecs
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..._errors import DataNotice, InputError
from ..._messages import counted, notify
from ._unpacking import read_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp1254", "cp1253", "cp1257")
_CODE_PAGES_ASIAN = ("cp932", "gb18030", "cp949", "cp950")


def read_text(
    file: Path, encoding: str | None, notices: list[str], known_words: Iterable[str] = ()
) -> str:
    """The file's text with plain newlines. `known_words` help to tell code pages apart."""
    return decoded(read_bytes(file), file, encoding, notices, known_words)


def decoded(
    raw: bytes,
    file: Path,
    encoding: str | None,
    notices: list[str] | None,
    known_words: Iterable[str],
) -> str:
    """As `read_text`. With None for `notices`, it is only a look, and nothing is said."""
    if notices is None:
        with warnings.catch_warnings(action="ignore", category=DataNotice), suppress(InputError):
            return decoded(raw, file, encoding, [], known_words)
        return ""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if not (marked or encoding) and raw[:2000].count(0) > len(raw[:2000]) / 5:
        marked = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    require_known(marked or encoding)
    try:
        text = raw.decode(marked or encoding or "utf-8")
    except UnicodeError as error:
        if marked or encoding:
            raise InputError(f"{file} is not {marked or encoding} text: {error}.") from None
        text = _legacy(raw, file, known_words, notices)
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{file} is not a text file.")
    return re.sub("\r+\n?", "\n", text)


def _legacy(raw: bytes, file: Path, known_words: Iterable[str], notices: list[str]) -> str:
    if b"\0" in raw.rstrip(b"\0"):
        raise InputError(f"{file} is not a text file.")
    mostly = raw.decode(errors="replace")
    broken = mostly.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", mostly)) > 4 * broken:
        line = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        notify(
            notices,
            f"{file.name} is UTF-8 but for {counted(broken, 'character')}, first in row {line}, "
            "shown as \ufffd.",
        )
        return mostly
    name = code_page([line for line in raw.splitlines() if not line.isascii()], known_words)
    text = raw.decode(name, errors="replace")
    notice_guess(file.name, name, text, notices)
    return text


def code_page(lines: list[bytes], known_words: Iterable[str], preferred: str | None = None) -> str:
    """The one under which most known words appear; or else `preferred`, or the likeliest."""
    sample = b"\n".join(lines[:500])
    words = [word for word in known_words if not word.isascii()][:2000]
    readings = {}
    for name in filter(None, (preferred, *_CODE_PAGES, *_CODE_PAGES_ASIAN)):
        with suppress(UnicodeError):
            readings[name] = sample.decode(name)
    hits = {name: sum(word in text for word in words) for name, text in readings.items()}
    name = max(hits, key=lambda page: hits[page])
    return name if hits[name] or name == preferred else _likeliest(sample, readings)


def notice_guess(source: str, name: str, text: str, notices: list[str]) -> None:
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    notify(
        notices,
        f"{source} is not UTF-8 and was read as {name}, which gives "
        f"{example[0] if example else ''!r}. If that is wrong, give encoding= (--encoding).",
    )


def require_known(encoding: str | None) -> None:
    try:
        b"a".decode(encoding or "utf-8", errors="ignore")
    except LookupError:
        raise InputError(f"encoding: {encoding!r} is not known. Try utf-8 or cp1252.") from None


def _likeliest(sample: bytes, readings: dict[str, str]) -> str:
    # Statistical detection is poor on a few accented names, and good on other scripts.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return min(readings, key=lambda name: _oddities(readings[name], name))
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))


def _oddities(text: str, name: str) -> float:
    """How often a reading puts symbols, capitals or another script inside words."""
    odd = 0
    for before, char, after in re.findall(r"(?=([A-Za-z])([^\x00-\x7f])(.?))", text):
        usual = (char.isalpha() and char < "\u0180") or char in "\u2019\xa0\xb2"
        usual = usual or (char == "\u2013" and not after.islower())
        odd += not usual or (char.isupper() and (before.islower() or after.islower()))
    return odd + len(text) * (name in _CODE_PAGES_ASIAN)
