"""Maps of what a fit says about each area."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Patch

from .. import wombling
from .._compat import Result
from .._errors import InputError
from ..wombling._draws import Draws
from ._canvas import Canvas, MapAxes, Panel
from ._colours import BLANK, INK, amount_fill, ratio_fill, signed_fill
from ._key import Symbols
from ._layers import layers_of

if TYPE_CHECKING:
    from ..data import ArealData


def smoothing(
    idata: Result, data: "ArealData", ax: MapAxes = None, *, layer: Any = None, project: bool = True
) -> MapAxes:
    """Map the raw ratios beside the smoothed risks, on one colour scale.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any result with `risk` over `area`.
    data, ax, layer, project
        As in `boundaries`. There are two maps for each outcome or period.

    Examples
    --------
    >>> raw, smoothed = aw.plot.smoothing(idata, data)
    """
    canvas, layers = Canvas(data, project), layers_of(data, layer)
    table, draws = wombling.areas(idata, data), Draws(idata, data)
    gaussian, risk = draws.gaussian, draws.shown_risk()
    panels, values = [], []
    for each in layers:
        raw = each.values("observed") if gaussian else each.raw()
        smoothed = risk[:, each.index]
        marks, warning = each.marks(), table.attrs["warning"]
        panels.append(Panel(each.title("raw"), raw, marks))
        panels.append(Panel(each.title("smoothed"), smoothed, marks, warning=warning))
        values += [raw, smoothed]
    if gaussian:
        fill = amount_fill(np.concatenate(values), "Value")
        caption = "Raw: as observed. Smoothed: the posterior mean."
    else:
        fill = ratio_fill(np.concatenate(values), "Relative risk")
        caption = "Raw: observed over expected. Smoothed: the posterior mean."
    if np.isnan(values).any():
        caption += " Grey areas have no raw value."
    axes = canvas.axes(len(panels), ax, 2 if len(layers) > 1 else None)
    return canvas.draw(axes, panels, fill, caption=caption)


def residuals(
    idata: Result, data: "ArealData", ax: MapAxes = None, *, layer: Any = None, project: bool = True
) -> MapAxes:
    """Map the random effect: what the intercept and the covariates leave unexplained.

    Areas whose 95% interval excludes zero are outlined. The arguments are those of `smoothing`.

    Examples
    --------
    >>> aw.plot.residuals(idata, data)
    """
    canvas, table = Canvas(data, project), wombling.areas(idata, data)
    if "residual_mean" not in table:
        raise InputError("The result has no variable `residual` to map.")
    panels, values = [], []
    for each in layers_of(data, layer):
        rows = each.areas(table)
        values.append(rows["residual_mean"].to_numpy())
        clear = rows["residual_sign"].to_numpy() != 0
        title, warning = each.title("residuals"), table.attrs["warning"]
        panels.append(Panel(title, values[-1], each.marks(), outlined=clear, warning=warning))
    fill = signed_fill(np.concatenate(values), "Residual (posterior mean)")
    outline = Patch(facecolor=BLANK, edgecolor=INK, label="Excludes zero")
    axes = canvas.axes(len(panels), ax)
    return canvas.draw(axes, panels, fill, [Symbols("95% interval", [outline])])


def uncertainty(
    idata: Result, data: "ArealData", ax: MapAxes = None, *, layer: Any = None, project: bool = True
) -> MapAxes:
    """Map each risk's posterior standard deviation, as a percentage of its mean.

    For the gaussian family it is in the units of the measurement. The arguments are those of
    `smoothing`.

    Examples
    --------
    >>> aw.plot.uncertainty(idata, data)
    """
    canvas, table = Canvas(data, project), wombling.areas(idata, data)
    relative = Draws(idata, data).has_ratios
    panels, values = [], []
    for each in layers_of(data, layer):
        rows = each.areas(table)
        values.append((rows["risk_sd"] * (100 / rows["risk_mean"] if relative else 1)).to_numpy())
        title, warning = each.title("uncertainty"), table.attrs["warning"]
        panels.append(Panel(title, values[-1], each.marks(), warning=warning))
    label = "Posterior SD of risk, % of its mean" if relative else "Posterior SD"
    fill = amount_fill(np.concatenate(values), label, "Purples")
    return canvas.draw(canvas.axes(len(panels), ax), panels, fill)
