"""How many borders survive when each polygon of a real map is simplified on its own.

    python benchmarks/borders.py

The strength is the simplification's tolerance, as a share of the median area's width. "Unlisted"
counts the lost and invented borders that are not among the doubtful pairs. Exits with 1 if an
invented border is unlisted, or over 1% of a map's borders are lost and unlisted.
"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import areal_womble as aw

SHARED = Path(__file__).resolve().parents[2] / "shared"
STRENGTHS = (0.005, 0.02, 0.05)

Pairs = set[tuple[str, str]]


def borders_and_doubts(polygons: np.ndarray) -> tuple[Pairs, Pairs]:
    frame = gpd.GeoDataFrame({"y": 1, "e": 1.0}, range(len(polygons)), geometry=polygons)
    data = aw.ArealData.from_frame(frame, observed="y", expected="e")
    doubts = {(pair["id_a"], pair["id_b"]) for pair in data.summary()["doubtful_borders"]}
    return set(zip(data.borders["id_a"], data.borders["id_b"], strict=True)), doubts


def main() -> int:
    warnings.simplefilter("ignore", aw.DataNotice)
    maps = {
        "Minnesota": gpd.read_file(SHARED / "layouts/minnesota_counties.geojson"),
        "North Carolina": aw.datasets.nc_sids().areas,
        "Glasgow": gpd.read_file(SHARED / "data/glasgow_zones.gpkg"),
    }
    rows, failed = [], False
    for name, frame in maps.items():
        polygons = frame.geometry.to_numpy()
        true, width = borders_and_doubts(polygons)[0], np.median(np.sqrt(shapely.area(polygons)))
        for strength in STRENGTHS:
            found, doubts = borders_and_doubts(shapely.simplify(polygons, strength * width))
            lost, invented = true - found, found - true
            counts = map(len, (true, lost, invented, doubts, (lost | invented) - doubts))
            rows.append([name, strength, *counts])
            failed |= bool(invented - doubts) or len(lost - doubts) > 0.01 * len(true)
    columns = ["map", "strength", "borders", "lost", "invented", "doubtful", "unlisted"]
    print(pd.DataFrame(rows, columns=columns).to_string(index=False))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
