"""Earlier results stay whole, whatever ends a run and whenever."""

import json
import os
import signal
import subprocess
import sys

import pytest

from areal_womble import InputError
from areal_womble._workflow._folder import _summary
from areal_womble._workflow._folder._staging import READY, recover, staged
from tests.cli.files import held_open

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX processes")
OLD, NEW = ["a.csv", "old.csv", "iar/a.csv"], ["a.csv", "new.csv", "iid/a.csv"]


def write(out, names, text, kind="fit"):
    with staged(out, kind, names) as draft:
        for name in names:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)
        _summary.write(draft, kind, {"run": text})


def visible(out):
    """Which run made each file that is not hidden."""
    texts = {name: (out / name).read_text() for name in _summary.files_in(out) if name[0] != "."}
    if "summary.json" in texts:
        texts["summary.json"] = json.loads(texts["summary.json"])["run"]
    return texts


def whole(names, text):
    return dict.fromkeys([*names, "summary.json"], text)


def test_new_results_replace_the_old_and_nothing_else(tmp_path):
    write(tmp_path, OLD, "old")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "iar/notes.txt").write_text("mine")
    write(tmp_path, NEW, "new")
    assert visible(tmp_path) == whole(NEW, "new") | {"notes.txt": "mine", "iar/notes.txt": "mine"}
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("name", ["a.csv", "iid"])
def test_a_users_file_in_the_way_is_found_before_the_work(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} is in the way"), staged(tmp_path, "fit", NEW):
        pytest.fail("the work began")
    assert visible(tmp_path) == {name: "mine"}


def test_a_users_file_made_during_the_work_is_kept(tmp_path):
    with pytest.raises(InputError, match="in the way"), staged(tmp_path, "fit", NEW) as draft:
        (draft / "a.csv").write_text("new")
        (tmp_path / "a.csv").write_text("mine")
    assert visible(tmp_path) == {"a.csv": "mine"}


def test_another_commands_results_are_not_replaced(tmp_path):
    write(tmp_path, OLD, "old")
    with pytest.raises(InputError, match="holds the results of `fit`"):
        write(tmp_path, NEW, "new", kind="blv")


def test_a_summary_cannot_list_files_outside_its_folder(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "thesis.txt"
    outside.write_text("mine")
    write(out, OLD, "old")
    _summary.write(out, "fit", {}, kept=["../thesis.txt", str(outside)])
    write(out, NEW, "new")
    assert outside.exists()


def test_a_failure_leaves_no_trace(tmp_path):
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "a" / "b", "fit", NEW) as draft:
        (draft / "a.csv").write_text("new")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@posix
def test_two_runs_cannot_share_a_folder(tmp_path):
    with staged(tmp_path, "fit", OLD), pytest.raises(InputError, match="Another run"):
        write(tmp_path, NEW, "new")


@pytest.mark.parametrize(
    "name", ["a.csv", "old.csv", "iar/a.csv", "summary.json", f"{READY}/files/new.csv"]
)
def test_a_file_held_open_leaves_both_runs_whole(tmp_path, name):
    write(tmp_path, OLD, "old")
    with held_open(tmp_path / name):
        for attempt in (lambda: write(tmp_path, NEW, "new"), lambda: recover(tmp_path)):
            with pytest.raises(OSError, match="areal-womble finish") as caught:
                attempt()
            assert str(tmp_path / name) in str(caught.value)
            assert visible(tmp_path) == whole(OLD, "old")
            assert not (tmp_path / "iid").exists()
            assert visible(tmp_path / READY / "files") == whole(NEW, "new")
    assert recover(tmp_path)
    assert visible(tmp_path) == whole(NEW, "new")
    assert not list(tmp_path.glob(".*"))


def test_what_a_user_makes_while_results_wait_is_kept(tmp_path):
    write(tmp_path, OLD, "old")
    with held_open(tmp_path / "a.csv"), pytest.raises(OSError, match="finish"):
        write(tmp_path, NEW, "new")
    (tmp_path / "new.csv").write_text("mine")
    with pytest.raises(InputError, match=r"new\.csv is in the way"):
        recover(tmp_path)
    (tmp_path / "old.csv").unlink()
    (tmp_path / "old.csv").mkdir()
    (tmp_path / "new.csv").rename(tmp_path / "old.csv" / "notes.txt")
    recover(tmp_path)
    assert visible(tmp_path) == whole(NEW, "new") | {"old.csv/notes.txt": "mine"}


SIGNAL_AT_EACH_STEP = """
import os, signal, sys
from pathlib import Path
from tests.workflow.folder.test_staging import NEW, OLD, write

# A job in the background of a shell starts with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
root, number = Path(sys.argv[1]), int(sys.argv[2])
for step in range(1, 100):
    write(root / str(step), OLD, "old")
    if os.fork() == 0:
        changes = []

        def count(event, arguments):
            if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir"):
                changes.append(event)
                if len(changes) == step:
                    os.kill(os.getpid(), number)

        sys.addaudithook(count)
        try:
            write(root / str(step), NEW, "new")
        finally:
            os._exit(len(changes) >= step)
    if os.wait()[1] == 0:
        break
"""


@pytest.mark.slow
@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_signal_at_any_step_never_mixes_two_runs(tmp_path, name, pytestconfig):
    command = [sys.executable, "-c", SIGNAL_AT_EACH_STEP, tmp_path, str(int(getattr(signal, name)))]
    subprocess.run(command, cwd=pytestconfig.rootpath, check=True)
    wholes, ends = [whole(OLD, "old"), whole(NEW, "new")], []
    for out in tmp_path.iterdir():
        seen = visible(out)
        assert len(set(seen.values())) <= 1
        if "summary.json" in seen or name == "SIGINT":
            assert seen in wholes
        recover(out)
        ends.append(wholes.index(visible(out)))
        write(out, OLD, "again")
        assert not list(out.glob(".*"))
    assert ends.count(0) > 3 and ends.count(1) > 10


@posix
def test_a_folder_without_permission_is_found_before_the_work(tmp_path, monkeypatch):
    tmp_path.chmod(0o555)
    monkeypatch.chdir(tmp_path)
    user = os.geteuid()
    try:
        os.seteuid(user or 65534)  # Permissions do not bind root.
        with pytest.raises(InputError, match="Permission denied"):
            write(type(tmp_path)("."), NEW, "new")
    finally:
        os.seteuid(user)
        tmp_path.chmod(0o755)
