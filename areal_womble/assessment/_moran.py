"""Is spatial structure left in the residuals?"""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from .._compat import Result, groups_of
from .._errors import DataNotice, InputError
from .._results._attributes import about, warn_if_unconverged
from ._fitted import Fitted, candidates, positions
from ._pointwise import pointwise

if TYPE_CHECKING:
    from ..data import ArealData

_ALTERNATIVES = ("greater", "less", "two-sided")


def moran(
    idata: Result,
    data: "ArealData",
    *,
    permutations: int = 999,
    alternative: str = "greater",
    seed: int | None = None,
) -> pd.DataFrame:
    """Moran's I of a fit's Pearson residuals, with a permutation test.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any result with `risk` over `area`.
    data : ArealData
        The data that were fitted. Each area's neighbours share its weight equally.
    permutations : int
        How often to shuffle the residuals over the areas.
    alternative : {"greater", "less", "two-sided"}
        "greater" asks whether neighbours' residuals are still alike.
    seed : int, optional

    Returns
    -------
    DataFrame
        One row for each outcome or period, or the single row "all": `moran_i`, `null_mean`,
        `p_value`, and the number of `areas` with an exact value and a neighbour that has one.

    Examples
    --------
    >>> p_value = aw.moran(idata, data, seed=1).loc["all", "p_value"]
    """
    if alternative not in _ALTERNATIVES:
        raise InputError(f"alternative must be one of {_ALTERNATIVES}, not {alternative!r}.")
    if permutations < 1:
        raise InputError(f"permutations must be at least 1, not {permutations}.")
    fitted = _fitted(idata, data)
    warn_if_unconverged(idata)
    count = len(data.areas)
    residuals = fitted.pearson_residuals().reshape(count, -1)
    residuals = residuals[positions(fitted.risk, data)]
    rng = np.random.default_rng(seed)
    rows = [_test(column, data.pairs, permutations, alternative, rng) for column in residuals.T]
    table = pd.DataFrame(rows, pd.Index(data.layers if data.layer else ["all"], name=data.layer))
    if left_out := residuals.size - table["areas"].sum():
        warnings.warn(
            f"Moran's I leaves out {left_out} of {residuals.size} observations, which are missing, "
            "suppressed or without a neighbour that has an exact value.",
            DataNotice,
            stacklevel=2,
        )
    return table


def _fitted(idata: Result, data: "ArealData") -> Fitted:
    """The likelihood that the result bears out, or else the likeliest, with a notice."""
    likeliest = next(candidates(idata, data), None)
    if likeliest is None:
        raise InputError(
            "Pearson residuals need `risk` over `area` in the result, and for a continuous "
            "measurement either standard errors or draws of `tau_noise`."
        )
    names = list(groups_of(idata).get("log_likelihood", ()))
    for name in names:
        if fitted := pointwise(idata, data, str(name)).fitted:
            return fitted
    if names or "family" not in about(idata):
        warnings.warn(
            "The result's likelihood is not known, so the residuals are those of the "
            f"{likeliest.observations.family} family.",
            DataNotice,
            stacklevel=3,
        )
    return likeliest


def _test(
    residuals: np.ndarray,
    pairs: np.ndarray,
    permutations: int,
    alternative: str,
    rng: np.random.Generator,
) -> dict[str, float]:
    from esda import Moran
    from libpysal.weights import WSP

    pairs = pairs[np.isfinite(residuals[pairs]).all(axis=1)]
    used, ends = np.unique(pairs.ravel(), return_inverse=True)
    count = len(used)
    if count < 4 or np.ptp(residuals[used]) == 0:
        raise InputError("Moran's I needs four areas with neighbours, and residuals that differ.")
    half = sparse.csr_matrix((np.ones(len(pairs)), (ends[::2], ends[1::2])), (count, count))
    weights = WSP(half + half.T).to_W(silence_warnings=True)
    found = Moran(residuals[used], weights, transformation="r", permutations=0)
    # esda shuffles with NumPy's global generator and reports the smaller tail, which is not a
    # p-value for a stated alternative; so the shuffling is done here.
    z = (residuals[used] - residuals[used].mean()) / residuals[used].std()
    shuffled = (rng.permutation(z) for _ in range(permutations))
    null = np.array([one @ (found.w.sparse @ one) for one in shuffled]) / count
    greater = (1 + np.sum(null >= found.I - 1e-12)) / (1 + permutations)
    less = (1 + np.sum(null <= found.I + 1e-12)) / (1 + permutations)
    p_value = {"greater": greater, "less": less, "two-sided": min(1, 2 * min(greater, less))}
    return {
        "moran_i": float(found.I),
        "null_mean": float(found.EI),
        "p_value": float(p_value[alternative]),
        "areas": count,
    }
