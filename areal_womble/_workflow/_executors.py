"""Where many fits run: local processes that end with their parent, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, suppress
from multiprocessing.connection import Connection
from numbers import Integral

from .._compat import available_cores
from .._errors import InputError

_CONNECT_SECONDS = 10


def open_executor(
    workers: int | None = None, scheduler: str | None = None
) -> AbstractContextManager[Executor]:
    """`workers` local processes, one a core by default, or the Dask cluster at `scheduler`.

    If the block ends in an error or an interruption, work in progress is dropped at once.
    """
    if scheduler is None:
        return _local(count_workers(workers))
    if workers is not None:
        raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    return _cluster(scheduler)


def count_workers(workers: int | None) -> int:
    """The number given, checked, or the cores that this process may use."""
    if workers is None:
        return available_cores()
    if not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}.")
    return int(workers)


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    # Only this process holds the pipe's writing end, so it closes however this process ends.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(workers, context, _start, (lifeline,)) as pool:
        try:
            yield pool
        except BrokenProcessPool as error:
            raise ChildProcessError(
                "A worker process died. If memory ran out, use fewer workers; in a script, put "
                'the call under `if __name__ == "__main__":`'
            ) from error
        except BaseException:
            held.close()
            raise


def _start(lifeline: Connection) -> None:
    """The parent alone answers Ctrl-C and talks to the user."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable(logging.WARNING)

    def follow() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'areal-womble[dask]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False)
