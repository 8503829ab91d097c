"""Is a boundary that appears or vanishes found, and dated to the right period?"""

from functools import cache
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..data import ArealData
from ..wombling import _onset
from ..wombling._rules import false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD
from ._boundaries import FDR
from ._charts import dot_chart
from ._layouts import grid, with_counts, with_layers
from ._runner import RunOptions, run
from ._scores import discoveries, mean_table, percent, ranking
from ._study import Case, Scores, Study, StudyResult, Tables, Task

_PERIODS, _STEP = 8, 0.6
_LINKS = ("changing", "carw", "fixed")
_EVENTS = ("appeared", "vanished")


def onset(datasets: int = 20, **options: Unpack[RunOptions]) -> StudyResult:
    """Date a boundary that appears and one that vanishes, beside one that never changes.

    `spacetime` is fitted with each kind of links, and `wombling.onset` is asked for 5% false
    discoveries.

    Parameters
    ----------
    datasets : int
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(Onset(), datasets, **options)


class Truth(NamedTuple):
    log_risk: np.ndarray
    # For each of the events and each border, the period in which it happens, or -1.
    dates: np.ndarray
    lasting: np.ndarray  # The borders of the boundary that never changes.


@cache
def _blank() -> ArealData:
    return with_layers(grid(), "period", _PERIODS)


def simulate(task: Task, cases: float) -> tuple[ArealData, Truth]:
    """Three corners of the grid each hold a block whose risk is higher or lower for a time."""
    rng, row, col = task.rng("onset"), grid().values("row"), grid().values("col")
    corners = [(r, c) for r in (row, row.max() - row) for c in (col, col.max() - col)]
    # Blocks of 3 by 3 or 3 by 4 in different corners never touch.
    blocks = [
        (corners[k][0] < 3) & (corners[k][1] < (4 if k in (0, 3) else 3))
        for k in rng.permutation(4)[:3]
    ]
    period, dates = np.arange(_PERIODS), rng.integers(2, _PERIODS - 1, 2)
    spells = period >= dates[0], period < dates[1], period >= 0
    steps = _STEP * rng.choice([-1, 1], 3)
    log_risk = np.einsum("k,ka,kt->at", steps, blocks, spells)
    outlines = np.diff(np.array(blocks)[:, grid().pairs])[..., 0]
    expected = rng.lognormal(np.log(cases) - 0.5**3, 0.5, (row.size, 1)).repeat(_PERIODS, axis=1)
    truth = Truth(log_risk, np.where(outlines[:2], dates[:, None], -1), outlines[2])
    return with_counts(_blank(), expected, log_risk, rng), truth


def dating(tables: list[pd.DataFrame], truth: Truth) -> Scores:
    """`tables` are those of `wombling.onset`, for what appeared and what vanished."""
    selected, period, low, high = (
        np.array([table[name].to_numpy(float, na_value=np.nan) for table in tables])
        for name in ("is_boundary", "period", "period_low", "period_high")
    )
    selected, real = selected > 0, truth.dates >= 0
    dated, held = selected & (period == truth.dates), (low <= truth.dates) & (truth.dates <= high)
    scores = {name: percent(dated[k, real[k]]) for k, name in enumerate(_EVENTS)}
    return scores | {
        "false": discoveries(selected, real)["false"],
        "false_or_misdated": discoveries(selected, real, dated)["false"],
        "covered": percent(held[selected & real]),
        "lasting_flagged": percent(selected[:, truth.lasting].sum(axis=0) > 0),
    }


class Onset(Study):
    name, title = "onset", "Boundaries that appear and vanish"
    expected = 50.0  # The mean of a cell's expected cases.

    def cases(self) -> list[Case]:
        return [{"links": links} for links in _LINKS]

    def score(self, task: Task) -> Scores:
        data, truth = simulate(task, self.expected)
        idata = task.fit("spacetime", data, links=task.case["links"])
        tables = [_onset.onset(idata, data, vanished=way, fdr=FDR) for way in (False, True)]
        periods = []
        for layer, log_risk in enumerate(truth.log_risk.T):
            prob, true, right = ranking(idata, data, log_risk, DEFAULT_THRESHOLD, True, layer)
            periods.append(discoveries(false_discovery_set(prob, FDR), true, right))
        each = pd.DataFrame(periods).mean()
        return dating(tables, truth) | {"each_found": each["found"], "each_false": each["false"]}

    def summarise(self, fits: pd.DataFrame) -> Tables:
        scores = [*_EVENTS, "false", "false_or_misdated", "covered", "lasting_flagged"]
        return {"table": mean_table(fits, ["links"], [*scores, "each_found", "each_false"])}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {
            "appeared": "Appeared, and dated rightly (%)",
            "vanished": "Vanished, and dated rightly (%)",
            "false": "False among those selected (%)",
        }
        dot_chart(figure, result.table, panels, {"false": 100 * FDR}, form="{} links")

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "All are percents. appeared and vanished count the true changes that are selected and "
            "dated to the right period, and false the selections where no such change happened. "
            "The columns that start with each are for each period's own boundaries."
        )
