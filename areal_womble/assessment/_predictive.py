"""New observations drawn from a fit, beside the real ones, in the form that ArviZ plots."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .._compat import Result, groups_of, make_result
from .._errors import InputError
from .._messages import notify
from .._results._attributes import warn_if_unconverged
from ._fitted import BLOCK, labels_of
from ._pointwise import known_likelihood

if TYPE_CHECKING:
    from ..data import ArealData


def predictive(
    idata: Result, data: "ArealData | None" = None, *, seed: int | None = None
) -> Result:
    """Draw every exactly known observation again from a fit, for ArviZ's predictive plots.

    A missing or suppressed count has no value to compare with, so it is left out, with a notice.

    Parameters
    ----------
    idata : InferenceData or DataTree
        With `risk` over `area`, and the likelihood of one of our families. It is not changed.
    data : ArealData, optional
        Needed unless the model came from `areal_womble.models`.
    seed : int, optional

    Returns
    -------
    InferenceData under ArviZ 0.x, DataTree under 1.x
        The `posterior`, and `observed` in `posterior_predictive`, `observed_data` and
        `log_likelihood`. It lies over `area`, or over `cell` with several outcomes or periods.

    Examples
    --------
    >>> aw.assessment.predictive(idata, seed=1).posterior_predictive["observed"].shape
    (4, 1000, 100)
    """
    fitted = known_likelihood(idata, data)
    seen, risk = fitted.observations, fitted.risk.to_numpy()
    if not (exact := seen.exact).any():
        raise InputError("No observation is known exactly, so none can be compared.")
    warn_if_unconverged(idata)
    if left_out := np.count_nonzero(~exact):
        notify(
            [],
            f"The predictions leave out {left_out:,} of {exact.size:,} observations, which are "
            "missing, suppressed or have no cases expected.",
        )
    observed = seen.observed_low[exact].astype(float if seen.measured else np.int64)
    shape = (*risk.shape[:2], observed.size)
    drawn, density = np.empty(shape, observed.dtype), np.empty(shape, risk.dtype)
    noise, rng = np.broadcast_to(fitted.noise, shape[:2]), np.random.default_rng(seed)
    step = max(1, BLOCK // exact.size)
    for chain in range(shape[0]):
        for first in range(0, shape[1], step):
            rows = chain, slice(first, first + step)
            eta = seen.predictor(risk[rows].astype(float))
            whole = seen.simulate(rng, eta, noise[rows].reshape(-1, *[1] * exact.ndim))
            drawn[rows] = whole[:, exact]
            density[rows] = seen.log_density(
                observed, seen.exposure[exact], eta[:, exact], noise[rows][:, None]
            )
    dim = "area" if exact.ndim == 1 else "cell"
    cells = {dim: labels_of(fitted.risk)[exact.ravel()].to_numpy(str)}
    draws = {name: fitted.risk[name].to_numpy() for name in ("chain", "draw")} | cells
    return make_result(
        {
            "posterior": groups_of(idata)["posterior"],
            "posterior_predictive": xr.Dataset({"observed": (tuple(draws), drawn)}, draws),
            "log_likelihood": xr.Dataset({"observed": (tuple(draws), density)}, draws),
            "observed_data": xr.Dataset({"observed": (dim, observed)}, cells),
        }
    )
