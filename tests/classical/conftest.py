import geopandas as gpd
import pandas as pd
import pytest

from areal_womble.data import ArealData


@pytest.fixture(scope="session")
def north_glasgow(shared):
    zones = gpd.read_file(shared / "data/glasgow_zones.gpkg")
    frame = zones.merge(pd.read_csv(shared / "data/glasgow_north_2010.csv"), on="IZ")
    return ArealData.from_frame(
        frame, id="IZ", observed="observed", expected="expected", contiguity="queen"
    )
