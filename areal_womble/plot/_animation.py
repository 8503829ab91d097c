"""The map of one draw after another."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from matplotlib.axes import Axes

from .._compat import Result
from .._results._attributes import warn_if_unconverged
from ..wombling._checks import check_number
from ..wombling._draws import Draws
from ._canvas import Canvas, Lines, Panel
from ._colours import amount_fill, ratio_fill
from ._fonts import find_fonts
from ._layers import layers_of
from ._look import Looks
from ._units import Units

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation

    from ..data import ArealData


def animation(
    idata: Result,
    data: "ArealData",
    ax: Axes | None = None,
    *,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    frames: int = 30,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> "FuncAnimation":
    """Animate posterior draws: each one's risks, and its borders above the threshold.

    Lines that flicker are not probable boundaries. Nor is a line that persists while the colours
    on its two sides keep changing places.

    Parameters
    ----------
    idata, data, scale, threshold, ratio
        As in `aw.boundaries`.
    ax, layer, project, **look
        As in `boundaries`.
    frames : int
        How many draws to show, evenly spaced over all chains.

    Returns
    -------
    matplotlib.animation.FuncAnimation

    Examples
    --------
    >>> aw.plot.animation(idata, data, frames=3).save("draws.gif", writer="pillow")
    """
    from matplotlib.animation import FuncAnimation

    canvas, layers = Canvas(data, project, look), layers_of(data, layer)
    draws = Draws(idata, data, scale)
    limit = draws.threshold(threshold, ratio)
    frames = min(int(check_number("frames", frames, 1)), draws.size)
    shown = np.linspace(0, draws.size - 1, frames).astype(int)

    def thinned(scale: str) -> np.ndarray:
        """(layers, frames, areas)"""
        chunks = list(draws.chunks(len(data.areas)))
        blocks = [[draws.values(c, each.index, scale)[:, shown] for c in chunks] for each in layers]
        return np.stack([np.concatenate(block).T for block in blocks])

    risks, values = thinned("risk"), thinned(draws.scale)
    fill = amount_fill(risks, "Mean") if draws.measured else ratio_fill(risks, "Relative risk")
    warning = warn_if_unconverged(idata)
    panels = [Panel("", risks[0, 0], each.marks(), warning=warning) for each in layers]
    axes = canvas.axes(len(panels), ax)
    caption = f"Lines: in this draw, {Units(draws.scale, draws.measured).event(limit)}."
    canvas.draw(axes, panels, fill, caption=caption)
    fill = canvas.look.on(fill, risks)
    lead = f"{canvas.look.title}. " if canvas.look.title and len(layers) == 1 else ""
    fills = [[c for c in each.collections if c.get_gid() == "areas"][-1] for each in axes]
    strokes: list[Any] = []

    def show(frame: int) -> list[Any]:
        while strokes:
            strokes.pop().remove()
        for index, each in enumerate(layers):
            a, b = values[index, frame][data.pairs.T]
            above = np.flatnonzero(np.abs(a - b) > limit)
            strokes.extend(canvas.draw_lines(axes[index], Lines(above, np.full(len(above), 0.3))))
            fills[index].set_facecolor(fill.cmap(fill.position(risks[index, frame])))
            number = f"draw {shown[frame] + 1:,} of {draws.size:,}"
            axes[index].title.set_text(lead + each.title(number))
        return [*fills, *strokes]

    show(0)
    find_fonts(axes)
    figure: Any = axes[0].get_figure(root=True)
    return FuncAnimation(figure, show, frames, interval=400)
