"""On a user's own map and expected counts, how large a jump could be found?"""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.sparse import csgraph

from .. import models
from .._errors import InputError
from .._messages import notify
from ..data import ArealData
from ..data._graphs import adjacency
from ..plot._colours import BLUE, GREEN, INK, MUTED, RED
from ..wombling._checks import check_fdr, check_number
from ..wombling._rules import false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD, given_threshold
from ._runner import RunOptions, run
from ._scores import discoveries, line_scores, mean_table, percent, ranking, rule_setting
from ._study import Case, Scores, Study, StudyResult, Tables, Task, check_plain_model, fingerprint

_ENOUGH = 80
_OLDER = " These fits were made before zones were scored; choose another --out to score them."


def power(
    data: ArealData,
    datasets: int = 20,
    *,
    ratios: Sequence[float] = (1.5, 2.0, 3.0, 5.0),
    size: int | None = None,
    model: str = "carw",
    threshold: float | None = None,
    ratio: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Plant a cluster of higher risk on your map, and see how much of its outline is found.

    It can be found as boundaries, or on the lines between zones.
    Each data set has Poisson counts around your expected counts, with a flat risk outside one
    cluster of neighbouring areas, placed at random. Missing counts stay missing.

    Parameters
    ----------
    data : ArealData
        With expected counts or a population. The observed counts are not used.
    datasets : int
        For each ratio.
    ratios : sequence of float
        The cluster's risk over that of the rest.
    size : int, optional
        Areas in the cluster: a tenth of the map by default, and at most half of its piece.
    model : str
        A factory that needs only the data.
    threshold, ratio, fdr, directed
        The rule, as in `boundaries` on the scale of log risk. `ratio` is the smallest that counts.
    **options
        As for every study: see `areal_womble.studies`.

    Examples
    --------
    >>> found = aw.studies.power(data, 2, ratios=[3], model="iar", workers=1).table["found"]
    """
    threshold = given_threshold(threshold, ratio, logged=True)
    return run(Power(data, ratios, size, model, threshold, fdr, directed), datasets, **options)


def cluster(data: ArealData, size: int, rng: np.random.Generator) -> np.ndarray:
    """The mask of the areas fewest steps from a random one that is no island."""
    centre = rng.choice(np.unique(data.pairs))
    neighbours = adjacency(data.pairs, len(data.areas))
    steps = csgraph.dijkstra(neighbours, directed=False, indices=centre, unweighted=True)
    nearest = np.argsort(steps + rng.random(steps.size))[: min(size, np.isfinite(steps).sum() // 2)]
    return np.isin(np.arange(steps.size), nearest)


class Power(Study):
    name, title = "power", "The outline of a planted cluster"

    def __init__(
        self,
        data: ArealData,
        ratios: Sequence[float],
        size: int | None,
        model: str,
        threshold: float | None,
        fdr: float,
        directed: bool = True,
    ) -> None:
        check_plain_model(model, "A power study")
        if not isinstance(data, ArealData) or data.layer:
            raise InputError("A power study takes ArealData of one outcome and period.")
        self.expected = np.nan_to_num(data.values("expected"))
        if not self.expected.any():
            raise InputError("A power study needs expected counts or a population.")
        getattr(models, model)(data)  # Whatever the factory refuses is refused before any fit.
        self.data, self.model, self.fdr = data, model, check_fdr(fdr)
        self.missing = np.isnan(data.values("observed_low"))
        self.threshold = DEFAULT_THRESHOLD if threshold is None else threshold
        self.directed = bool(directed)
        self.ratios = sorted(
            {check_number("A ratio", x, 1, 1000) for x in np.ravel(ratios).tolist()}
        )
        if not self.ratios or np.log(self.ratios[0]) <= self.threshold:
            raise InputError(
                f"Give ratios above {np.exp(self.threshold):g}, the smallest jump that counts."
            )
        most = int(np.bincount(data.piece).max()) // 2
        self.size = min(max(1, len(data.areas) // 10), most) if size is None else size
        if not isinstance(self.size, Integral) or not 1 <= self.size <= most:
            raise InputError(f"size must be a whole number from 1 to {most}, not {size!r}.")
        if (data.values("observed_low") < data.values("observed_high")).any():
            notify([], "Simulated counts are not suppressed, so your power is somewhat lower.")

    def settings(self) -> dict[str, Any]:
        rule = {"size": int(self.size), "threshold": self.threshold, "fdr": self.fdr}
        rule |= rule_setting(self.directed)
        return {"data": fingerprint(self.data, self.missing), "model": self.model, **rule}

    def cases(self) -> list[Case]:
        return [{"ratio": ratio} for ratio in self.ratios]

    def score(self, task: Task) -> Scores:
        rng = task.rng(self.name)
        inside = cluster(self.data, self.size, rng)
        # The total stays as expected: a cluster takes a larger share of the same cases.
        mean = self.expected * np.where(inside, task.case["ratio"], 1.0)
        counts = rng.poisson(mean * self.expected.sum() / mean.sum())
        data = self.data.with_observed(np.where(self.missing, np.nan, counts))
        idata = task.fit(self.model, data)
        log_risk = inside * np.log(task.case["ratio"])
        prob, true, right = ranking(idata, data, log_risk, self.threshold, self.directed)
        selected, smaller = (
            false_discovery_set(prob, self.fdr),
            self.expected[data.pairs].min(axis=1),
        )
        found, sparse = selected & right, smaller < np.median(smaller)
        lines = line_scores(idata, data, log_risk, self.threshold)
        return (
            discoveries(selected, true, right)
            | lines
            | {
                "found_sparse": percent(found[true & sparse]),
                "found_dense": percent(found[true & ~sparse]),
                "noticed": 100.0 * found.any(),
            }
        )

    def summarise(self, fits: pd.DataFrame) -> Tables:
        scores = ["found", "found_sparse", "found_dense", "noticed", "false"]
        scores += ["on_line", "line_precision", "any_line", "false_lines"]
        # A folder that an earlier release began has fits without the scores of zones.
        fits = fits.assign(**{name: np.nan for name in scores if name not in fits})
        return {"table": mean_table(fits, ["ratio"], scores)}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        figure.set_size_inches(7, 4.5)
        ax, table = figure.subplots(), result.table
        for score, label, colour, marker in (
            ("found_dense", "borders with more expected cases", BLUE, "^"),
            ("found", "all borders, with two standard errors", INK, "o"),
            ("found_sparse", "borders with fewer", RED, "v"),
            ("on_line", "on a line between zones", GREEN, "s"),
        ):
            reach = 2 * table["found_se"] if score == "found" else None
            ax.errorbar(table.index, table[score], reach, color=colour, marker=marker, label=label)
        ax.axhline(_ENOUGH, color=MUTED, linestyle="--", linewidth=1)
        ax.set(xscale="log", ylim=(-3, 103), xlabel="Risk ratio", ylabel="Outline found (%)")
        ax.set_xticks(table.index, [f"{ratio:g}" for ratio in table.index])
        ax.minorticks_off()
        ax.legend(edgecolor="none", framealpha=1)
        ax.spines[["top", "right"]].set_visible(False)

    def conclude(self, table: pd.DataFrame) -> str:
        enough = table.index[table["found"] >= _ENOUGH]
        goal = f"{_ENOUGH}% of the outline of a cluster of {self.size} areas as boundaries"
        answer = f"No ratio that was tried reveals {goal}."
        if len(enough):
            answer = f"Of those tried, {enough[0]:g} is the smallest ratio that reveals {goal}."
        return (
            f"{answer} found is the percent of the outline selected, also for the halves of the "
            "borders with fewer and more expected cases. noticed is how often any of it is. "
            "on_line is the percent of the outline on a line between zones, line_precision the "
            "percent of the borders on a line that are outline, and any_line how often there is "
            "a line." + _OLDER * bool(table["any_line"].isna().any())
        )
