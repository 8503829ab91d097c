"""Maps of a border table: crisp, fuzzy, and several side by side."""

from collections.abc import Mapping
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from .._errors import InputError
from ..wombling._rules import chance_column
from ..wombling._table import column_of
from ..wombling._zones import Zones
from ._canvas import DASHES, Canvas, Lines, MapAxes, Panel
from ._colours import INK, MUTED, amount_fill, ratio_fill, share_fill
from ._files import save_figure
from ._key import Symbols
from ._layers import layers_of
from ._look import Looks
from ._sheets import Sheet, sheets_of
from ._units import Widths, count_boundaries
from ._zone_maps import require_zones_of, zone_caption, zone_key, zone_panel

if TYPE_CHECKING:
    from ..data import ArealData

_MOST_ROWS = 8  # Of a layer's boundaries beside its zones. More layers go two to a row.
# A column that marks a boundary as doubtful, with its words in the key and its colour.
_DOUBTS = {
    "no_data": ("No count on one side", MUTED),
    "borderline": ("Borderline: may vary with the seed", INK),
}


def boundaries(
    borders: pd.DataFrame,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map the boundaries over the risks, with line width by the size of the jump.

    Risk is on a diverging log scale centred at 1. Suppressed and missing areas are hatched.
    A borderline boundary is dashed, and one beside an area without a count is dotted in grey.

    Parameters
    ----------
    borders : GeoDataFrame
        A border table of any method, or some of its rows. Those with `is_boundary` are drawn.
    data : ArealData
        The data behind the table.
    ax : Axes or array of Axes, optional
        One for each map; a new figure by default.
    layer : optional
        One outcome or period. By default each gets a map, on one colour scale.
    project : bool
        Project degrees to equal area, and move far-off groups of areas into insets. False
        keeps the coordinates of `data`, so that you can draw other layers on top.
    **look
        `title`, which is always plain text; `cmap`, a matplotlib colormap or its name; and `vmin`
        and `vmax`, the ends of the colour scale.

    Returns
    -------
    Axes, or an array of them for several maps

    Examples
    --------
    >>> ax = aw.plot.boundaries(borders, data)
    >>> ax.figure.savefig("map.pdf")
    """
    return _crisp({"": borders}, data, ax, layer, project, look)


def side_by_side(
    tables: Mapping[str, pd.DataFrame],
    data: "ArealData",
    ax: MapAxes = None,
    *,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map the boundaries of several methods, models or rules on the same scales.

    `tables` maps a title to a border table; the rest is as in `boundaries`. Lines have one
    width if the tables measure jumps in different units.

    Examples
    --------
    >>> raw = aw.classical.blv(data, top=20)
    >>> axes = aw.plot.side_by_side({"Raw ratios": raw, "Model": borders}, data)
    """
    if not isinstance(tables, Mapping) or not tables:
        raise InputError('side_by_side takes a dict of titles and border tables: {"iar": borders}.')
    return _crisp(tables, data, ax, layer, project, look)


def save_map(
    borders: pd.DataFrame,
    data: "ArealData",
    path: str | PathLike[str],
    *,
    dpi: int = 200,
    zones: Zones | None = None,
    **look: Unpack[Looks],
) -> None:
    """Write the figure of `boundaries` to a file, without pyplot or a screen.

    The ending of `path` gives the format. The file is replaced whole or not at all. Given
    `zones`, from `aw.zones`, it has their map too, on the same scale of risk. `look` is as in
    `boundaries`.

    Examples
    --------
    >>> aw.plot.save_map(borders, data, "map.png")
    """
    axes = _crisp({"": borders}, data, None, None, True, look, pyplot=False, zones=zones)
    save_figure(axes, path, dpi)


def fuzzy(
    borders: pd.DataFrame,
    data: "ArealData",
    ax: MapAxes = None,
    *,
    column: str | None = None,
    layer: Any = None,
    project: bool = True,
    **look: Unpack[Looks],
) -> MapAxes:
    """Map every border, darker and wider the more probably it is a boundary.

    `column` is any column from 0 to 1, such as "prob_cut"; by default `membership` if the
    table has it, and otherwise the probability that it selects by. The rest is as in
    `boundaries`.

    Examples
    --------
    >>> ax = aw.plot.fuzzy(borders, data)
    """
    canvas, sheets = Canvas(data, project, look), sheets_of(borders, data, layer)
    column = column or ("membership" if "membership" in borders else chance_column(borders))
    hint = "Name a column from 0 to 1, or add memberships with aw.wombling.fuzzy."
    grades = [column_of(sheet.rows, column, hint) for sheet in sheets]
    every = np.concatenate(grades)
    if ((every < 0) | (every > 1)).any():
        raise InputError(f"The column {column!r} has values outside 0 to 1. {hint}")
    label, caption = sheets[0].describe_grade(column)
    # The BIC search shares one unit of probability among all borders, so each has little.
    ranking = column == "prob" and "bic" in borders
    fill = share_fill(label, float(np.nanmax(every, initial=0)) or 1 if ranking else 1)
    fill = canvas.look.on(fill, every)
    panels = []
    for sheet, grade in zip(sheets, grades, strict=True):
        known = ~np.isnan(grade)
        weights = fill.position(grade[known])
        dashes = np.where(sheet.flagged("no_data")[known], "no_data", "")
        lines = Lines(sheet.positions[known], weights**3, fill.cmap(weights), dashes)
        title = sheet.layer.name or "Fuzzy boundaries"
        panels.append(Panel(title, None, sheet.marks, lines, warning=sheet.warning))
    return canvas.draw(
        canvas.axes(len(panels), ax), panels, None, [fill, *_dash_key(panels)], caption
    )


def _crisp(
    tables: Mapping[str, pd.DataFrame],
    data: "ArealData",
    ax: MapAxes,
    layer: Any,
    project: bool,
    look: Looks,
    pyplot: bool = True,
    zones: Zones | None = None,
) -> MapAxes:
    canvas = Canvas(data, project, look)
    named = {str(name): sheets_of(table, data, layer) for name, table in tables.items()}
    depths = {len(sheets) for sheets in named.values()}
    cells = [(name, sheet) for name, sheets in named.items() for sheet in sheets]
    columns = None
    if len(named) > 1 and len(depths) == 1 and depths != {1}:
        columns = len(named)
        cells.sort(key=lambda cell: cell[1].layer.index)
    sheets = [sheet for _, sheet in cells]

    jumps = np.concatenate([sheet.jumps[sheet.chosen] for sheet in sheets])
    widths = Widths.spanning(sheets[0].units, jumps)
    graded = len({sheet.units for sheet in sheets}) == 1 and np.isfinite(jumps).any()
    panels = [_panel(name, sheet, widths if graded else None) for name, sheet in cells]

    values = np.concatenate([sheet.risk for sheet in sheets])
    labels = {sheet.risk_label for sheet in sheets}
    measured = {sheet.units.measured for sheet in sheets}
    fill = None  # risks and measurements have no colour scale in common
    if measured == {True}:
        fill = amount_fill(values, labels.pop() if len(labels) == 1 else "Value")
    elif measured == {False}:
        fill = ratio_fill(values, labels.pop() if len(labels) == 1 else "Relative risk")

    zoned = []
    if zones is not None:
        require_zones_of(zones, data)
        zoned = [zone_panel(zones, each, canvas, "risk_median") for each in layers_of(data)]
        pairs_across = 2 if len(zoned) > _MOST_ROWS else 1
        columns = 2 * pairs_across if len(panels) == len(zoned) > 1 else None
    maps = [*chain(*zip(panels, zoned, strict=True))] if zoned and columns else panels + zoned
    axes = canvas.axes(len(maps), ax, columns, pyplot)
    handles = [
        Line2D([], [], color=INK, lw=canvas.width(np.array(weight)), label=label)
        for label, weight in (widths.samples() if graded else [("Boundary", 0.6)])
    ]
    title = sheets[0].width_title if graded else " "
    rules = {name: each[0].describe_rule() for name, each in named.items()}
    caption = " ".join(f"{name}: {rule}" for name, rule in rules.items() if rule)
    if len(set(rules.values())) == 1:
        (rule,) = set(rules.values())
        caption = rule and f"Boundaries: {rule}"
    blocks = [Symbols(title, handles)] * bool(jumps.size) + _dash_key(panels)
    if zones is not None:
        blocks, caption = blocks + zone_key(zoned, canvas), f"{caption} {zone_caption(zones)}"
    return canvas.draw(axes, maps, fill, blocks, caption)


def _dash_key(panels: list[Panel]) -> list[Symbols]:
    lines = [panel.lines for panel in panels if panel.lines]
    used = {key for each in lines if each.dashes is not None for key in each.dashes}
    handles = [
        Line2D([], [], color=ink, lw=2, ls=DASHES[key], dash_capstyle="round", label=label)
        for key, (label, ink) in _DOUBTS.items()
        if key in used
    ]
    return [Symbols("", handles)] if handles else []


def _panel(name: str, sheet: Sheet, widths: Widths | None) -> Panel:
    jumps = sheet.jumps[sheet.chosen]
    weights = widths.weights(jumps) if widths else np.full(len(jumps), 0.6)
    found = count_boundaries(len(jumps))
    if lead := ", ".join(filter(None, [name, sheet.layer.name])):
        title = f"{lead}: {found}"
    else:
        title = f"{found.capitalize()} among {len(sheet.layer.data.pairs):,} borders"
    doubts = [sheet.flagged(key)[sheet.chosen] for key in _DOUBTS]
    inks = np.select(doubts, [ink for _, ink in _DOUBTS.values()], INK)
    lines = Lines(sheet.positions[sheet.chosen], weights, inks, np.select(doubts, [*_DOUBTS], ""))
    return Panel(title, sheet.risk, sheet.marks, lines, warning=sheet.warning)
