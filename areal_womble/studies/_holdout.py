"""Which model best predicts one half of a real map's cases from the other?"""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special, stats

from .. import models as factories
from .._compat import Result, groups_of
from .._errors import InputError
from ..data import ArealData
from ..wombling._rules import DEFAULT_FDR, false_discovery_set
from ..wombling._thresholds import DEFAULT_THRESHOLD
from ..wombling._zones import zones
from ._charts import dot_chart
from ._runner import RunOptions, run
from ._scores import mean_table, percent, sides
from ._study import Case, Scores, Study, StudyResult, Tables, Task, check_plain_model, fingerprint

_MODELS = ("iar", "bym2", "carw", "partition")
_SCORES = ("log_density", "gain", "boundaries", "boundaries_repeat", "lines", "lines_repeat")
_AREAS_AT_ONCE = 256
# A model must trail the best by this many standard errors before it is called worse.
_CLEARLY = 2


def holdout(
    data: ArealData,
    datasets: int = 20,
    *,
    models: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    **options: Unpack[RunOptions],
) -> StudyResult:
    """Split your cases in two at random, fit one half, and score each model on the other.

    Under the Poisson model the halves are independent, with the same risks and half the expected
    counts. So models can be compared on a real map, whose true risks nobody knows.

    Parameters
    ----------
    data : ArealData
        Counts of one outcome and period. Missing and suppressed ones are not scored.
    datasets : int
        The number of splits. Every model gets the same ones.
    models : sequence of str, optional
        Factories that need only the data; by default `iar`, `bym2`, `carw` and `partition`.
        Each one's `gain` is measured from the first.
    covariates : sequence of str
        Given to every model.
    **options
        As for every study: see `areal_womble.studies`.

    Examples
    --------
    >>> result = aw.studies.holdout(data, 2, models=["iar", "iid"], workers=1)
    >>> float(result.table.loc["iar", "gain"])
    0.0
    """
    return run(Holdout(data, models, covariates), datasets, **options)


def split(data: ArealData, rng: np.random.Generator) -> tuple[ArealData, np.ndarray]:
    """The training half, and the other half's counts, which are NaN where there is no score.

    A suppressed count cannot be split, so the training half has all of it.
    """
    observed, expected = data.values("observed"), data.values("expected")
    exact = ~np.isnan(observed) & (expected > 0)
    taken = observed.astype(float)
    taken[exact] = rng.binomial(observed[exact].astype(np.int64), 0.5)
    training = data.with_observed(taken, np.where(exact, expected / 2, expected))
    for end in ("observed_low", "observed_high"):
        training.areas[end] = np.where(exact, taken, data.values(end))
    return training, np.where(exact, observed - taken, np.nan)


def log_density(idata: Result, held: np.ndarray, expected: np.ndarray) -> float:
    """The sum over areas of the log of the posterior's mean probability of the held-out count."""
    risk = groups_of(idata)["posterior"]["risk"].to_numpy().reshape(-1, held.size)
    scored, total = np.flatnonzero(~np.isnan(held)), 0.0
    for areas in np.array_split(scored, -(-scored.size // _AREAS_AT_ONCE)):
        each = stats.poisson.logpmf(held[areas], expected[areas] * risk[:, areas].astype(float))
        total += (special.logsumexp(each, axis=0) - np.log(len(risk))).sum()
    return float(total)


def repeats(claims: np.ndarray, group: np.ndarray, held: np.ndarray, expected: np.ndarray) -> float:
    """The percent of (higher, lower) pairs of groups whose held-out ratios are in that order.

    A tie counts one half, so guessing scores 50. A group with no scored area is passed over.
    """
    scored, size = ~np.isnan(held), group.max() + 1
    cases, due = (np.bincount(group[scored], each[scored], size) for each in (held, expected))
    with np.errstate(invalid="ignore"):
        lead = -np.diff((cases / due)[claims]).ravel()
    return percent((1 + np.sign(lead[~np.isnan(lead)])) / 2)


class Holdout(Study):
    name, title = "holdout", "Predicting the held-out half of the cases"

    def __init__(
        self, data: ArealData, models: Sequence[str] | None, covariates: Sequence[str]
    ) -> None:
        if not isinstance(data, ArealData) or data.layer:
            raise InputError("A holdout study takes ArealData of one outcome and period.")
        names = [models] if isinstance(models, str) else models or _MODELS
        self.models = [check_plain_model(name, "A holdout study") for name in dict.fromkeys(names)]
        self.data = data
        self.covariates = [covariates] if isinstance(covariates, str) else list(covariates)
        # Whatever is no Poisson count, or no covariate, is refused before any fit.
        factories.iid(data, covariates=self.covariates)
        if not np.nansum(data.values("observed")):
            raise InputError("A holdout study needs cases to split, and no exact count has any.")

    def settings(self) -> dict[str, Any]:
        columns = (self.data.values(end) for end in ("observed_low", "observed_high"))
        hashes = (pd.util.hash_array(self.data.values(name)) for name in self.covariates)
        return {"data": fingerprint(self.data, *columns, *hashes), "covariates": self.covariates}

    def cases(self) -> list[Case]:
        return [{"model": model} for model in self.models]

    def score(self, task: Task) -> Scores:
        data, held = split(self.data, task.rng(self.name))
        idata = task.fit(task.case["model"], data, covariates=self.covariates)
        expected, found = data.values("expected"), zones(idata, data)
        side, prob = sides(idata, data, DEFAULT_THRESHOLD)
        ordered = np.where(side[:, None] > 0, data.pairs, data.pairs[:, ::-1])
        borders = ordered[false_discovery_set(prob, DEFAULT_FDR)]
        lines = found.lines[["zone_high", "zone_low"]].to_numpy(np.int64)
        return {
            "log_density": log_density(idata, held, expected),
            "boundaries": len(borders),
            "boundaries_repeat": repeats(borders, np.arange(held.size), held, expected),
            "lines": len(lines),
            "lines_repeat": repeats(lines, found.areas["zone"].to_numpy(), held, expected),
        }

    def summarise(self, fits: pd.DataFrame) -> Tables:
        by_split = fits.pivot_table("log_density", "dataset", "model")
        first = fits["dataset"].map(by_split[self.models[0]])
        table = mean_table(fits.assign(gain=fits["log_density"] - first), ["model"], _SCORES)
        behind = by_split.rsub(by_split[table["gain"].idxmax()], axis=0)
        after = list(table).index("gain_se") + 1
        table.insert(after, "behind", behind.mean())
        table.insert(after + 1, "behind_se", behind.sem())
        return {"table": table}

    def draw(self, result: StudyResult, figure: Figure) -> None:
        panels = {
            "gain": f"Log density, less that of {self.models[0]}",
            "boundaries_repeat": "Boundaries whose direction repeats (%)",
            "lines_repeat": "Lines whose direction repeats (%)",
        }
        marks = {"gain": 0.0, "boundaries_repeat": 50.0, "lines_repeat": 50.0}
        dot_chart(figure, result.table, panels, marks, "{}")

    def conclude(self, table: pd.DataFrame) -> str:
        best = table["gain"].idxmax()
        close = table.index[table["behind"] <= _CLEARLY * table["behind_se"]].drop(best)
        verdict = f"{best} predicts best" + (
            f", but not clearly better than {' or '.join(close)}. " if len(close) else ". "
        )
        return verdict * (len(table) > 1) + (
            f"gain is log_density less that of {self.models[0]}, and behind is the distance to "
            "the best, both on the same splits. The columns ending in _repeat are the percent of "
            "boundaries and of lines whose direction the held-out half repeats; guessing gives 50."
        )
