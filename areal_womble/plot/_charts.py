"""Charts that need no map."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Locator, LogLocator, MaxNLocator

from .._compat import Result
from .._errors import InputError
from .._results._attributes import warn_if_unconverged
from ..wombling._checks import check_fdr, check_number
from ..wombling._draws import Draws, quantiles
from ..wombling._onset import require_periods
from ..wombling._rules import false_discovery_set
from ..wombling._sides import directed_jumps
from ..wombling._table import area_positions, border_positions, names_of
from ._colours import BLUE, INK, MUTED, RED
from ._exceedance import tally
from ._fonts import find_fonts
from ._key import LITERAL, stamp
from ._layers import layers_of, times_of
from ._units import Units, percent

if TYPE_CHECKING:
    from ..data import ArealData

# Okabe and Ito's colours, with dashes so that the lines also differ in grey print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_CRITERIA = {"waic": "WAIC", "dic": "DIC", "elpd_loo": "LOO (elpd)"}


def jump(
    idata: Result,
    data: "ArealData",
    id_a: Any,
    id_b: Any,
    ax: Axes | None = None,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    directed: bool = True,
    layer: Any = None,
) -> Axes:
    """Draw the posterior of the difference across one border, with the threshold on both sides.

    The shaded share of draws is the border's `prob_directed`, or if not `directed` its `prob`.

    Parameters
    ----------
    idata, data, scale, threshold, ratio, directed
        As in `aw.boundaries`.
    id_a, id_b : str
        Two neighbours. The chart shows the first over, or minus, the second.
    ax : Axes, optional
        A new figure by default.
    layer : optional
        One outcome or period. By default each gets a line.

    Examples
    --------
    >>> ax = aw.plot.jump(idata, data, "37007", "37179")
    """
    draws, layers = Draws(idata, data, scale), layers_of(data, layer)
    limit, units = draws.threshold(threshold, ratio), Units(draws.scale, draws.measured)
    border, sign, (first, second) = _find_border(data, id_a, id_b)
    samples = [sign * draws.differences(border, each.index)[0] for each in layers]

    # Bins have edges on both thresholds, so that no bar lies across one.
    low, high = np.min(samples), np.max(samples)
    step = float(max(high - low, limit / 5) or 1) / 40
    step = limit / np.ceil(limit / step) if limit > step / 10 else step
    edges = step * np.arange(np.floor(low / step) - 1, np.ceil(high / step) + 2)
    middles, no_data = edges[:-1] + step / 2, draws.no_data()[border[0]]
    ax = _axes(ax)
    for index, (each, sample) in enumerate(zip(layers, samples, strict=True)):
        (side,), (leads,) = directed_jumps(sample[None], limit)
        prob = np.mean(leads if directed else np.abs(sample) > limit)
        beyond = (middles * (side or 1) if directed else np.abs(middles)) > limit
        claim = f"{second if side < 0 else first} higher" if directed else "Beyond the threshold"
        density = np.histogram(sample, edges, density=True)[0]
        chance = ">0.99" if prob > 0.99 else "<0.01" if prob < 0.01 else f"{prob:.2f}"
        label = (
            f"{claim}: probability {chance}"
            + " (no count on one side)" * no_data[each.index].item()
        )
        if len(layers) > 1:
            ax.stairs(density, edges, label=f"{each.name}. {label}", **_style(index))
        else:
            ax.stairs(density * beyond, edges, fill=True, color=BLUE, label=label)
            ax.stairs(density * ~beyond, edges, fill=True, color="#c8c8c8")
    ax.axvline(-limit, color=INK, lw=0.8, ls="--", label=f"Threshold: {units.amount(limit)}")
    ax.axvline(limit, color=INK, lw=0.8, ls="--")
    if units.ratio:
        _ratio_ticks(ax.xaxis)
    title = f"{first} {'over' if units.ratio else 'minus'} {second}"
    if len(layers) == 1 and layers[0].name:
        title += f", {layers[0].name}"
    ax.set_yticks([])
    _leave_room(ax, min(0.08 * (len(layers) + 1), 0.5))  # for the legend
    return _finish(ax, title, units.title, "Posterior density", warn_if_unconverged(idata))


def jump_over_time(
    idata: Result,
    data: "ArealData",
    id_a: Any,
    id_b: Any,
    ax: Axes | None = None,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
) -> Axes:
    """Draw the difference across one border in each period: its median and 95% interval.

    Parameters
    ----------
    idata, data, scale, threshold, ratio
        As in `aw.boundaries`, for a fit of several periods.
    id_a, id_b, ax
        As in `jump`.

    Examples
    --------
    >>> periods = aw.datasets.nc_sids_periods()
    >>> fit = aw.sample(aw.models.spacetime(periods), seed=1)
    >>> ax = aw.plot.jump_over_time(fit, periods, "37007", "37179")
    """
    draws = Draws(idata, data, scale)
    require_periods(data, "A chart over time")
    limit, units = draws.threshold(threshold, ratio), Units(draws.scale, draws.measured)
    border, sign, (first, second) = _find_border(data, id_a, id_b)
    samples = sign * np.concatenate([draws.differences(border, layer) for layer in draws.layers])
    low, median, high = quantiles(np.sort(samples))
    times, blank = times_of(data), draws.no_data()[border[0]]
    ax = _axes(ax)
    ax.fill_between(times, low, high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    ax.plot(times, median, "o-", color=BLUE, lw=1.4, ms=4, label="Median")
    if blank.any():
        hollow: dict[str, Any] = {"color": BLUE, "mfc": "white", "ms": 4}
        ax.plot(times[blank], median[blank], "o", label="No count on one side", **hollow)
    ax.axhline(0, color=MUTED, lw=0.5)
    ax.axhline(-limit, color=INK, lw=0.8, ls="--", label=f"Threshold: {units.amount(limit)}")
    ax.axhline(limit, color=INK, lw=0.8, ls="--")
    if units.ratio:
        _ratio_ticks(ax.yaxis)
    _period_ticks(ax, times, [each.name for each in layers_of(data)])
    _leave_room(ax, 0.3 if blank.any() else 0.22)  # for the legend
    title = f"{first} {'over' if units.ratio else 'minus'} {second}"
    return _finish(ax, title, "Period", units.title, warn_if_unconverged(idata))


def threshold_curve(
    idata: Result,
    data: "ArealData",
    ax: Axes | None = None,
    *,
    scale: str = "log_risk",
    thresholds: Sequence[float] | None = None,
    ratios: Sequence[float] | None = None,
    fdr: float | Sequence[float] = 0.05,
    directed: bool = True,
    layer: Any = None,
) -> Axes:
    """Draw the number of boundaries that `aw.boundaries` selects against the threshold.

    Parameters
    ----------
    idata, data, scale, directed
        As in `aw.boundaries`.
    ax : Axes, optional
        A new figure by default.
    thresholds : sequence of float, optional
        By default 41, from 0 to the largest median difference.
    ratios : sequence of float, optional
        In place of `thresholds`, on a log scale.
    fdr : float or sequence of float
        Each gets a line.
    layer : optional
        One outcome or period. By default each gets a line.

    Examples
    --------
    >>> ax = aw.plot.threshold_curve(idata, data, fdr=[0.05, 0.1, 0.2])
    """
    draws, layers = Draws(idata, data, scale), layers_of(data, layer)
    units = Units(draws.scale, draws.measured)
    rates = [check_fdr(rate) for rate in np.atleast_1d(fdr).tolist()]
    if ratios is not None:
        if thresholds is not None:
            raise InputError("Give only one of ratios and thresholds.")
        thresholds = [draws.threshold(None, ratio) for ratio in ratios]
    elif thresholds is not None and len(thresholds):
        # A curve may well reach a large ratio, but one that starts there is likely a mistake.
        draws.threshold(min(check_number("Each threshold", limit, 0) for limit in thresholds))
    if thresholds is None:
        largest = max(
            np.abs(np.median(draws.differences(chunk, each.index), axis=1)).max(initial=0)
            for each in layers
            for chunk in draws.chunks(len(data.pairs))
        )
        thresholds = np.linspace(0, largest, 41).tolist()
    limits = sorted(thresholds)
    ax = _axes(ax)
    for each in layers:
        probs = tally(draws, limits, each.index, directed).counts / draws.size
        for rate in rates:
            found = [false_discovery_set(prob, rate).sum() for prob in probs]
            label = each.title(f"false discovery rate {percent(rate)}")
            ax.plot(units.shown(np.array(limits)), found, label=label, **_style(len(ax.lines)))
    # Counts fall from every border to a handful, and the handful is what matters.
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    rounds = np.outer(10 ** np.arange(7), (1, 3)).ravel()
    ticks = [0, *rounds[rounds <= len(data.pairs)]]
    ax.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_ylim(-0.2, 1.5 * len(data.pairs) + 1)
    ax.margins(x=0)
    title = f"Boundaries among {len(data.pairs):,} borders"
    label = f"Threshold ({units.title.lower()})"
    return _finish(ax, title, label, "Number of boundaries", warn_if_unconverged(idata))


def comparison(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw how much worse each model is than the best, with one standard error of that.

    Parameters
    ----------
    table : DataFrame
        From `aw.compare`, whose `by` chooses the criterion.
    ax : Axes, optional
        A new figure by default.

    Examples
    --------
    >>> fits = {"carw": idata, "iid": aw.sample(aw.models.iid(data), seed=1)}
    >>> ax = aw.plot.comparison(aw.compare(fits))
    """
    if not isinstance(table, pd.DataFrame) or not {"diff", "diff_se"} <= set(table) or table.empty:
        raise InputError("comparison takes the table that aw.compare returns.")
    gaps = table["diff"].to_numpy(float)
    criterion = next(
        (
            name
            for column, name in _CRITERIA.items()
            if column in table
            and np.allclose(np.abs(gaps - gaps[0]), (table[column] - table[column].iloc[0]).abs())
        ),
        "Criterion",
    )
    doubtful = np.zeros(len(table), dtype=bool)
    if "converged" in table:
        doubtful = ~table["converged"].astype("boolean").fillna(True).to_numpy(bool)
    ax = _axes(ax, height=1.3 + 0.3 * len(table))
    ax.axvline(0, color=MUTED, lw=0.6, ls="--")
    for row, (gap, error) in enumerate(zip(gaps, table["diff_se"], strict=True)):
        colour, face = (RED, "white") if doubtful[row] else (BLUE, BLUE)
        ax.errorbar(gap, row, xerr=error, fmt="o", ms=5, lw=1.2, color=colour, mfc=face)
    names = [
        f"{name} (not converged)" if doubt else str(name)
        for name, doubt in zip(table.index, doubtful, strict=True)
    ]
    ax.set_yticks(range(len(table)), names, **LITERAL)
    ax.set_ylim(len(table) - 0.5, -0.5)
    label = f"{criterion} difference from the best model, \u00b1 1 SE"
    return _finish(ax, "Comparison of models", label, "", "unconverged" if doubtful.any() else None)


def _find_border(data: "ArealData", id_a: Any, id_b: Any) -> tuple[np.ndarray, int, list[str]]:
    """Its position, the sign that puts `id_a` first, and the two areas' names in that order."""
    border = border_positions(data, [(id_a, id_b)])
    ends, names = data.pairs[border[0]], names_of(data)
    sign = 1 if area_positions(data, [id_a], "id_a")[0] == ends[0] else -1
    return border, sign, [names[end] or data.areas.index[end] for end in ends[::sign]]


def _axes(ax: Axes | None, height: float = 3.2) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(4.8, height), layout="constrained")[1]


def _style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % 7], "linestyle": _DASHES[index % 4], "linewidth": 1.4}


def _period_ticks(ax: Axes, times: np.ndarray, labels: list[str]) -> None:
    """Label as many periods as have room, on an axis about 50 letters long."""
    room, shown = np.ptp(times) * (max(map(len, labels)) + 2) / 50, [0]
    for index in range(1, len(times)):
        if times[index] - times[shown[-1]] >= room:
            shown.append(index)
    ax.set_xticks(times[shown], [labels[index] for index in shown], **LITERAL)


def _ratio_ticks(axis: Axis) -> None:
    """Label an axis of log ratios with round ratios."""
    low, high = np.exp(axis.get_view_interval())
    locator: Locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    if high > 3 * low:
        locator = LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5))
    ticks = np.asarray(locator.tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    ticks = ticks[:: 1 + len(ticks) // 11]
    axis.set_ticks(np.log(ticks), [f"{tick:g}" for tick in ticks])


def _leave_room(ax: Axes, share: float) -> None:
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(
        *scale.inverted().transform(np.array([bottom, bottom + (top - bottom) / (1 - share)]))
    )


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str, warning: str | None) -> Axes:
    ax.set_title(title, size=10, **LITERAL)
    ax.set_xlabel(xlabel, size=9)
    ax.set_ylabel(ylabel, size=9)
    ax.tick_params(labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    _leave_room(ax, 0.1 if warning else 0)
    if ax.get_legend_handles_labels()[0]:
        corner = (1, 0.9 if warning else 1)
        style = {"fontsize": 8, "edgecolor": "none", "framealpha": 1, "borderaxespad": 0.1}
        for text in ax.legend(loc="upper right", bbox_to_anchor=corner, **style).get_texts():
            text.set(**LITERAL)
    stamp(ax, warning)
    find_fonts([ax])
    return ax
