"""Borders that another seed could well select differently."""

from collections.abc import Callable

import numpy as np

_ERRORS = 2


def near_cutoff(values: np.ndarray, errors: np.ndarray, cutoff: float) -> np.ndarray:
    """Within two Monte Carlo errors of a fixed cutoff. An unknown error could be of any size."""
    return np.isnan(errors) | (np.abs(values - cutoff) < _ERRORS * errors)


def near_last_place(
    values: np.ndarray, errors: np.ndarray, rule: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The same for a rule that takes the largest values, whose cut moves with all of them.

    Neighbouring borders' errors go together, so the cut is found with every value two errors
    higher, and again with every value two errors lower. A border is borderline if it lies
    between those two cuts, or within two errors of changing places with one that does.
    """
    if np.isnan(errors).any():
        return np.ones(len(values), bool)
    high, low = values + _ERRORS * errors, values - _ERRORS * errors
    chosen = rule(values)
    generous, strict = chosen | rule(high), chosen & rule(low)
    may_enter = high >= values[generous].min(initial=np.inf)
    must_stay = strict & (low > values[~strict].max(initial=-np.inf))
    return may_enter & ~must_stay
