"""Where many fits run: local processes that end with their parent, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, suppress
from multiprocessing.connection import Connection
from numbers import Integral
from typing import Any

from .._compat import available_cores
from .._errors import InputError
from ._cluster import Cluster, open_cluster

# The most processes that Python lets a pool have on Windows.
_MOST_ON_WINDOWS = 61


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
    return open_cluster(scheduler)


def count_workers(workers: int | None) -> int:
    """The number given, checked, or the cores that this process may use."""
    if workers is None:
        return available_cores()
    if not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}.")
    return int(workers)


def next_done(executor: Executor, futures: Collection[Future]) -> list[Future]:
    """Wait until some have ended. Failures come last, so that what ended with them is kept."""
    if isinstance(executor, Cluster):
        executor.wait(futures)
    done: set[Future] = set()
    while futures and not done:  # On Windows, Ctrl-C is heard only between two waits.
        done = wait(futures, timeout=0.5, return_when=FIRST_COMPLETED).done
    return sorted(done, key=succeeded, reverse=True)


def succeeded(future: Future) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def result_of(executor: Executor, future: Future) -> Any:
    """Where the cluster failed and not the fit, the error is a `ClusterError`."""
    try:
        return future.result()
    except Exception as error:
        if isinstance(executor, Cluster) and (plain := executor.explain(error)) is not error:
            raise plain from None
        raise


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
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
