"""Printing. Results go to standard output; notices, errors and progress to standard error."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from .._errors import ConvergenceWarning, DataNotice

if TYPE_CHECKING:
    import pandas as pd

_out = Console(highlight=False, markup=False, emoji=False)
_err = Console(highlight=False, markup=False, emoji=False, stderr=True)

_CONTROLS = {
    code: repr(chr(code))[1:-1] for code in (*range(32), *range(127, 160)) if chr(code) != "\n"
}


def literal(text: object, style: str = "") -> Text:
    """Text that neither rich nor the terminal will interpret."""
    return Text(str(text).translate(_CONTROLS), style=style)


def say(text: str = "", style: str = "") -> None:
    _out.print(literal(text, style), soft_wrap=True)


def status(text: str) -> None:
    _err.print(literal(text, "dim"), soft_wrap=True)


def alert(label: str, text: str, style: str = "yellow") -> None:
    _err.print(literal(f"{label}: ", f"bold {style}") + literal(text), soft_wrap=True)


def show(frame: "pd.DataFrame", digits: int = 2) -> None:
    """Print a table, with its index if that has a name. No cell is cut short."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for name, dtype in frame.dtypes.items():
        justify: Any = "right" if dtype.kind in "iuf" else "left"
        table.add_column(literal(name), justify=justify, overflow="fold")
    for row, absent in zip(frame.itertuples(index=False), frame.isna().to_numpy(), strict=True):
        cells = (
            "" if gap else _cell(value, digits) for value, gap in zip(row, absent, strict=True)
        )
        table.add_row(*map(literal, cells))
    (_out if _out.is_terminal else Console(width=400)).print(table)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.2g}" if 0 < abs(value) < 10**-digits else f"{value:,.{digits}f}"
    return str(value)


@contextmanager
def working(text: str) -> Iterator[None]:
    """Say what the wait is for: a spinner on a terminal, and one line in a log."""
    if _err.is_terminal:
        with _err.status(literal(text)):
            yield
    else:
        status(f"{text} ...")
        yield


def progress() -> Progress:
    """A bar that counts finished fits."""
    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    return Progress(*columns, console=_err, transient=True, disable=not _err.is_terminal)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print each of our notices once, and keep the libraries' talk to developers off the screen.

    Commands report convergence beside their results, so that warning is not repeated here.
    Python's `-W` option or `PYTHONWARNINGS` lets the libraries speak again.
    """
    seen: set[str] = set()
    usual = warnings.showwarning

    def display(message: Warning | str, category: type[Warning], *place: Any, **rest: Any) -> None:
        if issubclass(category, DataNotice):
            if str(message) not in seen:
                seen.add(str(message))
                alert("Notice", str(message))
        elif sys.warnoptions and not issubclass(category, ConvergenceWarning):
            usual(message, category, *place, **rest)

    with warnings.catch_warnings():
        warnings.simplefilter("always", DataNotice)
        warnings.showwarning = display  # type: ignore[assignment]
        logging.disable(logging.NOTSET if sys.warnoptions else logging.WARNING)
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)
