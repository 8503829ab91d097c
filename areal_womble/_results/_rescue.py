"""Keep finished draws when something fails between sampling and the result."""

import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import DataNotice


@contextmanager
def rescuing(write: Callable[[Path], str]) -> Iterator[None]:
    """If the block fails, even by Ctrl-C, call `rescue` and let the failure go on."""
    try:
        yield
    except BaseException as error:
        rescue(write, error)
        raise


def rescue(write: Callable[[Path], str], error: BaseException) -> None:
    """Have `write` put the draws in a new folder, and pass on what it says of them.

    The working folder is tried after the temporary one, since they are often on different disks.
    """
    for parent in (None, "."):
        folder = None
        try:
            folder = Path(tempfile.mkdtemp(prefix="areal-womble-draws-", dir=parent)).resolve()
            text = write(folder)
            break
        except Exception as failure:
            text = f"The draws could not be saved elsewhere either: {failure}"
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
    # A traceback shows the note. The command line, which prints none, shows the notice.
    error.add_note(text)
    warnings.warn(text, DataNotice, stacklevel=2)
