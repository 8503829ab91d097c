"""From draws to the size and probability of the jump across each border."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
from scipy import special

from .._compat import Result
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._checks import check_fdr, check_number
from ._draws import Draws, collect, quantiles
from ._means import few_draws_decide
from ._rates import Rates, rates_of
from ._rules import select_fdr
from ._sides import beyond, higher_side, on_side
from ._table import border_table

# Candidates for the standardised threshold, each 1% above the last.
_GRID_START, _GRID_STEP, _GRID_SIZE = 0.01, 1.01, 1200

# From (differences, borders, layer), the draws in which `id_a` leads, and those where `id_b` does.
Events = Callable[[np.ndarray, slice, int], tuple[np.ndarray, np.ndarray]]


def boundaries(
    idata: Result,
    data: ArealData,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
    per: float | None = None,
) -> gpd.GeoDataFrame:
    """Summarise the jump across every border, and select the boundaries.

    In each draw, a border's jump (delta) is the absolute difference between its two areas.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any result whose posterior has `risk` over `area`, labelled by the ids of `data`.
    data : ArealData
        The data that were fitted.
    scale : {"log_risk", "risk", "count", "residual"}
        What to take differences of. The gaussian family has no ratios: there the default
        means plain differences of the fitted mean.
    threshold : float, optional
        The smallest jump that matters. log(1.2) by default for "log_risk" and "residual";
        the other scales, and the gaussian family, need one.
    ratio : float, optional
        In place of `threshold` on those two scales: 1.5 asks for one side to be 50% higher.
    fdr : float
        The expected share of selected borders that are false.
    directed : bool
        Select by `prob_directed`, so that a boundary is false if its jump is too small or runs
        the other way. False selects by `prob`, as the papers do; that also picks borders of
        which little is known.
    per : float, optional
        Add each border's `rate_difference` for this many people, and the `excess_cases` that the
        higher side has over what the lower side's risk would give it, each with its interval.

    Returns
    -------
    GeoDataFrame
        One row a border, in the order of `data.borders`; one such block for each outcome or
        period. `prob` is P(delta > threshold), and `prob_directed` the probability that the
        area `higher` leads by that much. `is_boundary` is the selection. `attrs` holds the
        settings, `expected_fdr` and `expected_fnr`. docs/boundaries.md lists every column.

    Examples
    --------
    >>> large = aw.boundaries(idata, data, ratio=1.5, fdr=0.1)
    >>> strongest = large[large.is_boundary].sort_values("risk_ratio", ascending=False)
    >>> strongest["higher"].iloc[0]  # Anson County
    '37007'
    """
    draws = Draws(idata, data, scale)
    limit, fdr = draws.threshold(threshold, ratio), check_fdr(fdr)
    warning = warn_if_unconverged(idata)
    table = jump_table(
        draws,
        lambda difference, *_: beyond(difference, limit),
        rates_of(draws, per),
        method="posterior",
        threshold=limit,
        warning=warning,
    )
    return select_fdr(table, fdr, directed=directed)


def standardised(
    idata: Result,
    data: ArealData,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
    per: float | None = None,
) -> gpd.GeoDataFrame:
    """Select borders by their jump over the posterior standard deviation of the difference.

    This is Wu and Banerjee's measure of how clearly two areas differ, not of how much. It can
    find boundaries on a flat map.

    Parameters
    ----------
    idata, data, scale, fdr, directed, per
        As in `boundaries`.
    threshold : float, optional
        In standard deviations. By default, the one that maximises the summed binary entropy
        of the probabilities, to within 1%; `attrs["threshold"]` reports it.

    Returns
    -------
    GeoDataFrame
        The table of `boundaries`, with `prob` = P(delta / `difference_sd` > threshold).

    Examples
    --------
    >>> clear = aw.wombling.standardised(idata, data, threshold=2)
    """
    draws, fdr = Draws(idata, data, scale), check_fdr(fdr)
    limit = _most_entropy(draws) if threshold is None else check_number("threshold", threshold, 0)
    warning = warn_if_unconverged(idata)
    table = jump_table(
        draws,
        lambda difference, *_: beyond(np.copysign(_standardise(difference), difference), limit),
        rates_of(draws, per),
        method="standardised",
        threshold=limit,
        warning=warning,
    )
    return select_fdr(table, fdr, directed=directed)


def jump_table(
    draws: Draws, events: Events, rates: Rates | None = None, **attrs: Any
) -> gpd.GeoDataFrame:
    """The border table with `prob` of either event, and `prob_directed` of the likelier."""
    parts = []
    for layer in draws.layers:
        for chunk in draws.chunks(len(draws.data.pairs)):
            difference = draws.differences(chunk, layer)
            up, down = events(difference, chunk, layer)
            side = higher_side(up, down, difference)
            parts.append(
                {"side": side}
                | _sizes(draws, difference, side, chunk, layer)
                | (_rate_gaps(draws, rates, side, chunk, layer) if rates else {})
                | draws.probability(up | down)
                | draws.probability(on_side(side, up, down), "prob_directed")
            )
    columns = collect(parts, len(draws.layers))
    if draws.link_layers:
        for name, summarise in (("prob_cut", draws.prob_cut), ("prob_cut_se", draws.prob_cut_se)):
            values = np.array([summarise(layer) for layer in draws.link_layers]).T
            columns[name] = np.broadcast_to(values, columns["prob"].shape)
    side = columns.pop("side")
    attrs |= {"per": rates.per} if rates else {}
    return border_table(
        draws.data,
        columns | {"no_data": draws.no_data()},
        difference=side,
        area_risk=draws.median_risk,
        scale=draws.scale,
        **attrs,
    )


def _sizes(
    draws: Draws, difference: np.ndarray, side: np.ndarray, chunk: slice, layer: int
) -> dict[str, np.ndarray]:
    """Summaries of a chunk's jumps. Overwrites `difference`."""
    delta, mean = np.abs(difference), difference.mean(axis=1, dtype=float)
    ess, columns = draws.ess(delta), {"delta_mean": delta.mean(axis=1, dtype=float)}
    higher_first = np.where(side < 0, -1, 1).astype(difference.dtype)[:, None]
    difference *= higher_first
    difference.sort(axis=1)

    low, median, high = quantiles(difference, _ranked_size)
    columns |= {"delta_median": median, "delta_low": low, "delta_high": high}
    columns["delta_of_means"] = np.abs(mean)
    low, median, high = quantiles(difference)
    columns |= {"difference_median": median, "difference_low": low, "difference_high": high}
    columns["difference_sd"] = _sd(difference)

    if draws.has_ratios:
        logs = difference
        if draws.scale != "log_risk":
            logs = np.sort(draws.differences(chunk, layer, "log_risk") * higher_first)
        columns |= _ratios("risk_ratio", logs)
    if draws.logged and draws.scale == "residual":
        columns |= _ratios("residual_ratio", difference)
    return columns | {
        "delta_mean_se": _sd(delta) / np.sqrt(ess),
        "difference_low_se": _low_end_error(difference, ess),
        "mean_unreliable": few_draws_decide(delta),
    }


def _rate_gaps(
    draws: Draws, rates: Rates, side: np.ndarray, chunk: slice, layer: int
) -> dict[str, np.ndarray]:
    gaps, (a, b) = draws.differences(chunk, layer, "risk"), draws.data.pairs[chunk].T
    gaps[side < 0] *= -1
    return rates.of_gaps(gaps, rates.cases[np.where(side < 0, b, a), layer], layer)


def _ratios(name: str, logs: np.ndarray) -> dict[str, np.ndarray]:
    low, median, high = quantiles(logs, lambda d, k: np.exp(d[:, k].clip(max=700), dtype=float))
    return {name: median, f"{name}_low": low, f"{name}_high": high}


def _low_end_error(ordered: np.ndarray, ess: np.ndarray) -> np.ndarray:
    """Half the range of the 2.5% point, as the share of draws below it moves by one error."""
    last = ordered.shape[1] - 1
    error = np.sqrt(0.025 * 0.975 / np.fmin(ess, last + 1))
    ranks = np.c_[np.floor((0.025 - error) * last), np.ceil((0.025 + error) * last)]
    below, above = np.take_along_axis(ordered, ranks.clip(0, last).astype(int), axis=1).T
    return np.where(np.isnan(ess), np.nan, (above - below) / 2)


def _ranked_size(ordered: np.ndarray, rank: int) -> np.ndarray:
    """The absolute value of that rank in each sorted row, without a second sort.

    The rank + 1 values nearest zero are adjacent: they are the run whose ends reach least far.
    """
    reach = np.maximum(-ordered[:, : ordered.shape[1] - rank], ordered[:, rank:])
    return np.abs(reach.min(axis=1))


def _sd(difference: np.ndarray) -> np.ndarray:
    centred = difference - difference.mean(axis=1, keepdims=True)
    return np.sqrt(np.vecdot(centred, centred).astype(float) / max(1, difference.shape[1] - 1))


def _standardise(difference: np.ndarray) -> np.ndarray:
    """A difference that never varies gives infinity, unless it is zero."""
    delta = np.abs(difference).astype(float)
    with np.errstate(divide="ignore"):
        return np.divide(delta, _sd(difference)[:, None], out=delta, where=delta > 0)


def _most_entropy(draws: Draws) -> float:
    """Score every candidate threshold in one pass, from a histogram of each border's draws."""
    share = np.arange(draws.size + 1) / draws.size
    entropy_of_count = special.entr(share) + special.entr(1 - share)
    entropy = np.zeros(_GRID_SIZE)
    for layer in draws.layers:
        for chunk in draws.chunks(len(draws.data.pairs)):
            with np.errstate(divide="ignore"):
                steps = np.log(_standardise(draws.differences(chunk, layer)) / _GRID_START)
            bins = np.ceil(steps / np.log(_GRID_STEP)).clip(0, _GRID_SIZE).astype(int)
            bins += (_GRID_SIZE + 1) * np.arange(len(bins))[:, None]
            counts = np.bincount(bins.ravel(), minlength=len(bins) * (_GRID_SIZE + 1))
            not_above = counts.reshape(-1, _GRID_SIZE + 1).cumsum(axis=1)[:, :-1]
            entropy += entropy_of_count[not_above].sum(axis=0)
    return float(_GRID_START * _GRID_STEP ** entropy.argmax())
