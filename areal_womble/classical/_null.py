"""What a selection of boundaries would be on a map without structure."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import ConvergenceWarning
from ..data import ArealData
from ..wombling._table import border_positions, column_of, layer_rows
from ._metric import across
from ._rule import Rule


@dataclass(frozen=True)
class Selection:
    """One layer's boundaries over `data.borders`, of which only the `eligible` have a value."""

    chosen: np.ndarray
    eligible: np.ndarray

    shuffles = "borders"

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        """As many borders, picked at random."""
        mask = self.chosen.copy()
        mask[self.eligible] = rng.permutation(mask[self.eligible])
        return mask


@dataclass(frozen=True)
class RawSelection(Selection):
    """A selection by `blv`, which can be made again after shuffling the areas' values.

    Shuffling borders would not do: one odd area raises the values of all its borders, so
    even noise gives strings.
    """

    values: np.ndarray
    pairs: np.ndarray
    metric: str
    rule: Rule

    shuffles = "areas"

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        known = np.flatnonzero(~np.isnan(self.values[:, 0]))
        values = self.values.copy()
        values[known] = values[rng.permutation(known)]
        return self.rule.mask(across(values, self.pairs, self.metric))


def selections(borders: pd.DataFrame, data: ArealData) -> dict[Hashable, Selection]:
    """Each layer's selection, under None for a table without layers."""
    marked = column_of(borders, "is_boundary") == 1
    if message := borders.attrs.get("warning"):
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    positions = border_positions(data, borders)
    jumps = column_of(borders, "delta_mean") if "delta_mean" in borders else np.zeros(len(marked))
    found = {}
    for layer, rows in layer_rows(borders).items():
        chosen, delta = np.zeros(len(data.pairs), bool), np.full(len(data.pairs), np.nan)
        chosen[positions[rows]], delta[positions[rows]] = marked[rows], jumps[rows]
        found[layer] = Selection(chosen, chosen | ~np.isnan(delta))
        if "blv" in borders.attrs and len(rows) == len(data.pairs):
            found[layer] = _repeatable(found[layer], delta, data, borders.attrs["blv"], layer)
    return found


def _repeatable(
    plain: Selection, delta: np.ndarray, data: ArealData, recipe: dict, layer: Hashable
) -> Selection:
    """Find the rule that made the selection: that of `blv`, or a later cut of its ranking."""
    values, metric = np.array(recipe["values"].get(str(layer), []), dtype=float), recipe["metric"]
    if len(values) != len(data.areas):
        return plain
    again = across(values, data.pairs, metric)
    if np.allclose(again, delta, rtol=1e-9, atol=0, equal_nan=True):
        for rule in (Rule(**recipe["rule"]), Rule(count=int(plain.chosen.sum()))):
            if np.array_equal(rule.mask(again), plain.chosen):
                return RawSelection(plain.chosen, plain.eligible, values, data.pairs, metric, rule)
    return plain
