"""Maps of what a fit says about each area."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from .._compat import Result
from .._errors import InputError
from .._results._attributes import warn_if_unconverged
from ..wombling._areas import notice_other_counts, summarise_areas
from ..wombling._draws import Draws
from ._canvas import Canvas, MapAxes, Panel
from ._colours import BLANK, INK, amount_fill, chance_fill, ratio_fill, signed_fill
from ._files import save_figure
from ._key import Symbols
from ._layers import layers_of
from ._look import Looks
from ._units import plain

if TYPE_CHECKING:
    from ..data import ArealData


def smoothing(
    idata: Result,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map the raw ratios beside the smoothed risks, on one colour scale.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any result with `risk` over `area`.
    data, ax, layer, project, **look
        As in `boundaries`. There are two maps for each outcome or period.

    Examples
    --------
    >>> raw, smoothed = aw.plot.smoothing(idata, data)
    """
    canvas, layers = Canvas(data, project, look), layers_of(data, layer)
    draws, warning = Draws(idata, data), warn_if_unconverged(idata)
    notice_other_counts(draws)
    measured, risk = draws.measured, draws.median_risk
    panels, values = [], []
    for each in layers:
        raw = each.values("observed") if measured else each.raw()
        smoothed = risk[:, each.index]
        marks = each.marks()
        panels.append(Panel(each.title("raw"), raw, marks))
        panels.append(Panel(each.title("smoothed"), smoothed, marks, warning=warning))
        values += [raw, smoothed]
    if measured:
        fill = amount_fill(np.concatenate(values), "Value")
        caption = "Raw: as observed. Smoothed: the posterior median."
    else:
        fill = ratio_fill(np.concatenate(values), "Relative risk")
        caption = "Raw: observed over expected. Smoothed: the posterior median."
    if np.isnan(values).any():
        caption += " Grey areas have no raw value."
    axes = canvas.axes(len(panels), ax, 2 if len(layers) > 1 else None)
    return canvas.draw(axes, panels, fill, caption=caption)


def residuals(
    idata: Result,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map the random effect: what the intercept and the covariates leave unexplained.

    It is centred on its mean over areas, and areas whose 95% interval excludes zero are outlined.
    The arguments are those of `smoothing`.

    Examples
    --------
    >>> ax = aw.plot.residuals(idata, data)
    """
    canvas, table = Canvas(data, project, look), summarise_areas(Draws(idata, data))
    if "residual_median" not in table:
        raise InputError("The result has no variable `residual` to map.")
    warning = warn_if_unconverged(idata)
    panels, values = [], []
    for each in layers_of(data, layer):
        rows = each.areas(table)
        values.append(rows["residual_median"].to_numpy())
        clear = rows["residual_sign"].to_numpy() != 0
        title = each.title("residuals")
        panels.append(Panel(title, values[-1], each.marks(), outlined=clear, warning=warning))
    fill = signed_fill(np.concatenate(values), "Centred residual (posterior median)")
    outline = Patch(facecolor=BLANK, edgecolor=INK, label="Excludes zero")
    axes = canvas.axes(len(panels), ax)
    return canvas.draw(axes, panels, fill, [Symbols("95% interval", [outline])])


def uncertainty(
    idata: Result,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map each risk's posterior standard deviation, as a percentage of its median.

    It is taken as half the width of the central 68% interval, which a few huge draws cannot
    move. For the gaussian family it is in the units of the measurement. The arguments are those
    of `smoothing`.

    Examples
    --------
    >>> ax = aw.plot.uncertainty(idata, data)
    """
    canvas, draws, warning = (
        Canvas(data, project, look),
        Draws(idata, data),
        warn_if_unconverged(idata),
    )
    notice_other_counts(draws)
    relative, panels, values = draws.has_ratios, [], []
    for each in layers_of(data, layer):
        blocks = (draws.values(chunk, each.index) for chunk in draws.chunks(len(data.areas)))
        low, median, high = np.hstack([np.quantile(x, [0.1587, 0.5, 0.8413], 1) for x in blocks])
        values.append((high - low) / 2 * (100 / median if relative else 1))
        panels.append(Panel(each.title("uncertainty"), values[-1], each.marks(), warning=warning))
    label = "Posterior SD of risk, % of its median" if relative else "Posterior SD"
    fill = amount_fill(np.concatenate(values), label, "Purples")
    return canvas.draw(canvas.axes(len(panels), ax), panels, fill)


def exceedance(
    idata: Result,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    exceed: float | None = None,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map the probability that each area's risk is above `exceed`, which is 1 by default.

    A measurement has no default. The other arguments are those of `smoothing`.

    Examples
    --------
    >>> ax = aw.plot.exceedance(idata, data, exceed=1.25)
    """
    canvas, table = Canvas(data, project, look), summarise_areas(Draws(idata, data), exceed=exceed)
    if "exceedance" not in table:
        raise InputError("Give exceed, a level in the units of the measurement.")
    table.attrs["warning"] = warn_if_unconverged(idata)
    return _exceedance(canvas, table, data, ax, layer)


def save_exceedance(areas: pd.DataFrame, data: "ArealData", path: Path, title: str | None) -> None:
    """From the table of `aw.wombling.areas`, without pyplot."""
    canvas = Canvas(data, look={"title": title})
    save_figure(_exceedance(canvas, areas, data, None, None, pyplot=False), path)


def exceedance_label(areas: pd.DataFrame) -> str:
    noun = "the mean" if areas["expected"].isna().all() else "risk"
    return f"Probability that {noun} is above {plain(areas.attrs['exceed'])}"


def _exceedance(
    canvas: Canvas,
    areas: pd.DataFrame,
    data: "ArealData",
    ax: MapAxes,
    layer: Any,
    pyplot: bool = True,
) -> MapAxes:
    panels = [
        Panel(
            each.title("exceedance"),
            each.areas(areas)["exceedance"].to_numpy(),
            each.marks(),
            warning=areas.attrs["warning"],
        )
        for each in layers_of(data, layer)
    ]
    axes = canvas.axes(len(panels), ax, pyplot=pyplot)
    return canvas.draw(axes, panels, chance_fill(exceedance_label(areas)))
