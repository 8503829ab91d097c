"""Periods whose counts are running totals or rolling sums, whatever they are called."""

import warnings

import numpy as np
import pandas as pd

from ..._errors import DataNotice, InputError
from .._options import Options
from .._tables._numbers import NumberReader
from .._tables._periods import as_periods
from ._sums import ENOUGH_BITS, Levels, bits_of_nesting, exact_counts, share_people

_FEWEST_RISES, _LEAST_GROWTH, _CORRECTIONS = 12, 1.5, 0.02
_FEWEST_STEPS, _FEW_LEVELS = 60, 5


def check_series(
    levels: Levels, chosen: list[int], name: str, reader: NumberReader, options: Options
) -> bool:
    """Whether anything was found."""
    if len(chosen) < 3 or not share_people(levels, chosen):
        return False
    ordered = _in_time(levels, sorted(chosen))
    chosen = ordered or sorted(chosen)
    counts, last = exact_counts(levels, chosen), levels.labels[chosen[-1]]
    if _never_fall(counts):
        words = (
            f"the counts in {options.observed!r} look cumulative: they hardly ever fall from one "
            f"{name!r} to the next. Running totals must not be added up or fitted as periods. "
            f"To use the last, give where= (--where {name + '=' + last!r})."
        )
        # Counts that only grow could be an outbreak, but small ones would then often fall too.
        bits = sum(bits_of_nesting(*pair) for pair in zip(counts.T, counts.T[1:], strict=False))
        if name in options.sum_over and bits >= 2 * ENOUGH_BITS:
            raise InputError(f"{reader.source}: {words}")
        reader.say(words)
    elif (ordered or len(chosen) > _FEW_LEVELS) and _roll(counts):
        reader.say(
            f"the counts in {options.observed!r} change less from one {name!r} to the next than "
            "separate cases would, as if the periods overlap. If they are rolling sums, choose "
            "periods that do not, with where= (--where)."
        )
    else:
        return False
    return True


def _in_time(levels: Levels, chosen: list[int]) -> list[int] | None:
    """None if the labels are not understood. The file's order must then do."""
    labels = pd.Series([levels.labels[level] for level in chosen])
    try:
        with warnings.catch_warnings(action="ignore", category=DataNotice):
            return [chosen[k] for k in np.argsort(as_periods(labels, "", []).to_numpy())]
    except InputError:
        return None


def _never_fall(counts: np.ndarray) -> bool:
    steps = np.diff(counts, axis=1)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    grown = counts[:, -1].sum() >= _LEAST_GROWTH * counts[:, 0].sum()
    return bool(rises >= _FEWEST_RISES and falls <= _CORRECTIONS * rises and grown)


def _roll(counts: np.ndarray) -> bool:
    """Sums of w periods differ by 1 / w of Poisson's variance, and by twice that at two steps."""
    counts = counts[counts.mean(axis=1) >= 2]
    if counts[:, 1:].size < _FEWEST_STEPS or not counts.any(axis=0).all():
        return False
    level = counts.sum(axis=0) / counts.sum(axis=0).mean()
    even, variance = counts / level, counts.mean(axis=1, keepdims=True) / level
    near, far = (
        ((even[:, lag:] - even[:, :-lag]) ** 2 / (variance[:, lag:] + variance[:, :-lag])).mean()
        for lag in (1, 2)
    )
    return bool(0.05 < near < 0.6 and far > 1.5 * near)
