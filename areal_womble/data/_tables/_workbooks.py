"""Excel and OpenDocument workbooks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..._errors import InputError
from ..._messages import listed
from ._framing import HEADER_WITHIN, Rows, find_header, framed
from ._table import Table


def from_workbook(
    file: Path, sheet: str | int | None, wanted: Sequence[str], notices: list[str]
) -> Table:
    """A cell that is merged over several rows holds for each of them."""
    from python_calamine import CalamineError

    try:
        # As a stream, the workbook is known by its content and not by its name.
        with file.open("rb") as stream, pd.ExcelFile(stream, engine="calamine") as book:
            fit = {
                name: find_header(_rows(book, name, HEADER_WITHIN), wanted)[0]
                if sheet is None
                else 0
                for name in map(str, book.sheet_names)
            }
            name = chosen_part(file, fit, sheet)
            rows, ranges = _rows(book, name), book.book.get_sheet_by_name(name).merged_cell_ranges
    except InputError:
        raise
    except (CalamineError, OSError, ValueError) as error:
        raise InputError(f"Cannot read {file} as an Excel workbook: {error}.") from None
    merged: dict[int, list[int]] = {}
    for (top, column), (bottom, _) in ranges or ():
        for line, cells in rows[top + 1 : bottom + 1]:
            assert isinstance(cells, list)
            if column < len(cells) and any(cell != "" for cell in cells):
                cells[column] = rows[top][1][column]
                merged.setdefault(column, []).append(line)
    table = framed(rows, wanted, file.name, notices)
    header = rows[find_header(rows, wanted)[1]][1]
    table.merged = {str(header[column]).strip(): lines for column, lines in merged.items()}
    return table


def chosen_part(file: Path, fit: Mapping[str, int], sheet: str | int | None) -> str:
    """The sheet, or the file in an archive, that was asked for or has the most wanted headings."""
    names, best = list(fit), max(fit.values(), default=0)
    if sheet is None:
        chosen = [name for name in names if fit[name] == best] if best else names[:1]
    else:
        chosen = [name for k, name in enumerate(names) if sheet in (k, name)]
    if len(chosen) != 1:
        problem = "several such tables" if chosen else f"no sheet {sheet!r}"
        raise InputError(
            f"{file} has {problem}. Choose with sheet= (--sheet) among: "
            f"{listed(chosen or names, 20)}."
        )
    return chosen[0]


def _rows(book: pd.ExcelFile, name: str, most: int | None = None) -> Rows:
    cells = pd.read_excel(book, name, header=None, dtype=object, na_filter=False, nrows=most)
    return list(enumerate(cells.fillna("").to_numpy().tolist(), 1))
