"""The text of a map's columns, where its file names no code page."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .._maps._files import MapFile, open_map
from ._text import code_page, notice_guess, require_known


def accented(frame: pd.DataFrame, most: int | None = 1000) -> list[str]:
    """Names that show how another file, in an unknown code page, should read."""
    columns = (column.dropna() for _, column in frame.select_dtypes("str").items())
    cells = [word for each in columns for word in each[~each.str.isascii()].unique()[:most]]
    return cells + [name for name in frame if isinstance(name, str) and not name.isascii()]


def needs_code_page(map: MapFile) -> bool:
    return map.undecoded and not all(_is_utf8(word) for word in accented(map.frame, None))


def _is_utf8(word: str) -> bool:
    """dBase cuts text at the width of its field, which may be inside the last character."""
    raw = word.encode("latin-1")
    text = raw.decode(errors="replace")
    return "\ufffd" not in text or ("\ufffd" not in text[:-1] and not text[:-1].isascii())


def read_map(
    file: Path, map_layer: str | None, encoding: str | None, notices: list[str], id: str = ""
) -> pd.DataFrame:
    """A map that has no table beside it."""
    map = open_map(file, map_layer, id, encoding, notices)
    return decoded_map(map, file.name, encoding, (), notices)


def decoded_map(
    map: MapFile, source: str, encoding: str | None, words: Iterable[str], notices: list[str] | None
) -> pd.DataFrame:
    """`words` are known from the table. With None for `notices`, nothing is said."""
    require_known(encoding)
    if not map.undecoded:
        return map.frame
    page = "utf-8"
    if needs_code_page(map):
        lines = [text.encode("latin-1") for text in accented(map.frame)]
        page = code_page(lines, words, encoding)
        if page != encoding and notices is not None:
            notice_guess(source, page, lines[0].decode(page, errors="replace"), notices)

    def decoded(text: str) -> str:
        return text.encode("latin-1").decode(page, errors="replace")

    frame = map.frame.rename(columns=decoded)
    for name, column in frame.select_dtypes("str").items():
        if not column.dropna().str.isascii().all():
            frame[name] = column.map(decoded, na_action="ignore").astype("str")
    return frame
