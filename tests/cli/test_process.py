"""The command as a real process: what it imports, and how it ends when stopped."""

import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from tests.cli.files import NC, QUICK, contents, read_summary

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
ENDLESS = "--tune 100000000"


def start(line, *python_options, **settings):
    command = [sys.executable, *python_options, "-m", "areal_womble", *shlex.split(line)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **settings)


@pytest.mark.parametrize(
    ("line", "needless"),
    [
        ("fit --help", {"pymc", "numpy"}),
        (f"check {NC}", {"pymc", "matplotlib"}),
        ("boundaries results", {"pymc", "pytensor", "arviz", "distributed"}),
    ],
)
def test_only_sampling_waits_for_pymc(run, results, line, needless):
    process = start(line, "-X", "importtime")
    imported = {row.rpartition("|")[2].strip() for row in process.communicate()[1].splitlines()}
    assert process.returncode == 0
    assert "typer" in imported
    assert not imported & needless


def working_children(process, count):
    """All descendants, once `count` of them are hard at work."""
    parent = psutil.Process(process.pid)
    for _ in range(1200):
        children = parent.children(recursive=True)
        if sum(child.cpu_times().user > 2 for child in children) >= count:
            return children
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.1)
    pytest.fail("no workers started")


@posix
@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("command", ["fit", "compare"])
def test_a_stopped_run_leaves_earlier_results_and_no_worker(run, results, command, name):
    before = contents(results)
    rest = (
        "--out results"
        if command == "fit"
        else "--model iar --model iid --workers 2 --out results/new"
    )
    # A shell that runs the tests in the background would pass on its deafness to Ctrl-C.
    process = start(
        f"{command} {NC} {ENDLESS} {rest}",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    children = []
    try:
        assert any(line.startswith(("Warm", "Fitting")) for line in process.stderr)
        children = working_children(process, 2 * (command == "compare"))
        process.send_signal(getattr(signal, name))
        err = process.communicate(timeout=60)[1]
        alive = psutil.wait_procs(children, timeout=10)[1]
        assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    finally:
        process.kill()
        for child in filter(psutil.Process.is_running, children):
            child.kill()
    assert "Traceback" not in err
    if name != "SIGKILL":
        assert (process.returncode, contents(results)) == (130, before)
    assert before.items() <= contents(results).items()
    assert run("boundaries results").status == 0
    assert not list(results.glob(".*"))


@posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "limit"),
    [(f"fit {NC} {QUICK} --out results", 100_000), ("boundaries results --ratio 2", 50_000)],
)
def test_a_full_disk_leaves_earlier_results(run, results, line, limit):
    import resource

    before = contents(results)
    process = start(
        line, "-B", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    err = process.communicate()[1]
    assert process.returncode == 1
    assert "Error: File too large" in err
    assert "Traceback" not in err
    assert contents(results) == before
    assert read_summary(results)["converged"]
