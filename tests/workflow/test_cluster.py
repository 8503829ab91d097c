"""A Dask cluster that fails. Each test starts its own scheduler, on loopback."""

import json
import re
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from pathlib import Path

import pytest

import areal_womble as aw
from areal_womble._workflow import _cluster, _comparing
from areal_womble._workflow._cluster import ClusterError
from areal_womble._workflow._comparing import _fit
from areal_womble.studies import _runner
from areal_womble.studies._journal import Journal
from tests.cli.conftest import run_command
from tests.cli.files import NC, QUICK, write_north_carolina
from tests.studies.toy import Toy

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
RELEASED = threading.Event()


class Stalling(Toy):
    """The fits after the first two data sets wait until the test lets them go."""

    def score(self, task):
        if task.dataset > 1:
            RELEASED.wait(60)
        return super().score(task)


def fit_or_stall(choice, data, sampling):
    return RELEASED.wait(60) if choice.name == "carw" else _fit(choice, data, sampling)


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    """A process, so that it can be killed. Its workers are threads of this one."""
    monkeypatch.setattr(_cluster, "_WATCH_SECONDS", 0.05)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    RELEASED.clear()
    file = tmp_path / "scheduler.json"
    options = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *options.split()]
    with subprocess.Popen(
        [*command, "--scheduler-file", file], stderr=subprocess.DEVNULL
    ) as process:
        try:
            while not (file.exists() and file.read_text().endswith("}")):
                assert process.poll() is None
                time.sleep(0.05)
            # A fault would otherwise leave a test waiting for workers for ever.
            (alarm := threading.Timer(120, process.kill)).start()
            process.address = json.loads(file.read_text())["address"]
            yield process
            alarm.cancel()
        finally:
            process.kill()
            RELEASED.set()


@contextmanager
def workers(address):
    """Yields a function that starts a worker, and one that stops them all."""
    from distributed import Worker
    from distributed.utils import LoopRunner

    runner, started = LoopRunner(), []

    async def start():
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
        started.append(await Worker(address, nthreads=8, **options))

    async def stop():
        while started:
            await started.pop().close(timeout=1, executor_wait=False)

    runner.start()
    try:
        yield (lambda: runner.run_sync(start)), (lambda: runner.run_sync(stop))
    finally:
        RELEASED.set()
        runner.run_sync(stop)
        runner.stop()


def after_four_fits(monkeypatch, action):
    usual = Journal.add

    def add(journal, key, record):
        usual(journal, key, record)
        if len(journal.records) == 4:
            monkeypatch.setattr(Journal, "add", usual)
            action()

    monkeypatch.setattr(Journal, "add", add)


@pytest.mark.slow
@pytest.mark.parametrize(("end", "named"), [("kill", True), ("terminate", False)])
def test_a_study_keeps_what_finished(scheduler, end, named, tmp_path, monkeypatch):
    after_four_fits(monkeypatch, getattr(scheduler, end))
    place = {"scheduler": scheduler.address, "out": tmp_path / "out" if named else None}
    with workers(scheduler.address) as (start, _), pytest.raises(ClusterError) as caught:
        start()
        _runner.run(Stalling(), 3, progressbar=False, **place)
    out = re.search(r"has stopped.* 4 of 6 fits .* kept in (\S+)\. ", str(caught.value))[1]
    result = _runner.run(again := Toy(), 3, out=out, workers=1, progressbar=False)
    assert len(again.made) == 2 and len(result.fits) == 6


@pytest.mark.slow
def test_a_cluster_without_workers_is_waited_for_aloud(scheduler, monkeypatch):
    said = []
    with workers(scheduler.address) as (start, stop), warnings.catch_warnings(action="always"):

        def scale_up(message, *_):
            if "has no workers" in str(message):
                said.append(message)
                if len(said) == 2:
                    RELEASED.set()
                start()

        warnings.showwarning = scale_up
        after_four_fits(monkeypatch, stop)
        result = _runner.run(Stalling(), 3, scheduler=scheduler.address, progressbar=False)
    assert len(said) == 2 and len(result.fits) == 6


@pytest.mark.slow
def test_compare_keeps_what_finished(scheduler, tmp_path, monkeypatch):
    def score(*arguments):
        scheduler.kill()
        return usual(*arguments)

    usual = _comparing.score
    monkeypatch.setattr(_comparing, "_fit", fit_or_stall)
    monkeypatch.setattr(_comparing, "score", score)
    monkeypatch.chdir(tmp_path)
    write_north_carolina(tmp_path)
    with workers(scheduler.address) as (start, _):
        start()
        models = f"--model carw --model iar {QUICK} --scheduler {scheduler.address}"
        done = run_command(f"compare {NC} {models} --out new")
    assert done.status == 1
    assert re.fullmatch(r"Error: The Dask .* fits of iar had .*", done.err.splitlines()[-1])
    saved = re.search(r"The draws are saved in (\S+)\. ", done.err)[1]
    assert aw.load(Path(saved)).posterior.attrs["model"] == "iar"


def test_fits_that_end_beside_a_cancelled_one_are_recorded(tmp_path):
    class Dropping:
        """Drops every other fit at once, as a Dask client does when it loses its scheduler."""

        count = 0

        def submit(self, function, *arguments):
            future, self.count = Future(), self.count + 1
            if self.count % 2:
                future.cancel()
                future.set_running_or_notify_cancel()
            else:
                future.set_result(function(*arguments))
            return future

    with pytest.raises(CancelledError):
        _runner.run(Toy(), 3, executor=Dropping(), out=tmp_path, progressbar=False)
    assert len((tmp_path / "toy.jsonl").read_text().splitlines()) == 1 + 3
