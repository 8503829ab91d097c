"""Service areas: where the fitted count is above a level, and the line around that."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..._compat import Result
from ..._results._attributes import warn_if_unconverged
from ...data import ArealData
from .._borderline import near_cutoff
from .._boundaries import jump_table
from .._checks import check_number
from .._draws import Draws, collect
from .._rules import with_selection
from .._table import area_table
from ._tracing import trace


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
        `areas` has `prob` = P(served), `prob_se`, `is_served` and `borderline`. `borders` is a
        border table on the count scale with `prob` = P(exactly one side is served), whose
        boundaries divide served areas from the others. `outline` is the closed line, in
        stretches: the ids `inside` and `outside` (missing for a rim), and `prob`. It is empty
        without a map.

    Examples
    --------
    >>> service = aw.wombling.service_area(idata, data, level=2)
    >>> ax = service.outline.plot(ax=service.areas.plot("prob"), color="black")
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
    doubtful = columns["borderline"] = near_cutoff(columns["prob"], columns["prob_se"], 0.5)

    def one_side(_: np.ndarray, chunk: slice, layer: int) -> tuple[np.ndarray, np.ndarray]:
        a, b = (draws.values(end, layer) > level for end in data.pairs[chunk].T)
        return a & ~b, b & ~a

    divides = served[data.pairs[:, 0]] != served[data.pairs[:, 1]]
    borders = with_selection(
        jump_table(draws, one_side, method="service_area", level=level, warning=warning),
        divides.ravel("F"),
        f"fitted count above {level:g} on one side only",
        borderline=doubtful[data.pairs].any(axis=1).ravel("F"),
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
    inside, border, lines = trace(data, served)
    outside, prob, shared = np.full(len(inside), -1), area_prob[inside], border >= 0
    outside[shared] = data.pairs[border[shared]].sum(axis=1) - inside[shared]
    prob[shared] = border_prob[border[shared]]
    ids = data.areas.index.array
    table = {"inside": ids[inside], "outside": ids.take(outside, allow_fill=True), "prob": prob}
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(lines, data.areas.crs))
