"""Summaries of each area's risk and residual."""

import warnings

import geopandas as gpd
import numpy as np

from .._compat import Result
from .._errors import DataNotice
from .._result import warn_if_unconverged
from ..data import ArealData
from ..data._messages import listed
from ._draws import Draws, collect, quantiles
from ._table import area_table


def areas(idata: Result, data: ArealData) -> gpd.GeoDataFrame:
    """Summarise the risk and the residual of every area.

    Returns
    -------
    GeoDataFrame
        Indexed by id, with a block of rows for each outcome or period: `observed`, `expected`,
        and the `_mean`, `_sd`, `_median`, `_low` and `_high` (95% interval) of `risk` and, if
        the result has it, of `residual`. `residual_sign` is 1 or -1 where that interval lies
        above or below zero, and 0 elsewhere.

    Examples
    --------
    >>> areas = aw.wombling.areas(idata, data)
    >>> areas[areas.residual_sign != 0]
    """
    draws = Draws(idata, data)
    _notice_other_counts(draws)
    columns = {name: data.values(name) for name in ("observed", "expected")}
    for name in ("risk", "residual"):
        if name in draws.posterior:
            parts = [
                _summary(name, draws.values(chunk, layer, name))
                for layer in draws.layers
                for chunk in draws.chunks(len(data.areas))
            ]
            columns |= collect(parts, len(draws.layers))
    if "residual_low" in columns:
        above, below = columns["residual_low"] > 0, columns["residual_high"] < 0
        columns["residual_sign"] = above.astype(int) - below
    return area_table(data, columns, warning=warn_if_unconverged(idata))


def _summary(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    values.sort(axis=1)
    low, median, high = quantiles(values)
    return {
        f"{name}_mean": values.mean(axis=1, dtype=float),
        f"{name}_sd": values.std(axis=1, dtype=float, ddof=min(1, values.shape[1] - 1)),
        f"{name}_median": median,
        f"{name}_low": low,
        f"{name}_high": high,
    }


def _notice_other_counts(draws: Draws) -> None:
    """The data's counts are shown beside the result's risks, so they should belong together."""
    if "observed_low" not in draws.constants:
        return
    fitted = draws.aligned(draws.constants["observed_low"].to_numpy())
    given = draws.data.values("observed_low").reshape(fitted.shape)
    differ = ~np.isclose(fitted, given, equal_nan=True).all(axis=1)
    if differ.any():
        warnings.warn(
            "The result was fitted to other observed values than those of these data, in areas "
            f"{listed(draws.data.areas.index[differ])}.",
            DataNotice,
            stacklevel=3,
        )
