"""Values keyed by two ids, put into the order of the borders."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed
from .._ids import as_text


def per_border(values: Any, borders: pd.DataFrame) -> np.ndarray:
    if isinstance(values, pd.DataFrame):
        others = [name for name in values if name not in ("id_a", "id_b", "geometry")]
        if not {"id_a", "id_b"} <= set(values) or len(others) != 1:
            raise InputError(
                "A table of values for borders needs the columns id_a, id_b and one more; "
                f"this one has {listed(values.columns)}."
            )
        values = values.set_index(["id_a", "id_b"])[others[0]]
    elif isinstance(values, Mapping):
        if not values or not all(isinstance(key, tuple) and len(key) == 2 for key in values):
            raise InputError("The keys of values for borders must be pairs of area ids.")
        values = pd.Series(dict(values))
    elif isinstance(values, pd.Series) and values.index.sort_values().equals(borders.index):
        values = values.sort_index()
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Values for borders must be numbers: {error}.") from None
    if isinstance(values, pd.Series) and values.index.nlevels == 2:
        numbers = _by_ids(values.index, numbers, borders)
    if numbers.shape != (len(borders),):
        raise InputError(
            f"Expected one value for each of {counted(len(borders), 'border')}, "
            f"but got shape {numbers.shape}."
        )
    if (absent := ~np.isfinite(numbers)).any():
        names = borders["id_a"][absent] + "-" + borders["id_b"][absent]
        raise InputError(f"No finite value for {counted(absent.sum(), 'border')}: {listed(names)}.")
    return numbers


def _by_ids(keys: pd.MultiIndex, numbers: np.ndarray, borders: pd.DataFrame) -> np.ndarray:
    a, b = (as_text(pd.Series(keys.get_level_values(k))).fillna("") for k in (0, 1))
    given = pd.Series(numbers).groupby([a.where(a < b, b), b.where(a < b, a)]).agg(["min", "max"])
    given = given.reindex(pd.MultiIndex.from_frame(borders[["id_a", "id_b"]]))
    differ = ~np.isclose(given["min"], given["max"], rtol=1e-9, atol=0, equal_nan=True)
    if differ.any():
        names = map("-".join, given.index[differ])
        raise InputError(
            f"Conflicting values for {counted(differ.sum(), 'border')}: {listed(names)}."
        )
    return given["min"].to_numpy(copy=True)
