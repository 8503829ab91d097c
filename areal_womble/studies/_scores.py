"""Scores of one fit against the truth, and their means over data sets.

They read the draws as `boundaries` does, but skip its quantiles, which cost more than some fits.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._compat import Result
from ..data import ArealData
from ..wombling._draws import Draws


def jumps(data: ArealData, values: np.ndarray) -> np.ndarray:
    """The absolute difference of the areas' values across each border."""
    return np.abs(values[data.pairs[:, 0]] - values[data.pairs[:, 1]])


def probability(idata: Result, data: ArealData, threshold: float, layer: int = 0) -> np.ndarray:
    """The `prob` of `boundaries`, on the scale of log risk."""
    parts = _jump_draws(Draws(idata, data, "log_risk"), layer)
    return np.concatenate([(part > threshold).mean(axis=1) for part in parts])


def mean_jump(idata: Result, data: ArealData) -> np.ndarray:
    """The `delta_mean` of `boundaries`, on the scale of risk."""
    parts = _jump_draws(Draws(idata, data, "risk"), 0)
    return np.concatenate([part.mean(axis=1, dtype=float) for part in parts])


def _jump_draws(draws: Draws, layer: int) -> Iterator[np.ndarray]:
    for chunk in draws.chunks(len(draws.data.pairs)):
        yield np.abs(draws.differences(chunk, layer))


def percent(events: np.ndarray) -> float:
    """How many of these hold; NaN if there are none to judge."""
    return 100 * float(events.mean()) if events.size else np.nan


def found_in_top(score: np.ndarray, true: np.ndarray) -> float:
    """The percent of the k true boundaries among the top k. Ties share the places left."""
    places = true.sum()
    last = np.sort(score)[-places]
    above, tied = score > last, score == last
    return 100 * float(true[above].sum() + (places - above.sum()) * true[tied].mean()) / places


def discoveries(selected: np.ndarray, true: np.ndarray) -> dict[str, float]:
    """An empty selection has no false discoveries, as in the definition of their rate."""
    false = percent(~true[selected]) if selected.any() else 0.0
    return {"false": false, "found": percent(selected[true]), "selected": int(selected.sum())}


def mean_table(fits: pd.DataFrame, by: Sequence[str], scores: Sequence[str]) -> pd.DataFrame:
    """Each score's mean and standard error over data sets. Fits of one data set are averaged."""
    fits = fits.assign(unconverged=fits["converged"].eq(False))
    means = fits.groupby([*by, "dataset"], sort=False)[list(scores)].mean()
    groups = means.groupby(list(by), sort=False)
    columns: dict[str, pd.Series] = {}
    for name in scores:
        columns |= {name: groups[name].mean(), f"{name}_se": groups[name].sem()}
    unconverged = fits.groupby(list(by), sort=False)["unconverged"].sum()
    return pd.DataFrame(columns | {"datasets": groups.size(), "unconverged": unconverged})


def with_paper(table: pd.DataFrame, score: str, published: Sequence[float]) -> pd.DataFrame:
    """Put a paper's figures, in the table's order, beside ours."""
    table.insert(list(table).index(f"{score}_se") + 1, f"{score}_paper", list(published))
    return table
