"""Statements about several borders at once, counted within each draw."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import InputError
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._draws import Draws, collect
from ._sides import directed_jumps, undirected_jumps
from ._table import area_positions, area_table, border_positions


class _Released(NamedTuple):
    prob: float
    prob_se: float
    share: float
    borders: int


class Joint(_Released):
    """The probability that all of some `borders` jump, and the expected `share` that do.

    `prob_directed` and its error are attributes only, so that the tuple still unpacks into four.
    """

    prob_directed: float = np.nan
    prob_directed_se: float = np.nan

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, prob_directed={self.prob_directed!r})"


def joint(
    idata: Result,
    data: ArealData,
    borders: Iterable[tuple[Any, Any]] | pd.DataFrame,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    layer: Hashable | None = None,
) -> Joint:
    """The probability that every one of some borders jumps by more than the threshold.

    Parameters
    ----------
    idata, data, scale, threshold, ratio
        As in `boundaries`.
    borders : list of pairs of ids, or DataFrame
        The ids of a pair may come in either order. Every row of a table counts.
    layer : optional
        The outcome or period, for a fit that has them.

    Returns
    -------
    Joint
        `prob`, its Monte Carlo error `prob_se`, the expected `share` of the borders that jump,
        and the number of `borders`. The attribute `prob_directed` also asks that each border's
        `higher` side be the higher; unlike `prob`, it stays low where little is known.

    Examples
    --------
    >>> all_jump = aw.wombling.joint(idata, data, borders[borders.is_boundary]).prob_directed
    """
    draws = Draws(idata, data, scale)
    members = np.unique(border_positions(data, borders))
    if not members.size:
        raise InputError("A joint statement needs at least one border; got none.")
    warn_if_unconverged(idata)
    return _one_statement(draws, members, draws.threshold(threshold, ratio), draws.layer(layer))


def outline(
    idata: Result,
    data: ArealData,
    ids: Iterable[Any],
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    layer: Hashable | None = None,
) -> Joint:
    """The probability that every border between some areas and the rest of the map jumps.

    Parameters
    ----------
    ids : list
        The areas inside the outline.
    idata, data, scale, threshold, ratio, layer
        As in `joint`, whose result this shares.

    Examples
    --------
    >>> aw.wombling.outline(idata, data, ["37007"]).borders
    4
    """
    draws = Draws(idata, data, scale)
    inside = np.zeros(len(data.areas), bool)
    inside[area_positions(data, [ids] if np.isscalar(ids) else ids, "ids")] = True
    members = np.flatnonzero(inside[data.pairs].sum(axis=1) == 1)
    if not members.size:
        raise InputError("These areas have no outline: they share no border with any other area.")
    warn_if_unconverged(idata)
    return _one_statement(draws, members, draws.threshold(threshold, ratio), draws.layer(layer))


def isolated(
    idata: Result,
    data: ArealData,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
) -> gpd.GeoDataFrame:
    """For each area, the probability that all its borders jump by more than the threshold.

    Parameters
    ----------
    idata, data, scale, threshold, ratio
        As in `boundaries`.

    Returns
    -------
    GeoDataFrame
        Indexed by id, with a block of rows for each outcome or period: the number of `borders`,
        `prob`, `prob_se`, and `prob_per_border` = `prob` ** (1 / `borders`), which is fair to
        areas with many neighbours. `prob_directed` and its error are as in `joint`. An island
        has NaN.

    Examples
    --------
    >>> aw.wombling.isolated(idata, data)["prob_directed"].idxmax()  # Anson County
    '37007'
    """
    draws = Draws(idata, data, scale)
    limit = draws.threshold(threshold, ratio)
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
    idata: Result,
    data: ArealData,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
) -> pd.DataFrame:
    """For each two borders whose lines meet, the probability that both jump.

    Parameters
    ----------
    idata, data, scale, threshold, ratio
        As in `boundaries`.

    Returns
    -------
    DataFrame
        `id_a` and `id_b` of one border, `id_c` and `id_d` of the other, and `prob` and
        `prob_directed` with their errors; a block of rows for each outcome or period.

    Examples
    --------
    >>> likeliest = aw.wombling.joint_pairs(idata, data).nlargest(5, "prob_directed")
    """
    draws = Draws(idata, data, scale)
    limit, touching = draws.threshold(threshold, ratio), data.touching()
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


def _one_statement(draws: Draws, members: np.ndarray, limit: float, layer: int) -> Joint:
    jumping = np.zeros((2, draws.size), int)
    for chunk in draws.chunks(len(members)):
        jumping += np.sum(_jumps(draws.differences(members[chunk], layer), limit), axis=1)
    prob, error = (x.tolist() for x in draws.probability(jumping == len(members)).values())
    found = Joint(prob[0], error[0], float(jumping[0].mean()) / len(members), len(members))
    found.prob_directed, found.prob_directed_se = prob[1], error[1]
    return found


def _jumps(difference: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """The draws in which each border jumps either way, and those in which it does its own way."""
    return undirected_jumps(difference, limit), directed_jumps(difference, limit)[1]


def _all_jump(
    draws: Draws, threshold: float, members: np.ndarray, sizes: np.ndarray
) -> dict[str, np.ndarray]:
    """The probabilities of many small sets of borders, listed end to end in `members`."""
    parts, ends = [], np.cumsum(sizes)
    for layer in draws.layers:
        for chunk in draws.chunks(len(sizes)):
            starts = ends[chunk] - sizes[chunk]
            first, last = (starts[0], ends[chunk][-1]) if len(starts) else (0, 0)
            borders, rows = np.unique(members[first:last], return_inverse=True)
            events = _jumps(draws.differences(borders, layer), threshold)
            part: dict[str, np.ndarray] = {}
            for name, each in zip(("prob", "prob_directed"), events, strict=True):
                together = np.bitwise_and.reduceat(np.packbits(each, axis=1)[rows], starts - first)
                part |= draws.probability(np.unpackbits(together, axis=1, count=draws.size), name)
            parts.append(part)
    return collect(parts, len(draws.layers))
