"""What `zones` returns."""

import math
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from ..._messages import counted

CAUTION = (
    "A line is a difference between two zones' averages, not a step at that place: "
    "a steady trend gives lines too."
)


@dataclass(frozen=True, eq=False, repr=False)
class Zones:
    """Three tables. Each has an `outcome` or `period` column if the data do.

    Attributes
    ----------
    areas : GeoDataFrame
        Indexed by id: each area's `zone`.
    zones : GeoDataFrame
        Indexed by zone, from 1 for the highest; later outcomes or periods carry on the numbers.
        Its `largest` areas by name, its numbers of `areas` and of `lines`, `observed`, `expected`,
        and the `risk_median`, `risk_low` and `risk_high` of its average. `observed` leaves out
        the `uncounted` areas, whose counts are missing or suppressed.
    lines : GeoDataFrame
        `zone_high`, `zone_low`, the size of the difference with its 95% interval, the `prob` that
        it is large enough, and the line's number of `borders`. `attrs` has the settings.

    Examples
    --------
    >>> lines = aw.zones(idata, data).lines[["zone_high", "zone_low", "risk_ratio", "prob"]]
    """

    areas: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame

    def __repr__(self) -> str:
        tables = [self.zones, *[self.lines] * bool(len(self.lines))]
        texts = [
            pd.DataFrame(table.drop(columns="geometry")).to_string(
                index=table is self.zones, max_rows=20, float_format="{:,.2f}".format
            )
            for table in tables
        ]
        warning = self.lines.attrs.get("warning")
        return "\n\n".join(filter(None, [warning, " ".join(statement(self)), *texts]))


def event(found: Zones) -> str:
    """What a line's `prob` is the probability of."""
    attrs = found.lines.attrs
    noun, threshold = attrs["noun"], attrs["threshold"]
    if not threshold:
        return f"one zone's {noun} is above the other's"
    if attrs["logged"]:
        ratio = math.exp(min(threshold, 700))
        return f"one zone's {noun} is at least {ratio:.3g} times the other's"
    return f"one zone's {noun} is at least {threshold:.3g} above the other's"


def statement(found: Zones) -> list[str]:
    """The finding in one sentence, and then those that explain it."""
    lines, level = len(found.lines), f"with probability {found.lines.attrs['level']:g} or more"
    if not lines:
        return [
            "No zones were found to differ.",
            f"The search found no two neighbouring groups of areas for which {event(found)}, "
            f"{level}.",
        ]
    alone = int((found.zones["lines"] == 0).sum())
    noun, parted = found.lines.attrs["noun"], len(found.zones) - alone
    subject = f"The {noun}" if found.lines.attrs["measured"] else noun.capitalize()
    sentences = [
        f"{subject} differs across {counted(lines, 'line')} between {counted(parted, 'zone')}.",
        f"Across each line, {event(found)}, {level}.",
        CAUTION,
    ]
    if alone:
        each = "is a whole piece" if alone == 1 else "are whole pieces"
        sentences.append(f"{counted(alone, 'other zone')} {each} of the map, such as an island.")
    return sentences
