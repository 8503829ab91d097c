"""Lu and Carlin's comparison of the mean of differences with the difference of means."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plot._colours import BLUE, MUTED
from ..wombling._draws import Draws
from ._layouts import intrinsic_field, minnesota, with_counts
from ._runner import RunOptions, run
from ._scores import jumps, mean_jump, mean_table, with_paper
from ._study import Case, Scores, Study, StudyResult, Tables, Task


def squared_error(datasets: int = 100, **options: Unpack[RunOptions]) -> StudyResult:
    """Lu and Carlin's study: does `delta_mean` estimate a jump better than `delta_of_means`?

    Parameters
    ----------
    datasets : int
        Each has a new intrinsic field on Minnesota, with precision 1.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(SquaredError(), datasets, **options)


class SquaredError(Study):
    name, title = "squared-error", "Mean of differences against difference of means"

    def cases(self) -> list[Case]:
        return [{"model": "iar"}]

    def score(self, task: Task) -> Scores:
        rng, blank = task.rng(self.name), minnesota()
        log_risk = intrinsic_field(blank, 1.0, rng)
        data = with_counts(blank, rng.lognormal(np.log(20), 1, log_risk.size), log_risk, rng)
        idata = task.fit("iar", data)
        estimates = {
            "delta_mean": mean_jump(idata, data),
            "delta_of_means": jumps(data, Draws(idata, data).mean_risk()[:, 0]),
        }
        true = jumps(data, np.exp(log_risk))
        return {name: np.mean((values - true) ** 2) for name, values in estimates.items()}

    def summarise(self, fits: pd.DataFrame) -> Tables:
        ours, plain = fits["delta_mean"], fits["delta_of_means"]
        ratio = ours.mean() / plain.mean()
        # Linearised, so that its mean is the ratio of means and its error is the delta method's.
        fits = fits.assign(
            ratio=ratio + (ours - ratio * plain) / plain.mean(), smaller=100.0 * (ours < plain)
        )
        table = mean_table(fits, ["model"], ["ratio", "smaller"])
        return {"table": with_paper(with_paper(table, "ratio", [0.83]), "smaller", [100.0])}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        figure.set_size_inches(7, 4)
        ax, fits = figure.subplots(), result.fits
        ratios = np.sort(fits["delta_mean"] / fits["delta_of_means"])
        ax.plot(np.arange(len(ratios)) + 1, ratios, "o", color=BLUE, markersize=4)
        ax.axhline(1, color=MUTED, linestyle="--", linewidth=1)
        ax.set(xlabel="Data sets, in order of their ratio", ylabel="Ratio of squared errors")
        ax.locator_params(axis="x", integer=True)
        ax.spines[["top", "right"]].set_visible(False)

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "ratio is the mean squared error of delta_mean over that of delta_of_means, and "
            "smaller the percent of data sets in which it is below 1."
        )
