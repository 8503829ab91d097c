"""Raw values of areas, and what becomes of zero, suppressed and missing counts."""

import numpy as np
import pandas as pd

from .._errors import InputError
from .._messages import counted, listed, notify
from ..data import ArealData


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def has_counts(data: ArealData) -> bool:
    """False for a continuous measurement, which has no expected value."""
    return not np.isnan(data.values("expected")).all()


def describe(data: ArealData, marked: np.ndarray) -> str:
    """Count and name the areas that are marked, in any layer."""
    ids = data.areas.index[marked.reshape(len(data.areas), -1).any(axis=1)]
    return f"{counted(len(ids), 'area')} ({listed(ids)})"


def raw_risk(
    data: ArealData, suppressed: str, notices: list[str], zero: float | None = None
) -> np.ndarray:
    """Observed over expected, or the measurement itself; NaN where there is none.

    `zero` stands in for a count of zero, ahead of taking logarithms.
    """
    require_choice("suppressed", suppressed, ("omit", "midpoint"))
    if zero is not None and not 0 < zero <= 1:
        raise InputError(f"zero must be above 0 and at most 1, not {zero}.")
    low, high = data.values("observed_low"), data.values("observed_high")
    observed = (low + high) / 2
    if (hidden := low < high).any():
        fate = "replaced by the middle of their range."
        if suppressed == "omit":
            observed[hidden] = np.nan
            fate = 'left out; suppressed="midpoint" takes the middle of their range instead.'
        notify(notices, f"Suppressed counts in {describe(data, hidden)} are {fate}")
    if not has_counts(data):
        return observed
    expected = data.values("expected")
    expected = np.where(expected > 0, expected, np.nan)
    if zero is not None and (zeros := (observed == 0) & (expected > 0)).any():
        observed[zeros] = zero
        notify(
            notices, f"Zero has no logarithm, so it counts as {zero:g} in {describe(data, zeros)}."
        )
    return observed / expected


def report_gaps(data: ArealData, absent: np.ndarray, notices: list[str]) -> None:
    """Say which areas have no value, and refuse a map on which no border has two."""
    if absent[data.pairs].any(axis=1).all():
        raise InputError("No border has a value on both sides, so there is nothing to womble.")
    if absent.any():
        notify(
            notices,
            f"There is no value for {describe(data, absent)}. Their borders are left empty.",
        )


def is_numeric(values: np.ndarray) -> bool:
    return pd.api.types.infer_dtype(values.ravel()) in (
        "floating",
        "integer",
        "mixed-integer-float",
        "boolean",
    )


def as_numbers(values: np.ndarray) -> np.ndarray:
    """Floats, with NaN for whatever is absent or infinite."""
    numbers = np.where(pd.isna(values), np.nan, values).astype(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)
