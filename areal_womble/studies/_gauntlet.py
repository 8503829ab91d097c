"""Boundaries and zones on nine kinds of truth, with few cases and with many."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure

from .._errors import InputError
from .._messages import listed
from ..data import ArealData
from ..plot._layout import lay_out
from ..wombling._rules import DEFAULT_FDR, false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD
from ._charts import dot_chart
from ._layouts import minnesota, with_counts
from ._runner import RunOptions, run
from ._scores import discoveries, line_scores, mean_table, ranking
from ._study import Case, Scores, Study, StudyResult, Tables, Task, check_plain_model, fingerprint
from ._truths import TRUTHS

_MEAN_EXPECTED, _LOG_SD = (5, 40), 0.8
_FEWEST_AREAS = 20
_SCORES = ("false", "found", "brier", "false_lines", "on_line", "line_precision", "any_line")


def gauntlet(
    datasets: int = 20,
    *,
    data: ArealData | None = None,
    models: Sequence[str] | None = None,
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Score boundaries and zones on steps, clusters, a fault, trends, noise and a flat map.

    Each of the nine truths is drawn afresh for each data set, and fitted at a mean of 5 and of 40
    expected cases an area. A true boundary is a border across which risk differs by more than 20%.

    Parameters
    ----------
    datasets : int
        For each truth and amount of data.
    data : ArealData, optional
        A map in place of Minnesota's 87 counties. Its counts are not used.
    models : sequence of str, optional
        Factories that need only the data; by default `carw`. All get the same data sets.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(Gauntlet(data, models), datasets, **options)


class Gauntlet(Study):
    name, title = "gauntlet", "Boundaries and zones on nine truths"
    details = ("overall",)

    def __init__(self, data: ArealData | None, models: Sequence[str] | None) -> None:
        data = minnesota() if data is None else data
        if not isinstance(data, ArealData) or not data.has_map:
            raise InputError("The gauntlet draws its truths on a map, so it needs polygons.")
        if len(data.areas) < _FEWEST_AREAS or not len(data.pairs):
            raise InputError(f"The gauntlet needs {_FEWEST_AREAS} areas or more, with borders.")
        names = [models] if isinstance(models, str) else models or ["carw"]
        self.models = [check_plain_model(name, "The gauntlet") for name in dict.fromkeys(names)]
        self.data = data.select(data.layers[0]) if data.layer else data
        centres = shapely.centroid(lay_out(data).areas)
        if (absent := shapely.is_missing(centres) | shapely.is_empty(centres)).any():
            ids = listed(data.areas.index[absent])
            raise InputError(f"The gauntlet needs a polygon for every area: see {ids}.")
        xy = shapely.get_coordinates(centres)
        self.xy = (xy - xy.mean(axis=0)) / np.where(np.ptp(xy, axis=0) > 0, xy.std(axis=0), 1)

    def settings(self) -> dict[str, Any]:
        ones = np.ones(len(self.xy))
        return {"map": fingerprint(self.data.with_observed(ones, ones), self.xy.round(4) + 0.0)}

    def cases(self) -> list[Case]:
        return [
            {"model": model, "expected": expected, "truth": truth}
            for model in self.models
            for expected in _MEAN_EXPECTED
            for truth in TRUTHS
        ]

    def simulate(self, task: Task) -> tuple[ArealData, np.ndarray]:
        """A data set and its true log risks. Both amounts of data have the same truth."""
        truth, mean = task.case["truth"], task.case["expected"]
        rng = task.rng(self.name, truth)
        log_risk, size = TRUTHS[truth](self.xy, rng), rng.lognormal(0, _LOG_SD, len(self.xy))
        log_risk = log_risk - log_risk.mean()
        counts = task.rng(self.name, truth, mean)
        return with_counts(self.data, mean * size / size.mean(), log_risk, counts), log_risk

    def score(self, task: Task) -> Scores:
        data, log_risk = self.simulate(task)
        idata = task.fit(task.case["model"], data)
        prob, true, right = ranking(idata, data, log_risk, DEFAULT_THRESHOLD, directed=True)
        either_way = ranking(idata, data, log_risk, DEFAULT_THRESHOLD, directed=False).prob
        return (
            discoveries(false_discovery_set(prob, DEFAULT_FDR), true, right)
            | {"brier": float(np.mean((either_way - true) ** 2))}
            | line_scores(idata, data, log_risk, DEFAULT_THRESHOLD)
        )

    def summarise(self, fits: pd.DataFrame) -> Tables:
        steps = fits[fits["truth"].str.startswith("steps")]
        groups = pd.concat([fits.assign(truths="all nine"), steps.assign(truths="the three steps")])
        return {
            "table": mean_table(fits, ["model", "expected", "truth"], _SCORES),
            "overall": mean_table(groups, ["model", "expected", "truths"], _SCORES),
        }

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {
            "found": "True boundaries selected (%)",
            "on_line": "True boundaries on a line (%)",
            "false": "False boundaries (%)",
            "false_lines": "False lines (%)",
        }
        marks = dict.fromkeys(("false", "false_lines"), 100 * DEFAULT_FDR)
        dot_chart(figure, result.table, panels, marks, "{}, {} cases: {}")

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "expected is the mean expected count. All scores but brier are percents: false, of "
            "the selected borders; found and on_line, of the true boundaries; false_lines, of the "
            "lines; line_precision, of the borders on a line that are true boundaries; and "
            "any_line, of the data sets."
        )
