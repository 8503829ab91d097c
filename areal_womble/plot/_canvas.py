"""One or more maps on a figure, with one key between them."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from .._errors import InputError
from ._colours import INK, MUTED, Fill, is_dark
from ._fonts import find_fonts
from ._key import LITERAL, Key, Symbols, stamp
from ._layout import Layout, lay_out, lines_of, rings_of
from ._look import Look, Looks

if TYPE_CHECKING:
    from ..data import ArealData

# An Axes for one map, and an array of them for several.
MapAxes = Any

_PAGE_WIDTH, _MAX_HEIGHT, _TITLE, _HEADING, _MARGIN = 7.2, 6.2, 0.3, 0.22, 0.08
_HATCHES = {"Suppressed": "////////", "Missing": "xxxxxxxx"}
# In line widths. Round caps add one width to each dash, and take it from each gap.
DASHES: dict[str, Any] = {"": "solid", "borderline": (0, (0.9, 1.7)), "no_data": (0, (0.01, 1.5))}


@dataclass(frozen=True)
class Lines:
    """Borders to draw: their positions in `data.borders`, and their widths as shares of 1.

    `dashes` holds a key of `DASHES` for each.
    """

    positions: np.ndarray
    weights: np.ndarray
    colours: np.ndarray | None = None
    dashes: np.ndarray | None = None


class Label(NamedTuple):
    area: int  # The position of the area that bears it.
    text: str
    small: bool  # If so it stands above, where it cannot hide what it names.


@dataclass(frozen=True)
class Panel:
    """One map. `values`, `outlined` and each of `marks` run over `data.areas`.

    A map of zones has `labels`, and the outlines of its areas are faint.
    """

    title: str
    values: np.ndarray | None
    marks: dict[str, np.ndarray]
    lines: Lines | None = None
    outlined: np.ndarray | None = None
    warning: str | None = None
    labels: Sequence[Label] | None = None


class Canvas:
    """A map laid out once, to be drawn any number of times."""

    def __init__(self, data: "ArealData", project: bool = True, look: Looks | None = None) -> None:
        self.look = Look.of(look or {})
        self.layout: Layout = lay_out(data, project)
        self._bounds = self.layout.bounds
        self._extent = self._bounds[2:] - self._bounds[:2]
        self._paths = _paths(self.layout.areas)
        # `axes` sets these, once the size on the page is known.
        self._own_figure, self._columns, self._size = False, 1, np.ones(2)
        self._widest, self._hairline = 3.0, 0.3

    def axes(
        self, count: int, ax: MapAxes, columns: int | None = None, pyplot: bool = True
    ) -> list[Axes]:
        """The caller's axes, or new ones as large as a page allows."""
        self._own_figure = ax is None
        if ax is None:
            self._columns, self._size = self._grid(count, columns)
            figure = _pyplot_figure() if pyplot else Figure()
            axes = [figure.add_axes((0, 0, 1, 1)) for _ in range(count)]
        else:
            axes = list(np.ravel(ax))
            if len(axes) != count:
                raise InputError(
                    f"There are {count} maps to draw and `ax` holds {len(axes)}. Pass as many "
                    "axes as maps, or choose one outcome or period with `layer=`."
                )
            self._size = _inches(axes[0])
        # Lines are in proportion to a typical area as it will be printed.
        grain = 72 * (self._size / self._extent).min() * self.layout.grain
        self._widest = float(np.clip(0.3 * grain, 1.3, 3.6))
        self._hairline = float(np.clip(0.02 * grain, 0.13, 0.4))
        return axes

    @property
    def _tiny(self) -> bool:
        """Whether the maps stand four or more across a page, with little room for words."""
        return self._own_figure and self._columns >= 4

    def width(self, weights: np.ndarray) -> np.ndarray:
        """Line widths in points."""
        return self._widest * (0.28 + 0.72 * np.clip(weights, 0, 1))

    def draw(
        self,
        axes: list[Axes],
        panels: Sequence[Panel],
        fill: Fill | None,
        blocks: Sequence[Fill | Symbols] = (),
        caption: str = "",
    ) -> MapAxes:
        """`fill` is that of the areas, and takes on the user's `look`."""
        if fill is not None:
            fill = self.look.on(fill, np.array([x.values for x in panels if x.values is not None]))
        heading = textwrap.fill(self.look.title or "", 80 if self._own_figure else 60)
        if heading and len(panels) == 1:
            panels = [replace(panels[0], title=heading)]
        headroom = any(panel.warning for panel in panels)
        size = 10 if len(axes) == 1 else 6.5 if self._tiny else 9
        for ax, panel in zip(axes, panels, strict=True):
            self._draw_areas(ax, panel, fill)
            if panel.lines is not None:
                self.draw_lines(ax, panel.lines)
            if not self._tiny:
                self._draw_labels(ax, panel.labels or ())
            self._frame(ax, headroom)
            ax.set_title(panel.title, size=size, pad=4, **LITERAL)
            stamp(ax, panel.warning, 5.5 if self._tiny else 7.5)
        marks = [
            Patch(facecolor="white", edgecolor=MUTED, linewidth=0.4, hatch=hatch, label=name)
            for name, hatch in _HATCHES.items()
            if any(panel.marks[name].any() for panel in panels)
        ]
        for mark in marks:
            mark.set_hatch_linewidth(0.35)
        legends = [*([fill] if fill else []), *blocks, *([Symbols("Data", marks)] if marks else [])]
        lines = heading.count("\n") + (len(panels) > 1) if heading else 0
        self._hang(Key(legends, caption), axes, headroom, _HEADING * lines)
        above = []
        if heading and len(panels) > 1:
            figure: Any = axes[0].figure
            place = {"y": 1 - 0.06 / figure.get_figheight()} if self._own_figure else {}
            above = [figure.suptitle(heading, size=11, **place, **LITERAL)]
        find_fonts(axes, above)
        return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)

    def draw_lines(self, ax: Axes, lines: Lines) -> list[Any]:
        """Draw the widest last. A border that is only a corner becomes a dot."""
        order = np.argsort(lines.weights, kind="stable")
        parts, owner = lines_of(self.layout.borders[lines.positions[order]])
        widths = self.width(lines.weights)[order][owner]
        colours = np.full(len(owner), INK) if lines.colours is None else lines.colours[order][owner]
        dashes = np.full(len(owner), "") if lines.dashes is None else lines.dashes[order][owner]
        corner = np.array([len(part) == 1 for part in parts], dtype=bool)
        strokes = LineCollection(
            [part for part in parts if len(part) > 1],
            linewidths=widths[~corner],
            colors=colours[~corner],
            linestyles=[DASHES[key] for key in dashes[~corner]] or "solid",
            capstyle="round",
            joinstyle="round",
            zorder=3,
            gid="borders",
        )
        artists: list[Any] = [ax.add_collection(strokes, autolim=False)]
        if corner.any():
            x, y = np.concatenate([part for part in parts if len(part) == 1]).T
            sizes = (1.6 * widths[corner]) ** 2
            dots = ax.scatter(x, y, sizes, colours[corner], lw=0, zorder=3, gid="corners")
            if (hollow := dashes[corner] != "").any():
                inks = to_rgba_array(colours[corner])
                dots.set(edgecolor=inks, linewidth=0.7 * hollow)
                dots.set(facecolor=np.where(hollow[:, None], 1.0, inks))
            artists.append(dots)
        return artists

    def _draw_areas(self, ax: Axes, panel: Panel, fill: Fill | None) -> None:
        def add(chosen: np.ndarray, **style: Any) -> None:
            paths = [self._paths[index] for index in np.flatnonzero(chosen)]
            if paths:
                ax.add_collection(PathCollection(paths, joinstyle="round", **style), autolim=False)

        colours = np.full((1, 3), 0.97)
        if fill is not None and panel.values is not None:
            colours = fill.cmap(fill.position(panel.values))
        add(
            np.ones(len(self._paths)),
            facecolors=colours,
            edgecolors="#a6a6a6" if panel.labels is None else 0.92 * colours[:, :3],
            linewidths=self._hairline,
            gid="areas",
        )
        for name, hatch in _HATCHES.items():
            style = {"hatch": hatch, "hatch_linewidth": 0.35, "facecolors": "none", "lw": 0}
            # Hatches take the colour of the edge, which has no width.
            for ink, where in ((MUTED, ~is_dark(colours)), ("white", is_dark(colours))):
                add(panel.marks[name] & where, edgecolors=ink, gid=name.lower(), **style)
        if panel.outlined is not None:
            style = {"edgecolors": INK, "linewidths": self.width(np.array([0.2]))}
            add(panel.outlined, facecolors="none", gid="outlined", **style)
        for inset in self.layout.insets:
            left, bottom, right, top = inset.bounds
            frame = Rectangle((left, bottom), right - left, top - bottom, fill=False)
            ax.add_patch(frame).set(edgecolor="#999999", linewidth=0.4)
            place: dict[str, Any] = {
                "xytext": (0, 1.5),
                "textcoords": "offset points",
                "va": "bottom",
            }
            if not self._tiny:
                ax.annotate(inset.label, (left, top), size=6, color=MUTED, **place)

    def _draw_labels(self, ax: Axes, labels: Sequence[Label]) -> None:
        halo = [withStroke(linewidth=2, foreground="white")]
        for area, text, small in labels:
            point = self.layout.areas[area].representative_point()
            style: dict[str, Any] = {"ha": "center", "va": "center", "size": 7.5, "weight": "bold"}
            style |= {"color": INK, "path_effects": halo, "zorder": 4}
            ax.annotate(
                text, (point.x, point.y), (0, 8 * small), textcoords="offset points", **style
            )

    def _frame(self, ax: Axes, headroom: bool) -> None:
        left, bottom, right, top = self._bounds
        pad = 0.01 * self._extent.max()
        above = 0.25 / (self._size / self._extent).min() if headroom else 0
        ax.set(xlim=(left - pad, right + pad), ylim=(bottom - pad, top + pad + above), aspect=1)
        ax.set_axis_off()

    def _grid(self, count: int, columns: int | None) -> tuple[int, np.ndarray]:
        """The number of columns that gives the largest maps, and the size of each in inches."""

        def size(across: int) -> np.ndarray:
            rows = -(-count // across)
            height = max((_MAX_HEIGHT + 0.6 * (rows - 1)) / rows, 1.5 if columns else 0)
            room = np.array([(_PAGE_WIDTH - _MARGIN) / across - _MARGIN, height])
            return np.array([room[0], self._extent[1] * (room / self._extent).min()])

        across = columns or max(range(1, count + 1), key=lambda across: size(across)[1])
        return across, size(across)

    def _hang(self, key: Key, axes: list[Axes], headroom: bool, above: float) -> None:
        figure = axes[0].figure
        if not self._own_figure:
            _hang_under(key, axes)
            return
        assert isinstance(figure, Figure)
        width, height = self._size + np.array([0, 0.25 * headroom])
        below = key.height(_PAGE_WIDTH) + _MARGIN
        rows = -(-len(axes) // self._columns)
        page = np.array([_PAGE_WIDTH, below + rows * (height + _TITLE) + above])
        figure.set_layout_engine("none")
        figure.set_size_inches(*page)
        for index, ax in enumerate(axes):
            row, column = divmod(index, self._columns)
            x = _MARGIN + column * (width + _MARGIN)
            y = below + (rows - 1 - row) * (height + _TITLE)
            ax.set_position(tuple(np.array([x, y, width, height]) / np.tile(page, 2)))
            ax.set_in_layout(True)
        key.draw(axes[-1], (0.5, below / page[1]), figure.transFigure, _PAGE_WIDTH)


def _hang_under(key: Key, axes: list[Axes]) -> None:
    """Put the key under the caller's last axes, taking the room from it as a colour bar does."""
    ax = axes[-1]
    width, height = _inches(ax)
    if ax.figure.get_layout_engine() is None:  # type: ignore[union-attr]
        share = min(key.height(width) / height, 0.6)
        floor = ax.get_position(original=True).y0
        for each in axes:
            left, bottom, across, up = each.get_position(original=True).bounds
            if np.isclose(bottom, floor):
                each.set_position((left, bottom + share * up, across, (1 - share) * up))
                each.set_in_layout(True)
    else:
        # A layout engine only makes enough room for what hangs from the foot of the cell.
        for each in axes:
            each.set_anchor("S")
    key.draw(ax, (0.5, 0), ax.transAxes, width)


def _inches(ax: Axes) -> np.ndarray:
    return np.array(ax.get_position(original=True).size) * ax.figure.bbox.size / ax.figure.dpi


def _pyplot_figure() -> Figure:
    import matplotlib.pyplot as plt

    return plt.figure()


def _paths(areas: np.ndarray) -> list[Path]:
    """One path for each area, holes and islands included."""
    rings, owner = rings_of(areas)
    sizes = np.array([len(ring) for ring in rings])
    ends = np.cumsum(sizes)
    codes = np.full(ends[-1], Path.LINETO)
    codes[ends - sizes], codes[ends - 1] = Path.MOVETO, Path.CLOSEPOLY
    cuts = np.cumsum(np.bincount(owner, sizes, len(areas))).astype(int)[:-1]
    pieces = zip(np.split(np.concatenate(rings), cuts), np.split(codes, cuts), strict=True)
    return [Path(vertices, kinds) for vertices, kinds in pieces]
