"""The crisp selection of a classical method."""

from dataclasses import dataclass
from typing import Self

import geopandas as gpd
import numpy as np

from .._errors import InputError
from ..wombling import select_above, select_top
from ..wombling._rules import top_set, with_selection

DEFAULT_TOP = 20.0


@dataclass(frozen=True)
class Rule:
    """Above a threshold, the top percent, or the top count: exactly one of them."""

    threshold: float | None = None
    top: float | None = None
    count: int | None = None

    @classmethod
    def of(cls, threshold: float | None, top: float | None, count: int | None) -> Self:
        options = {"threshold": threshold, "top": top, "count": count}
        given = [name for name, value in options.items() if value is not None]
        if len(given) > 1:
            raise InputError(f"Give only one of {' and '.join(given)}.")
        return cls(threshold, top if given else DEFAULT_TOP, count)

    def mask(self, delta: np.ndarray) -> np.ndarray:
        """The boundaries among one layer's differences."""
        if self.threshold is not None:
            return (delta > self.threshold) & (delta > 0)
        return top_set(delta, self.top, self.count) & (delta > 0)

    def select(self, borders: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """The same choice in a table. Equal values never make a boundary, even in a tie."""
        if self.threshold is not None:
            borders = select_above(borders, self.threshold)
        else:
            borders = select_top(borders, self.top, count=self.count)
        chosen = (borders["is_boundary"] & (borders["delta_mean"] > 0)).to_numpy()
        return with_selection(borders, chosen, borders.attrs["rule"])
