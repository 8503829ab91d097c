import contextlib
import io
import shlex
import shutil
from types import SimpleNamespace

import pytest

from areal_womble.cli import main
from tests.cli.files import NC, write_north_carolina


def run_command(line):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(shlex.split(line))
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_north_carolina(folder)
    return folder


@pytest.fixture
def run(inputs, tmp_path, monkeypatch):
    """Run a command in this process, in a new folder that holds North Carolina's files."""
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return run_command


@pytest.fixture(scope="session")
def first_fit(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit") / "results"
    with contextlib.chdir(inputs):
        done = run_command(f"fit {NC} --name NAME --fdr 0.1 --seed 1 --out '{folder}'")
    assert done.status == 0, done.err
    done.folder = folder
    return done


@pytest.fixture
def results(first_fit, tmp_path):
    """A copy of the default fit, at `results` in the test's folder."""
    return shutil.copytree(first_fit.folder, tmp_path / "results")
