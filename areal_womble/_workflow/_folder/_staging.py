"""Replace the results in a folder all together, and touch nothing else there.

New files are drafted in a hidden subfolder. Renaming that subfolder is the one step at which
they become the folder's results: a run that dies before it leaves the earlier results, and one
that dies after it is completed by the next run to open the folder. The earlier files are all moved
aside before the first new one comes, so the files of two runs are never seen side by side. If a
file cannot be moved, as when Windows programs hold it open, every move is undone.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..._errors import InputError
from ..._messages import notify
from ..._results._atomic import flush_to_disk, uninterrupted
from ..._results._rescue import rescue
from ..._results._storage import DRAWS_FILE
from . import _summary
from ._salvage import copy_draws, quoted

DRAFT, READY, PLAN = ".areal-womble-draft", ".areal-womble-ready", "plan.json"


class _HeldError(OSError):
    """New results are ready, but a file in their way cannot be moved."""


@contextmanager
def staged(
    out: Path, kind: str, names: Iterable[str], *, keep: Iterable[str] = (), new_draws: bool = True
) -> Iterator[Path]:
    """Yield an empty folder whose files replace the results in `out` if the block succeeds.

    `names` are the files that may be written, so that one of the user's own in their way is
    found before the work starts. Earlier results named in `keep` stay. If the block fails, any
    `new_draws` that it wrote are saved elsewhere.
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
        except _HeldError:
            raise
        except OSError as error:
            raise InputError(f"Cannot write results to {out}: {error.strerror}.") from error
        for name in sorted(earlier - set(keep)):
            if _is_held(out / name):
                notify(
                    [], f"{out / name} is open in another program. Close it before this run ends."
                )

        try:
            yield draft

            written = _summary.files_in(draft)
            _require_free(out, written, earlier)
            for name in written:
                flush_to_disk(draft / name)
            _write_plan(out, sorted(earlier - set(keep)))
            with uninterrupted():
                (out / DRAFT).rename(out / READY)
                _finish(out)
        except BaseException as error:
            if new_draws and any(draft.rglob(DRAWS_FILE)):
                rescue(lambda folder: copy_draws(draft, folder), error)
            raise


def recover(folder: Path) -> bool:
    """Move into place the results that a run left ready, and say whether there were any."""
    # A comparison holds its fits' folders.
    places = [place for place in (folder.resolve().parent, folder) if (place / READY).exists()]
    for place in places:
        with _locked(place):
            _finish(place)
    return bool(places)


def _write_plan(out: Path, obsolete: list[str]) -> None:
    (out / DRAFT / PLAN).write_text(json.dumps(obsolete))
    flush_to_disk(out / DRAFT / PLAN)


def _finish(out: Path) -> None:
    """Move ready files into place. This can be cut short at any point and run again."""
    ready = out / READY
    if not ready.exists():
        return
    # The summary vouches for the other files, so it goes first and comes last.
    moves, emptied, new = [], set(), sorted(_summary.files_in(ready / "files"), key=_is_summary)
    if (ready / PLAN).exists():
        obsolete = _inside(out, json.loads((ready / PLAN).read_text()))
        _require_free(out, new, obsolete)  # The new files may have waited a long time.
        for number, name in enumerate(sorted(sorted(obsolete), key=_is_summary, reverse=True)):
            if (out / name).is_file() or (out / name).is_symlink():
                moves.append((out / name, ready / f"earlier-{number}-{Path(name).name}"))
            emptied.add((out / name).parent)
        moves.append((ready / PLAN, ready / f"done-{PLAN}"))
    moves += [(ready / "files" / name, out / name) for name in new]
    try:
        _move_all_or_none(moves)
    except OSError as error:
        raise _HeldError(
            f"Cannot move {error.filename}: {error.strerror}. Is it open in another program? "
            f"The results in {out} are as they were, and the new ones are in {ready / 'files'}. "
            f"Close the file, and run: areal-womble finish {quoted(out)}"
        ) from error
    for folder in emptied - {out}:
        _remove_if_empty(folder)
    shutil.rmtree(ready)


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    with ExitStack() as undo:
        for source, target in moves:
            try:
                if not target.parent.exists():
                    target.parent.mkdir()
                    undo.callback(_remove_if_empty, target.parent)
                source.replace(source)  # See `_is_held`.
                source.replace(target)
            except OSError as error:
                raise OSError(error.errno, error.strerror or str(error), str(source)) from error
            undo.callback(target.rename, source)
        undo.pop_all()


def _is_held(path: Path) -> bool:
    """Renaming a file to itself changes nothing, and fails if the file could not be moved."""
    try:
        path.replace(path)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False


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
