"""The criteria on results that samplers made."""

import arviz as az
import numpy as np
import pymc as pm
import pytest

import areal_womble as aw
from areal_womble.assessment import criteria

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning"),
]
QUICK = {"draws": 100, "tune": 100, "chains": 2, "seed": 1, "progressbar": False}


def test_north_carolina_agrees_with_carbayes():
    data = aw.datasets.nc_sids()
    priors = {"tau": pm.Gamma.dist(1, 0.01)}
    fits = {
        name: aw.sample(getattr(aw.models, name)(data, priors=priors), seed=1, progressbar=False)
        for name in ("iid", "iar")
    }
    table = aw.compare(fits)
    assert list(table.index) == ["iar", "iid"]
    # CARBayes 6.1.1 differs from exact runs by up to 1.6 and 2.9; one more is for our own noise.
    np.testing.assert_allclose(table.dic, [439.4, 453.9], atol=2.6)
    np.testing.assert_allclose(table.waic, [442.4, 456.6], atol=3.9)
    assert aw.moran(fits["iid"], data, seed=1).p_value["all"] < 0.05
    if hasattr(az, "waic"):
        assert table.waic["iar"] == pytest.approx(az.waic(fits["iar"], scale="deviance").elpd_waic)


@pytest.mark.filterwarnings("error::areal_womble.DataNotice")
@pytest.mark.parametrize("family", ["negative_binomial", "binomial"])
def test_the_likelihood_of_each_family_is_recognised(family):
    idata = aw.sample(aw.models.iar(aw.datasets.nc_sids(), family=family), **QUICK)
    assert 0 < criteria(idata)["pd"] < 100


def test_several_periods():
    data = aw.datasets.nc_sids_periods()
    idata = aw.sample(aw.models.spacetime(data), **QUICK)
    assert 0 < aw.compare({"spacetime": idata}).pd["spacetime"] < 200
    assert list(aw.moran(idata, data, seed=1).index) == list(data.layers)
