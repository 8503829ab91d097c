"""Where the cells of an .xlsb file lie (Microsoft's MS-XLSB, section 2.1.4 and chapter 2.4)."""

import struct
import zipfile
from collections.abc import Iterator

from ._packing import WIDTH, Packed, Places, copy_with, is_compact, related

_ROW, _LAST_VALUE, _RICH_TEXT, _BEGIN_DATA, _END_DATA, _SHEET = 0, 11, 62, 145, 146, 156
_VALUES = frozenset([*range(2, _LAST_VALUE + 1), _RICH_TEXT])
_NO_RELATION = 0xFFFFFFFF
_NUMBER = struct.Struct("<I")


def pack(archive: zipfile.ZipFile, book: str, only: str | None) -> Packed:
    parts, changed, places = related(archive, book), {}, {}
    for k, (key, name) in enumerate(_sheets(archive.read(book))):
        if only in (None, name) and key in parts:
            raw = archive.read(parts[key])
            if not _is_compact(raw):
                changed[parts[key]], places[k] = _packed(raw)
    return Packed(copy_with(archive, changed), places)


def _records(raw: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Each record's kind, and where it starts, where its content does, and where it ends."""
    end, total = 0, len(raw)
    while end < total:
        start = end
        kind, size, at = raw[start], raw[start + 1], start + 2
        if (kind | size) & 128:
            kind, at = _varying(raw, start)
            size, at = _varying(raw, at)
        end = at + size
        yield kind, start, at, end


def _varying(raw: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and where it ends."""
    number = 0
    for k in range(4):
        number |= (raw[at + k] & 127) << 7 * k
        if raw[at + k] < 128:
            break
    return number, at + k + 1


def _sheets(raw: bytes) -> Iterator[tuple[str, str]]:
    for kind, _, at, end in _records(raw):
        if kind == _SHEET and (length := _NUMBER.unpack_from(raw, at + 8)[0]) != _NO_RELATION:
            middle = at + 12 + 2 * length
            yield (
                raw[at + 12 : middle].decode("utf-16-le"),
                raw[middle + 4 : end].decode("utf-16-le"),
            )


def _is_compact(raw: bytes) -> bool:
    """The size that a sheet declares is not taken on trust."""
    row, cells, rows, columns = b"", 0, set(), set()
    for kind, _, at, _ in _records(raw):
        if kind in _VALUES:
            cells += 1
            rows.add(row)
            columns.add(raw[at : at + 4])
        elif kind == _ROW:
            row = raw[at : at + 4]
    height, width = (
        1 + max((int.from_bytes(each, "little") for each in seen), default=0)
        for seen in (rows, columns)
    )
    return is_compact(height, width, cells)


def _packed(raw: bytes) -> tuple[bytes, Places]:
    new, places, row, inside = bytearray(), Places(), 0, False
    for kind, start, at, end in _records(raw):
        if not inside or kind == _END_DATA:
            new += raw[start:end]
            inside = kind == _BEGIN_DATA
        elif kind == _ROW:
            (row,) = _NUMBER.unpack_from(raw, at)
        elif kind in _VALUES:
            line, column = divmod(len(places), WIDTH)
            if not column:
                new += struct.pack("<BBI13x", _ROW, 17, line)
            new += raw[start:at] + _NUMBER.pack(column) + raw[at + 4 : end]
            places.add(row, *_NUMBER.unpack_from(raw, at))
    return bytes(new), places
