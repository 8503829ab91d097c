"""A failure after sampling costs neither the new draws nor the earlier results."""

import errno
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import areal_womble as aw
from areal_womble._workflow._folder import _contents, _fit
from tests.cli.files import NC, QUICK, contents, held_open, read_summary

FIT = f"fit {NC} --model iar {QUICK} --out results"


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("elsewhere")))


def advice(done):
    return re.search(r"run: areal-womble (.*)", done.err)[1]


def test_a_table_open_in_excel(run, results):
    before = contents(results)
    with held_open(results / "areas.csv"):
        done, again = run(FIT), run(FIT)
    assert (done.status, again.status) == (1, 1)
    assert "Close it before this run ends" in done.err and "Sampling" not in again.err
    assert before.items() <= contents(results).items()
    waiting = Path(re.search(r"new ones are in (\S+)\. ", done.err)[1])
    assert read_summary(waiting)["model"] == "iar"
    new = {path.name: content for path, content in contents(waiting).items()}
    assert run(advice(done)).status == 0
    assert {path.name: content for path, content in contents(results).items()} == new
    assert "No results are waiting" in run(advice(done)).out


def test_saving_over_a_file_held_open_names_it(results):
    idata, before = aw.load(results), contents(results)
    with held_open(results / "posterior.nc"), pytest.raises(OSError, match=r"open in.*posterior"):
        aw.save(idata, results / "posterior.nc")
    assert contents(results) == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "step", "error", "status"),
    [
        (_fit, "save", OSError(errno.ENOSPC, "No space left on device"), 1),
        (_contents, "criteria", MemoryError(), 1),
        (_contents, "write_borders", KeyboardInterrupt(), 130),
    ],
)
def test_the_draws_are_saved_elsewhere(run, results, monkeypatch, module, step, error, status):
    before, usual = contents(results), getattr(module, step)

    def fail_once(*_):
        monkeypatch.setattr(module, step, usual)
        raise error

    monkeypatch.setattr(module, step, fail_once)
    done = run(FIT)
    assert (done.status, contents(results)) == (status, before)
    assert run(f"{advice(done)} --out saved").status == run(FIT).status == 0
    assert Path("saved/borders.csv").read_text() == (results / "borders.csv").read_text()


def test_one_failed_model_does_not_cost_the_others_draws(run, monkeypatch):
    from areal_womble._workflow import _comparing, _executors

    def sample(model, **options):
        if "link" in model.named_vars:
            raise MemoryError
        return aw.sample(model, **options)

    monkeypatch.setattr(_comparing, "sample", sample)
    monkeypatch.setattr(_executors, "open_executor", lambda *_: ThreadPoolExecutor(1))
    done = run(f"compare {NC} --model carw --model iar --model iid {QUICK} --workers 1 --out new")
    assert done.status == 1 and not Path("new").exists()
    saved = sorted(Path(tempfile.gettempdir()).glob("*/*/posterior.nc"))
    assert [aw.load(path).posterior.attrs["model"] for path in saved] == ["iar", "iid"]
    assert all(str(path.parent) in done.err for path in saved)
