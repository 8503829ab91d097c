"""Rows of cells to a table: which row is the header, and which are no part of it."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from ._table import Table, folded

HEADER_WITHIN = 200

# Each row has its number in the file.
Rows = list[tuple[int, Sequence[Any]]]


def find_header(
    rows: Sequence[tuple[int, Sequence[Any]]], wanted: Sequence[str]
) -> tuple[int, int]:
    """How many wanted names the likeliest header has, and its position."""
    names = set(map(folded, wanted))
    head = [cells for _, cells in rows[:HEADER_WITHIN]]
    fit = [len(names.intersection(map(folded, cells))) for cells in head]
    rank = fit if any(fit) else [sum(cell != "" for cell in cells) for cells in head]
    return max(fit, default=0), rank.index(max(rank)) if rank else 0


def framed(
    rows: Rows, wanted: Sequence[str], source: str, notices: list[str], row_names: bool = False
) -> Table:
    """With `row_names`, one cell too many in every row is a name, whatever it holds."""
    rows = [row for row in rows if any(str(cell).strip() for cell in row[1])]
    found, position = find_header(rows, wanted)
    if not found:
        _refuse_late_header(rows, wanted, source)
    if len(rows) < position + 2:
        raise InputError(f"{source} has no rows below a header.")
    header, notes, totals = rows[position][1], rows[:position], []
    names = [str(cell).strip() for cell in header]
    body = [row for row in rows[position + 1 :] if row[1] != header]
    if names[0] == "Notes":
        # CDC WONDER marks totals in its first column, and ends its rows with a line of dashes.
        end = next((k for k, (_, cells) in enumerate(body) if cells[0] == "---"), len(body))
        body, notes = body[:end], notes + body[end:]
        totals = [line for line, cells in body if cells[0] == "Total"]
    if _has_row_names(body, len(names), row_names):
        names.insert(0, "")
    width = len(names)
    _check_widths(body, max(k for k, name in enumerate(names, 1) if name), width, source, notices)
    cells = [row if len(row) == width else [*row, *[""] * width][:width] for _, row in body]
    frame = pd.DataFrame(cells, [line for line, _ in body], names, dtype=object)
    named = [bool(name) for name in names]
    above = _spanning(rows[position - 1][1] if position else [], width)
    return Table(
        frame.loc[:, named],
        source,
        notes=[as_line(cells) for _, cells in notes],
        cut=len(rows) - position - 1 - len(body),
        above=above[named].tolist(),
        totals=totals,
    )


def _refuse_late_header(rows: Rows, wanted: Sequence[str], source: str) -> None:
    """One wanted name in a row could be a value, so a header must hold two."""
    names = set(map(folded, wanted))
    for line, cells in rows[HEADER_WITHIN:] if len(names) > 1 else ():
        if len(names.intersection(map(folded, cells))) > 1:
            raise InputError(
                f"{source} has its header in row {line}, but a header must be among the first "
                f"{HEADER_WITHIN} rows that hold anything. Remove some of the rows above it."
            )


def as_line(cells: Sequence[Any]) -> str:
    """A note that the separator cut into cells, in one piece again."""
    return ", ".join(text for cell in cells if not pd.isna(cell) and (text := str(cell).strip()))


def _spanning(cells: Sequence[Any], width: int) -> pd.Series:
    """A heading over several columns stands above the first of them."""
    texts = pd.Series([str(cell).strip() or None for cell in cells], dtype=object)
    return texts.reindex(range(width)).ffill().fillna("")


def _has_row_names(body: Rows, headings: int, any_names: bool) -> bool:
    """R's write.table gives them no heading."""
    if not all(len(cells) == headings + 1 for _, cells in body):
        return False
    first = [cells[0] for _, cells in body]
    numbered = first == [str(k + 1) for k in range(len(first))]
    filled = any(cells[-1] != "" for _, cells in body)
    return filled and (numbered or (any_names and len(set(first)) == len(first)))


def _check_widths(body: Rows, least: int, most: int, source: str, notices: list[str]) -> None:
    def has_number(cells: Sequence[Any]) -> bool:
        return any(re.fullmatch(r"[-+]?[\d.,]+", str(cell).strip()) for cell in cells[1:])

    def is_note(cells: Sequence[Any]) -> bool:
        return not has_number(cells) or bool(re.match(r"#|(Source|Note)s?\b", str(cells[0])))

    odd = [row for row in body if not least <= len(row[1]) <= most and not is_note(row[1])]
    if long := [line for line, cells in odd if "".join(cells[most:]).strip()]:
        raise InputError(
            f"{source} has more cells than headings in rows {listed(long)}. Put quotes around "
            "names and numbers that hold the separator."
        )
    if short := [line for line, cells in odd if len(cells) < least]:
        notify(
            notices,
            f"{source}: fewer cells than headings in {counted(len(short), 'row')} "
            f"({listed(short)}); the last columns were taken as blank.",
        )
