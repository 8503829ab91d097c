"""The folder of one fit."""

import shutil
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import xarray as xr

from ..._compat import Result
from ..._errors import InputError
from ..._results._rescue import rescuing
from ..._results._storage import DRAWS_FILE, load_groups, save
from ...data import ArealData
from ...plot._report._across import Answer, answer, sharing
from ...plot._units import Units
from ...wombling._draws import Draws
from ...wombling._zones import Zones
from .._selection import Selection
from . import _summary
from ._archive import DATA_FILE, load_data, save_data
from ._contents import CONTENT_FILES, contents_of, write_contents
from ._salvage import kept_in
from ._staging import recover, staged

_SOURCES = [DRAWS_FILE, DATA_FILE]


def fit_files(map_format: str | None = None) -> list[str]:
    """Every file that a fit may write."""
    maps = [f"{name}.{map_format or 'png'}" for name in ("map", "exceedance")]
    return list(dict.fromkeys([*_SOURCES, *CONTENT_FILES, *maps, _summary.FILE]))


@dataclass(frozen=True)
class Findings:
    """What was written, for a person to be told."""

    summary: dict[str, Any]
    borders: gpd.GeoDataFrame
    tables: dict[str, pd.DataFrame]
    zones: Zones | None = None
    across: Answer | None = None
    sharing: str = ""


@dataclass(frozen=True)
class SavedFit:
    """`selection` is the one that `fit` was given; `stamp` tells these draws from later ones."""

    folder: Path
    idata: Result
    data: ArealData
    selection: Selection
    stamp: tuple[int, int] | None
    summary: dict[str, Any]

    @property
    def last_selection(self) -> Selection:
        """That of the folder's tables. An older folder records only the first."""
        if "selection" in self.summary:
            return Selection(**self.summary["selection"])
        return replace(
            self.selection, directed=bool(self.summary.get("directed", not self.summary))
        )


def write_fit(idata: Result, data: ArealData, selection: Selection, draft: Path) -> Findings:
    """Write every file of a fit into an empty folder. `idata` loses its log-likelihood."""
    write_sources(idata, data, draft)
    return _write_findings(idata, data, selection, selection, draft)


def write_sources(idata: Result, data: ArealData, draft: Path) -> None:
    """The draws and the data. Once they are in the draft, `staged` looks after them."""

    def write(folder: Path) -> str:
        save_data(data, folder / DATA_FILE)
        save(idata, folder / DRAWS_FILE)
        return kept_in([folder])

    with rescuing(write):
        write(draft)


def open_fit(folder: Path) -> SavedFit:
    """Reopen a fit, with neither its input files, nor PyMC, nor ArviZ."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the --out of an earlier `fit`.")
    recover(folder)
    summary = _summary.read_if_ours(folder) or {}
    if summary.get("kind") == "compare":
        inside = " or ".join(str(folder / row["model"]) for row in summary["comparison"])
        raise InputError(f"{folder} holds a comparison. Name one of its fits: {inside}.")
    if summary.get("kind") == "iterate":
        raise InputError(f"{folder} holds a search by `iterate`. Open its draws with aw.load.")
    if summary.get("kind", "fit") != "fit":
        raise InputError(f"{folder} holds the results of `{summary['kind']}`, which has no draws.")
    stamp, selection = _stamp(folder), Selection(**summary.get("fit_selection", {}))
    idata = xr.DataTree.from_dict(load_groups(folder))
    return SavedFit(folder, idata, load_data(folder), selection, stamp, summary)


def summarise_again(fit: SavedFit, selection: Selection, out: Path) -> Findings:
    """Write new tables and pictures; in another folder, beside a copy of the draws and data."""
    in_place = out.exists() and out.samefile(fit.folder)
    kept = _SOURCES if in_place else []
    files = set(fit_files(selection.map_format)) - set(kept)
    with staged(out, "fit", files, keep=kept, new_draws=False) as draft:
        for name in set(_SOURCES) - set(kept):
            shutil.copyfile(fit.folder / name, draft / name)
        if _stamp(fit.folder) != fit.stamp:
            raise InputError(f"Another run has just replaced the fit in {fit.folder}. Try again.")
        return _write_findings(fit.idata, fit.data, selection, fit.selection, draft)


def _stamp(folder: Path) -> tuple[int, int] | None:
    path = folder / DRAWS_FILE
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def _write_findings(
    idata: Result, data: ArealData, selection: Selection, first: Selection, draft: Path
) -> Findings:
    contents = contents_of(idata, data, selection)
    tables, facts = write_contents(idata, data, contents, draft)
    facts |= {"fit_selection": asdict(first), "selection": asdict(selection)}
    written = _summary.write(draft, "fit", facts | {"data": data.summary()}, _SOURCES)
    borders, draws = tables.pop("borders"), Draws(idata, data)
    found = answer(tables, borders, Units(borders.attrs["scale"], draws.measured))
    return Findings(written, borders, tables, contents.zones, found, sharing(draws.posterior))
