"""A map on which most areas have no case, so that little is known of most borders."""

import geopandas as gpd
import numpy as np
import shapely

import areal_womble as aw

_CASES = {2: (140, 60), 9: (3, 20), 14: (260, 90), 15: (9, 40), 22: (1, 15), 27: (70, 25)}


def sparse_grid(first=(0, 1.5)):
    """Five rows of six squares. `first` is the count and expected count of area 00."""
    cells = [(_CASES | {0: first}).get(area, (0, 1.5)) for area in range(30)]
    row, column = np.divmod(np.arange(30), 6)
    frame = gpd.GeoDataFrame(
        cells,
        [f"{area:02}" for area in range(30)],
        ["y", "e"],
        geometry=shapely.box(column, -row - 1, column + 1, -row),
    )
    return aw.ArealData.from_frame(frame, observed="y", expected="e")
