"""Checks of arguments, and ids as text."""

import datetime
import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a float, if it is finite and between `low` and `high` inclusive."""
    if isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high:
        return float(value)
    limits = f" from {low:g} to {high:g}" if high < math.inf else f" of {low:g} or more"
    raise InputError(f"{name} must be a number{limits if low > -math.inf else ''}; got {value!r}.")


def check_fdr(fdr: float) -> float:
    if isinstance(fdr, Real) and 0 <= float(fdr) < 1:
        return float(fdr)
    raise InputError(f"fdr must be at least 0 and below 1, such as 0.05 for 5%; got {fdr!r}.")


def as_text(labels: Iterable[Any]) -> list[str]:
    """Ids, outcomes or periods as text, so that 7, 7.0 and "7" are the same label."""
    if isinstance(labels, pd.Index | pd.Series):
        labels = labels.to_numpy()
    return [label if type(label) is str else _text(label) for label in labels]


def _text(label: Any) -> str:
    if isinstance(label, bytes):
        return label.decode()
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    if isinstance(label, np.datetime64 | datetime.date):
        return pd.Timestamp(label).isoformat().removesuffix("T00:00:00")
    return str(label)
