"""A tiny map, made-up draws, and plain loops that share no code with the package.

g h i
d e f     z, an island
a b c
"""

import math
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import signal

from areal_womble import DataNotice
from areal_womble._compat import groups_of
from areal_womble._results._attributes import to_attrs
from areal_womble.data import ArealData

LOG_RATIO = math.log(1.2)


def squares(ids="abcdefghiz"):
    corners = [(k % 3, k // 3) for k in range(9)] + [(5, 1)]
    return gpd.GeoDataFrame(
        {"id": list(ids), "y": np.arange(10) + 3, "e": np.arange(10) / 2 + 4},
        geometry=[shapely.box(x, y, x + 1, y + 1) for x, y in corners],
    )


def from_frame(frame, **options):
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        return ArealData.from_frame(frame, id="id", observed="y", **{"expected": "e"} | options)


def small_map(ids="abcdefghiz", **options):
    return from_frame(squares(ids), **options)


def layered_map(layer="period", labels=(2001, 2002, 2003)):
    copies = (
        squares().assign(when=label, y=lambda t, k=k: t.y + k, e=lambda t, k=k: t.e * (k + 1))
        for k, label in enumerate(labels)
    )
    return from_frame(pd.concat(copies, ignore_index=True), **{layer: "when"})


def result(posterior, **groups):
    return xr.DataTree.from_dict({"posterior": posterior, **groups})


def fake_fit(data, seed=0, **facts):
    """Two autocorrelated chains of 100 draws, in which e stands out and the rest overlap."""
    rng = np.random.default_rng(seed)
    shape = data.values("observed").shape
    level = rng.normal(0, 0.2, shape)
    level[4] += 0.6
    noise = signal.lfilter([0.1], [1, -0.5], rng.normal(size=(2, 100, *shape)), axis=1)
    dims = ("chain", "draw", "area", *([data.layer] if data.layer else []))
    link = rng.random((2, 100, len(data.borders))) < np.linspace(0, 1, len(data.borders))
    posterior = xr.Dataset(
        {
            "risk": (dims, np.exp(level + noise)),
            "residual": (dims, level / 2 + noise),
            "link": (("chain", "draw", "border"), link.astype(np.int8)),
        },
        coords={"area": data.areas.index.to_numpy()},
        attrs=to_attrs(**facts),
    )
    if data.layer:
        posterior.coords[data.layer] = data.layers.to_numpy()
    ends = {end: ("border", data.borders[end].to_numpy()) for end in ("id_a", "id_b")}
    return result(posterior, constant_data=xr.Dataset(ends))


def posterior(idata):
    return groups_of(idata)["posterior"]


def area_draws(idata, data, area, scale="log_risk", **layer):
    name = "residual" if scale == "residual" else "risk"
    draws = posterior(idata)[name].sel(area=area, **layer).to_numpy().ravel().tolist()
    if scale == "count":
        expected = data.areas.loc[area, "expected"]
        return [draw * expected for draw in draws]
    return [math.log(draw) for draw in draws] if scale == "log_risk" else draws


def differences(idata, data, a, b, scale="log_risk", **layer):
    sides = (area_draws(idata, data, area, scale, **layer) for area in (a, b))
    return [x - y for x, y in zip(*sides, strict=True)]


def side(signed, threshold=LOG_RATIO):
    """1 if the first area more often leads by the threshold, and -1 if the second does."""
    lead = sum(d > threshold for d in signed) - sum(d < -threshold for d in signed)
    return math.copysign(1, lead or sum(signed))


def all_jump(idata, data, pairs, threshold=LOG_RATIO, **layer):
    """The share of draws in which every pair differs by more than the threshold."""
    draws = list(zip(*(differences(idata, data, *pair, **layer) for pair in pairs), strict=True))
    return sum(all(abs(d) > threshold for d in draw) for draw in draws) / len(draws)


def chosen(borders):
    return {a + b for a, b in borders.loc[borders.is_boundary, ["id_a", "id_b"]].to_numpy()}
