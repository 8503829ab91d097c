"""Zones of real fits, against clusters that others have found."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", [11, 12])
def test_north_carolinas_north_eastern_cluster_is_a_zone(seed):
    """Whichever draws the search sees: a greedy one loses the cluster on about a tenth of them."""
    data = aw.datasets.nc_sids()
    idata = aw.sample(aw.models.carw(data), seed=seed, progressbar=False)
    order, rng = np.arange(idata.posterior.sizes["draw"]), np.random.default_rng(seed)
    for _ in range(12):
        found = aw.zones(idata.isel(draw=order, groups="posterior"), data)
        zone = found.areas["zone"].set_axis(data.areas["name"])
        (cluster,) = set(zone[["Bertie", "Halifax", "Hertford", "Northampton"]])
        assert found.zones.loc[cluster, "areas"] <= 12 and cluster in set(found.lines["zone_high"])
        rng.shuffle(order)


def test_a_high_zone_of_new_york_holds_most_of_satscans_cluster(shared):
    folder = shared / "outside"
    data = aw.read(folder / "new_york.gpkg", id="id", observed="observed", population="population")
    scanned = pd.read_csv(folder / "new_york_clusters.csv").query("areas == 28")["ids"].item()
    found = aw.zones(aw.sample(aw.models.carw(data), seed=11, progressbar=False), data)
    held = found.areas.loc[scanned.split(), "zone"].value_counts()
    assert held.iloc[0] >= 18 and found.zones.loc[held.index[0], "areas"] <= 56
    assert held.index[0] in set(found.lines["zone_high"])
