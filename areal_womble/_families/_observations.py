"""What was observed, under one family: links, likelihoods and moments on plain arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy import special

FAMILIES = ("poisson", "negative_binomial", "binomial", "gaussian")
_STORED = ("observed_low", "observed_high", "expected", "trials", "standard_error")


@dataclass(frozen=True)
class Observations:
    """Arrays over areas, or over areas and layers; NaN marks what is absent.

    An exact value has `observed_low == observed_high`, and a missing one has NaN in both.
    Methods take a linear predictor with any leading axes, and a `noise` that broadcasts
    against it: the draws of the variable that `noise_name` names.
    """

    family: str
    observed_low: np.ndarray
    observed_high: np.ndarray
    expected: np.ndarray
    trials: np.ndarray
    standard_error: np.ndarray

    @classmethod
    def from_dataset(cls, family: str, constant_data: xr.Dataset) -> Self:
        return cls(family, *(constant_data[name].to_numpy() for name in _STORED))

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in _STORED}

    @property
    def noise_name(self) -> str | None:
        """The family's own parameter, if it has one."""
        if self.family == "gaussian" and np.isnan(self.standard_error).all():
            return "tau_noise"
        return "dispersion" if self.family == "negative_binomial" else None

    @property
    def informative(self) -> np.ndarray:
        """The cells that enter the likelihood."""
        known = ~np.isnan(self.observed_low)
        return known if self.family == "gaussian" else known & (self.exposure > 0)

    @property
    def exact(self) -> np.ndarray:
        return self.informative & (self.observed_low == self.observed_high)

    @property
    def exposure(self) -> np.ndarray:
        return np.nan_to_num(self.trials if self.family == "binomial" else self.expected)

    @property
    def midpoint(self) -> np.ndarray:
        return (self.observed_low + self.observed_high) / 2

    @property
    def proportion(self) -> float:
        """The overall share of cases among trials."""
        used = self.informative
        return float(self.midpoint[used].sum() / self.trials[used].sum())

    def risk(self, predictor: np.ndarray) -> np.ndarray:
        if self.family == "binomial":
            return special.expit(predictor) / self.proportion
        return predictor if self.family == "gaussian" else np.exp(np.minimum(predictor, 700))

    def predictor(self, risk: np.ndarray) -> np.ndarray:
        if self.family == "binomial":
            return special.logit(np.minimum(risk * self.proportion, 1 - 1e-12))
        return risk if self.family == "gaussian" else np.log(np.maximum(risk, 1e-300))

    def moments(
        self, predictor: np.ndarray, noise: np.ndarray | float = np.nan
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each cell's observation."""
        if self.family == "gaussian":
            variance = 1 / noise if self.noise_name else self.standard_error**2
            return predictor, np.broadcast_to(variance, predictor.shape)
        if self.family == "binomial":
            mean = self.exposure * special.expit(predictor)
            return mean, mean * special.expit(-predictor)
        mean = self.exposure * np.exp(predictor)
        return mean, mean if self.family == "poisson" else mean + mean**2 / noise

    def log_likelihood(
        self, predictor: np.ndarray, noise: np.ndarray | float = np.nan
    ) -> np.ndarray:
        """The log-likelihood of the informative cells, flattened onto one last axis."""
        used = self.informative
        eta = predictor[..., used].astype(float)
        noise = np.reshape(noise, (*eta.shape[:-1], 1)) if np.ndim(noise) else noise
        low, high = self.observed_low[used], self.observed_high[used]
        if self.family == "gaussian":
            precision = noise if self.noise_name else self.standard_error[used] ** -2.0
            return 0.5 * (np.log(precision / (2 * np.pi)) - precision * (low - eta) ** 2)
        exposure = self.exposure[used]
        if self.family == "binomial":
            high = np.minimum(high, exposure)
        total = self._log_mass(low, exposure, eta, noise)
        for step in range(1, int((high - low).max(initial=0)) + 1):
            wide = np.flatnonzero(low + step <= high)
            term = self._log_mass(low[wide] + step, exposure[wide], eta[..., wide], noise)
            total[..., wide] = np.logaddexp(total[..., wide], term)
        return total

    def _log_mass(
        self, y: np.ndarray, exposure: np.ndarray, eta: np.ndarray, noise: np.ndarray | float
    ) -> np.ndarray:
        if self.family == "binomial":
            ways = -np.log1p(exposure) - special.betaln(y + 1, exposure - y + 1)
            return ways + y * eta - exposure * np.logaddexp(0, eta)
        log_mean = eta + np.log(exposure)
        if self.family == "poisson":
            return y * log_mean - np.exp(log_mean) - special.gammaln(y + 1)
        log_odds = log_mean - np.log(noise)
        ways = special.gammaln(y + noise) - special.gammaln(noise) - special.gammaln(y + 1)
        return ways + y * log_odds - (y + noise) * np.logaddexp(0, log_odds)
