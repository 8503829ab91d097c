"""The draws of a run that failed, and what to tell the user about them."""

import os
import shlex
import shutil
import sys
from pathlib import Path

from ..._results._storage import DRAWS_FILE
from ._archive import DATA_FILE


def kept_in(folders: list[Path]) -> str:
    """Tell the user where draws were saved after a failure."""
    return (
        f"The draws are saved in {', '.join(map(str, folders))}. To summarise them without "
        f"fitting again, run: areal-womble boundaries {quoted(folders[0])}"
    )


def copy_draws(draft: Path, folder: Path) -> str:
    """Copy each fit's draws and data. A hard link needs no room on a disk that is full."""
    fits = sorted(path.parent.relative_to(draft) for path in draft.rglob(DRAWS_FILE))
    for fit in fits:
        (folder / fit).mkdir(exist_ok=True)
        for name in (DRAWS_FILE, DATA_FILE):
            try:
                os.link(draft / fit / name, folder / fit / name)
            except OSError:
                shutil.copyfile(draft / fit / name, folder / fit / name)
    return kept_in([folder / fit for fit in fits])


def quoted(path: Path) -> str:
    """As it must be typed in a command."""
    text = str(path)
    return f'"{text}"' if sys.platform == "win32" else shlex.quote(text)
