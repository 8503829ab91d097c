"""Detection and false discoveries. One fit of Minnesota's steps serves both."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import classical
from ..data import ArealData
from ..wombling._draws import DEFAULT_THRESHOLD
from ..wombling._rules import false_discovery_set
from ._charts import dot_chart
from ._layouts import grid, intrinsic_field, minnesota, with_counts
from ._runner import RunOptions, run
from ._scores import (
    discoveries,
    found_in_top,
    jumps,
    mean_jump,
    mean_table,
    probability,
    with_paper,
)
from ._study import Case, Scores, Study, StudyResult, Tables, Task

FDR = 0.05
_STEP_THRESHOLD = 0.3
# For each method: the fit that gives it, its score, and the paper's figures on each map.
_METHODS = {
    "raw difference": ("classical", "top_raw", 83.8, 78.5),
    "raw difference of logs": ("classical", "top_logs", np.nan, np.nan),
    "BIC, SAR": ("classical", "top_sar", 77.2, 73.3),
    "BIC, CAR": ("classical", "top_car", 74.1, 64.6),
    "iar, mean difference": ("iar", "top_mean", 78.7, 79.5),
    "iar, probability": ("iar", "top_prob", np.nan, np.nan),
    "carw, probability": ("carw", "top_prob", np.nan, np.nan),
}
_MAPS = {"steps": "Minnesota", "grid": "grid"}


def detection(datasets: int = 50, **options: Unpack[RunOptions]) -> StudyResult:
    """Li, Banerjee and McBean's study: how many true boundaries does each method rank on top?

    Parameters
    ----------
    datasets : int
        For each of two maps, Minnesota and a grid.
    **options
        As for every study: see `areal_womble.studies`.

    Examples
    --------
    >>> aw.studies.detection(out="studies").table["found"]
    """
    return run(Detection(), datasets, **options)


def false_discoveries(datasets: int = 50, **options: Unpack[RunOptions]) -> StudyResult:
    """Ask `iar` and `carw` for 5% false discoveries, and count how many they give.

    Parameters
    ----------
    datasets : int
        For each of four truths on Minnesota: steps, half steps, smooth and flat.
    **options
        As for every study: see `areal_womble.studies`.

    Examples
    --------
    >>> aw.studies.false_discoveries(out="studies").table[["false", "found"]]
    """
    return run(FalseDiscoveries(), datasets, **options)


def simulate(task: Task) -> tuple[ArealData, np.ndarray, float]:
    """A data set, its true log risks, and the threshold at which it is judged."""
    truth = task.case["truth"]
    data, rng = grid() if truth == "grid" else minnesota(), task.rng(truth)
    level = data.values("level")
    if truth in _MAPS:
        expected = np.full(level.size, 1.0 if truth == "grid" else 5.0)
        return with_counts(data, expected, level, rng), level, _STEP_THRESHOLD
    expected = task.rng("expected").lognormal(3.5, 0.8, level.size)
    log_risk = {
        "half steps": (level - level.mean()) / 2,
        "smooth": intrinsic_field(data, 6.25, rng),
        "flat": np.zeros(level.size),
    }[truth]
    return with_counts(data, expected, log_risk, rng), log_risk, DEFAULT_THRESHOLD


class _Boundaries(Study):
    @property
    def journal(self) -> str:
        return "boundaries"

    def score(self, task: Task) -> Scores:
        data, log_risk, threshold = simulate(task)
        true, scores = jumps(data, log_risk) > threshold, {}
        if task.case["model"] == "classical":
            rankings = {
                "raw": classical.blv(data)["delta_mean"].to_numpy(),
                "logs": classical.blv(data, scale="log_risk")["delta_mean"].to_numpy(),
                "sar": classical.bic(data, kind="sar")["delta_bic"].to_numpy(),
                "car": classical.bic(data, kind="car")["delta_bic"].to_numpy(),
            }
        else:
            idata = task.fit(task.case["model"], data)
            prob = probability(idata, data, threshold)
            scores = discoveries(false_discovery_set(prob, FDR), true)
            if task.case["truth"] not in _MAPS:
                return scores
            rankings = {"prob": prob, "mean": mean_jump(idata, data)}
        return scores | {f"top_{name}": found_in_top(by, true) for name, by in rankings.items()}


class Detection(_Boundaries):
    name, title = "detection", "True boundaries found"

    def cases(self) -> list[Case]:
        fitted = ("classical", "iar", "carw")
        return [{"truth": truth, "model": model} for truth in _MAPS for model in fitted]

    def summarise(self, fits: pd.DataFrame) -> Tables:
        parts, published = [], []
        for number, (truth, name) in enumerate(_MAPS.items()):
            for method, (model, score, *paper) in _METHODS.items():
                own = fits[(fits["truth"] == truth) & (fits["model"] == model)]
                parts.append(own.assign(map=name, method=method, found=own[score]))
                published.append(paper[number])
        table = mean_table(pd.concat(parts), ["map", "method"], ["found"])
        return {"table": with_paper(table, "found", published)}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        dot_chart(figure, result.table, {"found": "True boundaries among the top borders (%)"})

    def conclude(self, table: pd.DataFrame) -> str:
        return "found is the percent of true boundaries among the top 47 borders (grid: 22)."


class FalseDiscoveries(_Boundaries):
    name, title = "false-discoveries", "False discoveries when 5% are asked for"

    def cases(self) -> list[Case]:
        truths = ("steps", "half steps", "smooth", "flat")
        return [{"truth": truth, "model": model} for truth in truths for model in ("iar", "carw")]

    def summarise(self, fits: pd.DataFrame) -> Tables:
        return {"table": mean_table(fits, ["truth", "model"], ["false", "found", "selected"])}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {"false": "False among those selected (%)", "found": "True boundaries found (%)"}
        dot_chart(figure, result.table, panels, {"false": 100 * FDR})

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "false is the percent of selected borders whose true jump is under the threshold, "
            "and found the percent of those above it that were selected."
        )
