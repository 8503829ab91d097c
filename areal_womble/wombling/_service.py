"""Service areas: where the fitted count is above a level, and the line around that."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .._compat import Result
from .._result import warn_if_unconverged
from ..data import ArealData
from ._boundaries import jump_table
from ._checks import check_number
from ._draws import Draws, collect
from ._rules import with_selection
from ._table import area_table


class ServiceArea(NamedTuple):
    """The three tables of `service_area`."""

    areas: gpd.GeoDataFrame
    borders: gpd.GeoDataFrame
    outline: gpd.GeoDataFrame


def service_area(idata: Result, data: ArealData, level: float) -> ServiceArea:
    """Find the areas whose fitted count is above `level`, and draw a closed line around them.

    An area counts as served when that is more likely than not. The line closes because the
    outer rim of a served area counts as boundary; this is our edge correction, not that of
    Ma, Carlin and Banerjee.

    Parameters
    ----------
    idata, data
        As in `boundaries`.
    level : float
        The fitted count above which an area is served.

    Returns
    -------
    ServiceArea
        `areas` has `prob` = P(served), `prob_se` and `is_served`. `borders` is a border table
        on the count scale with `prob` = P(exactly one side is served), whose boundaries divide
        served areas from the others. `outline` has those boundaries and the rims: the ids
        `inside` and `outside` (missing for a rim), `prob` and the line.

    Examples
    --------
    >>> service = aw.wombling.service_area(idata, data, level=2)
    >>> service.outline.plot(ax=service.areas.plot("prob"), color="black")
    """
    draws, level = Draws(idata, data, "count"), check_number("level", level, 0)
    warning = warn_if_unconverged(idata)
    parts = [
        draws.probability(draws.values(chunk, layer) > level)
        for layer in draws.layers
        for chunk in draws.chunks(len(data.areas))
    ]
    columns = collect(parts, len(draws.layers))
    served = columns["is_served"] = columns["prob"] > 0.5

    def one_side(_: np.ndarray, chunk: slice, layer: int) -> np.ndarray:
        a, b = (draws.values(end, layer) > level for end in data.pairs[chunk].T)
        return a != b

    divides = served[data.pairs[:, 0]] != served[data.pairs[:, 1]]
    borders = with_selection(
        jump_table(draws, one_side, method="service_area", level=level, warning=warning),
        divides.ravel("F"),
        f"fitted count above {level:g} on one side only",
    )
    prob = borders["prob"].to_numpy().reshape(len(draws.layers), -1)
    outlines = []
    for layer in draws.layers:
        lines = _outline(data, served[:, layer], columns["prob"][:, layer], prob[layer])
        if data.layer:
            lines.insert(2, data.layer, data.layers[layer])
        outlines.append(lines)
    outline = pd.concat(outlines, ignore_index=True)
    outline.attrs = {"level": level, "warning": warning}
    return ServiceArea(area_table(data, columns, **outline.attrs), borders, outline)


def _outline(
    data: ArealData, served: np.ndarray, area_prob: np.ndarray, border_prob: np.ndarray
) -> gpd.GeoDataFrame:
    divides = np.flatnonzero(served[data.pairs].sum(axis=1) == 1)
    pairs = data.pairs[divides]
    inside, outside = np.where(served[pairs[:, :1]], pairs, pairs[:, ::-1]).T
    lines = data.borders.geometry.to_numpy()[divides]
    owners, rims = _rims(data, served)
    ids = data.areas.index.array
    table = {
        "inside": ids[np.concatenate([inside, owners])],
        "outside": ids.take(np.concatenate([outside, np.full_like(owners, -1)]), allow_fill=True),
        "prob": np.concatenate([border_prob[divides], area_prob[owners]]),
    }
    return gpd.GeoDataFrame(table, geometry=np.concatenate([lines, rims]), crs=data.areas.crs)


def _rims(data: ArealData, served: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The served areas whose edge is not all borders, and what is left of each edge."""
    owners = np.flatnonzero(served & data.has_map)
    rims = shapely.boundary(data.areas.geometry.to_numpy())
    lines = data.borders.geometry.to_numpy()
    linear = np.flatnonzero(shapely.get_dimensions(lines) == 1)
    ends, shared = data.pairs[linear].ravel(), np.repeat(linear, 2)
    # Each round takes one border off every area, so rounds number the most neighbours.
    rounds = pd.Series(ends).groupby(ends).cumcount().to_numpy()
    for turn in np.unique(rounds[served[ends]]):
        now = (rounds == turn) & served[ends]
        rims[ends[now]] = shapely.difference(rims[ends[now]], lines[shared[now]])
    owners = owners[shapely.length(rims[owners]) > 0]
    return owners, shapely.line_merge(rims[owners])
