"""Run the example of every docstring, with the names and files that the reference promises."""

import contextlib
import doctest
import shutil
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import areal_womble as aw
from areal_womble.cli import main
from tests.cli.files import NC, write_north_carolina

PACKAGE = Path(aw.__file__).parent
SOURCES = [path for path in sorted(PACKAGE.rglob("*.py")) if b">>>" in path.read_bytes()]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def run(test):
    """The names that the example leaves."""
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False)
    assert not failed, "".join(report)
    return test.globs


@pytest.fixture(scope="module")
def names():
    return run(doctest.DocTestParser().get_doctest(aw.__doc__, {}, "areal_womble", None, None))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_north_carolina(folder)
    with contextlib.chdir(folder):
        assert main(f"fit {NC} --model iar --seed 1 --out results".split()) == 0
    return folder


@pytest.mark.parametrize("path", SOURCES, ids=module_name)
def test_the_examples_run(path, names, files, tmp_path, monkeypatch):
    shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    tests = doctest.DocTestFinder().find(import_module(module_name(path)), globs=names)
    # None is skipped, and none stands where doctest does not look.
    examples = [each for test in tests for each in test.examples if not each.options]
    assert len(examples) == path.read_bytes().count(b">>> ")
    try:
        for test in tests:
            run(test)
    finally:
        plt.close("all")
