"""Service areas, on data of the kind that Ma, Carlin and Banerjee had for two hospices."""

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..assessment import criteria
from ..data import ArealData
from ..wombling._draws import Draws
from ..wombling._shapes._strings import label_strings
from ._charts import dot_chart
from ._layouts import minnesota
from ._runner import RunOptions, run
from ._scores import jumps, mean_table, percent
from ._study import Case, Scores, Study, StudyResult, Tables, Task

# The counties of the bases (Morrison; Morrison, Kandiyohi and Cass), and their reach in km.
_HOSPICES = {1: (["27097"], 100.0), 3: (["27097", "27067", "27021"], 90.0)}
_MODELS = ("iar", "car2", "ising", "penalized_ising")
# The share of deaths in hospice care at a base, the km in which it falls by e, and outside.
_USE, _DECAY, _STRAY = 0.3, 100.0, 0.002
# Where use fades, its log falls by 2.8 in 100 km, and each area strays from that with this sd.
# The paper's slopes are about -2.8, in units that it does not give.
_FADE, _OWN_SD = 100 / 2.8, 0.3
_TRUTHS: dict[str, Case] = {"table": {}, "fading": {"fading": True}}
# An area is served when its fitted count is above this.
LEVEL = 1.0


def service_areas(datasets: int = 10, **options: Unpack[RunOptions]) -> StudyResult:
    """Compare four models, with and without distance, by DIC and by the outline they recover.

    Parameters
    ----------
    datasets : int
        For each of two hospices, with one base and with three, and each of two truths.
    **options
        As for every study: see `areal_womble.studies`.

    Returns
    -------
    StudyResult
        `table` is for use that stops at a sharp edge. `details["fading"]` has the same rows for
        use that fades smoothly with distance.
    """
    return run(ServiceAreas(), datasets, **options)


def simulate(task: Task) -> tuple[ArealData, np.ndarray]:
    """Deaths in hospice care, with `distance` in hundreds of km, and which areas are served."""
    sites, reach = _HOSPICES[task.case["bases"]]
    rng, km = task.rng("service", len(sites)), minnesota().distance_to(sites).to_numpy()
    served, deaths = km <= reach, np.ceil(rng.lognormal(np.log(40), 0.5, km.size))
    use = np.where(served, _USE * np.exp(-km / _DECAY), _STRAY)
    if task.case.get("fading"):
        use = np.minimum(_USE * rng.lognormal(-km / _FADE, _OWN_SD), 1)
        served = deaths * use > LEVEL
    cared = rng.binomial(deaths.astype(int), use)
    data = minnesota().with_observed(cared, deaths * cared.sum() / deaths.sum())
    return data.assign(distance=km / 100), served


class ServiceAreas(Study):
    name, title, details = "service-areas", "Service areas", ("fading",)

    def cases(self) -> list[Case]:
        return [
            {"bases": bases, "model": model, "covariate": covariate} | truth
            for truth in _TRUTHS.values()
            for bases in _HOSPICES
            for model in _MODELS
            for covariate in ("none", "distance")
        ]

    def score(self, task: Task) -> Scores:
        data, served = simulate(task)
        covariates = [] if task.case["covariate"] == "none" else ["distance"]
        idata = task.fit(task.case["model"], data, covariates=covariates)
        draws = Draws(idata, data, "count")
        chosen = (draws.values(slice(None)) > LEVEL).mean(axis=1) > 0.5
        drawn, true = (jumps(data, side.astype(int)) > 0 for side in (chosen, served))
        strings = np.nan
        if (prob_cut := draws.prob_cut()) is not None:
            labels = label_strings(prob_cut > 0.5, data.touching())
            strings = np.unique(labels[labels >= 0]).size
        fit = criteria(idata)
        return {name: fit[name] for name in ("dbar", "pd", "dic")} | {
            "outline": percent(drawn[true]),
            "clutter": int((drawn & ~true).sum()),
            "strings": strings,
        }

    def summarise(self, fits: pd.DataFrame) -> Tables:
        fading = fits["fading"].notna()
        return {"table": _table(fits[~fading]), "fading": _table(fits[fading])}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {
            "dic_diff": "DIC less that of iar alone",
            "outline": "True outline drawn (%)",
            "clutter": "Borders drawn off the outline",
        }
        table = pd.concat({"Sharp edge": result.table, "Fading": result.details["fading"]})
        table = table.rename({1: "one base", 3: "three bases"}, level="bases")
        table = table.rename({"none": "", "distance": " + distance"}, level="covariate")
        dot_chart(figure, table, panels, {"dic_diff": 0}, form="{}, {}: {}{}")

    def conclude(self, table: pd.DataFrame) -> str:
        return (
            "In this table, use stops at a sharp edge. dic_diff is DIC less that of iar alone on "
            "the same data, and dic_distance is what distance adds to the same model's DIC. "
            "outline is the percent of the true outline that is drawn, clutter counts other "
            "borders drawn, and strings counts the connected strings of cut links."
        )


def _table(fits: pd.DataFrame) -> pd.DataFrame:
    """Pairing removes the data sets' own spread. Each first case is the one without distance."""
    of_iar, of_model = (
        fits["dic"] - fits.groupby(["bases", "dataset", *more])["dic"].transform("first")
        for more in ([], ["model"])
    )
    fits = fits.assign(dic_diff=of_iar, dic_distance=of_model.where(fits["covariate"] != "none"))
    scores = ["dbar", "pd", "dic", "dic_diff", "outline", "clutter", "strings", "dic_distance"]
    return mean_table(fits, ["bases", "model", "covariate"], scores)
