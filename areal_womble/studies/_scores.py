"""Scores of one fit against the truth, and their means over data sets.

They read the draws as `boundaries` does, but skip its quantiles, which cost more than some fits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._compat import Result
from ..data import ArealData
from ..wombling._draws import Draws
from ..wombling._sides import directed_jumps, undirected_jumps
from ..wombling._zones import line_of_borders, zones


def jumps(data: ArealData, values: np.ndarray) -> np.ndarray:
    """The absolute difference of the areas' values across each border."""
    return np.abs(values[data.pairs[:, 0]] - values[data.pairs[:, 1]])


class Ranking(NamedTuple):
    """Each border's probability, whether it is a true boundary, and whether selecting it is right.

    Under the directed rule a selection is right only if it also names the higher side.
    """

    prob: np.ndarray
    true: np.ndarray
    right: np.ndarray


def ranking(
    idata: Result,
    data: ArealData,
    log_risk: np.ndarray,
    threshold: float,
    directed: bool,
    layer: int = 0,
) -> Ranking:
    """By the `prob_directed` or `prob` of `boundaries`, against one layer's true log risks."""
    gap = -np.diff(log_risk[data.pairs]).ravel()
    side, prob = sides(idata, data, threshold, directed, layer)
    true = np.abs(gap) > threshold
    return Ranking(prob, true, side * gap > threshold if directed else true)


def sides(
    idata: Result, data: ArealData, threshold: float, directed: bool = True, layer: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """1 where a border's first area is higher and -1 where its second is, and the probability.

    The undirected rule names no side, and gives 0.
    """
    draws, (side, prob) = Draws(idata, data, "log_risk"), np.zeros((2, len(data.pairs)))
    for chunk in draws.chunks(prob.size):
        difference = draws.differences(chunk, layer)
        if directed:
            side[chunk], events = directed_jumps(difference, threshold)
        else:
            events = undirected_jumps(difference, threshold)
        prob[chunk] = events.mean(axis=1)
    return side, prob


def line_scores(
    idata: Result, data: ArealData, log_risk: np.ndarray, threshold: float
) -> dict[str, float]:
    """Of the default zones at this threshold. A map without lines has no false ones."""
    found = zones(idata, data, ratio=np.exp(threshold))
    zone, lines = found.areas["zone"].to_numpy(), found.lines[["zone_high", "zone_low"]].to_numpy()
    expected = np.nan_to_num(data.values("expected"))
    with np.errstate(invalid="ignore"):
        pooled = np.log(
            np.bincount(zone, expected * np.exp(log_risk)) / np.bincount(zone, expected)
        )
    on_line = line_of_borders(zone[data.pairs], lines) >= 0
    true, false = jumps(data, log_risk) > threshold, -np.diff(pooled[lines]).ravel() < threshold
    return {
        "false_lines": percent(false) if len(lines) else 0.0,
        "on_line": percent(on_line[true]),
        "line_precision": percent(true[on_line]),
        "any_line": 100.0 * bool(len(lines)),
    }


def rule_setting(directed: bool) -> dict[str, bool]:
    """For a journal. One that does not name its rule was scored by `prob`."""
    return {"directed": True} if directed else {}


def mean_jump(idata: Result, data: ArealData) -> np.ndarray:
    """The `delta_mean` of `boundaries`, on the scale of risk."""
    draws = Draws(idata, data, "risk")
    parts = (np.abs(draws.differences(chunk)) for chunk in draws.chunks(len(data.pairs)))
    return np.concatenate([part.mean(axis=1, dtype=float) for part in parts])


def percent(events: np.ndarray) -> float:
    """How many of these hold; NaN if there are none to judge."""
    return 100 * float(events.mean()) if events.size else np.nan


def found_in_top(score: np.ndarray, true: np.ndarray, right: np.ndarray | None = None) -> float:
    """The percent of the k true boundaries among the top k. Ties share the places left."""
    places, right = true.sum(), true if right is None else right
    last = np.sort(score)[-places]
    above, tied = score > last, score == last
    return 100 * float(right[above].sum() + (places - above.sum()) * right[tied].mean()) / places


def discoveries(
    selected: np.ndarray, true: np.ndarray, right: np.ndarray | None = None
) -> dict[str, float]:
    """An empty selection has no false discoveries, as in the definition of their rate."""
    right = true if right is None else right
    false = percent(~right[selected]) if selected.any() else 0.0
    found = percent((selected & right)[true])
    return {"false": false, "found": found, "selected": int(selected.sum())}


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
