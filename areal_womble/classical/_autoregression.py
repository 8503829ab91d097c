"""One SAR or CAR regression by maximum likelihood, with intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._errors import InputError
from ..data import ArealData
from ..wombling._table import border_positions, column_of, layer_rows
from ._design import Design, design, response
from ._profile import Profiles, rho_at
from ._values import raw_risk, report_gaps

_Z = special.ndtri(0.975)


@dataclass(frozen=True, eq=False)
class Autoregression:
    """A fitted SAR or CAR regression.

    Attributes
    ----------
    kind : str
    estimates : DataFrame
        `estimate`, `low` and `high` of the intercept, each covariate, `rho` and `s2`. The 95%
        intervals are Wald's for coefficients and the profile likelihood's for the other two.
    loglik, bic : float
    residuals : Series
        The response minus X beta, by id: the spatial effect. NaN for an area without a value.
    """

    kind: str
    estimates: pd.DataFrame
    loglik: float
    bic: float
    residuals: pd.Series = field(repr=False)


def autoregression(
    data: ArealData,
    *,
    kind: str = "sar",
    covariates: Sequence[str] = (),
    without: pd.DataFrame | Iterable[tuple[str, str]] = (),
    zero: float = 0.5,
    suppressed: str = "omit",
) -> Autoregression:
    """Fit the regression of `bic` once: to the full map, or with some borders removed.

    Parameters
    ----------
    data, kind, covariates, zero, suppressed
        As in `bic`. Of several outcomes or periods, pass one: `data.select(label)`.
    without : DataFrame or pairs of ids
        The borders to remove. Of a table with `is_boundary`, its boundaries.

    Examples
    --------
    >>> data = aw.datasets.tokyo()
    >>> refit = aw.classical.autoregression(data, without=aw.classical.bic(data))
    >>> list(refit.estimates.index)
    ['intercept', 'rho', 's2']
    """
    if data.layer:
        raise InputError(f"Fit one {data.layer} at a time: pass data.select(label).")
    notices: list[str] = []
    values = response(data, raw_risk(data, suppressed, notices, zero))
    report_gaps(data, np.isnan(values), notices)
    model = design(data, values, covariates)
    kept = model.used[data.pairs].all(axis=1) & ~_removed(data, without)
    return summarise(model, model.regression(data.pairs[kept], kind).full(), kind, data.areas.index)


def summarise(model: Design, profile: Profiles, kind: str, ids: pd.Index) -> Autoregression:
    peak = profile.best()
    loglik, s2 = profile.loglik(peak), profile.variance(peak)[0]
    products = profile.cross_products(peak)[0]
    inverse = np.linalg.inv(products[:-1, :-1])
    shift = inverse @ products[:-1, -1]
    back = np.linalg.inv(model.triangle)
    beta = back @ (model.least_squares + shift)
    margin = _Z * np.sqrt(s2 * np.diag(back @ inverse @ back.T))
    rho_range, s2_range = _profile_intervals(profile, peak[0])
    rows = [*np.column_stack([beta, beta - margin, beta + margin])]
    rows += [[rho_at(peak)[0], *rho_range], [s2, *s2_range]]
    estimates = pd.DataFrame(rows, [*model.names, "rho", "s2"], ["estimate", "low", "high"])
    residuals = pd.Series(model.columns @ np.r_[-shift, 1], ids[model.used], name="residual")
    bic = model.bic(loglik)
    return Autoregression(kind, estimates, loglik.item(), bic.item(), residuals.reindex(ids))


def _profile_intervals(profile: Profiles, peak: float) -> tuple[np.ndarray, list[float]]:
    """The ranges of rho and of s2 over which the likelihood ratio test accepts."""
    floor = profile.loglik(np.array([peak])).item() - _Z**2 / 2

    def slack(x: float) -> float:
        return profile.loglik(np.array([x])).item() - floor

    ends = [end if slack(end) >= 0 else optimize.brentq(slack, peak, end) for end in (-1, 1)]
    grid = np.linspace(ends[0], ends[1], 201)
    # At each rho, s2 = estimate / w loses n (w - log w - 1) / 2: Lambert's W gives both roots.
    allowed = np.maximum(profile.loglik(grid) - floor, 1e-9)
    argument = -np.exp(-1 - 2 * allowed / profile.size)
    low, high = (profile.variance(grid) / -special.lambertw(argument, k).real for k in (-1, 0))
    return rho_at(np.array(ends)), [low.min(), high.max()]


def _removed(data: ArealData, without: pd.DataFrame | Iterable[tuple[str, str]]) -> np.ndarray:
    if isinstance(without, pd.DataFrame):
        if len(layer_rows(without)) > 1:
            raise InputError("without holds several outcomes or periods; pass the rows of one.")
        if "is_boundary" in without:
            without = without[column_of(without, "is_boundary") == 1]
    return np.isin(np.arange(len(data.pairs)), border_positions(data, without))
