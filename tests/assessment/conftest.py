import numpy as np
import pytest

from tests.assessment.fakes import lattice


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(1)
    population = rng.integers(200, 900, 36)
    observed = rng.poisson(0.04 * population * np.exp(rng.normal(0, 0.4, 36)))
    return lattice(6, observed=observed, population=population)
