"""Where the cells of an .xls file lie (Microsoft's MS-XLS, section 2.1.4 and chapter 2.4).

Calamine lays out every sheet as it opens the file, so the unwanted ones are packed too.
"""

import io
import struct
from collections.abc import Iterator
from pathlib import Path

from ._packing import WIDTH, Packed, Places, is_compact

_BEGIN, _END, _PASSWORD, _SHEET, _DIMENSIONS, _NUMBERS = 0x809, 0xA, 0x2F, 0x85, 0x200, 0xBD
# Formula, several numbers, rich text, shared text, number, text, truth or error, short number.
_VALUES = frozenset([0x6, _NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E])
_PAIR = struct.Struct("<HH")


def pack(file: Path) -> Packed:
    import olefile

    copy = io.BytesIO(file.read_bytes())
    storage = olefile.OleFileIO(copy, write_mode=True)
    name = next(filter(storage.exists, ("Workbook", "Book")), None)
    old = storage.openstream(name).read() if name else b""
    general, new, places = list(_records(old, 0)), bytearray(old), {}
    if any(kind == _PASSWORD for kind, _, _ in general):
        return Packed(None, {})
    starts = [struct.unpack_from("<I", old, at)[0] for kind, at, _ in general if kind == _SHEET]
    for k, start in enumerate(starts):
        if not _is_compact(old, start):
            places[k] = _pack_sheet(old, new, start)
    if not places:
        return Packed(None, {})
    storage.write_stream(name, bytes(new))
    return Packed(io.BytesIO(copy.getvalue()), places)


def _records(raw: bytes, at: int) -> Iterator[tuple[int, int, int]]:
    """The kind, place and size of a sheet's records, without those of the charts on it."""
    depth, last = 0, len(raw) - 4
    while at <= last:
        kind, size = _PAIR.unpack_from(raw, at)
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            if not (depth := depth - 1):
                return
        elif depth == 1:
            yield kind, at + 4, size
        at += 4 + size


def _count(kind: int, size: int) -> int:
    return size // 6 - 1 if kind == _NUMBERS else 1


def _is_compact(raw: bytes, start: int) -> bool:
    height = width = cells = 0
    for kind, at, size in _records(raw, start):
        if kind in _VALUES:
            (row, column), count = _PAIR.unpack_from(raw, at), _count(kind, size)
            cells += count
            if row >= height:
                height = row + 1
            if column + count > width:
                width = column + count
        elif kind == _DIMENSIONS:
            # Calamine also reserves room for the declared size, which counts formatted cells.
            rows, columns = struct.unpack_from("<4xI2xH" if size == 14 else "<2xH2xH", raw, at)
            height, width = max(height, rows), max(width, columns)
    return is_compact(height, width, cells)


def _pack_sheet(old: bytes, new: bytearray, start: int) -> Places:
    """Records keep their sizes, since the file holds their offsets."""
    places = Places()
    for kind, at, size in _records(old, start):
        if kind == _DIMENSIONS:
            new[at : at + size] = bytes(size)
        elif kind in _VALUES:
            (row, column), count = _PAIR.unpack_from(old, at), _count(kind, size)
            # A record of several numbers must stay in one row.
            while len(places) % WIDTH and len(places) % WIDTH + count > WIDTH:
                places.add(row, column)
            line, first = divmod(len(places), WIDTH)
            _PAIR.pack_into(new, at, line, first)
            if kind == _NUMBERS:
                struct.pack_into("<H", new, at + size - 2, first + count - 1)
            for k in range(count):
                places.add(row, column + k)
    return places
