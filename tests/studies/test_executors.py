"""Results do not depend on where the fits run, or on a worker's death."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest

import areal_womble as aw
from areal_womble._workflow._executors import open_executor

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")


def study(**place):
    """Calibration, since its truths come from PyTensor's generators as well as NumPy's."""
    options = {"models": ["bym", "carw"], "draws": 50, "tune": 50, "progressbar": False}
    return aw.studies.calibration(12, **options, **place)


def assert_same(result, reference):
    assert result.table.equals(reference.table)
    assert result.fits.drop(columns="cpu_seconds").equals(
        reference.fits.drop(columns="cpu_seconds")
    )


@pytest.fixture(scope="module")
def reference():
    return study(workers=1)


@pytest.mark.slow
def test_processes_and_threads_give_the_same_fits(reference):
    assert_same(study(workers=2), reference)
    with ThreadPoolExecutor(3) as executor:
        assert_same(study(executor=executor), reference)


@pytest.mark.slow
def test_a_study_outlives_a_dask_worker(reference, tmp_path, monkeypatch):
    from distributed import LocalCluster

    from areal_womble.studies._journal import Journal

    add, killed = Journal.add, []
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:

        def add_and_kill(journal, key, record):
            add(journal, key, record)
            if len(journal.records) == 3:
                busiest = max(cluster.scheduler.workers.values(), key=lambda w: len(w.processing))
                killed.append(len(busiest.processing))
                psutil.Process(cluster.workers[busiest.name].pid).kill()

        monkeypatch.setattr(Journal, "add", add_and_kill)
        result = study(scheduler=cluster.scheduler_address, out=tmp_path)
    assert killed[0] > 0
    assert_same(result, reference)
    assert len((tmp_path / "calibration.jsonl").read_text().splitlines()) == 1 + 24


def test_an_interruption_ends_the_workers():
    with pytest.raises(KeyboardInterrupt), open_executor(1) as executor:
        wait([executor.submit(abs, 1)])
        endless = executor.submit(time.sleep, 3600)
        raise KeyboardInterrupt
    assert endless.done()


def test_a_dead_worker_is_reported():
    with pytest.raises(ChildProcessError, match="worker process died"), open_executor(1) as pool:
        pool.submit(os._exit, 1).result()


def test_dask_is_an_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(aw.InputError, match=r"areal-womble\[dask\]"), open_executor(scheduler="x"):
        pass
