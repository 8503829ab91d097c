"""The wording that errors and notices share."""

import difflib
import inspect
import warnings
from collections.abc import Collection, Iterable
from itertools import islice
from pathlib import Path

from ._errors import DataNotice, InputError

_PACKAGE = str(Path(__file__).parent)


def notify(notices: list[str], text: str) -> None:
    """Record a notice and warn with it, once, from the caller's own line."""
    if text not in notices:
        notices.append(text)
        warnings.warn(text, DataNotice, stacklevel=_first_outside_frame())


def _first_outside_frame() -> int:
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    return level


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, with control characters escaped, and a count of the rest."""
    everything = items if isinstance(items, Collection) else list(items)
    texts = [str(item) for item in islice(everything, most)]
    shown = ", ".join(text[:120] if text.isprintable() else repr(text[:120]) for text in texts)
    rest = len(everything) - most
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def near_matches(
    text: object, choices: Iterable[object], most: int = 3, likeness: float = 0.7
) -> list[str]:
    folded = {str(choice).casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(str(text).casefold(), folded, n=most, cutoff=likeness)
    return [folded[match] for match in close]


def no_such_column(source: str, column: object, columns: Iterable[object]) -> InputError:
    names = [name for name in columns if name != "geometry"]
    close = near_matches(column, names)
    hint = f" Did you mean {' or '.join(map(repr, close))}?" if close else ""
    return InputError(
        f"{source} has no column {column!r}.{hint} Its columns are: {listed(names, 30)}."
    )
