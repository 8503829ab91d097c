import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble._compat import groups_of, make_result
from areal_womble.assessment import predictive
from tests import oracle

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
QUICK = {"draws": 500, "tune": 100, "chains": 2, "seed": 1, "progressbar": False}
GAPS = ["1", "6", "", "<5", "7", "3", "1", "4"]


@pytest.fixture(scope="module")
def fit():
    return aw.sample(aw.models.iar(oracle.small(GAPS)), **QUICK)


@pytest.fixture(scope="module")
def checked(fit):
    with pytest.warns(aw.DataNotice, match="leave out 2 of 8"):
        return predictive(fit, seed=1)


def assert_standard(z):
    assert abs(z.mean()) < 4 * stats.sem(z, axis=None)
    assert abs((z**2).mean() - 1) < 4 * stats.sem(z**2, axis=None)


def test_only_exact_counts_are_predicted(checked):
    observed = checked.observed_data["observed"].to_series()
    assert observed.to_dict() == {"a": 1, "b": 6, "e": 7, "f": 3, "g": 1, "h": 4}
    mean = checked.posterior["risk"].sel(area=list(observed.index)).values * [2, 3, 2.5, 2, 3, 2]
    assert_standard((checked.posterior_predictive["observed"].values - mean) / np.sqrt(mean))
    expected = stats.poisson.logpmf(observed.to_numpy(), mean)
    np.testing.assert_allclose(checked.log_likelihood["observed"], expected)


@pytest.mark.filterwarnings("ignore")
def test_arviz_plots_the_result(checked):
    old = az.__version__.startswith("0.")
    assert (az.plot_ppc if old else az.plot_ppc_rootogram)(checked) is not None
    pit = az.loo_pit(checked, y="observed") if old else az.loo_pit(checked)["observed"]
    plt.close("all")
    assert np.shape(pit) == (6,) and (np.asarray(pit) >= 0).all()


def test_a_learned_dispersion_goes_with_its_own_draw():
    model = aw.models.iid(oracle.small(), family="negative_binomial")
    groups = groups_of(aw.sample(model, **QUICK))
    del groups["log_likelihood"]
    size = groups["posterior"]["dispersion"].values
    size[:] = np.where(np.arange(500) % 2, 1.0, 100.0)
    mean = groups["posterior"]["risk"].values * oracle.COLUMNS["e"]
    drawn = predictive(make_result(groups), seed=2).posterior_predictive["observed"].values
    z = (drawn - mean) / np.sqrt(mean + mean**2 / size[..., None])
    assert_standard(z[:, ::2])
    assert_standard(z[:, 1::2])


def test_periods_are_flattened_to_named_cells():
    values = np.outer(oracle.MEASURED, [1, 0.5])
    fit = aw.sample(
        aw.models.spacetime(oracle.layered(values, "period"), family="gaussian"), **QUICK
    )
    checked = predictive(fit, seed=3)
    assert checked.observed_data["observed"].sel(cell="b 2") == 0.7
    mean = fit.posterior["risk"].values.reshape(2, 500, 16)
    assert_standard((checked.posterior_predictive["observed"].values - mean) / 0.3)


def test_another_likelihood_is_refused(fit):
    groups = groups_of(fit)
    groups["log_likelihood"] = groups["log_likelihood"] * 1.1
    with pytest.raises(aw.InputError, match="sample_posterior_predictive"):
        predictive(make_result(groups))
