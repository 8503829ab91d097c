"""The bytes of a text file, which is measured against the limits before it is held in memory."""

import gzip
import zlib
from pathlib import Path
from typing import IO

from ..._errors import InputError
from .. import _limits

_AT_ONCE, _KEPT_UNMEASURED = 2**22, 2**25


def read_bytes(file: Path) -> bytes:
    """Unpacked, if the name ends in .gz."""
    try:
        with file.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if file.suffix.lower() == ".gz" else raw
            return within_limits(stream, str(file), raw.seekable())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"Cannot read {file}: {error}.") from None


def within_limits(stream: IO[bytes] | gzip.GzipFile, source: str, seekable: bool = True) -> bytes:
    """A large stream is read twice, so that refusing it takes no memory. A pipe cannot be."""
    kept: list[bytes] = []
    size = lines = 0
    while chunk := stream.read(_AT_ONCE):
        size, lines = size + len(chunk), lines + _lines(chunk)
        _limits.check_limit(source, size, _limits.MOST_TABLE_BYTES, "bytes")
        _limits.check_limit(source, lines, _limits.MOST_ROWS, "rows")
        kept.append(chunk)
        if seekable and size > _KEPT_UNMEASURED:
            kept.clear()
    if kept or not size:
        return b"".join(kept)
    stream.seek(0)
    return stream.read(size)


def _lines(chunk: bytes) -> int:
    # In UTF-16, the byte of a line's end is also half of many letters.
    zero = b"\0" * (b"\0" in chunk)
    return chunk.count(b"\n" + zero) or chunk.count(b"\r" + zero)
