import numpy as np
import pytest
import shapely
from scipy.spatial import Voronoi
from shapely import affinity, box

from areal_womble import InputError
from tests.data.shapes import data_of, jittered, pairs_of, rook_pairs, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")


def voronoi(rng):
    """Cells of the inner points, and the length of each ridge between two of them."""
    lattice = np.mgrid[-1:7, -1:7].reshape(2, -1).T
    diagram = Voronoi(lattice + rng.uniform(-0.45, 0.45, lattice.shape))
    inner = np.flatnonzero(((lattice >= 0) & (lattice < 6)).all(axis=1)).tolist()
    cells = [diagram.vertices[diagram.regions[diagram.point_region[k]]] for k in inner]
    ridges = {
        tuple(sorted(map(inner.index, points))): np.linalg.norm(
            np.subtract(*diagram.vertices[ends])
        )
        for points, ends in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True)
        if set(points) <= set(inner)
    }
    return list(map(shapely.Polygon, cells)), ridges


def grid(rng):
    return squares(5, 6), dict.fromkeys(rook_pairs(5, 6), 1.0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("layout", [grid, voronoi])
@pytest.mark.parametrize("jitter", [0, 4e-4])
def test_borders_survive_redrawing(layout, seed, jitter):
    rng = np.random.default_rng(seed)
    polygons, ridges = layout(rng)
    polygons = [shapely.segmentize(p, rng.uniform(0.15, 1.5)) for p in polygons]
    polygons = jittered(polygons, jitter, rng)
    angle, scale, order = (
        rng.uniform(0, 360),
        10 ** rng.uniform(-3, 5),
        rng.permutation(len(polygons)),
    )
    turned = [affinity.rotate(polygons[k], angle, origin=(-50, 9)) for k in order]
    data = data_of([affinity.scale(p, scale, scale, origin=(0, 0)) for p in turned])
    found = dict(
        zip(map(tuple, np.sort(order[data.pairs]).tolist()), data.borders["length"], strict=True)
    )
    # A ridge of a few tolerances cannot be told from a corner.
    assert {pair for pair, length in ridges.items() if length > 0.005} <= set(found) <= set(ridges)
    lengths = np.array(list(found.values())) / scale
    np.testing.assert_allclose(lengths, [ridges[pair] for pair in found], atol=0.005)


def test_t_junctions_need_no_tolerance():
    data = data_of([box(0, 0, 4, 1), box(1, 1, 2, 2), box(2, 1, 3.5, 2)], tolerance=0)
    assert data.borders["length"].tolist() == [1, 1.5, 1]
    assert data.borders.geometry[1].equals(shapely.LineString([(2, 1), (3.5, 1)]))
    assert data.summary()["borders_by_tolerance"] == 0


@pytest.mark.parametrize("margin", [-2e-4, 1e-9, 2e-4, 0.02])
def test_gaps_and_overlaps_join_sides_but_not_corners(margin):
    data = data_of(shapely.buffer(squares(3, 3), margin, join_style="mitre"))
    assert pairs_of(data) == rook_pairs(3, 3)
    assert data.summary()["borders_by_tolerance"] == 12 or margin > 0
    np.testing.assert_allclose(data.borders["length"], 1, atol=0.15)


@pytest.mark.parametrize("shift", [(1e-9, 0), (1e-5, 1e-5), (0.01, 0.01), (-1e-5, -1e-5)])
def test_a_corner_is_only_a_queen_border(shift):
    polygons = [affinity.translate(box(0, 0, 1, 1), *shift), box(1, 1, 2, 2)]
    assert pairs_of(data_of(polygons)) == set()
    assert data_of(polygons, contiguity="queen").borders.geom_type.tolist() == ["Point"]


def test_a_narrow_inlet_that_ends_in_a_point_is_no_border():
    above = shapely.Polygon([(0, 1), (1, 1.1), (1, 2), (0, 2)])
    assert pairs_of(data_of([box(0, 0, 1, 1), above])) == set()


def test_a_strait_stays_open_until_the_tolerance_spans_it():
    banks = [box(0, 0, 1, 1), box(1.01, 0, 2, 1)]
    assert said(data_of(banks), "No two areas share a border")
    assert data_of(banks, tolerance=0.02).summary()["borders_by_tolerance"] == 1


def test_tiny_areas_keep_their_borders_among_large_ones():
    small = [affinity.scale(p, 1e-4, 1e-4, origin=(-1, -1)) for p in squares(2, 2)]
    assert pairs_of(data_of(small + squares(1, 5))) == rook_pairs(2, 2) | {
        (k, k + 1) for k in range(4, 8)
    }


@pytest.mark.parametrize("hole", [True, False])
def test_an_enclave_borders_its_host(hole):
    inner, host = box(1, 1, 2, 2), box(0, 0, 3, 3)
    data = data_of([host - inner if hole else host, inner])
    assert data.borders["length"].tolist() == [4]
    assert said(data, "overlap by more") != hole


def test_invalid_empty_and_raised_polygons():
    bow_tie = shapely.Polygon([(1, 0), (2, 1), (2, 0), (1, 1)])
    mixed = shapely.GeometryCollection([box(2, 0, 3, 1), shapely.Point(9, 9)])
    data = data_of([shapely.force_3d(box(0, 0, 1, 1), 7), bow_tie, mixed, None])
    assert pairs_of(data) == {(0, 1), (1, 2)}
    assert said(data, "repaired 1 invalid polygon: 001") and said(data, "no polygon")
    assert not data.areas.has_z.any()


def test_points_and_piles_of_polygons_are_refused():
    with pytest.raises(InputError, match=r"must hold polygons.*Point"):
        data_of(shapely.centroid(squares(1, 2)))
    with pytest.raises(InputError, match="on top of each other"):
        data_of([box(0, 0, 1, 1)] * 30)


@pytest.mark.parametrize("crs", [4326, 3857, 32631, 2154])
def test_real_units_in_any_projection(crs):
    degrees = data_of([box(2, 45, 2.1, 45.1), box(2.1, 45, 2.2, 45.1)], 4326)
    data = data_of(degrees.areas.geometry.to_crs(crs), crs)
    # At 45 degrees north a degree is 111.13 km of latitude and 78.85 km of longitude.
    assert data.borders["length"][0] == pytest.approx(11.113, rel=1e-3)
    assert data.centroid_distances()[0] == pytest.approx(7.878, rel=1e-3)
    assert data.sizes()[0] == pytest.approx(11.113 * 7.878, rel=1e-3)


@pytest.mark.parametrize(
    "middle",
    [
        shapely.MultiPolygon([box(179.5, 0, 180, 1), box(-180, 0, -179.5, 1)]),
        shapely.Polygon([(179.5, 0), (-179.5, 0), (-179.5, 1), (179.5, 1)]),
    ],
)
def test_an_area_across_the_date_line(middle):
    data = data_of([box(178.5, 0, 179.5, 1), middle, box(-179.5, 0, -178.5, 1)], 4326)
    assert pairs_of(data) == {(0, 1), (1, 2)}
    np.testing.assert_allclose(data.centroid_distances(), 111.3, rtol=1e-3)
    np.testing.assert_allclose(data.sizes(), data.sizes()[0])


def test_a_border_on_the_date_line():
    data = data_of([box(179, 0, 180, 1), box(-180, 0, -179, 1)], 4326)
    assert data.borders["length"].tolist() == pytest.approx([110.57], rel=1e-3)


@pytest.mark.parametrize("jitter", [0, 3e-4])
@pytest.mark.parametrize("seed", range(2))
def test_an_inner_border_of_a_grid_touches_six(jitter, seed):
    data = data_of(jittered(squares(4, 4), jitter, np.random.default_rng(seed)))
    inner = data.pairs.tolist().index([5, 6])
    assert (data.touching() == inner).sum() == 6
    assert len(data.touching()) == 9 * 6


@pytest.mark.parametrize("jitter", [1e-9, 1e-6, 3e-5])
def test_faint_noise_spares_a_very_short_border(jitter):
    bricks = [box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1.002, 2), box(1.002, 1, 2, 2)]
    rng = np.random.default_rng(0)
    assert pairs_of(data_of(jittered(bricks, jitter, rng))) == rook_pairs(2, 2) | {(1, 2)}
    assert pairs_of(data_of(jittered(squares(8, 8), jitter, rng))) == rook_pairs(8, 8)
