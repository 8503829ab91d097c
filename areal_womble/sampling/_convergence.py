"""Whether the chains have converged, in figures and in plain words."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._compat import Result, groups_of
from .._mixing import rhat_and_ess

MAX_RHAT, MIN_ESS = 1.01, 400


def convergence(idata: Result) -> pd.DataFrame:
    """The largest R-hat and smallest bulk effective sample size of each variable that is judged.

    Those are `risk` and every variable that is not a field over areas or borders. A fit has
    converged when each has R-hat at most 1.01 and 400 effective draws or more.

    Examples
    --------
    >>> import areal_womble as aw
    >>> idata = aw.sample(aw.models.iar(aw.datasets.nc_sids()), seed=1, progressbar=False)
    >>> bool(aw.convergence(idata).loc["risk", "ess"] > 400)
    True
    """
    posterior = groups_of(idata)["posterior"].transpose("chain", "draw", ...)
    names = judged({str(name): variable.dims for name, variable in posterior.items()})
    return mixing_table({name: posterior[name].to_numpy() for name in names})


def judged(dims: Mapping[str, Iterable[Any]]) -> list[str]:
    return [name for name in dims if name == "risk" or not {"area", "border"} & set(dims[name])]


def mixing_table(draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    rows = {}
    for name, values in draws.items():
        if values.size:
            rhat, ess = rhat_and_ess(values.reshape(*values.shape[:2], -1))
            rows[name] = rhat.max(), ess.min()
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess"])
    return table.rename_axis("variable")


def has_mixed(table: pd.DataFrame) -> bool:
    return bool(((table["r_hat"] <= MAX_RHAT) & (table["ess"] >= MIN_ESS)).all())


def chance_of_passing(chains: int, draws: int, quantities: int) -> float:
    """About how often independent draws would pass the test of R-hat, whose noise can fail them.

    With h half chains of n draws, n (R-hat^2 - 1) + 1 is a chi-square over its h - 1 degrees of
    freedom. Each quantity is tested twice: as it is, and folded.
    """
    freedom = 2 * chains - 1
    limit = freedom * (draws // 2 * (MAX_RHAT**2 - 1) + 1)
    return float(special.chdtr(freedom, limit) ** (2 * quantities))


def verdict(
    table: pd.DataFrame,
    chains: int,
    draws: int,
    divergences: int,
    capped: bool,
    doubt: str | None = None,
) -> dict[str, Any]:
    """The facts that a result carries. A figure that could not be worked out counts against it.

    `doubt` is a fault that the figures do not show.
    """
    rhat, ess = table["r_hat"].fillna(np.inf), table["ess"].fillna(0)
    faults = []
    if np.isfinite(rhat.max()) and rhat.max() > MAX_RHAT:
        faults.append(
            f"the chains disagree about {rhat.idxmax()} (R-hat {rhat.max():.3f}; "
            f"at most {MAX_RHAT} is wanted)"
        )
    elif rhat.max() > MAX_RHAT:
        faults.append(f"the draws of {rhat.idxmax()} are too few or too alike to judge")
    if ess.min() < MIN_ESS:
        faults.append(f"{ess.idxmin()} has {int(ess.min())} effective draws ({MIN_ESS} are wanted)")
    advice = "Ask for more draws, or leave draws out."
    if capped:
        advice = "Ask for a higher max_sweeps, or give firmer priors."
    if doubt:
        advice = advice if faults else "Compare fits from other seeds, or with the compiled sweep."
        faults.append(doubt)
    if divergences:
        faults.append(f"NUTS diverged in {divergences:,} of {chains * draws:,} draws")
        advice = "Raise target_accept, or give firmer priors."
    warning = f"This fit has not converged, so do not rely on it: {'; '.join(faults)}. {advice}"
    return {
        "converged": not faults,
        "max_rhat": float(rhat.max()) if np.isfinite(rhat.max()) else None,
        "min_ess": float(ess.min()),
        "worst_rhat": str(rhat.idxmax()),
        "worst_ess": str(ess.idxmin()),
        "divergences": divergences,
        "chains": chains,
        "draws": draws,
        "warning": warning if faults else None,
    }
