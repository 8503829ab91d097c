"""`ArealData` on disk: a zip of Parquet tables, with the notices and reading facts as JSON."""

import io
import json
import os
import zipfile
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..._errors import InputError
from ..._results._attributes import FORMAT_VERSION
from ..._results._storage import damaged, require_known_format
from ...data import ArealData
from ._summary import plain

DATA_FILE = "areal_data.zip"


def save_data(data: ArealData, path: Path) -> None:
    about = {"format_version": FORMAT_VERSION, "notices": data.notices, "facts": data._facts}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("about.json", json.dumps(plain(about)))
        for name, table in (
            ("areas", data.areas),
            ("borders", data.borders),
            ("cells", data.cells),
        ):
            if table is not None:
                content = io.BytesIO()
                _one_type_a_column(table).to_parquet(content, compression="zstd")
                archive.writestr(f"{name}.parquet", content.getvalue())


def load_data(path: str | os.PathLike[str]) -> ArealData:
    """Read back the map and counts that `areal-womble fit` saved beside its draws.

    Parameters
    ----------
    path : str or path
        The result folder, or the `areal_data.zip` in it.

    Examples
    --------
    >>> aw.load_data("results")
    <ArealData: 100 areas, 231 borders>
    """
    path = Path(path) / DATA_FILE if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise InputError(f"There are no saved data at {path}. `areal-womble fit` writes them.")
    try:
        with zipfile.ZipFile(path) as archive:
            parts = {name: io.BytesIO(archive.read(name)) for name in archive.namelist()}
        about = json.load(parts["about.json"])
        require_known_format(about["format_version"], path)
        return ArealData(
            gpd.read_parquet(parts["areas.parquet"]),
            gpd.read_parquet(parts["borders.parquet"]),
            pd.read_parquet(parts["cells.parquet"]) if "cells.parquet" in parts else None,
            about["notices"],
            about["facts"],
        )
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise damaged(path) from error


def _one_type_a_column(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet refuses a column that mixes numbers and words, as a spreadsheet's may."""
    mixed = [name for name, dtype in table.dtypes.items() if pd.api.types.is_object_dtype(dtype)]
    return table.astype(dict.fromkeys(mixed, "str")).rename(columns=str)
