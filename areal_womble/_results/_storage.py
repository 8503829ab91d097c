"""Results on disk: netCDF with one group for each ArviZ group, in format version 1."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._compat import Result, groups_of, make_result
from .._errors import InputError
from .._version import __version__
from ._atomic import replacing, uninterrupted
from ._attributes import FORMAT_VERSION

DRAWS_FILE = "posterior.nc"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(idata: Result, path: str | os.PathLike[str]) -> None:
    """Write a result to a netCDF file that either generation of ArviZ can open.

    An earlier file at `path` is replaced only once the new one is complete.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A result with a `posterior` group.
    path : str or path
        The file to write, in a folder that exists.

    Examples
    --------
    >>> aw.save(idata, "posterior.nc")
    """
    import h5netcdf

    path = Path(path)
    is_result = isinstance(idata, xr.DataTree) or hasattr(idata, "posterior")
    groups = groups_of(idata) if is_result else {}
    if "posterior" not in groups:
        raise InputError(
            f"save(idata, path) takes a result with a posterior, not this {type(idata).__name__}."
        )
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / DRAWS_FILE}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")

    with (
        replacing(path) as draft,
        uninterrupted(),
        _LateFailingFile(draft) as raw,
        h5netcdf.File(raw, "w") as file,
    ):
        file.attrs["format_version"] = FORMAT_VERSION
        for name, group in groups.items():
            # `to_netcdf` would spend a second importing Dask's scheduler, where it is installed.
            store = xr.backends.H5NetCDFStore(file, group=name, mode="w")
            _storable(group).dump_to_store(store)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a saved result into memory. Nothing in the file is unpickled or run.

    Parameters
    ----------
    path : str or path
        A file written by `save` or by ArviZ, or a folder written by `areal-womble fit`.

    Returns
    -------
    InferenceData or DataTree
        Whichever the installed ArviZ uses.

    Examples
    --------
    >>> aw.load("results").posterior["risk"].dims
    ('chain', 'draw', 'area')
    """
    return make_result(load_groups(Path(path)))


def load_groups(path: Path) -> dict[str, xr.Dataset]:
    """The groups of a saved result, without importing ArviZ."""
    if path.is_dir():
        path /= DRAWS_FILE
    if not path.is_file():
        raise InputError(f"There is no saved result at {path}.")
    with path.open("rb") as file:
        if not _HDF5_SIGNATURE.startswith(file.read(len(_HDF5_SIGNATURE))):
            raise InputError(f"{path} is not a saved result: it is not a netCDF-4 file.")
    try:
        return _read_groups(path)
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError) as error:
        raise damaged(path) from error


def require_known_format(version: Any, path: Path) -> None:
    """Refuse a file from a later release, whose contents we might misread."""
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format version {version}, written by a newer Areal Womble. "
            f"This one ({__version__}) reads up to version {FORMAT_VERSION}: upgrade it."
        )


def damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is cut off or damaged and cannot be read. Copy it again, or fit again."
    )


def _read_groups(path: Path) -> dict[str, xr.Dataset]:
    import h5netcdf

    with h5netcdf.File(path, "r", decode_vlen_strings=True, phony_dims="access") as file:
        require_known_format(file.attrs.get("format_version", FORMAT_VERSION), path)
        if "posterior" not in file.groups:
            raise InputError(f"{path} is not a saved result: it has no posterior group.")
        require_known_format(file["posterior"].attrs.get("format_version", FORMAT_VERSION), path)
        stores = {name: xr.backends.H5NetCDFStore(file, group=name) for name in file.groups}
        reader = xr.backends.StoreBackendEntrypoint
        return {
            name: xr.open_dataset(store, engine=reader).load().drop_encoding()
            for name, store in stores.items()
        }


def _storable(group: xr.Dataset) -> xr.Dataset:
    """A view of `group` that netCDF can hold, and that is written without copying draws."""
    group = group.drop_encoding()
    group.attrs = _flat(group.attrs)
    for variable in group.variables.values():
        variable.attrs = _flat(variable.attrs)
        if variable.dtype.kind == "f":
            variable.encoding = {"_FillValue": None}
    return group


def _flat(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes are text and numbers; anything else is kept as JSON text."""

    def fits(value: Any) -> bool:
        return (
            not isinstance(value, Mapping | list | tuple) and np.asarray(value).dtype.kind in "iufU"
        )

    return {
        name: value if fits(value) else json.dumps(value, default=str)
        for name, value in attrs.items()
    }


class _LateFailingFile(io.FileIO):
    """A file that keeps its first write error until it is closed.

    HDF5 does not recover from a failed write: on a full disk it crashes the interpreter.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        # Only the number: an exception would keep HDF5's objects alive through its traceback.
        self._errno: int | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self._errno:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._errno = error.errno
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._errno = self._errno or error.errno
            return 0

    def __exit__(self, *exception: Any) -> None:
        self.close()
        if self._errno:
            raise OSError(self._errno, os.strerror(self._errno))
