"""Statements across outcomes or periods, counted within each draw."""

from collections.abc import Hashable, Iterable
from typing import Any

import geopandas as gpd
import numpy as np

from .._compat import Result
from .._errors import InputError
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._checks import check_fdr, check_number
from ._draws import Draws, collect, quantiles
from ._means import few_draws_decide
from ._rules import select_fdr
from ._sides import beyond, directed_jumps, higher_side, on_side, undirected_jumps
from ._table import border_table
from ._thresholds import given_threshold


def shared(
    idata: Result,
    data: ArealData,
    *,
    layers: Iterable[Hashable] | None = None,
    only: bool = False,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
) -> gpd.GeoDataFrame:
    """Select the borders where every outcome or period jumps, in the same draw.

    Parameters
    ----------
    idata, data, scale, threshold, ratio, fdr, directed
        As in `boundaries`, for a fit of several outcomes or periods.
    layers : list, optional
        The outcomes or periods that must all jump; all of them by default.
    only : bool
        Also ask that every other one's jump be at most the threshold. That takes evidence of
        no jump, so a border of which the others say little is not selected.

    Returns
    -------
    GeoDataFrame
        One row a border. The `delta_` columns describe the smallest of its jumps, and `prob` is
        the probability that this is above the threshold. `prob_directed` also asks that each
        jump run the way that `boundaries` gives it, and `prob_same_side` that one area be the
        higher throughout. `higher` is missing where the outcomes or periods disagree on it.

    Examples
    --------
    >>> periods = aw.datasets.nc_sids_periods()
    >>> fit = aw.sample(aw.models.spacetime(periods), seed=1)
    >>> lasting = aw.wombling.shared(fit, periods)
    >>> early = aw.wombling.shared(fit, periods, layers=[1974], only=True)
    """
    draws = _layered_draws(idata, data, scale)
    limit, fdr = draws.threshold(threshold, ratio), check_fdr(fdr)
    labels: Any = data.layers if layers is None else [layers] if np.isscalar(layers) else layers
    chosen = sorted({draws.layer(label) for label in labels})
    if not chosen:
        raise InputError(f"layers must name at least one {data.layer}.")
    others = [layer for layer in draws.layers if only and layer not in chosen]
    if only and not others:
        raise InputError(f"With only=True, layers must leave out at least one {data.layer}.")
    parts = []
    for chunk in draws.chunks(len(data.pairs)):
        differences = np.stack([draws.differences(chunk, layer) for layer in chosen])
        smallest = np.abs(differences).min(axis=0)
        one_way = (differences.min(axis=0) > limit) | (differences.max(axis=0) < -limit)
        sides, leads = zip(*(directed_jumps(each, limit) for each in differences), strict=True)
        level = np.ones(smallest.shape, bool)
        for layer in others:
            level &= ~undirected_jumps(draws.differences(chunk, layer), limit)
        parts.append(
            {"side": np.trunc(np.mean(sides, axis=0))}
            | summary_of("delta", smallest)
            | draws.probability(level & (smallest > limit))
            | {"prob_same_side": (level & one_way).mean(axis=1)}
            | draws.probability(level & np.all(leads, axis=0), "prob_directed")
            | {"mean_unreliable": few_draws_decide(smallest)}
        )
    warning = warn_if_unconverged(idata)
    table = joint_table(draws, parts, chosen, method="shared", threshold=limit, warning=warning)
    if only:
        table["no_data"], table.attrs["only"] = draws.no_data().any(axis=1), True
    return select_fdr(table, fdr, directed=directed)


def change(
    idata: Result,
    data: ArealData,
    start: Hashable | None = None,
    end: Hashable | None = None,
    *,
    scale: str = "log_risk",
    threshold: float = 0.0,
    ratio: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
) -> gpd.GeoDataFrame:
    """The probability that the jump across each border grew or shrank between two periods.

    Parameters
    ----------
    idata, data, scale, fdr, directed
        As in `boundaries`, for a fit of several periods (or outcomes).
    start, end : optional
        The two periods; the first and the last by default.
    threshold : float
        The smallest change in a jump that counts.
    ratio : float, optional
        In place of `threshold` on a log scale: the smallest factor by which a ratio must change.

    Returns
    -------
    GeoDataFrame
        One row a border: the mean jumps `delta_start` and `delta_end`; the `change_` columns,
        of the later jump minus the earlier; `delta_mean` and `delta_median`, the size of that
        change; `prob_grew` and `prob_shrank`; the likelier `direction` and its `prob`.
        `prob_directed` also names the higher side of the larger jump, so that a period of which
        little is known does not pass for a change. `is_boundary` marks the changes that the
        false discovery rule selects. `higher` refers to `end`.

    Examples
    --------
    >>> periods = aw.datasets.nc_sids_periods()
    >>> fit = aw.sample(aw.models.spacetime(periods), seed=1)
    >>> moved = aw.wombling.change(fit, periods, 1974, 1979)
    >>> grown = moved[moved.is_boundary & (moved.direction == "grew")]
    """
    draws = _layered_draws(idata, data, scale)
    given = None if check_number("threshold", threshold, 0) == 0 else threshold
    limit, fdr = given_threshold(given, ratio, draws.logged) or 0.0, check_fdr(fdr)
    first = draws.layers[0] if start is None else draws.layer(start)
    last = draws.layers[-1] if end is None else draws.layer(end)
    if first == last:
        raise InputError(f"start and end must differ; both are {data.layers[first]}.")
    parts = []
    for chunk in draws.chunks(len(data.pairs)):
        earlier, later = draws.differences(chunk, first), draws.differences(chunk, last)
        before, after = np.abs(earlier), np.abs(later)
        growth = after - before
        grew, shrank = growth > limit, growth < -limit
        prob_grew, prob_shrank = grew.mean(axis=1), shrank.mean(axis=1)
        lead = prob_grew - prob_shrank
        changed, larger = on_side(lead, grew, shrank), on_side(lead, later, earlier)
        up, down = (changed & way for way in beyond(larger, 0))
        side = higher_side(up, down, larger)
        parts.append(
            {
                "side": np.where(lead > 0, side, directed_jumps(later, 0)[0]),
                "delta_start": before.mean(axis=1, dtype=float),
                "delta_end": after.mean(axis=1, dtype=float),
                "delta_mean": np.abs(growth).mean(axis=1, dtype=float),
                "delta_median": np.median(np.abs(growth), axis=1).astype(float),
                **summary_of("change", growth),
                "prob_grew": prob_grew,
                "prob_shrank": prob_shrank,
                "direction": np.select([lead > 0, lead < 0], ["grew", "shrank"], "neither"),
                **draws.probability(changed),
                **draws.probability(on_side(side, up, down), "prob_directed"),
                "mean_unreliable": np.any([few_draws_decide(x) for x in (before, after)], axis=0),
            }
        )
    warning = warn_if_unconverged(idata)
    table = joint_table(
        draws, parts, [first, last], method="change", threshold=limit, warning=warning
    )
    return select_fdr(table, fdr, directed=directed)


def _layered_draws(idata: Result, data: ArealData, scale: str) -> Draws:
    draws = Draws(idata, data, scale)
    if data.layer is None:
        raise InputError("This needs a fit of several outcomes or periods; these data have one.")
    return draws


def summary_of(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    low, median, high = quantiles(np.sort(values))
    summary = {"mean": values.mean(axis=1, dtype=float), "median": median, "low": low, "high": high}
    return {f"{name}_{key}": column for key, column in summary.items()}


def joint_table(
    draws: Draws, parts: list[dict[str, np.ndarray]], layers: list[int], **attrs: Any
) -> gpd.GeoDataFrame:
    """One row a border, from each chunk's summaries of a statement about these layers."""
    columns = {name: values[:, 0] for name, values in collect(parts).items()}
    side, columns["no_data"] = columns.pop("side"), np.any(draws.no_data()[:, layers], axis=1)
    return border_table(
        draws.data,
        columns,
        difference=side,
        area_risk=draws.median_risk[:, layers].mean(axis=1),
        scale=draws.scale,
        layers=draws.data.layers[layers].tolist(),
        **attrs,
    )
