"""The figure of the predictive checks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from .._errors import InputError
from ._colours import BLUE, RED
from ._key import stamp

_LABELS = {
    "zeros": "Areas with no case, where\n{least:.2g} or more are expected",
    "spread": "Mean squared\nPearson residual",
    "autocorrelation": "Moran's I\nof the residuals",
}


def checks(table: pd.DataFrame, ax: Any = None) -> np.ndarray:
    """Draw each check: the model's replicates in grey, and the data's own figure over them.

    The data's figure is a line, or an outline where it differs from draw to draw. It is red
    where the check is flagged.

    Parameters
    ----------
    table : DataFrame
        From `aw.assessment.checks`.
    ax : array of Axes, optional
        One for each row; a new figure by default.

    Examples
    --------
    >>> axes = aw.plot.checks(aw.assessment.checks(idata, data))
    """
    if "figures" not in getattr(table, "attrs", {}):
        raise InputError("Give the table that aw.assessment.checks returned, with its `attrs`.")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(7.2, 2.6), layout="constrained").subplots(1, len(table))
    if len(axes := np.ravel(ax)) != len(table):
        raise InputError(f"There are {len(table)} checks to draw, and `ax` holds {len(axes)}.")
    for each, (name, row) in zip(axes, table.iterrows(), strict=True):
        own, again = map(np.array, table.attrs["figures"][name])
        # One area's huge residual must not squeeze the rest into a single bar.
        low, high = np.quantile([own, again], [0.005, 0.995])
        edges = np.linspace(low, high if high > low else low + 1, 26)
        if name == "zeros":
            edges = np.arange(low // 1 - 1.5, high + 2 + high // 25, 1 + (high - low) // 25)
            each.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        each.hist(again, edges, color="#c8c8c8", label="Model")
        style = {"color": RED if row["flagged"] else BLUE, "lw": 1.6, "label": "Data"}
        if np.ptp(own):
            each.hist(own, edges, histtype="step", **style)
        else:
            each.axvline(own[0], **style)
        chance = "< 0.01" if row["p_value"] < 0.01 else f"= {row['p_value']:.2f}"
        each.set_title(f"{str(name).capitalize()}: p {chance}", size=9)
        each.set_xlabel(_LABELS[str(name)].format(least=table.attrs["least_expected"]), size=8)
        each.set_yticks([])
        each.set_ylim(0, 1.25 * each.get_ylim()[1])
        each.tick_params(labelsize=8)
        each.spines[["top", "right", "left"]].set_visible(False)
        stamp(each, table.attrs["warning"], 6)
    axes[0].legend(fontsize=7.5, loc="center right", frameon=False, handlelength=1.2)
    return axes
