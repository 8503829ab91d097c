"""The regression behind the BIC search: its response, its covariates and the areas in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import InputError
from ..data import ArealData
from ._profile import Regression
from ._values import as_numbers, describe, has_counts, is_numeric, require_choice


@dataclass(frozen=True)
class Design:
    """v = X beta + error over the areas that are `used`.

    The fit sees `columns`: an orthonormal basis of X, then the least-squares residual of v.
    So its accuracy does not depend on the user's units. X is that basis times `triangle`.
    """

    used: np.ndarray
    names: list[str]
    columns: np.ndarray
    triangle: np.ndarray
    least_squares: np.ndarray

    def regression(self, pairs: np.ndarray, kind: str) -> Regression:
        """On the given borders, all of which must join two areas that are used."""
        require_choice("kind", kind, ("sar", "car"))
        if not len(pairs):
            raise InputError("No border is left between areas with values, so rho has no estimate.")
        return Regression(self.columns, (np.cumsum(self.used) - 1)[pairs], kind)

    def bic(self, loglik: np.ndarray) -> np.ndarray:
        """The parameters are beta, rho and s2."""
        return -2 * loglik + (len(self.names) + 2) * np.log(len(self.columns))


def response(data: ArealData, risk: np.ndarray) -> np.ndarray:
    """The paper's log(100 y / E); a continuous measurement stays as it is."""
    return np.log(100 * risk) if has_counts(data) else risk


def design(data: ArealData, values: np.ndarray, covariates: Sequence[str] | str) -> Design:
    used = ~np.isnan(values)
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    intercept = pd.DataFrame({"intercept": np.ones(used.sum())})
    table = pd.concat([intercept, *(_covariate(data, name, used) for name in names)], axis=1)
    if len(table) < table.shape[1] + 3:
        raise InputError(
            f"{len(table)} areas have values: too few for {table.shape[1] + 2} parameters."
        )
    matrix = table.to_numpy(dtype=float)
    basis, triangle = np.linalg.qr(matrix)
    if (idle := np.abs(np.diag(triangle)) <= 1e-10 * np.linalg.norm(matrix, axis=0)).any():
        raise InputError(
            f"Covariate {table.columns[idle][0]!r} is constant, or follows from those before it."
        )
    least_squares = basis.T @ values[used]
    residual = values[used] - basis @ least_squares
    if np.linalg.norm(residual) <= 1e-12 * np.linalg.norm(values[used]):
        raise InputError("The values are all equal, or the covariates explain them exactly.")
    columns = np.column_stack([basis, residual])
    return Design(used, list(table.columns), columns, triangle, least_squares)


def _covariate(data: ArealData, name: str, used: np.ndarray) -> pd.DataFrame:
    """A number as it is; a category as indicators of each level but the first."""
    values = data.values(name)
    numeric = is_numeric(values)
    values = as_numbers(values) if numeric else values
    if (absent := pd.isna(values) & used).any():
        raise InputError(f"Covariate {name!r} has no value for {describe(data, absent)}.")
    if numeric:
        return pd.DataFrame({name: values[used]})
    unreadable = np.isnan(pd.to_numeric(values, errors="coerce")) & used
    if 0 < unreadable.sum() < used.sum() / 2:
        raise InputError(
            f"Covariate {name!r} has text among numbers: {describe(data, unreadable)}."
        )
    column = data.areas[name][used].astype("category").cat.remove_unused_categories()
    levels = pd.get_dummies(column.reset_index(drop=True), drop_first=True)
    if levels.empty:
        raise InputError(f"Covariate {name!r} is constant.")
    return levels.rename(columns=lambda level: f"{name}[{level}]")
