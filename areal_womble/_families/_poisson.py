"""Poisson counts, whose mean is the expected count times the risk, exp(predictor)."""

from typing import Any

import numpy as np
from scipy import special

from ._counts import Counts
from ._observations import Noise

# No generator can draw a count whose mean is far above this, and a vague prior reaches such means.
_LARGEST_MEAN = 1e15


class Poisson(Counts):
    family, title = "poisson", "Poisson"

    def risk(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(predictor, 700))

    def predictor(self, risk: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(risk, 1e-300))

    def moments(self, predictor: np.ndarray, noise: Noise) -> tuple[np.ndarray, np.ndarray]:
        mean = self.exposure * np.exp(predictor)
        return mean, mean

    def log_density(
        self, y: np.ndarray, exposure: np.ndarray, eta: np.ndarray, noise: Noise
    ) -> np.ndarray:
        log_mean = eta + np.log(exposure)
        return y * log_mean - np.exp(log_mean) - special.gammaln(y + 1)

    def simulate(self, rng: np.random.Generator, predictor: np.ndarray, noise: Noise) -> np.ndarray:
        return rng.poisson(self._drawable(predictor))

    def _drawable(self, predictor: np.ndarray) -> np.ndarray:
        return np.minimum(self.exposure * np.exp(np.minimum(predictor, 500)), _LARGEST_MEAN)

    def pymc_risk(self, predictor: Any) -> Any:
        return predictor.exp()

    def pymc_likelihood(
        self, predictor: Any, noise: Any, exposure: np.ndarray
    ) -> tuple[Any, dict[str, Any]]:
        import pymc as pm

        return pm.Poisson, {"mu": pm.math.minimum(exposure * predictor.exp(), _LARGEST_MEAN)}
