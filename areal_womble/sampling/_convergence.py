"""Which variables of a result are judged for convergence, and their figures."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .._compat import Result, groups_of
from .._verdict import mixing_table


def convergence(idata: Result) -> pd.DataFrame:
    """The largest R-hat and smallest bulk effective sample size of each variable that is judged.

    Those are `risk` and every variable that is not a field over areas or borders. A fit has
    converged when each has R-hat at most 1.01 and 400 effective draws or more.

    Examples
    --------
    >>> bool(aw.convergence(idata).loc["risk", "ess"] > 400)
    True
    """
    posterior = groups_of(idata)["posterior"].transpose("chain", "draw", ...)
    names = judged({str(name): variable.dims for name, variable in posterior.items()})
    return mixing_table({name: posterior[name].to_numpy() for name in names})


def judged(dims: Mapping[str, Iterable[Any]]) -> list[str]:
    return [name for name in dims if name == "risk" or not {"area", "border"} & set(dims[name])]
