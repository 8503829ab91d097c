import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import signal

from areal_womble import _mixing


def awkward_chains(chains, draws):
    """Columns from antithetic to nearly stuck; then tied, binary, shifted and stretched."""
    rng = np.random.default_rng(1)
    series = [
        signal.lfilter([1], [1, -memory], rng.normal(size=(chains, draws)))
        for memory in (-0.8, -0.2, 0, 0, 0.3, 0.6, 0.9, 0.995)
    ]
    x = np.stack(series, axis=2)
    chain = np.arange(chains)[:, None, None]
    return np.concatenate([x, x.round(), x > x.mean(axis=(0, 1)), x + chain, x * 3**chain], axis=2)


def by_arviz(function, x, method):
    return function(xr.Dataset({"x": (("chain", "draw", "k"), x)}), method=method)["x"].to_numpy()


@pytest.mark.filterwarnings("ignore::RuntimeWarning:arviz")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("chains", "draws"), [(4, 500), (2, 101), (3, 30), (2, 26), (4, 11)])
def test_equal_to_arviz(chains, draws, dtype, monkeypatch):
    monkeypatch.setattr(_mixing, "_BLOCK_VALUES", 5 * chains * draws)
    x = awkward_chains(chains, draws).astype(dtype)
    rtol = 1e-9 if dtype is np.float64 else 1e-5  # ArviZ 1 works in the precision of its input.
    rhat, bulk = _mixing.rhat_and_ess(x)
    np.testing.assert_allclose(rhat, by_arviz(az.rhat, x, "rank"), rtol=rtol)
    np.testing.assert_allclose(bulk, by_arviz(az.ess, x, "bulk"), rtol=rtol)
    np.testing.assert_allclose(_mixing.ess(x), by_arviz(az.ess, x, "mean"), rtol=rtol)


def test_booleans_and_integers_count_as_numbers():
    x = awkward_chains(4, 100) > 0.5
    for same in (x, x.astype(np.int8)):
        np.testing.assert_allclose(_mixing.ess(same), _mixing.ess(x * 1.0))
        np.testing.assert_allclose(_mixing.rhat_and_ess(same), _mixing.rhat_and_ess(x * 1.0))


def test_constant_stuck_and_broken_columns():
    x = awkward_chains(4, 50)[:, :, :6]
    x[:, :, 1] = 3
    x[0, 0, 2] = np.nan
    x[0, 0, 3] = np.inf
    x[:, :, 4] = np.arange(4)[:, None]
    rhat, bulk = _mixing.rhat_and_ess(x)
    assert (rhat[1], bulk[1], _mixing.ess(x)[1]) == (1, 200, 200)
    assert np.isnan([rhat[2:4], bulk[2:4], _mixing.ess(x)[2:4]]).all()
    assert rhat[4] > 100
    assert rhat[5] == _mixing.rhat_and_ess(x[:, :, 5:])[0][0]


def test_one_chain_is_judged_by_its_halves():
    x = awkward_chains(1, 400)[:, :, 2:4]
    x[0, 200:, 1] += 2
    rhat, bulk = _mixing.rhat_and_ess(x)
    assert rhat[0] < 1.02 < 1.3 < rhat[1]
    np.testing.assert_allclose(bulk, by_arviz(az.ess, x, "bulk"))


def test_too_few_draws_give_nan():
    assert np.isnan(_mixing.rhat_and_ess(awkward_chains(4, 3))).all()


@pytest.mark.parametrize("draws", [4, 9, 128, 131, 1000])
def test_events_counted_in_bits_equal_numbers(draws):
    rng = np.random.default_rng(0)
    sticky = rng.normal(size=(3, draws, 60)).cumsum(axis=1) * np.linspace(0, 0.3, 60)
    events = sticky + rng.normal(size=sticky.shape) > rng.normal(size=60)
    np.testing.assert_allclose(_mixing.ess(events), _mixing.ess(events.astype(float)))
