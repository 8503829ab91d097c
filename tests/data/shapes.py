"""Small maps whose neighbours are known without the code under test."""

import geopandas as gpd
import numpy as np
import shapely

from areal_womble.data import ArealData


def squares(rows, columns):
    return [shapely.box(c, r, c + 1, r + 1) for r in range(rows) for c in range(columns)]


def rook_pairs(rows, columns):
    n = rows * columns
    across = {(k, k + 1) for k in range(n) if (k + 1) % columns}
    return across | {(k, k + columns) for k in range(n - columns)}


def frame_of(polygons, crs=None):
    ids = [f"{k:03}" for k in range(len(polygons))]
    return gpd.GeoDataFrame({"code": ids, "y": 1, "e": 1.0}, geometry=list(polygons), crs=crs)


def data_of(polygons, crs=None, **options):
    frame = frame_of(polygons, crs)
    return ArealData.from_frame(frame, id="code", observed="y", expected="e", **options)


def pairs_of(data):
    return set(map(tuple, data.pairs.tolist()))


def jittered(polygons, most, rng):
    """Each vertex of each outline moves on its own, so that neighbours share none."""
    rings = [shapely.get_coordinates(polygon)[:-1] for polygon in polygons]
    step = most / np.sqrt(2)
    return [shapely.Polygon(ring + rng.uniform(-step, step, ring.shape)) for ring in rings]


def said(data, words):
    return any(words in notice for notice in data.notices)


def simplified(polygons, strength):
    """Each on its own, to within a share of the typical area's width."""
    return shapely.simplify(polygons, strength * np.median(np.sqrt(shapely.area(polygons))))


def doubts_of(data, is_border):
    place = data.areas.index.get_loc
    doubts = data.summary()["doubtful_borders"]
    return {(place(x["id_a"]), place(x["id_b"])) for x in doubts if x["is_border"] == is_border}
