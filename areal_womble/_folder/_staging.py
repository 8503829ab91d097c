"""Replace the results in a folder all together, and touch nothing else there.

New files are drafted in a hidden subfolder. Renaming that subfolder is the one step at which
they become the folder's results: a run that dies before it leaves the earlier results, and one
that dies after it is completed by the next run to open the folder. The earlier files all go
before the first new one comes, so the files of two runs are never seen side by side.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .._atomic import flush_to_disk, uninterrupted
from .._errors import InputError
from . import _summary

DRAFT, READY, PLAN = ".areal-womble-draft", ".areal-womble-ready", "plan.json"


@contextmanager
def staged(
    out: Path, kind: str, names: Iterable[str], *, keep: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder whose files replace the results in `out` if the block succeeds.

    `names` are the files that may be written, so that one of the user's own in their way is
    found before the work starts. Earlier results named in `keep` stay.
    """
    with ExitStack() as stack:
        try:
            for folder in reversed([out, *out.parents]):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    stack.callback(_remove_if_empty, folder)
            if not out.is_dir():
                raise InputError(f"Cannot write results to {out}: it is a file, not a folder.")
            stack.enter_context(_locked(out))
            _finish(out)
            earlier = _earlier_results(out, kind)
            _require_free(out, names, earlier)
            stack.callback(shutil.rmtree, out / DRAFT, ignore_errors=True)
            shutil.rmtree(out / DRAFT, ignore_errors=True)
            draft = out / DRAFT / "files"
            draft.mkdir(parents=True)
            _write_plan(out, [])
        except OSError as error:
            raise InputError(f"Cannot write results to {out}: {error.strerror}.") from error

        yield draft

        written = _summary.files_in(draft)
        _require_free(out, written, earlier)
        for name in written:
            flush_to_disk(draft / name)
        _write_plan(out, sorted(earlier - set(keep)))
        with uninterrupted():
            (out / DRAFT).rename(out / READY)
            _finish(out)


def recover(folder: Path) -> None:
    """Complete the work of a run that was killed while it moved its files into place."""
    for place in (folder.resolve().parent, folder):  # A comparison holds its fits' folders.
        if (place / READY).exists():
            with _locked(place):
                _finish(place)


def _write_plan(out: Path, obsolete: list[str]) -> None:
    (out / DRAFT / PLAN).write_text(json.dumps(obsolete))
    flush_to_disk(out / DRAFT / PLAN)


def _finish(out: Path) -> None:
    """Move ready files into place. This can be cut short at any point and run again."""
    ready = out / READY
    if not ready.exists():
        return
    # The summary vouches for the other files, so it goes first and comes last.
    if (ready / PLAN).exists():
        obsolete = _inside(out, json.loads((ready / PLAN).read_text()))
        for name in sorted(obsolete, key=_is_summary, reverse=True):
            (out / name).unlink(missing_ok=True)
            if (out / name).parent != out:
                _remove_if_empty((out / name).parent)
        (ready / PLAN).unlink()
    for name in sorted(_summary.files_in(ready / "files"), key=_is_summary):
        (out / name).parent.mkdir(exist_ok=True)
        (ready / "files" / name).replace(out / name)
    shutil.rmtree(ready)


def _is_summary(name: str) -> bool:
    return Path(name).name == _summary.FILE


def _earlier_results(out: Path, kind: str) -> set[str]:
    """The files that an earlier run listed as its own."""
    summary = _summary.read_if_ours(out)
    if summary is None:
        return set()
    if summary["kind"] != kind:
        raise InputError(
            f"{out} holds the results of `{summary['kind']}`, which `{kind}` would replace. "
            "Choose another --out."
        )
    return _inside(out, summary["files"])


def _inside(out: Path, names: Iterable[Any]) -> set[str]:
    """A list that came with someone else's folder must not lead out of it."""
    root = out.resolve()
    return {name for name in map(str, names) if (out / name).parent.resolve().is_relative_to(root)}


def _require_free(out: Path, names: Iterable[str], earlier: set[str]) -> None:
    for name in names:
        path = out / name
        if os.path.lexists(path.parent) and not path.parent.is_dir():
            path = path.parent
        elif not os.path.lexists(path) or (name in earlier and not path.is_dir()):
            continue
        raise InputError(
            f"{path} is in the way, and no earlier run lists it among its results. "
            "Move it, or choose another --out."
        )


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other runs out. The lock ends with the process, however that ends."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or choose another --out."
            ) from None
        except OSError:
            pass  # Some network file systems cannot lock a folder.
        yield
    finally:
        os.close(handle)
