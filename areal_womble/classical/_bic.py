"""The leave-one-border-out search of Li, Banerjee and McBean (2011)."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
from scipy import special

from .._errors import InputError
from .._messages import notify
from ..data import ArealData
from ..wombling import select_top
from ..wombling._table import border_table
from ._autoregression import summarise
from ._design import design, response
from ._rule import Rule
from ._values import has_counts, raw_risk, report_gaps

_ROUNDING = 1e-9


def bic(
    data: ArealData,
    *,
    kind: str = "sar",
    covariates: Sequence[str] = (),
    top: float | None = None,
    count: int | None = None,
    zero: float = 0.5,
    suppressed: str = "omit",
) -> gpd.GeoDataFrame:
    """Rank borders by how well a spatial regression fits once each is removed.

    The response is log(100 observed / expected), or a continuous measurement as it is.
    Each outcome or period is searched by itself.

    Parameters
    ----------
    data : ArealData
    kind : {"sar", "car"}
        Simultaneous or conditional autoregressive errors.
    covariates : list of str
        Columns of numbers or categories.
    top, count : optional
        The percent of borders to mark in `is_boundary` (20 by default), or their number.
    zero : float
        What a count of zero is replaced by.
    suppressed : {"omit", "midpoint"}
        Leave out an area with a suppressed count, or take the middle of its range.

    Returns
    -------
    GeoDataFrame
        A border table. `loglik`, `rho` and `bic` are those of the model without the border,
        and `delta_bic` is the full map's BIC minus that one. `prob` is proportional to
        exp(-`bic` / 2) and sums to one: a ranking, not the chance of a boundary. `delta_mean`
        is the jump in the full map's residuals. `attrs["full_map"]` holds that map's
        `estimates`, `loglik` and `bic`, by layer if there are layers.

    Examples
    --------
    >>> import areal_womble as aw
    >>> borders = aw.classical.bic(aw.datasets.tokyo(), kind="car", count=50)
    >>> int(borders.is_boundary.sum())
    50
    """
    rule = Rule.of(None, top, count)
    notices: list[str] = []
    risk = raw_risk(data, suppressed, notices, zero)
    report_gaps(data, np.isnan(risk), notices)
    values = response(data, risk)
    if data.layer is None:
        columns, full_map = _search(data, values, kind, covariates, notices)
    else:
        columns, full_map = _search_layers(data, values, kind, covariates, notices)
    difference = columns.pop("difference")
    plain_scale = "log_risk" if has_counts(data) else "risk"
    borders = border_table(
        data,
        {"delta_mean": np.abs(difference), **columns},
        difference=difference,
        area_risk=risk,
        method="bic",
        scale="residual" if len(covariates) else plain_scale,
        kind=kind,
        full_map=full_map,
        notices=notices,
    )
    # On a large map `prob` can underflow into ties, which `delta_bic` cannot.
    borders = select_top(borders, rule.top, count=rule.count, column="delta_bic")
    # With rho at 0, a SAR fit is the same without most borders: that tie selects nothing.
    return borders.assign(is_boundary=borders["is_boundary"] & (borders["delta_bic"] != 0))


def _search(
    data: ArealData, values: np.ndarray, kind: str, covariates: Sequence[str], notices: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    model = design(data, values, covariates)
    kept = model.used[data.pairs].all(axis=1)
    regression = model.regression(data.pairs[kept], kind)
    full = summarise(model, regression.full(), kind, data.areas.index)
    loglik, rho, prob = np.full((3, len(kept)), np.nan)
    loglik[kept], rho[kept] = regression.without_each()
    prob[kept] = special.softmax(loglik[kept])
    if full.estimates.loc["rho", "estimate"] < _ROUNDING:
        notify(
            notices,
            "The full map's rho is 0: neighbours are no more alike than other areas, so there is "
            "no smoothing to remove and the ranking says little.",
        )
    delta_bic = 2 * (loglik - full.loglik)
    delta_bic[np.abs(delta_bic) < _ROUNDING] = 0
    residuals = full.residuals.to_numpy()
    columns = {
        "difference": residuals[data.pairs[:, 0]] - residuals[data.pairs[:, 1]],
        "loglik": loglik,
        "rho": rho,
        "bic": model.bic(loglik),
        "delta_bic": delta_bic,
        "prob": prob,
    }
    estimates = full.estimates.to_dict("index")
    return columns, {"estimates": estimates, "loglik": full.loglik, "bic": full.bic}


def _search_layers(
    data: ArealData, values: np.ndarray, kind: str, covariates: Sequence[str], notices: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    found, full_maps = [], {}
    for label, layer in zip(data.layers.tolist(), values.T, strict=True):
        try:
            columns, full_maps[label] = _search(
                data.select(label), layer, kind, covariates, notices
            )
        except InputError as error:
            raise InputError(f"In {data.layer} {label}: {error}") from error
        found.append(columns)
    return {name: np.column_stack([one[name] for one in found]) for name in found[0]}, full_maps
