"""One table for several fits to the same data."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import ConvergenceWarning, DataNotice, InputError
from .._families import family_of
from .._results._attributes import about
from ._criteria import standard_error, terms, totals
from ._loo import loo
from ._pointwise import pointwise

if TYPE_CHECKING:
    from ..data import ArealData

_WORSE = {"waic": 1, "dic": 1, "elpd_loo": -1}  # the sign of a change for the worse
_COLUMNS = [
    *("dbar", "pd", "dic", "waic", "p_waic", "elpd_loo", "p_loo"),
    *("dic_se", "waic_se", "elpd_loo_se", "diff", "diff_se", "high_k", "converged"),
]


@dataclass(frozen=True, eq=False)
class Score:
    """All that `compare` needs of one fit: small, picklable, and free of draws.

    Attributes
    ----------
    row : dict
        The fit's own columns of the comparison.
    cells : DataFrame
        For each observation: its range (`low`, `high`), its share of each criterion, and
        `high_k`.
    family : str or None
        The likelihood, if it is one of the package's.
    warning : str or None
        Why the fit counts as unconverged.
    """

    row: dict[str, Any]
    cells: pd.DataFrame = field(repr=False)
    family: str | None
    warning: str | None


def score(idata: Result, data: "ArealData | None" = None, *, var_name: str | None = None) -> Score:
    """Reduce one fit to its row of `compare`, so that its draws need not be kept or sent.

    The arguments are those of `criteria`.

    Examples
    --------
    >>> table = aw.compare({"carw": aw.assessment.score(idata)})
    """
    source = pointwise(idata, data, var_name)
    shares = terms(source)
    shares["elpd_loo"], high = loo(source)
    shares["p_loo"] = shares["p_waic"] - shares["waic"] / 2 - shares["elpd_loo"]
    convergence = about(idata).get("convergence", {})
    row = totals(shares) | {"high_k": int(high.sum()), "converged": convergence.get("converged")}
    cells = source.cells().assign(**{name: shares[name].to_numpy() for name in _WORSE}, high_k=high)
    family = None if source.fitted is None else source.fitted.observations.family
    return Score(row, cells, family, convergence.get("warning"))


def compare(
    fits: Mapping[str, Result | Score], data: "ArealData | None" = None, *, by: str = "waic"
) -> pd.DataFrame:
    """Rank fits to the same observations, best first.

    Parameters
    ----------
    fits : mapping
        Names to results, or to the scores that `assessment.score` made of them.
    data : ArealData, optional
        Needed only for the DIC of a model that this package did not build.
    by : {"waic", "dic", "elpd_loo"}
        The criterion that orders the rows.

    Returns
    -------
    DataFrame
        Indexed by name: `dbar`, `pd`, `dic`, `waic` and `p_waic` on the deviance scale;
        `elpd_loo` and `p_loo` on the log scale; their standard errors; `diff`, how much worse
        than the best in `by`, with its paired `diff_se`; `high_k`, the number of observations
        whose Pareto k is too high; and `converged`, which is NA unless `sample` made the fit.

    Raises
    ------
    InputError
        If the fits are not to the same observations.

    Examples
    --------
    >>> fits = {"carw": idata, "iid": aw.sample(aw.models.iid(data), seed=1)}
    >>> aw.compare(fits).index.tolist()
    ['carw', 'iid']
    """
    if not isinstance(fits, Mapping) or not fits or hasattr(fits, "posterior"):
        raise InputError('compare takes a dict of names and fits, such as {"iar": idata}.')
    if by not in _WORSE:
        raise InputError(f"by must be one of {', '.join(_WORSE)}, not {by!r}.")
    scores = {name: _score_named(name, fit, data) for name, fit in fits.items()}
    _require_one_measure(scores)
    first = next(iter(scores))
    loss = {name: _WORSE[by] * _aligned(scores, name, first)[by].to_numpy() for name in scores}
    table = pd.DataFrame([one.row for one in scores.values()], pd.Index(scores, name="model"))
    table = table.sort_values(by, ascending=_WORSE[by] > 0, kind="stable")
    gaps = [loss[name] - loss[table.index[0]] for name in table.index]
    table["diff"] = [gap.sum() for gap in gaps]
    table["diff_se"] = [standard_error(gap) for gap in gaps]
    for name, one in scores.items():
        if one.warning:
            warnings.warn(f"{name}: {one.warning}", ConvergenceWarning, stacklevel=2)
    return table[_COLUMNS].astype({"converged": "boolean"})


def _score_named(name: str, fit: Result | Score, data: "ArealData | None") -> Score:
    if isinstance(fit, Score):
        return fit
    if not hasattr(fit, "posterior"):
        raise InputError(f"{name} is a {type(fit).__name__}, not a result with a posterior.")
    try:
        return score(fit, data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _require_one_measure(scores: dict[str, Score]) -> None:
    continuous = {
        family_of(one.family).measured: name for name, one in scores.items() if one.family
    }
    if len(continuous) > 1:
        raise InputError(
            f"{continuous[True]} treats the data as continuous and {continuous[False]} as counts. "
            "A density and a probability cannot be compared."
        )


def _aligned(scores: dict[str, Score], name: str, first: str) -> pd.DataFrame:
    """One fit's cells in the order of the first fit's, provided that they are the same data."""
    cells, model = scores[name].cells, scores[first].cells
    refusal = f"{first} and {name} were fitted to different data"
    if len(cells) != len(model):
        raise InputError(f"{refusal}: {len(model)} and {len(cells)} observations.")
    if not any(isinstance(one.index, pd.RangeIndex) for one in (cells, model)):
        absent = model.index.difference(cells.index)
        if len(absent):
            raise InputError(f"{refusal}: {name} lacks {', '.join(absent[:5])}.")
        cells = cells.loc[model.index]
    ours, theirs = (one[["low", "high"]].to_numpy() for one in (cells, model))
    if name != first and (np.isnan(ours).any() or np.isnan(theirs).any()):
        warnings.warn(
            f"{first} or {name} does not hold its observed values, so it could not be checked "
            "that they are the same.",
            DataNotice,
            stacklevel=2,
        )
    odd = model.index[(np.abs(ours - theirs) > 1e-6 * np.abs(ours)).any(axis=1)]
    if len(odd):
        examples = ", ".join(map(str, odd[:5]))
        raise InputError(f"{refusal}: {len(odd)} observed values differ, such as at {examples}.")
    return cells
