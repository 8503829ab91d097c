"""Lee and Mitchell's study of their dissimilarity model, on Glasgow."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import linalg, optimize
from scipy.spatial import distance

from .._errors import InputError
from .._messages import listed
from ..data import ArealData
from ..wombling._draws import Draws
from ._charts import dot_chart
from ._layouts import layout, with_counts
from ._runner import RunOptions, run
from ._scores import jumps, mean_table, percent, with_paper
from ._study import Case, Scores, Study, StudyResult, Tables, Task, fingerprint

# The paper gives no variance for its field.
_FIELD_SD = 0.2
# Its Table 1, by k1 and k2.
_SCORES = ("boundaries", "others", "rmse")
_PAPER = {
    (0.4, 3.0): (99.97, 98.70, 5.689),
    (0.3, 3.0): (99.57, 99.16, 5.700),
    (0.2, 3.0): (93.76, 99.43, 5.689),
    (0.1, 3.0): (48.31, 99.89, 5.706),
    (0.05, 3.0): (25.84, 100.0, 5.663),
    (0.4, 2.0): (98.89, 95.07, 5.747),
    (0.4, 1.5): (96.27, 88.37, 5.866),
    (0.4, 1.0): (87.19, 80.85, 6.226),
    (0.4, 0.5): (55.74, 80.93, 6.927),
    (0.4, 0.0): (1.85, 98.82, 7.178),
}


def dissimilarity(
    data: ArealData, datasets: int = 50, **options: Unpack[RunOptions]
) -> StudyResult:
    """Lee and Mitchell's study: ten pairs of a step's size k1 and a metric's quality k2.

    Parameters
    ----------
    data : ArealData
        Glasgow's 271 intermediate zones, with a map and expected counts. The R package
        CARBayesdata has them.
    datasets : int
        For each of the ten rows.
    **options
        As for every study: see `areal_womble.studies`.
    """
    return run(Dissimilarity(data), datasets, **options)


def matern_correlation(points: np.ndarray) -> np.ndarray:
    """Of smoothness 2.5, with the range at which the median over pairs is one half."""

    def matern(r: Any) -> Any:
        return (1 + r + r**2 / 3) * np.exp(-r)

    apart = distance.pdist(points)
    half = optimize.brentq(lambda r: matern(r) - 0.5, 0, 10)
    return matern(distance.squareform(apart) * half / np.median(apart))


class Dissimilarity(Study):
    name, title = "dissimilarity", "Borders classed correctly by the dissimilarity model"

    def __init__(self, data: ArealData) -> None:
        regions = layout("glasgow").set_index("IZ")["region"]
        if not isinstance(data, ArealData) or data.layer or not data.has_map:
            raise InputError("This study needs ArealData with Glasgow's map, for one period.")
        if len(odd := regions.index.symmetric_difference(data.areas.index)):
            raise InputError(
                f"This study needs Glasgow's 271 intermediate zones. These are absent or not "
                f"among them: {listed(odd)}."
            )
        if len(odd := data.areas.index[~(data.areas["expected"] > 0)]):
            raise InputError(f"This study needs a positive expected count in {listed(odd)}.")
        self.region = regions[data.areas.index].to_numpy()
        shapes = data.areas.geometry
        if shapes.crs and shapes.crs.is_geographic:
            shapes = shapes.to_crs(shapes.estimate_utm_crs())
        self.points = shapes.centroid.get_coordinates().to_numpy()
        nugget = 1e-8 * np.eye(len(shapes))
        self.root = linalg.cholesky(matern_correlation(self.points) + nugget, lower=True)
        # Each data set replaces these counts. They only have to pass the checks without a notice.
        expected = data.areas["expected"]
        self.data = ArealData.from_frame(
            pd.DataFrame({"observed": np.ceil(expected), "expected": expected}),
            observed="observed",
            expected="expected",
            graph=data.borders[["id_a", "id_b"]],
        )

    def settings(self) -> dict[str, Any]:
        return {"data": fingerprint(self.data, self.points.round(3))}

    def cases(self) -> list[Case]:
        return [{"k1": k1, "k2": k2} for k1, k2 in _PAPER]

    def score(self, task: Task) -> Scores:
        """A case may also hold options of the model."""
        options = {name: x for name, x in task.case.items() if name not in ("k1", "k2")}
        rng, true = task.rng(self.name), jumps(self.data, self.region) > 0
        field = _FIELD_SD * self.root @ rng.standard_normal(self.region.size)
        log_risk = field + task.case["k1"] * (self.region > 0)
        metric = np.abs(rng.normal(1 + task.case["k2"] * true, 0.5))
        data = with_counts(self.data, self.data.values("expected"), log_risk, rng)
        draws = Draws(task.fit("dissimilarity", data, dissimilarity={"z": metric}, **options), data)
        cut = np.asarray(draws.prob_cut()) > 0.5
        error = 100 * (draws.mean_risk()[:, 0] / np.exp(log_risk) - 1)
        return {
            "boundaries": percent(cut[true]),
            "others": percent(~cut[~true]),
            "rmse": np.sqrt(np.mean(error**2)),
            "bias": error.mean(),
        }

    def summarise(self, fits: pd.DataFrame) -> Tables:
        table = mean_table(fits, ["k1", "k2"], [*_SCORES, "bias"])
        for number, score in enumerate(_SCORES):
            table = with_paper(table, score, [_PAPER[row][number] for row in table.index])
        return {"table": table}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        labels = ("True boundaries (%)", "Other borders (%)", "Error of the risk, RMS (%)")
        panels = dict(zip(_SCORES, labels, strict=True))
        dot_chart(figure, result.table, panels, form="step {:g}, metric's shift {:g}")

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "boundaries and others are the percent of each classed correctly. rmse and bias are "
            "those of the risk, in percent of its true value."
        )
