"""Maps of zones and the lines between them."""

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
import shapely
from matplotlib.lines import Line2D

from .._errors import InputError
from .._messages import counted
from ..wombling._zones import CAUTION, Zones, event, line_of_borders
from ._canvas import Canvas, Label, Lines, MapAxes, Panel
from ._colours import INK, amount_fill, ratio_fill, signed_fill
from ._key import Symbols
from ._layers import Layer, layers_of
from ._look import Looks

if TYPE_CHECKING:
    from ..data import ArealData

_MOST_NUMBERED = 40
# A zone that covers less than this share of the map would vanish under its number.
_SMALL = 0.002
_LINE_WEIGHT, _EDGE_COLOUR = 0.45, "#737373"


def zones(
    found: Zones,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map each zone in the colour of its average, with its number and its lines.

    Where two zones touch without a line, their edge is thin and grey.

    Parameters
    ----------
    found : Zones
        From `aw.zones`. Zones of the residual are coloured by the residual.
    data, ax, layer, project, **look
        As in `boundaries`.

    Examples
    --------
    >>> ax = aw.plot.zones(aw.zones(idata, data), data)
    """
    canvas, layers = Canvas(data, project, look), layers_of(data, layer)
    require_zones_of(found, data)
    attrs = found.lines.attrs
    of_residual = attrs["scale"] == "residual"
    column = "residual_median" if of_residual else "risk_median"
    panels = [zone_panel(found, each, canvas, column) for each in layers]
    values, label = found.zones[column].to_numpy(), f"Zone's {attrs['noun']} (posterior median)"
    if of_residual:
        fill = signed_fill(values, "Zone's centred residual (posterior median)")
    else:
        fill = (amount_fill if attrs["measured"] else ratio_fill)(values, label)
    axes = canvas.axes(len(panels), ax)
    return canvas.draw(axes, panels, fill, zone_key(panels, canvas), zone_caption(found))


def require_zones_of(found: Zones, data: "ArealData") -> None:
    if not isinstance(found, Zones):
        raise InputError(f"Give the result of aw.zones, not a {type(found).__name__}.")
    cells = len(data.areas) * max(len(data.layers), 1)
    if len(found.areas) != cells or set(found.areas.index) != set(data.areas.index):
        raise InputError("The zones were made from other data. Pass the data that were fitted.")


def on_map(found: Zones, layer: Layer) -> tuple[np.ndarray, pd.DataFrame, np.ndarray]:
    """One layer's zone of each area, its lines, and the row of those that each border is on."""
    zone, lines = layer.areas(found.areas)["zone"].to_numpy(), layer.rows(found.lines)
    ends = lines[["zone_high", "zone_low"]].to_numpy()
    return zone, lines, line_of_borders(zone[layer.data.pairs], ends)


def zone_panel(found: Zones, layer: Layer, canvas: Canvas, column: str) -> Panel:
    zone, lines, line = on_map(found, layer)
    pairs = layer.data.pairs
    edges = np.flatnonzero(zone[pairs[:, 0]] != zone[pairs[:, 1]])
    held = line[edges] >= 0
    drawn = Lines(edges, _LINE_WEIGHT * held, np.where(held, INK, _EDGE_COLOUR))
    parted = np.unique(lines[["zone_high", "zone_low"]].to_numpy())
    title = "no line between zones"
    if len(lines):
        title = f"{counted(len(lines), 'line')} between {len(parted):,} zones"
    numbered = parted if len(parted) <= _MOST_NUMBERED else parted[:0]
    at_edge = np.isin(np.arange(zone.size), pairs[edges])
    drawable = shapely.area(canvas.layout.areas) > 0
    groups = {str(each): (zone == each) & drawable for each in numbered}
    labels = [_label(canvas, text, own, at_edge) for text, own in groups.items() if own.any()]
    values, warning = found.zones[column].loc[zone].to_numpy(), found.lines.attrs["warning"]
    return Panel(layer.title(title), values, layer.marks(), drawn, warning=warning, labels=labels)


def zone_key(panels: list[Panel], canvas: Canvas) -> list[Symbols]:
    weights = {weight for panel in panels if panel.lines for weight in panel.lines.weights}
    kinds = [(_LINE_WEIGHT, INK, "Line between zones"), (0, _EDGE_COLOUR, "Edge without a line")]
    handles = [
        Line2D([], [], color=ink, lw=canvas.width(np.array(weight)), label=label)
        for weight, ink, label in kinds
        if weight in weights
    ]
    return [Symbols("", handles)] if handles else []


def zone_caption(found: Zones) -> str:
    level = found.lines.attrs["level"]
    return f"Lines: {event(found)}, with probability {level:g} or more. {CAUTION}"


def _label(canvas: Canvas, text: str, members: np.ndarray, at_edge: np.ndarray) -> Label:
    """On the area that is nearest to a zone's centre, and away from other zones."""
    inner = np.flatnonzero(members & ~at_edge if (members & ~at_edge).any() else members)
    centres = shapely.get_coordinates(shapely.centroid(canvas.layout.areas[inner]))
    sizes = np.nan_to_num(shapely.area(canvas.layout.areas))
    centre = np.average(centres, axis=0, weights=sizes[inner])
    area = inner[np.linalg.norm(centres - centre, axis=1).argmin()]
    return Label(int(area), text, bool(sizes[members].sum() < _SMALL * sizes.sum()))
