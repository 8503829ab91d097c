"""DIC and WAIC, on the deviance scale."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import DataNotice, InputError
from ._pointwise import Pointwise, pointwise

if TYPE_CHECKING:
    from ..data import ArealData


def criteria(
    idata: Result, data: "ArealData | None" = None, *, var_name: str | None = None
) -> dict[str, float]:
    """DIC and WAIC of one fit, without the slower LOO.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A result of `sample`, or any result with a pointwise log-likelihood.
    data : ArealData, optional
        Needed only for the DIC of a model that this package did not build.
    var_name : str, optional
        The variable of the log-likelihood: by default `observed`, or the only one.

    Returns
    -------
    dict
        `dbar`, `pd`, `dic`, `waic`, `p_waic`, `dic_se` and `waic_se`. Where `risk` and
        one of the package's families do not reproduce the log-likelihood, `pd` and `dic`
        are NaN, with a notice.

    Examples
    --------
    >>> dic = aw.assessment.criteria(idata)["dic"]
    """
    return totals(terms(pointwise(idata, data, var_name)))


def terms(source: Pointwise) -> pd.DataFrame:
    """Each observation's share of `dbar`, `pd`, `dic`, `waic` and `p_waic`."""
    mean, variance, log_mean = np.hstack([_moments(block) for block in source.blocks()])
    if source.fitted is None:
        at_mean = np.full_like(mean, np.nan)
        warnings.warn(
            "pd and dic are left empty: they need `risk` and the data (pass data=) under one of "
            "the package's families, and these do not give this result's log-likelihood.",
            DataNotice,
            stacklevel=3,
        )
    else:
        at_mean = source.fitted.log_likelihood_at_mean()
    return pd.DataFrame(
        {
            "dbar": -2 * mean,
            "pd": 2 * (at_mean - mean),
            "dic": 2 * at_mean - 4 * mean,
            "waic": -2 * (log_mean - variance),
            "p_waic": variance,
        }
    )


def totals(shares: pd.DataFrame) -> dict[str, float]:
    """Sum the shares, and give each criterion a standard error."""
    sums = {str(name): float(shares[name].sum(skipna=False)) for name in shares}
    names = [name for name in ("dic", "waic", "elpd_loo") if name in shares]
    return sums | {f"{name}_se": standard_error(shares[name].to_numpy()) for name in names}


def standard_error(shares: np.ndarray) -> float:
    """Of a sum over observations, from the spread of its terms."""
    return float(np.sqrt(len(shares) * shares.var()))


def _moments(block: np.ndarray) -> np.ndarray:
    """Over draws: the mean and variance of the log-likelihood, and the log of the mean."""
    if not np.isfinite(block).all():
        raise InputError("The log-likelihood of some draws is not finite, so no criterion exists.")
    draws = block.reshape(-1, block.shape[-1])
    peak = draws.max(0)
    log_mean = peak + np.log(np.exp(draws - peak).mean(0))
    return np.stack([draws.mean(0), draws.var(0), log_mean])
