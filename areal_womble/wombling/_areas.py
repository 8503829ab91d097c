"""Summaries of each area's risk and residual."""

import geopandas as gpd
import numpy as np

from .._compat import Result
from .._messages import counted, listed, notify
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._checks import check_number
from ._draws import Draws, collect, quantiles
from ._means import few_draws_decide
from ._rates import rates_of
from ._sides import count_true
from ._table import area_table


def areas(
    idata: Result, data: ArealData, *, per: float | None = None, exceed: float | None = None
) -> gpd.GeoDataFrame:
    """Summarise the risk and the residual of every area.

    Parameters
    ----------
    idata, data
        As in `boundaries`.
    per : float, optional
        Add the smoothed `rate_median`, `rate_low` and `rate_high` for this many people. Data with
        a standard population get `direct_rate` and its limits too, by default for 100,000.
    exceed : float, optional
        `exceedance` is the probability that the risk is above this: by default 1. A measurement
        has no default.

    Returns
    -------
    GeoDataFrame
        Indexed by id, with a block of rows for each outcome or period: `observed`, `expected`,
        and the `_mean`, `_sd`, `_median`, `_low` and `_high` (95% interval) of `risk` and, if
        the result has it, of `residual`, which is centred on its mean over areas in each draw.
        `residual_sign` is 1 or -1 where that interval lies above or below zero, and 0
        elsewhere. `mean_unreliable` marks the areas where a few huge draws decide `risk_mean`
        and `risk_sd`.

    Examples
    --------
    >>> areas = aw.wombling.areas(idata, data, per=1000)
    >>> areas.loc[areas["rate_median"].idxmax(), "name"]
    'Anson'
    """
    table = summarise_areas(Draws(idata, data), per, exceed)
    table.attrs["warning"] = warn_if_unconverged(idata)
    if len(ids := table.index[table["mean_unreliable"]].unique()):
        notify(
            [],
            f"A few huge draws decide risk_mean in {counted(len(ids), 'area')}: {listed(ids)}. "
            "The column mean_unreliable marks them; read risk_median instead.",
        )
    return table


def summarise_areas(
    draws: Draws, per: float | None = None, exceed: float | None = None
) -> gpd.GeoDataFrame:
    """The table of `areas`, for callers that show no mean."""
    data, rates, exceed = draws.data, rates_of(draws, per), level_of(exceed, draws.measured)
    notice_other_counts(draws)
    columns = {name: data.values(name) for name in ("observed", "expected")}
    for name in ("risk", "residual"):
        if name in draws.posterior:
            parts = [
                _summary(name, draws.values(chunk, layer, name), exceed if name == "risk" else None)
                for layer in draws.layers
                for chunk in draws.chunks(len(data.areas))
            ]
            columns |= collect(parts, len(draws.layers))
    if "residual_low" in columns:
        above, below = columns["residual_low"] > 0, columns["residual_high"] < 0
        columns["residual_sign"] = above.astype(int) - below
    columns["mean_unreliable"] = columns.pop("mean_unreliable")
    if exceed is not None:
        columns["exceedance"] = columns.pop("exceedance")
    columns |= rates.of_areas(data, columns) if rates else {}
    return area_table(data, columns, per=rates.per if rates else None, exceed=exceed)


def level_of(exceed: float | None, measured: bool) -> float | None:
    if exceed is None:
        return None if measured else 1.0
    return check_number("exceed", exceed, *() if measured else (0,))


def _summary(name: str, values: np.ndarray, exceed: float | None) -> dict[str, np.ndarray]:
    values.sort(axis=1)
    low, median, high = quantiles(values)
    columns = {
        f"{name}_mean": values.mean(axis=1, dtype=float),
        f"{name}_sd": values.std(axis=1, dtype=float, ddof=min(1, values.shape[1] - 1)),
        f"{name}_median": median,
        f"{name}_low": low,
        f"{name}_high": high,
    }
    if exceed is not None:
        columns["exceedance"] = count_true(values > exceed) / values.shape[1]
    return columns | ({"mean_unreliable": few_draws_decide(values)} if name == "risk" else {})


def notice_other_counts(draws: Draws) -> None:
    """The data's counts are shown beside the result's risks, so they should belong together."""
    if "observed_low" not in draws.constants:
        return
    fitted = draws.aligned(draws.constants["observed_low"].to_numpy())
    given = draws.data.values("observed_low").reshape(fitted.shape)
    differ = ~np.isclose(fitted, given, equal_nan=True).all(axis=1)
    if differ.any():
        notify(
            [],
            "The result was fitted to other observed values than those of these data, in areas "
            f"{listed(draws.data.areas.index[differ])}.",
        )
