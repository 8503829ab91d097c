"""Simulation-based calibration (Talts et al. 2018).

If the truth comes from the prior and the sampler is right, then the truth is as likely to take
any rank among the posterior's draws.
"""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..._compat import groups_of
from ..._errors import InputError
from ..._messages import listed
from ...plot._colours import BLANK, BLUE, INK, MUTED, RED
from .._runner import RunOptions, run
from .._study import Case, Scores, Study, StudyResult, Tables, Task
from ._uniformity import holm, link_sums, link_tests, quantile_among, uniformity
from ._variants import VARIANTS, recipe_for, simulate

# Draws that a truth is ranked among. A converged fit has four times as many effective draws.
_KEPT = 99
# The nominal chance that a study of correct samplers fails any of its tests.
LEVEL = 0.01
# With fewer data sets, the p-values' tails are rough and the tests are weak.
_ENOUGH = 100


def calibration(
    datasets: int = 200, *, models: Sequence[str] | None = None, **options: Unpack[RunOptions]
) -> StudyResult:
    """Test that each model's probabilities come true as often as they say.

    Parameters
    ----------
    datasets : int
        Draws from each model's prior, on a map of 12 areas.
    models : sequence of str, optional
        By default every factory, and variants such as "mcar-carw", "carw-binomial", "carw-gaps"
        (missing and suppressed counts), "carw-errors" (a covariate with errors), "carw-edited" (an
        added survey) and "carw-fields" (a model written from `aw.fields`).
    **options
        As for every study: see `areal_womble.studies`.

    Returns
    -------
    StudyResult
        `table` has each model's worst test and whether it `passed`. `details["ranks"]` and
        `details["links"]` have all the tests.

    Examples
    --------
    >>> tests = aw.studies.calibration(3, models=["iar"], workers=1).details["ranks"]
    """
    return run(Calibration(models), datasets, **options)


class Calibration(Study):
    name, title, details = "calibration", "Calibration", ("ranks", "links")

    def __init__(self, labels: Sequence[str] | None) -> None:
        labels = [labels] if isinstance(labels, str) else labels
        self.labels = sorted(VARIANTS) if labels is None else list(dict.fromkeys(labels))
        if not self.labels or not set(self.labels) <= set(VARIANTS):
            raise InputError(
                f"Calibration takes some of {listed(sorted(VARIANTS), 50)}; "
                f"got {listed(self.labels) or 'none'}."
            )

    def cases(self) -> list[Case]:
        return [{"model": label} for label in self.labels]

    def score(self, task: Task) -> Scores:
        rng = task.rng(self.name, task.case["model"])
        model, truth = simulate(task.case["model"], int(rng.integers(2**63)))
        posterior = groups_of(task.sample(model, chains=2))["posterior"]
        draws = {str(name): np.concatenate(x.to_numpy()) for name, x in posterior.items()}
        total = len(draws["risk"])
        kept = np.linspace(0, total - 1, min(_KEPT, total)).astype(int)
        thinned = {name: values[kept] for name, values in draws.items()}
        ranks = {
            name: quantile_among(values[0], values[1:], rng)
            for name, values in _quantities(model, truth, thinned, task.dataset).items()
        }
        if "link" in draws and draws["link"].dtype.kind == "i":
            cut = truth["link"].ravel() == 0, draws["link"].reshape(total, -1) == 0
            return {"ranks": ranks, "links": link_sums(*cut)}
        return {"ranks": ranks, "links": None}

    def summarise(self, fits: pd.DataFrame) -> Tables:
        groups = dict(list(fits.groupby("model", sort=False)))
        ranks = pd.concat({label: uniformity(_ranks(own)) for label, own in groups.items()})
        links = pd.concat(
            {label: link_tests(own["links"].dropna()) for label, own in groups.items()}
        )
        ranks, links = ranks.rename_axis(["model", "test"]), links.rename_axis(["model", "test"])
        p_value = pd.concat([ranks["p_value"], links["p_value"]]).dropna()
        adjusted = pd.Series(holm(p_value.to_numpy()), p_value.index)
        rows = {}
        for label, own in groups.items():
            worst = p_value[label].idxmin()
            rows[label] = {
                "tests": len(p_value[label]),
                "worst": worst,
                "p_value": p_value[label, worst],
                "p_adjusted": adjusted[label, worst],
                "passed": adjusted[label, worst] > LEVEL,
                "datasets": len(own),
                "unconverged": int(own["converged"].eq(False).sum()),
            }
        return {
            "table": pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"),
            "ranks": ranks.assign(p_adjusted=adjusted),
            "links": links.assign(p_adjusted=adjusted),
        }

    def draw(self, result: StudyResult, figure: Figure) -> None:
        links, count = result.details["links"], len(self.labels)
        panels = count + (not links.empty)
        columns = min(panels, 5)
        rows = -(-panels // columns)
        figure.set_size_inches(max(2.5 * columns, 5), 2.2 * rows + 0.9)
        grid = np.linspace(0, 1, 51)
        for number, (label, own) in enumerate(result.fits.groupby("model", sort=False)):
            ax, reach = figure.add_subplot(rows, columns, number + 1), len(own) ** -0.5
            band = 2.576 * reach * np.sqrt(grid * (1 - grid))
            ax.fill_between(grid, -band, band, color=BLANK)
            for name, values in _ranks(own).items():
                failed = result.details["ranks"].loc[(label, name), "p_adjusted"] <= LEVEL
                excess = (values.to_numpy()[:, None] <= grid).mean(axis=0) - grid
                ax.plot(grid, excess, color=RED if failed else BLUE, linewidth=0.8)
            ax.set_title(
                str(label), size="small", color=INK if result.table["passed"][label] else RED
            )
            ax.set_ylim(np.array([-1, 1]) * max(2 * reach, *np.abs(ax.get_ylim())))
            ax.set_xlabel("Rank of the truth" * (number >= count - columns))
            ax.set_ylabel("Excess share below" * (number % columns == 0))
        if not links.empty:
            ax = figure.add_subplot(rows, columns, panels)
            ax.axline((0, 0), (100, 100), color=MUTED, linestyle="--", linewidth=1)
            ax.errorbar(links["stated"], links["cut"], 2 * links["cut_se"], fmt=".", lw=0.6, c=BLUE)
            ax.set_title("links of all models", size="small")
            ax.set(xlabel="Stated chance of a cut (%)", ylabel="Cut (%)", ylim=(-3, 103))
        for ax in figure.axes:
            ax.spines[["top", "right"]].set_visible(False)

    def conclude(self, table: pd.DataFrame) -> str:
        failed = table.index[~table["passed"]]
        verdict = f"Not calibrated: {listed(failed, 50)}." if len(failed) else "Every model passed."
        if table["datasets"].min() < _ENOUGH:
            verdict += f" Under {_ENOUGH} data sets, false alarms and misses are both common."
        return (
            f"{verdict} p_adjusted allows for all {table['tests'].sum()} tests by Holm's method; "
            f"a model fails at {LEVEL} or less."
        )


def _ranks(fits: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(fits["ranks"].tolist())


def _quantities(
    model: Any, truth: dict[str, np.ndarray], draws: dict[str, np.ndarray], turn: int
) -> dict[str, np.ndarray]:
    """What is ranked: the true value, then the draws. Data sets take the areas in turn."""
    recipe = recipe_for(model)
    seen, pairs = recipe.observations, recipe.data.pairs
    draws = draws | {"predictor": seen.predictor(draws["risk"])}
    both = {name: np.concatenate([[truth[name]], draws[name]]) for name in draws.keys() & truth}
    predictor = both["predictor"].reshape(len(both["predictor"]), len(recipe.data.areas), -1)
    layer = predictor[:, :, turn // predictor.shape[1] % predictor.shape[2]]
    a, b = pairs[turn % len(pairs)]
    noise = both[seen.noise_name] if seen.noise_name else np.nan
    found = {
        "risk": layer[:, turn % layer.shape[1]],
        "jump": np.abs(layer[:, a] - layer[:, b]),
        # A sampler that ignored the data would pass every other test (Modrak et al. 2023).
        "log_likelihood": seen.log_likelihood(both["predictor"], noise).sum(axis=1),
    }
    if "link" in both:
        found["links"] = both["link"].reshape(len(layer), -1).sum(axis=1)
    if "link" in both and both["link"].ndim > 2:
        found["unlike"] = (np.diff(both["link"]) != 0).sum(axis=(1, 2))
    if "regions" in both:
        found["regions"] = both["regions"]
    if "x_true" in both:
        true = both["x_true"].reshape(*layer.shape, -1)[..., -1]
        found |= {"x_true": true[:, turn % true.shape[1]], "x_gap": np.abs(true[:, a] - true[:, b])}
    made: list[Any] = [*recipe.coefficients, *recipe.parameters.values(), *recipe.effects]
    variables = [x.tensor for x in made if x.tensor in model.free_RVs]
    for name in (variable.name for variable in variables + recipe.added(model.free_RVs)):
        columns = both[name].reshape(len(layer), -1).T
        found |= {f"{name}[{k}]" if len(columns) > 1 else name: x for k, x in enumerate(columns)}
    return found
