"""Match the labels of a result's areas, outcomes or periods with those of the data."""

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError
from .._messages import listed
from ._checks import as_text


def match(coordinate: xr.DataArray, wanted: pd.Index, what: str) -> np.ndarray:
    """The position in the result of each label of the data."""
    labels = coordinate.to_numpy()
    have, want = pd.Index(as_text(labels)), pd.Index(as_text(wanted))
    if have.equals(want):
        return np.arange(len(want))
    if labels.dtype.kind in "iuf":  # Numbers cannot hold the leading zeros of ids.
        unpadded = want.str.replace(r"^0+(?=\d)", "", regex=True)
        want = unpadded if unpadded.is_unique else want
    if have.has_duplicates:
        raise InputError(f"The result repeats {what}: {listed(have[have.duplicated()])}.")
    positions = have.get_indexer(want)
    sides = {"data": wanted[positions < 0], "result": have.difference(want)}
    problems = [f"Only in the {side}: {listed(only)}." for side, only in sides.items() if len(only)]
    if problems:
        if np.array_equal(labels, np.arange(len(labels))):
            problems.append(f"Give the model's `{coordinate.name}` dim the labels of the data.")
        raise InputError(
            f"The result is for another {'map' if what == 'areas' else 'table'}: it has "
            f"{len(have)} {what} and the data have {len(want)}. " + " ".join(problems)
        )
    return positions
