"""Detection and false discoveries. One fit of Minnesota's steps serves both."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import classical
from .._compat import Result
from .._results._attributes import about
from .._workflow._iterating import iterate_links
from ..data import ArealData
from ..wombling._rules import false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD
from ._charts import dot_chart
from ._layouts import grid, intrinsic_field, minnesota, with_counts
from ._runner import RunOptions, run
from ._scores import (
    discoveries,
    found_in_top,
    jumps,
    mean_jump,
    mean_table,
    ranking,
    rule_setting,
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
    "mc3, SAR": ("mc3-sar", "top_prob", np.nan, np.nan),
    "mc3, CAR": ("mc3-car", "top_prob", np.nan, np.nan),
    "iar, mean difference": ("iar", "top_mean", 78.7, 79.5),
    "iar, probability": ("iar", "top_prob", np.nan, np.nan),
    "iterated leroux, probability": ("iterate", "top_prob", np.nan, np.nan),
    "carw, probability": ("carw", "top_prob", np.nan, np.nan),
    "partition, probability": ("partition", "top_prob", np.nan, np.nan),
}
_MAPS = {"steps": "Minnesota", "grid": "grid"}


def detection(
    datasets: int = 50, *, directed: bool = True, **options: Unpack[RunOptions]
) -> StudyResult:
    """Li, Banerjee and McBean's study: how many true boundaries does each method rank on top?

    Parameters
    ----------
    datasets : int
        For each of two maps, Minnesota and a grid.
    directed : bool
        As in `boundaries`. A directed selection that names the wrong side counts as false.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(Detection(directed), datasets, **options)


def false_discoveries(
    datasets: int = 50, *, directed: bool = True, **options: Unpack[RunOptions]
) -> StudyResult:
    """Ask `iar` and `carw` for 5% false discoveries, and count how many they give.

    Parameters
    ----------
    datasets : int
        For each of four truths on Minnesota: steps, half steps, smooth and flat.
    directed : bool
        As in `boundaries`. A directed selection that names the wrong side counts as false.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(FalseDiscoveries(directed), datasets, **options)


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


def _iterated(task: Task, data: ArealData) -> Result:
    found = iterate_links(data, **task.options)
    task.note(
        about(found.idata)["convergence"] | {"converged": bool(found.fits["converged"].all())}
    )
    return found.idata


class _Boundaries(Study):
    def __init__(self, directed: bool = True) -> None:
        self.directed = bool(directed)

    def settings(self) -> dict[str, Any]:
        return rule_setting(self.directed)

    @property
    def journal(self) -> str:
        return "boundaries"

    def score(self, task: Task) -> Scores:
        data, log_risk, threshold = simulate(task)
        if task.case["model"] == "classical":
            true = jumps(data, log_risk) > threshold
            rankings = {
                "raw": classical.blv(data)["delta_mean"].to_numpy(),
                "logs": classical.blv(data, scale="log_risk")["delta_mean"].to_numpy(),
                "sar": classical.bic(data, kind="sar")["delta_bic"].to_numpy(),
                "car": classical.bic(data, kind="car")["delta_bic"].to_numpy(),
            }
            return {f"top_{name}": found_in_top(by, true) for name, by in rankings.items()}
        if (model := task.case["model"]).startswith("mc3"):
            run = {
                key: x for key, x in task.options.items() if key in ("seed", "draws", "max_sweeps")
            }
            borders = classical.mc3(data, kind=model.removeprefix("mc3-"), **run)
            task.note(borders.attrs["convergence"])
            true = jumps(data, log_risk) > threshold
            return {"top_prob": found_in_top(borders["prob"].to_numpy(), true)}
        idata = _iterated(task, data) if model == "iterate" else task.fit(model, data)
        prob, true, right = ranking(idata, data, log_risk, threshold, self.directed)
        scores = discoveries(false_discovery_set(prob, FDR), true, right)
        if task.case["truth"] in _MAPS:
            scores["top_prob"] = found_in_top(prob, true, right)
            scores["top_mean"] = found_in_top(mean_jump(idata, data), true)
        return scores


class Detection(_Boundaries):
    name, title = "detection", "True boundaries found"

    def cases(self) -> list[Case]:
        fitted = dict.fromkeys(model for model, *_ in _METHODS.values())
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
            "false is the percent of selected borders whose true jump is under the threshold"
            + (" or runs the other way" if self.directed else "")
            + ", and found the percent of true boundaries that were rightly selected."
        )
