"""A workbook of any format, opened so that no sheet costs more than its cells."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from struct import error as StructError
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError
from zlib import error as ZlibError

from ...._errors import InputError
from . import _ods, _xls, _xlsb, _xlsx
from ._packing import Block, Packed, Places, member, related

# The first and last cell of a range, each as a row and a column.
Merged = list[tuple[tuple[int, int], tuple[int, int]]]
_DAMAGE = (OSError, ValueError, LookupError, ParseError, StructError, ZlibError, zipfile.BadZipFile)


class Sheet(NamedTuple):
    """`grid` starts at A1, unless it is packed. Then `places` says where its cells belong."""

    grid: list[list[Any]]
    places: Places | None
    merged: Merged

    def blocks(self) -> Iterator[Block]:
        assert self.places is not None
        return self.places.blocks(self.grid)


class Book:
    def __init__(self, reader: Any, places: dict[int, Places]) -> None:
        self._reader, self._places = reader, places
        kinds = {each.name: str(each.typ) for each in reader.sheets_metadata}
        self.names: list[str] = [name for name in kinds if kinds[name].endswith("WorkSheet")]

    def sheet(self, name: str) -> Sheet:
        sheet = self._reader.get_sheet_by_name(name)
        places = self._places.get(self._reader.sheet_names.index(name))
        return Sheet(sheet.to_python(skip_empty_area=False), places, sheet.merged_cell_ranges or [])


@contextmanager
def open_book(file: Path, only: str | None) -> Iterator[Book]:
    """With `only`, no other sheet may be read."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        copy, places = _packed(file, only)
        # As a stream, the workbook is known by its content and not by its name.
        with copy or file.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as reader:
            yield Book(reader, places)
    except InputError:
        raise
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(f"Cannot read {file} as an Excel workbook: {error}.") from None


def _packed(file: Path, only: str | None) -> Packed:
    with file.open("rb") as stream:
        if stream.read(2) != b"PK":
            return _xls.pack(file)
    with zipfile.ZipFile(file) as archive:
        if "content.xml" in archive.namelist():
            return _ods.pack(archive)
        usual = (member(archive, f"xl/workbook.{ending}") for ending in ("xml", "bin"))
        book = next(filter(None, [*related(archive, "", "/officeDocument").values(), *usual]), None)
        if book is None:
            raise ValueError("it holds no sheets")
        return (_xlsb if book.endswith(".bin") else _xlsx).pack(archive, book, only)
