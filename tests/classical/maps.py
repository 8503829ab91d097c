"""Small maps for the classical methods."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from areal_womble.data import ArealData


def squares(side, **columns):
    """Kilometre squares s00, s01, ... by rows, each with an expected count of 10."""
    rows, places = np.divmod(np.arange(side * side), side)
    frame = gpd.GeoDataFrame(
        {"y": 10, "e": 10.0, **columns},
        index=[f"s{i:02}" for i in range(side * side)],
        geometry=shapely.box(1000 * places, 1000 * rows, 1000 * places + 1000, 1000 * rows + 1000),
        crs=32631,
    )
    return ArealData.from_frame(frame, observed="y", expected="e")


def by_years(data, counts):
    """The same map with a column of `counts` for each year from 2000."""
    areas = data.areas.drop(columns=["observed", "expected", "y", "e"], errors="ignore")
    frames = [areas.assign(year=2000 + j, y=y, e=10.0) for j, y in enumerate(counts.T)]
    frame = pd.concat(frames).reset_index()
    return ArealData.from_frame(frame, id="id", observed="y", expected="e", period="year")


def ragged(observed, **options):
    """Fourteen areas: two triangles joined by a bridge, a tail, a pair, a path and an island."""
    ids = list("abcdefghijklmn")
    pairs = ["ab", "ac", "bc", "cd", "de", "df", "ef", "fg", "gh", "ij", "kl", "lm"]
    frame = pd.DataFrame({"y": observed, "e": 20.0, "x": np.cos(np.arange(14))}, ids)
    graph = [tuple(pair) for pair in pairs]
    return ArealData.from_frame(frame, observed="y", expected="e", graph=graph, **options)
