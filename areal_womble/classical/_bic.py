"""The leave-one-border-out search of Li, Banerjee and McBean (2011)."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
from scipy import special

from ..data import ArealData
from ..wombling import select_top
from ._autoregression import Autoregression
from ._design import Design
from ._profile import Regression
from ._rule import Rule
from ._searching import ROUNDING, searched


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
    >>> borders = aw.classical.bic(aw.datasets.tokyo(), kind="car", count=50)
    >>> int(borders.is_boundary.sum())
    50
    """
    rule = Rule.of(None, top, count)
    borders = searched(data, "bic", _without_each, kind, covariates, zero, suppressed)
    # On a large map `prob` can underflow into ties, which `delta_bic` cannot.
    borders = select_top(borders, rule.top, count=rule.count, column="delta_bic")
    # With rho at 0, a SAR fit is the same without most borders: that tie selects nothing.
    return borders.assign(is_boundary=borders["is_boundary"] & (borders["delta_bic"] != 0))


def _without_each(
    model: Design, regression: Regression, full: Autoregression
) -> dict[str, np.ndarray]:
    loglik, rho = regression.without_each()
    delta_bic = 2 * (loglik - full.loglik)
    delta_bic[np.abs(delta_bic) < ROUNDING] = 0
    return {
        "loglik": loglik,
        "rho": rho,
        "bic": model.bic(loglik),
        "delta_bic": delta_bic,
        "prob": special.softmax(loglik),
    }
