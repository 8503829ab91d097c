import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from areal_womble.plot._layout import lay_out
from tests.plot.fits import counts, grid

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")


def test_degrees_become_equal_area():
    data = counts(grid(4, 6, origin=(10, 50), step=3, crs=4326))
    np.testing.assert_allclose(shapely.area(lay_out(data).areas), data.sizes(), rtol=0.015)


@pytest.mark.parametrize("frame", [grid(), grid(origin=(5e5, 6e5), step=1e3, crs=27700)])
def test_flat_coordinates_are_kept(frame):
    assert list(lay_out(counts(frame)).areas) == list(frame.geometry)


def test_the_date_line_does_not_tear_a_map():
    west = grid(2, 2, origin=(178, -18), crs=4326)
    east = grid(2, 2, origin=(-180, -18), crs=4326, prefix="b")
    layout = lay_out(counts(pd.concat([west, east])))
    width, height = layout.bounds[2:] - layout.bounds[:2]
    assert width / height == pytest.approx(2 * np.cos(np.radians(17)), rel=0.03)
    assert layout.insets == ()


def test_only_far_groups_become_insets_and_their_borders_go_with_them():
    def beside(x):
        frame = pd.concat([grid(8, 8), grid(2, 1, origin=(x, 0), prefix="b")])
        return counts(frame, add_borders=[("a007", "b000")])

    assert lay_out(beside(10)).insets == ()
    data = beside(200)
    layout = lay_out(data)
    (inset,) = layout.insets
    assert shapely.box(*inset.bounds).contains(shapely.union_all(layout.areas[-2:]))
    assert np.ptp(layout.bounds[::2]) == 8
    for side in data.pairs.T:
        assert shapely.distance(layout.borders, layout.areas[side]).max() < 1e-9


def test_the_lower_48_fill_a_map_of_every_us_county(shared):
    frame = gpd.read_file(shared / "data" / "us_counties.gpkg").assign(y=1, e=1.0)
    data = counts(frame, id="fips")
    layout = lay_out(data)
    far = data.areas.index.str[:2].isin(["02", "15", "60", "66", "69", "72", "78"])
    main = shapely.box(*shapely.total_bounds(layout.areas[~far]))
    assert main.area > 0.65 * shapely.box(*layout.bounds).area
    frames = [shapely.box(*inset.bounds) for inset in layout.insets]
    assert shapely.within(layout.areas[far], shapely.union_all(frames)).all()
    assert not any(a.intersects(b) for a, b in itertools.combinations([main, *frames], 2))
