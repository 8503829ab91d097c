"""Could the fitted model have made these data? Three posterior predictive checks.

Each area has an effect of its own, which bends to fit whatever the area shows. So counts that are
drawn again from the same effects look like the data even where the model is wrong.

For zeros, the effect is therefore drawn again too, from what its neighbours say. Our priors make an
effect about as likely to lie above the mean of its linked neighbours as below, so each is mirrored
in that mean with a chance of one half. That needs no knowledge of the model.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from .._compat import Result
from .._errors import InputError, require_counts
from .._families import Observations
from .._results._attributes import warn_if_unconverged
from ..wombling._draws import Draws
from ._fitted import Fitted, draws_first, positions
from ._pointwise import known_likelihood

if TYPE_CHECKING:
    from ..data import ArealData

# Three checks at this level raise a false alarm on at most 7.5% of data sets.
_LEVEL = 0.025
# A zero is no surprise where fewer cases than this are expected.
_SURPRISING = 2.0
_FINDINGS = {
    "zeros": "more areas have no cases than the model predicts",
    "wide": "values stray further from their fitted means than the model allows",
    "narrow": "values lie closer to their fitted means than chance allows",
    "autocorrelation": "neighbours' residuals are more alike than the model predicts",
}
_ADVICE = {
    "zeros": "Check whether a zero stands for no report, or try the zero_inflated family.",
    "wide": "Try the negative binomial family, or a model with noise such as bym2.",
    "narrow": "Check whether the values were already smoothed, rounded or scaled.",
    "autocorrelation": "Try a model that smooths over neighbours, or a further covariate.",
}


def checks(
    idata: Result, data: "ArealData", *, replicates: int = 400, seed: int = 0
) -> pd.DataFrame:
    """Compare the data with data sets that the fitted model makes.

    Parameters
    ----------
    idata : InferenceData or DataTree
        With `risk` over `area`, and the likelihood of one of our families.
    data : ArealData
        The data that were fitted. Outcomes or periods are checked together.
    replicates : int
        How many data sets to make, each from another draw.
    seed : int

    Returns
    -------
    DataFrame
        A row for `zeros`, unless the values are measurements; one for `spread`; and one for
        `autocorrelation`. Each has the data's figure, `observed`, the `median`, `low` and `high`
        (95% range) of the model's, a `p_value`, and whether that is `flagged`: under 0.025.
        `attrs["verdict"]` says the same in words. docs/comparing.md defines the figures.

    Examples
    --------
    >>> aw.assessment.checks(idata, data).index.tolist()
    ['zeros', 'spread', 'autocorrelation']
    """
    require_counts(replicates=replicates, seed=seed)
    replicator = _Replicator(known_likelihood(idata, data), Draws(idata, data), seed)
    if (count := min(replicates, replicator.draws.size)) < 1 / _LEVEL * 2:
        raise InputError(f"The checks need {2 / _LEVEL:.0f} draws and replicates, not {count}.")
    figures, rows = replicator.figures(count), {}
    for name, (observed, replicated) in figures.items():
        p_value = float(np.mean(replicated >= observed))
        if name == "spread":
            p_value = min(1.0, 2 * min(p_value, float(np.mean(replicated <= observed))))
        ends = np.quantile(replicated, [0.5, 0.025, 0.975], method="nearest")
        rows[name] = [np.median(observed), *ends, p_value, bool(p_value < _LEVEL)]
    columns = ["observed", "median", "low", "high", "p_value", "flagged"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("check")
    table.attrs = {
        "verdict": _verdict(table),
        "failed": bool(table["flagged"].any()),
        "least_expected": replicator.least,
        "figures": {name: tuple(map(tuple, pair)) for name, pair in figures.items()},
        "warning": warn_if_unconverged(idata),
    }
    return table


def _verdict(table: pd.DataFrame) -> str:
    faults = [str(name) for name in table.index[table["flagged"]]]
    if not faults:
        names = [str(name) for name in table.index]
        checked = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"Predictive checks of {checked} found no sign that the model fits badly."
    side = "wide" if table.at["spread", "observed"] > table.at["spread", "median"] else "narrow"
    faults = [side if name == "spread" else name for name in faults]
    found, advice = ([words[name] for name in faults] for words in (_FINDINGS, _ADVICE))
    return f"The model may not fit: {', and '.join(found)}. {' '.join(advice)}"


class _Replicator:
    """Arrays are (areas, layers), in the order of the result."""

    def __init__(self, fitted: Fitted, draws: Draws, seed: int) -> None:
        self.fitted, self.draws, self.rng = fitted, draws, np.random.default_rng(seed)
        self.seen, self.shape = fitted.observations, (len(draws.data.areas), len(draws.layers))
        self.used = self.seen.informative.reshape(self.shape)
        self.a, self.b = positions(fitted.risk, draws.data)[draws.data.pairs].T
        ends, borders = np.r_[self.a, self.b], 2 * self.a.size
        self.gather = sparse.csr_array(
            (np.ones(borders), (ends, np.arange(borders))), (self.shape[0], borders)
        )
        self.paired = self.used[self.a] & self.used[self.b]
        self.least, self.telling = np.nan, np.zeros(self.shape, bool)
        if not self.seen.measured:
            size = self.seen.exposure.reshape(self.shape) * self.used
            cases = np.nansum(self.seen.midpoint.reshape(self.shape) * self.used, axis=0)
            size *= cases / np.maximum(size.sum(axis=0), 1e-300)
            self.least = float(min(_SURPRISING, np.median(size[self.used])))
            self.telling = self.used & (size >= self.least)

    def figures(self, count: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each check's figure for the data and for a replicate, in each of `count` draws."""
        seen, risk, rows = self.seen, self.fitted.risk.to_numpy(), []
        noises = np.broadcast_to(self.fitted.noise, risk.shape[:2])
        gaps, variances = np.zeros((2, *self.shape))
        for number in np.linspace(0, self.draws.size - 1, count).astype(int):
            at = np.unravel_index(number, risk.shape[:2])
            eta, noise = seen.predictor(risk[at].astype(float)), float(noises[at])
            mean, variance = (x.reshape(self.shape) for x in seen.moments(eta, noise))
            own = _completed(seen, eta, noise, self.rng).reshape(self.shape)
            again = seen.simulate(self.rng, eta, noise).reshape(self.shape)
            variance = np.maximum(variance, 1e-300)
            gap, gap_again = (np.where(self.used, x - mean, 0) for x in (own, again))
            gaps, variances = gaps + gap, variances + variance
            rows.append(
                [
                    np.count_nonzero(own[self.telling] == 0),
                    self._zeros(eta.reshape(self.shape), noise, at) if self.telling.any() else 0,
                    *((x**2 / variance)[self.used].mean() for x in (gap, gap_again)),
                    self._moran(gap_again / np.sqrt(variance)),
                ]
            )
        zeros, zeros_again, spread, spread_again, moran_again = np.array(rows, float).T
        figures = {"zeros": (zeros, zeros_again)} if self.telling.any() else {}
        figures["spread"] = spread, spread_again
        if self.paired.any():
            # A single draw's residuals would be mostly the draw's own noise.
            moran = self._moran(gaps / np.sqrt(variances * count))
            figures["autocorrelation"] = np.full(count, moran), moran_again
        return figures

    def _zeros(self, eta: np.ndarray, noise: float, at: tuple) -> int:
        effect = eta - eta.mean(axis=0)
        if "residual" in (posterior := self.draws.posterior):
            effect = draws_first(posterior["residual"]).variable[at].to_numpy().reshape(self.shape)
        links = np.tile(self.draws.links(*at), (2, 1))
        total = self.gather @ (links * effect[np.r_[self.b, self.a]])
        around = total / np.maximum(self.gather @ links, 1e-300)
        # The slope is about 1 for an intrinsic field, and 0 for independent effects.
        around *= (around * effect).sum(axis=0) / np.maximum((around**2).sum(axis=0), 1e-300)
        mirrored = (eta - 2 * (effect - around) * (self.rng.random(self.shape) < 0.5))[self.telling]
        exposure = self.seen.exposure.reshape(self.shape)[self.telling]
        chance = np.exp(
            self.seen.log_density(0 * exposure, exposure, mirrored.clip(max=500), noise)
        )
        return int((self.rng.random(chance.size) < chance).sum())

    def _moran(self, residuals: np.ndarray) -> float:
        if not self.paired.any():
            return np.nan
        level = residuals.sum(axis=0, where=self.used) / np.maximum(self.used.sum(axis=0), 1)
        z = residuals - level
        return (z[self.a] * z[self.b])[self.paired].mean() / ((z[self.used] ** 2).mean() or 1.0)


def _completed(
    seen: Observations, eta: np.ndarray, noise: float, rng: np.random.Generator
) -> np.ndarray:
    """The observations, with each suppressed count drawn from its range."""
    values, hidden = seen.observed_low.copy(), seen.informative & ~seen.exact
    if hidden.any():
        low, high = seen.observed_low[hidden], seen.highest[hidden]
        counts = low + np.arange((high - low).max() + 1)[:, None]
        weights = seen.log_density(
            np.minimum(counts, high), seen.exposure[hidden], eta[hidden], noise
        )
        weights = np.where(counts <= high, weights + rng.gumbel(size=counts.shape), -np.inf)
        values[hidden] = low + weights.argmax(axis=0)
    return values
