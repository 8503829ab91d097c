"""Write a file so that it is either whole or absent."""

import os
import secrets
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    """Some file systems only admit to being full at this point."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new file beside `path`, which takes its place if the block succeeds."""
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(6)}.partial")
    draft.touch(exist_ok=False)
    try:
        yield draft
        flush_to_disk(draft)
        try:
            draft.replace(path)
        except PermissionError as error:
            reason = "Cannot replace a file that may be open in another program"
            raise PermissionError(error.errno, reason, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block has ended."""
    held: list[int] = []
    try:
        with ExitStack() as stack:
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if handler is not None and threading.current_thread() is threading.main_thread():
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, lambda received, _: held.append(received))
            yield
    finally:
        for received in held[:1]:
            signal.raise_signal(received)
