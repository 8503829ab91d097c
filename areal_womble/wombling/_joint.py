"""Statements about several borders at once, counted within each draw."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import InputError
from .._result import warn_if_unconverged
from ..data import ArealData
from ._draws import Draws, collect
from ._table import area_positions, area_table, border_positions


class Joint(NamedTuple):
    """The probability that all of some `borders` jump, and the expected `share` that do."""

    prob: float
    prob_se: float
    share: float
    borders: int


def joint(
    idata: Result,
    data: ArealData,
    borders: Iterable[tuple[Any, Any]] | pd.DataFrame,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    layer: Hashable | None = None,
) -> Joint:
    """The probability that every one of some borders jumps by more than the threshold.

    Parameters
    ----------
    idata, data, scale, threshold
        As in `boundaries`.
    borders : list of pairs of ids, or DataFrame
        The ids of a pair may come in either order. Every row of a table counts.
    layer : optional
        The outcome or period, for a fit that has them.

    Returns
    -------
    Joint
        `prob`, its Monte Carlo error `prob_se`, the expected `share` of the borders that jump,
        and the number of `borders`.

    Examples
    --------
    >>> aw.wombling.joint(idata, data, borders[borders.is_boundary]).prob
    """
    draws = Draws(idata, data, scale)
    members = np.unique(border_positions(data, borders))
    if not members.size:
        raise InputError("A joint statement needs at least one border; got none.")
    warn_if_unconverged(idata)
    return _one_statement(draws, members, threshold, layer)


def outline(
    idata: Result,
    data: ArealData,
    ids: Iterable[Any],
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    layer: Hashable | None = None,
) -> Joint:
    """The probability that every border between some areas and the rest of the map jumps.

    Parameters
    ----------
    ids : list
        The areas inside the outline.
    idata, data, scale, threshold, layer
        As in `joint`, whose result this shares.

    Examples
    --------
    >>> aw.wombling.outline(idata, data, ["37007", "37153"]).prob
    """
    draws = Draws(idata, data, scale)
    inside = np.zeros(len(data.areas), bool)
    inside[area_positions(data, [ids] if np.isscalar(ids) else ids, "ids")] = True
    members = np.flatnonzero(inside[data.pairs].sum(axis=1) == 1)
    if not members.size:
        raise InputError("These areas have no outline: they share no border with any other area.")
    warn_if_unconverged(idata)
    return _one_statement(draws, members, threshold, layer)


def isolated(
    idata: Result, data: ArealData, *, scale: str = "log_risk", threshold: float | None = None
) -> gpd.GeoDataFrame:
    """For each area, the probability that all its borders jump by more than the threshold.

    Parameters
    ----------
    idata, data, scale, threshold
        As in `boundaries`.

    Returns
    -------
    GeoDataFrame
        Indexed by id, with a block of rows for each outcome or period: the number of `borders`,
        `prob`, `prob_se`, and `prob_per_border` = `prob` ** (1 / `borders`), which is fair to
        areas with many neighbours. An island has NaN.

    Examples
    --------
    >>> aw.wombling.isolated(idata, data).nlargest(5, "prob")
    """
    draws = Draws(idata, data, scale)
    limit = draws.threshold(threshold)
    degree = np.bincount(data.pairs.ravel(), minlength=len(data.areas))
    members = np.argsort(data.pairs.ravel(), kind="stable") // 2
    columns: dict[str, np.ndarray] = {"borders": np.tile(degree[:, None], len(draws.layers))}
    for name, values in _all_jump(draws, limit, members, degree[degree > 0]).items():
        columns[name] = np.full(columns["borders"].shape, np.nan)
        columns[name][degree > 0] = values
    columns["prob_per_border"] = columns["prob"] ** (1 / np.maximum(columns["borders"], 1))
    warning = warn_if_unconverged(idata)
    return area_table(data, columns, scale=draws.scale, threshold=limit, warning=warning)


def joint_pairs(
    idata: Result, data: ArealData, *, scale: str = "log_risk", threshold: float | None = None
) -> pd.DataFrame:
    """For each two borders whose lines meet, the probability that both jump.

    Parameters
    ----------
    idata, data, scale, threshold
        As in `boundaries`.

    Returns
    -------
    DataFrame
        `id_a` and `id_b` of one border, `id_c` and `id_d` of the other, `prob` and `prob_se`;
        a block of rows for each outcome or period.

    Examples
    --------
    >>> aw.wombling.joint_pairs(idata, data).nlargest(5, "prob")
    """
    draws = Draws(idata, data, scale)
    limit, touching = draws.threshold(threshold), data.touching()
    ends = data.areas.index.to_numpy()[data.pairs[touching].reshape(-1, 4)]
    table = pd.DataFrame(
        np.tile(ends, (len(draws.layers), 1)), columns=["id_a", "id_b", "id_c", "id_d"]
    )
    if data.layer:
        table[data.layer] = data.layers.repeat(len(touching))
    columns = _all_jump(draws, limit, touching.ravel(), np.full(len(touching), 2))
    table = table.assign(**{name: values.ravel("F") for name, values in columns.items()})
    table.attrs = {"scale": draws.scale, "threshold": limit, "warning": warn_if_unconverged(idata)}
    return table


def _one_statement(
    draws: Draws, members: np.ndarray, threshold: float | None, label: Hashable | None
) -> Joint:
    limit, layer = draws.threshold(threshold), draws.layer(label)
    jumping = np.zeros(draws.size, int)
    for chunk in draws.chunks(len(members)):
        jumping += (np.abs(draws.differences(members[chunk], layer)) > limit).sum(axis=0)
    prob, error = draws.probability(jumping[None] == len(members)).values()
    return Joint(prob.item(), error.item(), float(jumping.mean()) / len(members), len(members))


def _all_jump(
    draws: Draws, threshold: float, members: np.ndarray, sizes: np.ndarray
) -> dict[str, np.ndarray]:
    """`prob` and `prob_se` of many small sets of borders, listed end to end in `members`."""
    parts, ends = [], np.cumsum(sizes)
    for layer in draws.layers:
        for chunk in draws.chunks(len(sizes)):
            starts = ends[chunk] - sizes[chunk]
            first, last = (starts[0], ends[chunk][-1]) if len(starts) else (0, 0)
            borders, rows = np.unique(members[first:last], return_inverse=True)
            bits = np.packbits(np.abs(draws.differences(borders, layer)) > threshold, axis=1)
            together = np.bitwise_and.reduceat(bits[rows], starts - first)
            parts.append(draws.probability(np.unpackbits(together, axis=1, count=draws.size)))
    return collect(parts, len(draws.layers))
