"""Vague priors reach mean counts that no generator can draw."""

import numpy as np
import pymc as pm
import pytest

import areal_womble as aw
from tests import oracle


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
@pytest.mark.parametrize("counts", [oracle.COUNTS, ["1", "6", "", "<5", "7", "3", "1", "4"]])
def test_huge_risks_give_huge_counts(family, counts):
    priors = {"intercept": pm.Normal.dist(0, 500)}
    model = aw.models.iid(oracle.small(counts), family=family, priors=priors)
    with oracle.uncompiled(), model:
        drawn = pm.sample_prior_predictive(
            100, random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    huge = drawn.prior["risk"].values > 1e20
    assert huge.any() and np.isinf(drawn.prior["risk"]).any()
    assert (drawn.prior_predictive["observed"].values[huge] > 1e10).all()
