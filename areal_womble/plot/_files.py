"""Where a figure or a page is written."""

from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path

from .._errors import InputError
from .._results._atomic import replacing


def writing(path: str | PathLike[str]) -> AbstractContextManager[Path]:
    """A draft that replaces `path` once it is whole."""
    path = Path(path)
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of the file to write.")
    return replacing(path)
