"""How much input is accepted."""

import os
from pathlib import Path

from .._errors import InputError

MOST_AREAS = 1_000_000
MOST_ROWS = 5_000_000
MOST_SHEET_CELLS = 50_000_000
MOST_TABLE_BYTES = 500_000_000
MOST_MAP_BYTES = 4_000_000_000


def check_limit(source: str, amount: int, most: int, unit: str) -> None:
    if amount > most:
        raise InputError(f"{source} is too large: the limit is {most:,} {unit}.")


def existing_file(path: str | os.PathLike[str], most_bytes: int) -> Path:
    file = Path(path).expanduser()
    if not file.exists():
        raise InputError(f"There is no file {file}.")
    if not os.access(file, os.R_OK):
        raise InputError(f"No permission to read {file}.")
    if file.is_file() and not file.stat().st_size:
        raise InputError(f"{file} is empty.")
    check_limit(str(file), file.stat().st_size, most_bytes, "bytes")
    return file
