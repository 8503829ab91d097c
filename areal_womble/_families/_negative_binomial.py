"""Poisson counts whose means vary by a gamma factor, with variance 1 / `dispersion`."""

from typing import Any

import numpy as np
from scipy import special

from ._observations import Noise
from ._poisson import Poisson


class NegativeBinomial(Poisson):
    family, title = "negative_binomial", "negative binomial"

    @property
    def noise_name(self) -> str:
        return "dispersion"

    def moments(self, predictor: np.ndarray, noise: Noise) -> tuple[np.ndarray, np.ndarray]:
        mean, _ = super().moments(predictor, noise)
        return mean, mean + mean**2 / noise

    def log_density(
        self, y: np.ndarray, exposure: np.ndarray, eta: np.ndarray, noise: Noise
    ) -> np.ndarray:
        log_odds = eta + np.log(exposure) - np.log(noise)
        ways = special.gammaln(y + noise) - special.gammaln(noise) - special.gammaln(y + 1)
        return ways + y * log_odds - (y + noise) * np.logaddexp(0, log_odds)

    def simulate(self, rng: np.random.Generator, predictor: np.ndarray, noise: Noise) -> np.ndarray:
        return rng.poisson(rng.gamma(noise, self._drawable(predictor) / noise))

    def pymc_likelihood(
        self, predictor: Any, noise: Any, exposure: np.ndarray
    ) -> tuple[Any, dict[str, Any]]:
        import pymc as pm

        _, arguments = super().pymc_likelihood(predictor, noise, exposure)
        return pm.NegativeBinomial, arguments | {"alpha": noise}

    def noise_guess(self, spread: float) -> float:
        return 30.0
