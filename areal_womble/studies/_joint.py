"""Does one fit of several outcomes find more boundaries than a fit of each?"""

from functools import cache
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._compat import groups_of
from .._errors import InputError
from ..data import ArealData
from ..wombling._rules import false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD
from ._boundaries import FDR
from ._charts import dot_chart
from ._layouts import grid, with_counts, with_layers
from ._runner import RunOptions, run
from ._scores import discoveries, mean_table, ranking, rule_setting
from ._study import Case, Scores, Study, StudyResult, Tables, Task

# The rows and columns before which a line may run.
_LINES = np.arange(2, 7)
_LEVELS = (-0.45, -0.15, 0.15, 0.45)
_SEPARATE = "separate carw"
# The links of each joint fit.
_JOINT = {"joint mcar": "carw", "own links": "own"}


def joint_outcomes(
    datasets: int = 20, *, outcomes: int = 2, directed: bool = True, **options: Unpack[RunOptions]
) -> StudyResult:
    """Fit several outcomes by `mcar`, with one set of links or their own, and each alone by `carw`.

    All are asked for 5% false discoveries in each outcome.

    Parameters
    ----------
    datasets : int
        For each of three truths: the outcomes share all their boundaries, half, or none.
    outcomes : int
        From 2 to 5.
    directed : bool
        As in `boundaries`. A directed selection that names the wrong side counts as false.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(JointOutcomes(outcomes, directed), datasets, **options)


@cache
def _blank(outcomes: int) -> ArealData:
    return with_layers(grid(), "outcome", outcomes)


def simulate(task: Task, outcomes: int) -> tuple[ArealData, np.ndarray]:
    """Two lines cut the grid in four, and each outcome deals the levels out in its own order."""
    sharing = task.case["sharing"]
    rng, place = task.rng("joint", sharing), (grid().values("row"), grid().values("col"))
    lines = np.array([rng.choice(_LINES, outcomes, replace=False) for _ in place])
    shared = {"all": 2, "half": 1, "none": 0}[sharing]
    lines[:shared] = lines[:shared, :1]
    quarter = 2 * (place[0][:, None] >= lines[0]) + (place[1][:, None] >= lines[1])
    log_risk = np.column_stack([rng.permutation(_LEVELS)[column] for column in quarter.T])
    expected = rng.lognormal(np.log(25), 0.5, (len(log_risk), 1)).repeat(outcomes, axis=1)
    return with_counts(_blank(outcomes), expected, log_risk, rng), log_risk


def found_at_true_rate(
    prob: np.ndarray, true: np.ndarray, right: np.ndarray | None = None
) -> float:
    """The most that any cutoff on `prob` finds, in percent, with at most 5% truly false."""
    selected = prob >= np.unique(prob)[:, None]
    hits, sizes = (selected & (true if right is None else right)).sum(axis=1), selected.sum(axis=1)
    return 100 * hits[sizes - hits <= FDR * sizes].max(initial=0) / true.sum()


class JointOutcomes(Study):
    name, title = "joint-outcomes", "Outcomes fitted together and apart"

    def __init__(self, outcomes: int, directed: bool = True) -> None:
        if outcomes not in range(2, len(_LINES) + 1):
            raise InputError(f"outcomes must be from 2 to {len(_LINES)}, not {outcomes!r}.")
        self.outcomes, self.directed = int(outcomes), bool(directed)

    def settings(self) -> dict[str, Any]:
        return {"outcomes": self.outcomes} | rule_setting(self.directed)

    def cases(self) -> list[Case]:
        fitted = [(model, "all") for model in _JOINT]
        fitted += [(_SEPARATE, str(number)) for number in range(self.outcomes)]
        return [
            {"sharing": sharing, "model": model, "outcome": outcome}
            for sharing in ("all", "half", "none")
            for model, outcome in fitted
        ]

    def score(self, task: Task) -> Scores:
        data, log_risk = simulate(task, self.outcomes)
        if task.case["model"] in _JOINT:
            idata = task.fit("mcar", data, links=_JOINT[task.case["model"]])
        else:
            outcome = task.case["outcome"]
            data, log_risk = data.select(outcome), log_risk[:, [int(outcome)]]
            idata = task.fit("carw", data)
        rows = []
        for layer, truth in enumerate(log_risk.T):
            prob, true, right = ranking(idata, data, truth, DEFAULT_THRESHOLD, self.directed, layer)
            scores = discoveries(false_discovery_set(prob, FDR), true, right)
            rows.append(scores | {"matched": found_at_true_rate(prob, true, right)})
        copy = groups_of(idata)["posterior"].get("link_copy")
        copied = np.nan if copy is None else 100 * float(copy.mean())
        return pd.DataFrame(rows).mean().to_dict() | {"copied": copied}

    def summarise(self, fits: pd.DataFrame) -> Tables:
        apart = fits["found"].where(fits["model"] == _SEPARATE)
        gain = fits["found"] - apart.groupby([fits["sharing"], fits["dataset"]]).transform("mean")
        fits = fits.assign(gain=gain.where(fits["model"] != _SEPARATE))
        scores = ["false", "found", "gain", "matched", "copied"]
        return {"table": mean_table(fits, ["sharing", "model"], scores)}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {
            "false": "False among those selected (%)",
            "found": "True boundaries found (%)",
            "matched": "Found at a true rate of 5% (%)",
        }
        dot_chart(figure, result.table, panels, {"false": 100 * FDR}, form="{} shared: {}")

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "false and found are percents when 5% false discoveries are asked for, and gain is "
            "the paired difference in found. matched is the percent found at the best cutoff "
            "whose true rate is at most 5%. copied is the mean of link_copy, as a percent."
        )
