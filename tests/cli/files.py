"""Input files for tests of the command line."""

import geopandas as gpd
from libpysal.examples import get_path

NC = "counties.gpkg deaths.csv --id FIPS --observed deaths --population births"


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
    both = gpd.pd.concat([tables[0].assign(year=1974), tables[1].assign(year=1979)])
    both.to_csv(folder / "deaths_by_year.csv", index=False)
