"""The four families, with missing values and counts known only to lie in a range."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from .._errors import InputError
from .._families._observations import FAMILIES, Observations
from .._messages import listed
from .._terms._parts._custom import custom
from ..data import ArealData


def observations_of(data: ArealData, family: str) -> Observations:
    """The data's arrays, once they are known to suit the family."""
    if family not in FAMILIES:
        raise InputError(f"There is no family {family!r}. Choose from {listed(FAMILIES)}.")
    columns = ("observed_low", "observed_high", "expected", "population", "standard_error")
    seen = Observations(family, *(data.values(name).astype(float) for name in columns))
    index = (data.areas if data.cells is None else data.cells).index
    low, known = seen.observed_low, ~np.isnan(seen.observed_low)

    def refuse(bad: np.ndarray, reason: str) -> None:
        if bad.any():
            raise InputError(f"The {family} family {reason}: see {listed(index[bad.ravel()])}.")

    if family == "gaussian":
        refuse(known & (low != seen.observed_high), "takes no suppressed values")
        if seen.noise_name is None:
            refuse(known & ~(seen.standard_error > 0), "needs positive standard errors")
    elif np.isnan(seen.trials if family == "binomial" else seen.expected).all():
        needed = "a population" if family == "binomial" else "expected counts or a population"
        raise InputError(
            f"The {family} family needs {needed}. For a measurement, use the gaussian family."
        )
    else:
        refuse(known & ((low < 0) | (low % 1 != 0)), "needs whole counts")
        refuse(known & (low > 0) & (seen.exposure <= 0), "allows no cases where none are expected")
    if family == "binomial":
        refuse(known & (seen.trials % 1 != 0), "needs a whole population")
        refuse(known & (low > seen.trials), "allows no more cases than the population")
    if not seen.informative.any():
        raise InputError("Every observation is missing, so there is nothing to fit.")
    if family == "binomial" and seen.proportion == 0:
        raise InputError("There are no cases, so there is no overall proportion to compare with.")
    return seen


def risk_of(seen: Observations, predictor: Any) -> Any:
    if seen.family == "binomial":
        return pm.math.sigmoid(predictor) / seen.proportion
    return predictor if seen.family == "gaussian" else pt.exp(predictor)


def observe(seen: Observations, predictor: Any, noise: Any, dims: tuple[str, ...]) -> None:
    """Add the variable `observed`, which holds 0 for a missing value and a range's low end."""
    used, low = seen.informative, np.nan_to_num(seen.observed_low)
    value = low if seen.family == "gaussian" else low.astype(np.int64)
    # A cell outside the likelihood gets a harmless exposure, which keeps gradients finite.
    exposure = seen.standard_error if seen.family == "gaussian" else seen.exposure
    safe = np.where(used, exposure, 1.0)
    noise = pt.as_tensor(1.0 if noise is None else noise)

    def family(predictor: Any, noise: Any, exposure: np.ndarray) -> tuple[Any, dict[str, Any]]:
        if seen.family == "gaussian":
            return pm.Normal, {
                "mu": predictor,
                "sigma": noise**-0.5 if seen.noise_name else exposure,
            }
        if seen.family == "binomial":
            return pm.Binomial, {"n": exposure.astype(np.int64), "logit_p": predictor}
        if seen.family == "poisson":
            return pm.Poisson, {"mu": exposure * pt.exp(predictor)}
        return pm.NegativeBinomial, {"mu": exposure * pt.exp(predictor), "alpha": noise}

    if seen.exact.all():
        distribution, arguments = family(predictor, noise, exposure)
        distribution("observed", **arguments, observed=value, dims=dims)
        return

    def draw(rng: np.random.Generator, predictor: np.ndarray, noise: np.ndarray) -> np.ndarray:
        mean, variance = seen.moments(predictor, noise)
        if seen.family == "gaussian":
            return rng.normal(mean, np.sqrt(variance))
        if seen.family == "binomial":
            return rng.binomial(exposure.astype(np.int64), special.expit(predictor))
        return rng.poisson(mean if seen.family == "poisson" else rng.gamma(noise, mean / noise))

    def logp(value: Any, predictor: Any, noise: Any) -> Any:
        distribution, arguments = family(predictor, noise, safe)
        total = pt.where(seen.exact, pm.logp(distribution.dist(**arguments), value), 0.0)
        ranged = np.nonzero(used & ~seen.exact)
        if not ranged[0].size:
            return total
        high = seen.observed_high[ranged]
        high = np.minimum(high, safe[ranged]) if seen.family == "binomial" else high
        counts = low[ranged] + np.arange((high - low[ranged]).max() + 1)[:, None]
        distribution, arguments = family(predictor[ranged], noise, safe[ranged])
        terms = pm.logp(distribution.dist(**arguments), np.minimum(counts, high).astype(np.int64))
        summed = pm.math.logsumexp(terms + np.where(counts <= high, 0, -np.inf), 0, keepdims=False)
        return pt.set_subtensor(total[ranged], summed)

    custom("observed", [predictor, noise], draw, logp, value, observed=value, dims=dims)
