"""A table of means as dots with error bars."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plot._colours import BLANK, BLUE, INK, MUTED


def dot_chart(
    figure: Figure,
    table: pd.DataFrame,
    panels: Mapping[str, str],
    marks: Mapping[str, float] | None = None,
    form: str = "{}: {}",
) -> None:
    """One panel for each score in `panels`, which gives its label. `marks` are reference lines."""
    figure.set_size_inches(3.4 + 3 * len(panels), 1.9 + 0.28 * len(table))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    rows = np.arange(len(table))
    for ax, (score, label) in zip(axes, panels.items(), strict=True):
        reach, ours = 2 * table[f"{score}_se"], "mean and two standard errors"
        ax.errorbar(table[score], rows, xerr=reach, fmt="o", color=BLUE, markersize=5, label=ours)
        if f"{score}_paper" in table:
            ax.plot(table[f"{score}_paper"], rows, "D", color=INK, fillstyle="none", label="paper")
        if marks and score in marks:
            ax.axvline(marks[score], color=MUTED, linestyle="--", linewidth=1)
        ax.set_xlabel(label)
        ax.grid(axis="y", color=BLANK)
        ax.tick_params(axis="y", length=0)
        ax.spines[["top", "right", "left"]].set_visible(False)
    axes[0].set_yticks(
        rows, [form.format(*labels) for labels in table.index.to_frame().to_numpy(object)]
    )
    axes[0].set_ylim(len(table) - 0.5, -0.5)
    axes[0].legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small"
    )
