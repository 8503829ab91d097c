"""Files in and out, for tests of the command line."""

import errno
import json
import os
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from libpysal.examples import get_path

NC = "counties.gpkg deaths.csv --id FIPS --observed deaths --population births"
QUICK = "--draws 20 --tune 20 --chains 2 --seed 1"


def write_north_carolina(folder):
    """The two files that the manual's commands read, and the same counts for two periods."""
    counties = gpd.read_file(get_path("sids2.shp")).set_crs("EPSG:4267", allow_override=True)
    counties[["FIPS", "NAME", "geometry"]].to_file(folder / "counties.gpkg")
    tables = [
        counties[["FIPS"]].assign(
            deaths=counties[f"SID{year}"].astype(int),
            births=counties[f"BIR{year}"].astype(int),
            nonwhite=(counties[f"NWBIR{year}"] / counties[f"BIR{year}"]).round(4),
        )
        for year in (74, 79)
    ]
    tables[0].to_csv(folder / "deaths.csv", index=False)
    both = pd.concat([tables[0].assign(year=1974), tables[1].assign(year=1979)])
    both.to_csv(folder / "deaths_by_year.csv", index=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def read_table(path):
    return pd.read_csv(path, dtype=dict.fromkeys(["id", "id_a", "id_b", "higher"], str))


def read_summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


@contextmanager
def held_open(path):
    """As on Windows while Excel has a file: it can be neither removed, renamed nor replaced."""

    def refusing(call):
        def guarded(*paths, **options):
            if path.resolve() in [Path(each).resolve() for each in paths]:
                raise PermissionError(errno.EACCES, "The file is in use", str(paths[0]))
            return call(*paths, **options)

        return guarded

    with pytest.MonkeyPatch.context() as patch:
        for name in ("unlink", "remove", "replace", "rename"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield
