"""Files to ArealData."""

import geopandas as gpd
import pandas as pd

from ._areal_data import ArealData


def read(map, table=None, *, id, table_id=None, **options):
    frame = gpd.read_file(map)
    if table is not None:
        rows = pd.read_csv(table, dtype={table_id or id: str}).rename(columns={table_id: id})
        frame = frame[[id, "geometry"]].astype({id: str}).merge(rows, on=id)
    for name in ("layer", "sheet", "encoding", "separator"):
        options.pop(name, None)
    return ArealData.from_frame(frame, id=id, **options)
