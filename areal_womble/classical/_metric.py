"""What algorithmic wombling compares, and how it measures a difference."""

import numpy as np
import pandas as pd

from .._errors import InputError
from ..data import ArealData
from ._values import as_numbers, is_numeric

NORMS = {"euclidean": 2, "manhattan": 1, "absolute": 1, "hamming": 0}


def column_values(data: ArealData, name: str, metric: str) -> np.ndarray:
    """A column as numbers, or as codes of its categories; NaN where it is empty."""
    values = data.values(name)
    if is_numeric(values):
        return as_numbers(values)
    if metric != "hamming":
        raise InputError(f'Column {name!r} does not hold numbers; use metric="hamming".')
    codes = pd.factorize(values.ravel(), sort=True)[0]
    return np.where(codes < 0, np.nan, codes)


def standardised(values: np.ndarray) -> np.ndarray:
    """Each column over its standard deviation among the areas, unless it is constant."""
    spread = np.ma.masked_invalid(values).std(axis=0, ddof=1).filled(0)
    return values / np.where(spread > 0, spread, 1)


def across(values: np.ndarray, pairs: np.ndarray, metric: str) -> np.ndarray:
    """The distance between the two sides of each border, over the last axis of `values`."""
    steps = values[pairs[:, 0]] - values[pairs[:, 1]]
    distance = np.linalg.norm(steps, NORMS[metric], axis=-1)
    return np.where(np.isnan(steps[..., 0]), np.nan, distance)
