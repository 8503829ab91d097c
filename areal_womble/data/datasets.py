"""Real data to try things on, from the files that libpysal installs. Nothing is downloaded."""

import warnings
from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd
import pandas as pd

from .._errors import DataNotice
from ._areal_data import ArealData

__all__ = ["nc_sids", "nc_sids_periods", "tokyo"]


def nc_sids() -> ArealData:
    """Sudden infant deaths in North Carolina's 100 counties, 1974 to 1978.

    Ids are FIPS codes and `population` is live births. `nonwhite` is the share of births
    that were recorded as non-white.

    Examples
    --------
    >>> aw.datasets.nc_sids().summary()["observed_total"]
    667
    """
    counties = _north_carolina(_counties(), 74)
    return ArealData.from_frame(
        counties, id="FIPS", observed="deaths", population="births", name="name"
    )


def nc_sids_periods() -> ArealData:
    """As `nc_sids`, for two periods named by their first years: 1974-78 and 1979-84.

    Examples
    --------
    >>> aw.datasets.nc_sids_periods().layers.tolist()
    [1974, 1979]
    """
    counties = _counties()
    both = pd.concat(_north_carolina(counties, year).assign(year=1900 + year) for year in (74, 79))
    return ArealData.from_frame(
        both, id="FIPS", observed="deaths", population="births", name="name", period="year"
    )


def tokyo() -> ArealData:
    """Deaths at ages 25 to 64 in 262 municipalities around Tokyo, 1990.

    The covariates are the shares of `professional` workers, of `owned_homes` and of the
    `elderly`, and `unemployment` in percent.

    Examples
    --------
    >>> aw.datasets.tokyo().summary()["pieces"]
    1
    """
    covariates = {
        "OCC_TEC": "professional",
        "OWNH": "owned_homes",
        "POP65": "elderly",
        "UNEMP": "unemployment",
    }
    names = {"db2564": "observed", "eb2564": "expected", **covariates}
    table = pd.read_csv(_example("tokyo/Tokyomortality.csv"), index_col="IDnum0")
    shapes = gpd.read_file(_example("tokyo/tokyomet262.shp")).set_index("AreaID")
    frame = shapes[["geometry"]].join(table[list(names)].rename(columns=names))
    # The map's flaws are not the user's to mend; they stay listed in `notices`.
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        return ArealData.from_frame(frame, observed="observed", expected="expected")


def _example(name: str) -> Path:
    # Importing libpysal only to ask for a path would take seconds.
    spec = find_spec("libpysal")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The example data come with libpysal, which is not installed.")
    return Path(spec.origin).parent / "examples" / name


def _counties() -> gpd.GeoDataFrame:
    # The file names no CRS; its coordinates are degrees on NAD27.
    return gpd.read_file(_example("sids2/sids2.shp")).set_crs("EPSG:4267")


def _north_carolina(counties: gpd.GeoDataFrame, year: int) -> gpd.GeoDataFrame:
    return counties[["FIPS", "geometry"]].assign(
        name=counties["NAME"],
        deaths=counties[f"SID{year}"],
        births=counties[f"BIR{year}"],
        nonwhite=counties[f"NWBIR{year}"] / counties[f"BIR{year}"],
    )
