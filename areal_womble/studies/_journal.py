"""A study's fits on disk: a line of settings, then one line of JSON as each fit ends."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .._errors import InputError


class Journal:
    """`records` holds the finished fits by key. Without a file they are only kept in memory."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self.file = file
        self.records: dict[str, dict[str, Any]] = {}

    def add(self, key: str, record: dict[str, Any]) -> None:
        # Through JSON even in memory, so that a continued run has the very same values.
        self.records[key] = json.loads(self.write({"key": key, "record": record}))["record"]

    def write(self, entry: dict[str, Any]) -> str:
        line = json.dumps(entry, default=lambda value: value.tolist())
        if self.file:
            self.file.write(line.encode() + b"\n")
            self.file.flush()
            os.fsync(self.file.fileno())
        return line


@contextmanager
def open_journal(
    path: Path, settings: dict[str, Any], outputs: Iterable[Path]
) -> Iterator[Journal]:
    """Start a journal, or continue one with the same settings. `outputs` will be overwritten."""
    for output in outputs:
        if os.path.lexists(output) and not (path.exists() and output.is_file()):
            raise InputError(f"{output} is in the way. Move it, or choose another --out.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"Cannot write results to {path.parent}: {error.strerror}.") from error
    with file:
        _lock(file, path)
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        journal = Journal(file)
        if lines:
            journal.records = _read(path, lines, settings)
        elif not b'{"settings"'.startswith(torn[:11]):
            raise InputError(f"{path} is in the way. Move it, or choose another --out.")
        # A run that was killed while it wrote leaves part of a line, whose fit is made again.
        file.truncate(file.tell() - len(torn))
        if not lines:
            journal.write({"settings": settings})
        yield journal


def _read(path: Path, lines: list[bytes], settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    records, earlier = {}, {}
    for number, line in enumerate(lines, 1):
        try:
            entry = json.loads(line)
            if number == 1:
                earlier = dict(entry["settings"])
            else:
                records[entry["key"]] = dict(entry["record"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"Line {number} of {path} is not part of a study. Choose another --out."
            ) from None
    changes = [
        f"{name} was {earlier.get(name, 'not set')} and is now {settings.get(name, 'not set')}"
        for name in earlier | settings
        if earlier.get(name) != settings.get(name)
    ]
    if changes:
        raise InputError(
            f"{path} was started with other settings: {'; '.join(changes)}. "
            "Use the same ones, or choose another --out."
        )
    return records


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):  # Some network file systems have no locks.
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"Another run is writing to {path}. Wait for it.") from None
