"""Which kind of file a table is, and the reader for each."""

import os
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..._errors import InputError
from .. import _limits
from .._maps._files import with_index_as_columns
from ._attributes import read_map
from ._delimited import from_text, headings_found
from ._table import Table
from ._text import decoded, read_text
from ._unpacking import within_limits
from ._workbooks import chosen_part, from_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_R_SUFFIXES = (".rds", ".rda", ".rdata")
# A file with one of these holds no map.
TABLE_SUFFIXES = (
    *_TEXT_SUFFIXES,
    *_R_SUFFIXES,
    *(".gz", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dta", ".sav"),
)
_GIS_SUFFIXES = (".dbf", ".shp", ".gpkg", ".geojson", ".fgb")
# A workbook is a zip file too, and has one of these.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype"}
# Enough of a file in an archive to find its header.
_HEAD_BYTES = 400_000


def read_table(
    path: str | os.PathLike[str],
    wanted: Sequence[str],
    notices: list[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    known_words: Iterable[str] = (),
) -> Table:
    """The header is the first row with the most `wanted` names. Text stays text."""
    file = _limits.existing_file(path, _limits.MOST_TABLE_BYTES)
    suffix, magic, words = file.suffix.lower(), b"", [*wanted, *known_words]
    if file.is_dir():
        raise InputError(f"{file} is a folder, not a table.")
    if suffix in _R_SUFFIXES:
        raise InputError(f"{file} is an R file. Save its table as CSV in R, with write.csv.")
    if suffix in (".sav", ".sas7bdat"):
        raise InputError(f"{file} is an SPSS or SAS file. Export its table as CSV.")
    if suffix in _GIS_SUFFIXES:
        frame = read_map(file, None if sheet is None else str(sheet), encoding, notices)
        return Table(pd.DataFrame(frame).drop(columns="geometry", errors="ignore"), file.name)
    if file.is_file():  # A pipe can be read only once.
        with file.open("rb") as stream:
            magic = stream.read(4)
    if magic == b"PAR1" or suffix == ".dta":
        frame = _parquet(file) if magic == b"PAR1" else _stata(file)
        return Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), file.name)
    if magic == b"PK\x03\x04" and (heads := _zipped_heads(file)):
        texts = {
            name: decoded(raw, Path(name), encoding, None, words) for name, raw in heads.items()
        }
        name = chosen_part(file, {k: headings_found(v, wanted) for k, v in texts.items()}, sheet)
        source = f"{Path(name).name} in {file.name}"
        with _archive(file) as archive, archive.open(name) as member:
            text = decoded(within_limits(member, source), Path(source), encoding, notices, words)
        return from_text(text, source, separator, wanted, notices)
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return from_workbook(file, sheet, wanted, notices)
    text = read_text(file, encoding, notices, words)
    return from_text(text, file.name, separator, wanted, notices)


def _parquet(file: Path) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        count = parquet.read_metadata(file).num_rows
        _limits.check_limit(str(file), count, _limits.MOST_ROWS, "rows")
        return with_index_as_columns(pd.read_parquet(file))
    except (ArrowException, OSError) as error:
        raise InputError(f"Cannot read {file} as Parquet: {error}") from None


def _stata(file: Path) -> pd.DataFrame:
    """A labelled value is read as its label, which is what Stata shows."""
    _limits.check_limit(str(file), _stata_rows(file), _limits.MOST_ROWS, "rows")
    try:
        with warnings.catch_warnings(action="ignore"):
            return pd.read_stata(file, order_categoricals=False)
    except (ValueError, OSError, struct.error, StopIteration) as error:
        raise InputError(f"Cannot read {file} as a Stata file: {error}") from None


def _stata_rows(file: Path) -> int:
    """From the header, since pandas tells only by reading them all. 0 if it does not say."""
    with file.open("rb") as stream:
        head = stream.read(200)
    if tagged := re.search(rb"<byteorder>([LM])SF.*?<N>(.{4}|.{8})</N>", head, re.DOTALL):
        return int.from_bytes(tagged[2], "little" if tagged[1] == b"L" else "big")
    if re.match(rb"[\x68-\x73][\x01\x02]\x01", head):  # Formats 104 to 115.
        return int.from_bytes(head[6:10], "little" if head[1] == 2 else "big")
    return 0


@contextmanager
def _archive(file: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, RuntimeError, OSError) as error:
        raise InputError(f"Cannot read {file} as a workbook or a zip file: {error}.") from None


def _zipped_heads(file: Path) -> dict[str, bytes]:
    """How each text file of an archive starts, by name. A workbook has none."""
    heads = {}
    with _archive(file) as archive:
        size = sum(member.file_size for member in archive.infolist())
        _limits.check_limit(f"{file}, unpacked,", size, _limits.MOST_TABLE_BYTES, "bytes")
        if _WORKBOOK_MEMBERS & set(names := archive.namelist()):
            return {}
        for name in names:
            if name.lower().endswith(_TEXT_SUFFIXES) and not Path(name).name.startswith("."):
                with archive.open(name) as member:
                    heads[name] = _whole_characters(member.read(_HEAD_BYTES))
    if not heads:
        raise InputError(f"{file} holds no CSV or text file. Unpack it, and give the table itself.")
    return heads


def _whole_characters(head: bytes) -> bytes:
    """Cut at a line's end, unless the characters are of two or four bytes, and so are whole."""
    if len(head) < _HEAD_BYTES or b"\0" in head:
        return head
    return head[: max(head.rfind(b"\n"), head.rfind(b"\r"))]
