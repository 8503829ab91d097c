"""Workbooks of each format, written from cells that may lie anywhere.

A book is a dict of sheets, and a sheet a dict of values by (row, column), both counted from 0.
"""

import struct
import zipfile
from itertools import groupby

import openpyxl
import xlwt

LAST = {"xlsx": (1048575, 16383), "xlsb": (1048575, 16383), "ods": (1048575, 16383)}
LAST["xls"] = 65535, 255


def by_row(cells):
    for row, found in groupby(sorted(cells), lambda place: place[0]):
        yield row, [(column, cells[row, column]) for _, column in found]


def xlsx(path, book):
    (new := openpyxl.Workbook()).remove(new.active)
    for name, cells in book.items():
        sheet = new.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
    new.save(path)


def xls(path, book):
    new = xlwt.Workbook()
    for name, cells in book.items():
        sheet = new.add_sheet(name)
        for place, value in cells.items():
            sheet.write(*place, value)
    new.save(path)


def ods_cell(value, repeats=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeats}"'
    if isinstance(value, str):
        return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    if value is None:
        return f"{start}/>" * (repeats > 0)
    return f'{start} office:value-type="float" office:value="{value}"/>'


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def ods(path, book, more=""):
    """`more` is further rows of each sheet, as XML."""
    xml = ""
    for name, cells in book.items():
        xml, next_row = f'{xml}<table:table table:name="{name}">', 0
        for row, values in by_row(cells):
            xml += ods_row(ods_cell(None, 16384), row - next_row) * (row > next_row)
            line, next_column, next_row = "", 0, row + 1
            for column, value in values:
                line += ods_cell(None, column - next_column) + ods_cell(value)
                next_column = column + 1
            xml += ods_row(line + ods_cell(None, 16384 - next_column))
        xml += f"{more}</table:table>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{xml}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def xlsb(path, book):
    """The fewest records of MS-XLSB that make a workbook. Each sheet claims to be one cell."""

    def record(kind, content=b""):
        numbers = ([n] if n < 128 else [n & 127 | 128, n >> 7] for n in (kind, len(content)))
        return b"".join(map(bytes, numbers)) + content

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def relations(kind, targets):
        space = "http://schemas.openxmlformats.org"
        each = (
            f'<Relationship Id="rId{k}" Target="{target}" '
            f'Type="{space}/officeDocument/2006/relationships/{kind}"/>'
            for k, target in enumerate(targets)
        )
        start = f'<Relationships xmlns="{space}/package/2006/relationships">'
        return f"{start}{''.join(each)}</Relationships>"

    parts = [f"worksheets/sheet{k}.bin" for k in range(len(book))]
    sheets = (record(156, bytes(8) + text(f"rId{k}") + text(name)) for k, name in enumerate(book))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("_rels/.rels", relations("officeDocument", ["xl/workbook.bin"]))
        archive.writestr("xl/_rels/workbook.bin.rels", relations("worksheet", parts))
        archive.writestr("xl/workbook.bin", b"".join(sheets) + record(144) + record(132))
        for part, cells in zip(parts, book.values(), strict=True):
            raw = record(129) + record(148, bytes(16)) + record(145)
            for row, values in by_row(cells):
                raw += record(0, struct.pack("<I13x", row))
                for column, value in values:
                    kind, content = (
                        (6, text(value))
                        if isinstance(value, str)
                        else (5, struct.pack("<d", value))
                    )
                    raw += record(kind, struct.pack("<I4x", column) + content)
            archive.writestr(f"xl/{part}", raw + record(146) + record(130))


def rewrite(path, change, member="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = change(members[member].decode()).encode()
    assert changed != members[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {member: changed}).items():
            archive.writestr(name, content)
