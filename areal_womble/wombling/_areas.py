"""Summaries of each area's risk and residual."""

import geopandas as gpd
import numpy as np

from .._compat import Result
from .._messages import counted, listed, notify
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._draws import Draws, collect, quantiles
from ._means import few_draws_decide
from ._table import area_table


def areas(idata: Result, data: ArealData) -> gpd.GeoDataFrame:
    """Summarise the risk and the residual of every area.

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
    >>> areas = aw.wombling.areas(idata, data)
    >>> areas[areas.residual_sign != 0]
    """
    table = summarise_areas(Draws(idata, data))
    table.attrs["warning"] = warn_if_unconverged(idata)
    if len(ids := table.index[table["mean_unreliable"]].unique()):
        notify(
            [],
            f"A few huge draws decide risk_mean in {counted(len(ids), 'area')}: {listed(ids)}. "
            "The column mean_unreliable marks them; read risk_median instead.",
        )
    return table


def summarise_areas(draws: Draws) -> gpd.GeoDataFrame:
    """The table of `areas`, for callers that show no mean."""
    data = draws.data
    notice_other_counts(draws)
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
    columns["mean_unreliable"] = columns.pop("mean_unreliable")
    return area_table(data, columns)


def _summary(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    values.sort(axis=1)
    low, median, high = quantiles(values)
    return {
        f"{name}_mean": values.mean(axis=1, dtype=float),
        f"{name}_sd": values.std(axis=1, dtype=float, ddof=min(1, values.shape[1] - 1)),
        f"{name}_median": median,
        f"{name}_low": low,
        f"{name}_high": high,
    } | ({"mean_unreliable": few_draws_decide(values)} if name == "risk" else {})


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
