"""Join a table to a map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from . import _measure
from ._cells import area_totals
from ._ids import as_text, locate
from ._touching import distinct_pairs


def build_from_frame(frame, id, options):
    ids = as_text(frame.index.to_series() if id is None else frame[id])
    frame = frame.set_axis(pd.Index(ids, name="id"))
    mapped = isinstance(frame, gpd.GeoDataFrame)
    shapes = frame.geometry if mapped else gpd.GeoSeries([None] * len(frame), frame.index)
    shapes = shapes[~shapes.index.duplicated()].sort_index()
    table = pd.DataFrame(frame).drop(columns=["geometry", id], errors="ignore")
    table = table.assign(**{k: table[v].astype(float) for k, v in options.numbers.items()})
    if options.expected is None:
        size = table.get("population", pd.Series(np.nan))
        table["expected"] = size * table["observed"].sum() / size.sum() if options.counts else np.nan
    cells = None
    if options.layer:
        cells = table.set_index(options.keys[0], append=True).sort_index()
        cells = cells.rename_axis(["id", options.layer])
        table = area_totals(cells)
    polygons = shapes.to_numpy()
    if options.graph is None:
        pairs = distinct_pairs(*shapely.STRtree(polygons).query(polygons, "intersects"))
    else:
        given = pd.DataFrame(list(options.graph))
        pairs = distinct_pairs(*(locate(given[k], shapes.index, "graph") for k in (0, 1)))
    lines = shapely.intersection(*shapely.boundary(polygons)[pairs.T])
    if options.graph is None and options.contiguity == "rook":
        pairs, lines = pairs[shapely.length(lines) > 0], shapely.line_merge(lines[shapely.length(lines) > 0])
    borders = gpd.GeoDataFrame(
        {"id_a": shapes.index[pairs[:, 0]], "id_b": shapes.index[pairs[:, 1]],
         "length": _measure.lengths(lines, shapes.crs) if mapped else np.nan},
        geometry=lines, crs=shapes.crs,
    )
    return gpd.GeoDataFrame(table.sort_index(), geometry=shapes), borders, cells
