"""Where the cells of an .xlsx or .xlsm file lie (ECMA-376, part 1, section 18.3)."""

import re
import zipfile
from functools import cache
from xml.etree import ElementTree

from ._packing import Packed, Places, copy_with, in_rows, is_compact, related

_DATA = re.compile(rb"<(\w+:|)sheetData\s*>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']\$?([A-Za-z]*)\$?(\d+)["']""")
_BYTES_AT_ONCE = 2**22


def pack(archive: zipfile.ZipFile, book: str, only: str | None) -> Packed:
    parts, changed, places = related(archive, book), {}, {}
    for k, each in enumerate(ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")):
        key = next((value for name, value in each.items() if name.endswith("}id")), "")
        if only not in (None, each.get("name")) or key not in parts:
            continue
        xml = archive.read(parts[key])
        if (data := _DATA.search(xml)) and not _is_compact(xml, data[1]):
            start, end = data.end(), xml.rindex(b"</%bsheetData" % data[1])
            cells, places[k] = _cells(xml, start, end, data[1])
            rows = in_rows(cells, b"<%brow>" % data[1], b"</%brow>" % data[1])
            changed[parts[key]] = xml[:start] + rows + xml[end:]
    return Packed(copy_with(archive, changed), places)


def _is_compact(xml: bytes, prefix: bytes) -> bool:
    """A quick look, which can vouch only for a sheet whose cells all say where they are."""
    tag = rb'<%bc(?: [a-qs-z]\w*="[^"]*")* r="' % prefix
    letters, digits = re.compile(tag + rb"([A-Z]+)"), re.compile(tag + rb'[A-Z]+(\d+)"')
    height = width = placed = start = 0
    while start < len(xml):
        end = xml.find(b"<", start + _BYTES_AT_ONCE) % (len(xml) + 1)
        rows = digits.findall(xml, start, end)
        height = max(height, max(map(int, set(rows)), default=0))
        width = max([width, *map(_number, set(letters.findall(xml, start, end)))])
        placed, start = placed + len(rows), end
    unplaced = len(re.findall(rb"<%bc[\s>]" % prefix, xml)) - placed
    return not unplaced and is_compact(height, width, xml.count(b"</%bc>" % prefix))


def _cells(xml: bytes, start: int, end: int, prefix: bytes) -> tuple[list[bytes], Places]:
    """The cells with content, less their places. One without a place follows the one before."""
    tags = rb"<%b(?:row\b([^>]*)>|c\b([^>]*)(?:(?<=/)>|>(.*?)</%bc\s*>))" % (prefix, prefix)
    cells, places, row, column = [], Places(), 0, 0
    for match in re.compile(tags, re.DOTALL).finditer(xml, start, end):
        of_row, of_cell, content = match.groups()
        if of_row is not None:
            place = _PLACE.search(of_row)
            row, column = int(place[2]) if place else row + 1, 0
            continue
        line, column = row, column + 1
        if place := _PLACE.search(of_cell):
            line, column = int(place[2]), _number(place[1])
            of_cell = of_cell.replace(place[0], b"")
        if content:
            cells.append(b"<%bc%b>%b</%bc>" % (prefix, of_cell, content, prefix))
            places.add(line - 1, column - 1)
    return cells, places


@cache
def _number(letters: bytes) -> int:
    """Column A is 1."""
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters.upper())))
