"""Run the fits that a study still lacks, on any executor, and write its table and plot."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack

import pandas as pd
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from .. import models
from .._errors import ConvergenceWarning, InputError
from .._memory._estimate import size_of
from .._memory._verdict import require_room, workers_with_room
from .._results._atomic import replacing
from .._version import __version__
from .._workflow._cluster import ClusterError
from .._workflow._executors import count_workers, next_done, open_executor, result_of, succeeded
from ..sampling import sample
from ._journal import Journal, open_journal
from ._layouts import small_map
from ._study import Study, StudyResult, Task

_SAMPLING = ("draws", "tune", "max_sweeps")
# Each submitted task carries a copy of its study, which may hold a large map.
_MOST_SUBMITTED = 256

Finished = Callable[[Task, dict[str, Any]], None]


class RunOptions(TypedDict, total=False):
    """The keywords of every study, which `areal_womble.studies` describes."""

    seed: int
    out: str | PathLike[str] | None
    workers: int | None
    scheduler: str | None
    executor: Executor | None
    progressbar: bool
    draws: int | None
    tune: int | None
    max_sweeps: int | None


def run(study: Study, datasets: int, **options: Unpack[RunOptions]) -> StudyResult:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    _check(study, given | {"datasets": datasets})
    seed, out = int(given.get("seed", 0)), Path(given["out"]) if "out" in given else None
    sampling = {name: int(given[name]) for name in _SAMPLING if name in given}
    cases = study.cases()
    tasks = [Task(case, number, seed, sampling) for number in range(datasets) for case in cases]

    with ExitStack() as stack:
        journal = Journal()
        settings = {"version": __version__, "seed": seed, **sampling, **study.settings()}
        if out:
            path, outputs = out / f"{study.journal}.jsonl", _files(study, out).values()
            journal = stack.enter_context(open_journal(path, settings, outputs))
        if left := [task for task in tasks if task.key not in journal.records]:
            shown = given.get("progressbar", True)
            with _progress(study.name, len(tasks), len(left), shown) as advance, _quiet():

                def finished(task: Task, record: dict[str, Any]) -> None:
                    journal.add(task.key, record)
                    advance()

                try:
                    _dispatch(study, left, given, finished)
                except ClusterError as error:
                    kept = _keep(study, tasks, journal, settings, out)
                    raise ClusterError(f"{error} {kept}") from None
        fits = pd.DataFrame([journal.records[task.key] for task in tasks])
        tables = study.summarise(fits)
        result = StudyResult(tables.pop("table"), tables, fits, study)
        if out:
            _write(result, _files(study, out))
    if result.warning:
        warnings.warn(result.warning, ConvergenceWarning, stacklevel=3)
    return result


def perform(study: Study, task: Task) -> dict[str, Any]:
    """One worker's job. It needs no access to the user's folders."""
    started = time.process_time()
    with _quiet():
        scores = study.score(task)
    cost = {"cpu_seconds": round(time.process_time() - started, 3)}
    return task.case | {"dataset": task.dataset} | scores | task.facts | cost


def _check(study: Study, given: dict[str, Any]) -> None:
    if unknown := given.keys() - {"datasets", *RunOptions.__annotations__}:
        raise TypeError(f"The {study.name} study takes no argument {min(unknown)!r}.")
    least = {"datasets": 2, "seed": 0, "workers": 1, "draws": 4, "tune": 0, "max_sweeps": 1}
    for name, floor in least.items():
        if not isinstance(count := given.get(name, floor), Integral) or count < floor:
            raise InputError(f"{name} must be a whole number of at least {floor}, not {count!r}.")
    if len(places := [name for name in ("workers", "scheduler", "executor") if name in given]) > 1:
        raise InputError(f"Give only one of {' and '.join(places)}.")


def _dispatch(study: Study, tasks: list[Task], given: dict[str, Any], finished: Finished) -> None:
    pending: dict[Future, Task] = {}
    if "executor" in given:
        try:
            _gather(study, tasks, given["executor"], pending, finished)
        finally:
            for future in pending:
                future.cancel()
    elif "scheduler" in given:
        with open_executor(scheduler=given["scheduler"]) as executor:
            _gather(study, tasks, executor, pending, finished)
    elif (workers := _local_workers(study, len(tasks), given)) == 1:
        for task in tasks:
            finished(task, perform(study, task))
    else:
        # On a cold cache, each worker would otherwise spend a minute on the same kernels.
        sample(models.carw(small_map()), draws=4, tune=0, chains=1, seed=0, progressbar=False)
        with open_executor(workers) as executor:
            _gather(study, tasks, executor, pending, finished)


def _local_workers(study: Study, tasks: int, given: dict[str, Any]) -> int:
    workers = min(count_workers(given.get("workers")), tasks)
    if study.data is None:
        return workers
    size = size_of(study.data)
    size = replace(size, draws=int(given.get("draws", size.draws)), fixed_chains=True)
    require_room(size, what="Each fit")
    return workers_with_room(size.peak, workers)


def _keep(
    study: Study, tasks: list[Task], journal: Journal, settings: dict[str, Any], out: Path | None
) -> str:
    """Say where the finished fits are. If they are only in memory, write them down first."""
    if not (done := sum(task.key in journal.records for task in tasks)):
        return "No fit had finished."
    how = "Run the same command again to continue."
    if out is None:
        out = Path(tempfile.mkdtemp(prefix="areal-womble-study-"))
        how = f"To continue, repeat the call with out={str(out)!r}."
        with open_journal(out / f"{study.journal}.jsonl", settings, ()) as written:
            for key, record in journal.records.items():
                written.add(key, record)
    return f"{done:,} of {len(tasks):,} fits had finished, and are kept in {out}. {how}"


def _gather(
    study: Study,
    tasks: list[Task],
    executor: Executor,
    pending: dict[Future, Task],
    finished: Finished,
) -> None:
    queue = iter(tasks)
    try:
        while True:
            for task in islice(queue, _MOST_SUBMITTED - len(pending)):
                pending[executor.submit(perform, study, task)] = task
            if not pending:
                return
            for future in next_done(executor, pending):
                finished(pending.pop(future), result_of(executor, future))
    except ClusterError:
        # Some may have ended while others were being submitted or recorded.
        for future in filter(succeeded, list(pending)):
            finished(pending.pop(future), future.result())
        raise


@contextmanager
def _quiet() -> Iterator[None]:
    """Unconverged fits are counted, and reported once."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        yield


@contextmanager
def _progress(name: str, total: int, left: int, shown: bool) -> Iterator[Callable[[], None]]:
    """A bar on a terminal or in a notebook, and a line for each tenth in a log."""
    console = Console(stderr=True, highlight=False)
    live = console.is_terminal or console.is_jupyter
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with ExitStack() as stack:
        bar = Progress(*columns, console=console, transient=True, refresh_per_second=2)
        row = bar.add_task(name, total=total, completed=total - left)
        if shown and live:
            stack.enter_context(bar)

        def advance() -> None:
            bar.advance(row)
            done = int(bar.tasks[0].completed)
            if shown and not live and 10 * done // total > 10 * (done - 1) // total:
                console.print(f"{name}: {done} of {total} fits")

        yield advance


def _files(study: Study, out: Path) -> dict[str, Path]:
    files = {"table": out / f"{study.name}.csv", "plot": out / f"{study.name}.png"}
    return files | {name: out / f"{study.name}-{name}.csv" for name in study.details}


def _write(result: StudyResult, files: dict[str, Path]) -> None:
    for name, table in ({"table": result.table} | result.details).items():
        with replacing(files[name]) as draft:
            table.to_csv(draft, float_format="%.6g", lineterminator="\n")
    with replacing(files["plot"]) as draft:
        result.plot().savefig(draft, format="png", dpi=150)
