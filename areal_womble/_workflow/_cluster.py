"""A Dask cluster as an executor that says when it has no workers, or has lost its scheduler."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from .._errors import InputError
from .._messages import notify

_CONNECT_SECONDS, _ANSWER_SECONDS, _WATCH_SECONDS = 10, 10, 2


class ClusterError(ConnectionError):
    """The cluster will not finish the fits that it was given."""


class Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        try:
            return self._executor.submit(fn, *args, **kwargs)
        except Exception:
            self._require_scheduler()
            raise

    def wait(self, futures: Collection[Future]) -> None:
        """Until one has ended. Workers may yet start, so their absence is told and is no error."""
        told = None
        while not wait(futures, _WATCH_SECONDS, FIRST_COMPLETED).done:
            if (trouble := self._trouble()) and trouble != told:
                since = time.strftime("%H:%M:%S")
                text = f"The Dask scheduler at {self._address} {trouble}. Waiting since {since}."
                notify([], f"{text} Ctrl-C stops the run.")
            told = trouble

    def explain(self, error: BaseException) -> BaseException:
        """A failure of the cluster in plain words, or a fit's own failure as it is."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        if isinstance(error, KilledWorker):
            return ClusterError(
                f"Each Dask worker at {self._address} that took one of the fits died. If memory "
                "ran out, give the workers more, or fewer threads."
            )
        if isinstance(error, CancelledError | CommClosedError):
            return self._lost()
        return error

    def _trouble(self) -> str | None:
        self._require_scheduler()
        client = self._client
        try:
            workers = client.sync(client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS)
        except Exception:  # It is lost or only busy, and the client's status tells which.
            self._require_scheduler()
            return "does not answer"
        return None if workers else "has no workers"

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost() from None

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"The Dask scheduler at {self._address} has stopped, was restarted or is out of reach."
        )


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'areal-womble[dask]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with _without_logged_tracebacks():
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):  # A scheduler that has gone cannot be told goodbye.
                client.close(timeout=2)


@contextmanager
def _without_logged_tracebacks() -> Iterator[None]:
    """The client logs each broken connection at length, and the error says it in a line."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return not isinstance(error, OSError | asyncio.CancelledError) and "reconnect" not in str(
            record.msg
        )

    loggers = [logging.getLogger(name) for name in ("distributed.client", "tornado.application")]
    for logger in loggers:
        logger.addFilter(is_news)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_news)
