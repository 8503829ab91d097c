"""Tables of the parameters that say why risks and boundaries lie where they do."""

from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from .._compat import Result, groups_of
from .._errors import InputError
from .._families import family_of
from .._results._attributes import about, warn_if_unconverged
from ..data import ArealData
from ._draws import posterior_of, quantiles


def coefficients(idata: Result, data: ArealData) -> pd.DataFrame:
    """Say by how much each covariate multiplies the risk, with the others held.

    Returns
    -------
    DataFrame
        Indexed by covariate, with a row for each `outcome` if there are several. `measure` is
        "risk ratio", "odds ratio" for the binomial family, or "difference" for the gaussian.
        `median`, `low` and `high` (95% interval) are for one unit of the covariate, or for a
        category against the first. `sd_median`, `sd_low` and `sd_high` are for a rise of `sd`,
        its standard deviation; they are empty for a category.

    Examples
    --------
    >>> fit = aw.sample(aw.models.iar(data, covariates=["nonwhite"]), seed=1)
    >>> aw.wombling.coefficients(fit, data).loc["nonwhite", "measure"]
    'risk ratio'
    """
    posterior, family = posterior_of(idata), family_of(about(idata).get("family"))
    if not has_coefficients(posterior):
        raise InputError("The result has no `beta` over `covariate`. Fit it with covariates.")
    beta = posterior["beta"].transpose("covariate", ..., "chain", "draw")
    table = beta[..., 0, 0].to_series().index.to_frame(index=False)
    table["measure"] = family.effect
    spread = np.array([_spread(data, str(name)) for name in table["covariate"]])
    low, median, high = quantiles(np.sort(beta.to_numpy().reshape(len(table), -1)))

    def ends(prefix: str, step: np.ndarray | float) -> dict[str, np.ndarray]:
        sizes = step * np.array([median, low, high])
        sizes = sizes if family.measured else np.exp(sizes.clip(max=700))
        return {prefix + end: x for end, x in zip(("median", "low", "high"), sizes, strict=True)}

    table = table.assign(**ends("", 1.0), sd=spread, **ends("sd_", spread)).set_index("covariate")
    table.attrs["warning"] = warn_if_unconverged(idata)
    return table


def has_coefficients(posterior: xr.Dataset) -> bool:
    return "beta" in posterior and "covariate" in posterior["beta"].dims


def _spread(data: ArealData, covariate: str) -> float:
    """NaN for a category, which has no column of its own, or has only the values 0 and 1."""
    if covariate not in (data.areas if data.cells is None else data.cells):
        return np.nan
    values = pd.to_numeric(data.values(covariate).ravel(), errors="coerce").astype(float)
    return np.nan if np.isin(values, (0, 1)).all() else float(values.std(ddof=1))


def verdicts(idata: Result) -> pd.DataFrame:
    """Judge whether each dissimilarity metric marks boundaries, as Lee and Mitchell do.

    Returns
    -------
    DataFrame
        Indexed by metric: the `median`, `low` and `high` (95% interval) of its coefficient,
        `alpha_min`, below which the metric alone cuts no border, and the `verdict`: "effect"
        if the interval lies above that, "no effect" if below, "inconclusive" if across.

    Examples
    --------
    >>> fit = aw.sample(aw.models.dissimilarity(data, dissimilarity=["nonwhite"]), seed=1)
    >>> verdict = aw.wombling.verdicts(fit).loc["nonwhite", "verdict"]
    """
    posterior, constants = posterior_of(idata), groups_of(idata).get("constant_data", xr.Dataset())
    if "alpha" not in posterior or "alpha_min" not in constants:
        raise InputError("Verdicts need a fit of the dissimilarity model; this result is not one.")
    alpha = posterior["alpha"].transpose("metric", "chain", "draw")
    low, median, high = quantiles(np.sort(alpha.to_numpy().reshape(len(alpha), -1)))
    least = constants["alpha_min"].sel(metric=alpha["metric"]).to_numpy()
    verdict = np.select([low > least, high < least], ["effect", "no effect"], "inconclusive")
    table = pd.DataFrame(
        {"median": median, "low": low, "high": high, "alpha_min": least, "verdict": verdict},
        index=pd.Index(alpha["metric"].to_numpy(), name="metric"),
    )
    table.attrs["warning"] = warn_if_unconverged(idata)
    return table


def correlations(idata: Result) -> pd.DataFrame:
    """Summarise the correlation between the residuals of each two outcomes.

    Returns
    -------
    DataFrame
        One row a pair: `outcome_a`, `outcome_b`, `mean`, `median`, `low` and `high`
        (95% interval), and `prob_positive`.

    Examples
    --------
    Two periods stand in for two diseases here.

    >>> table = aw.datasets.nc_sids_periods().cells.reset_index()
    >>> columns = {"id": "id", "observed": "observed", "expected": "expected"}
    >>> both = aw.ArealData.from_frame(table, **columns, outcome="period", graph=data.graph)
    >>> len(aw.wombling.correlations(aw.sample(aw.models.mcar(both), seed=1)))
    1
    """
    posterior = posterior_of(idata)
    if "correlation" not in posterior or "outcome_b" not in posterior["correlation"].dims:
        raise InputError("Correlations need a fit of the mcar model; this result is not one.")
    matrix = posterior["correlation"].transpose("outcome", "outcome_b", "chain", "draw")
    names = matrix["outcome"].to_numpy()
    a, b = np.array(list(combinations(range(len(names)), 2)), int).reshape(-1, 2).T
    draws = matrix.sel(outcome_b=names).to_numpy().reshape(len(names), len(names), -1)[a, b]
    low, median, high = quantiles(np.sort(draws))
    table = pd.DataFrame({"outcome_a": names[a], "outcome_b": names[b]}).assign(
        mean=draws.mean(axis=1),
        median=median,
        low=low,
        high=high,
        prob_positive=(draws > 0).mean(axis=1),
    )
    table.attrs["warning"] = warn_if_unconverged(idata)
    return table
