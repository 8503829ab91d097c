import numpy as np
import pandas as pd
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble.classical import autoregression, bic
from tests.classical import dense
from tests.classical.maps import by_years, squares


@pytest.mark.parametrize(
    ("kind", "estimates", "loglik"),
    [
        ("sar", [3.82021, 0.025122, 0.26099, 0.047440], 13.17332),
        ("car", [3.80543, 0.025698, 0.43073, 0.256812], 8.21653),
    ],
)
def test_the_full_map_agrees_with_the_reference(north_glasgow, kind, estimates, loglik):
    found = autoregression(north_glasgow, kind=kind, covariates=["incomedep"])
    assert list(found.estimates.index) == ["intercept", "incomedep", "rho", "s2"]
    np.testing.assert_allclose(found.estimates.estimate, estimates, rtol=5e-5)
    assert found.loglik == pytest.approx(loglik, abs=1e-5)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(2)
    counts = rng.poisson(10 + 2 * np.arange(36) + 25 * (np.arange(36) % 6 > 2))
    return squares(6, y=counts, soil=rng.choice(["clay", "loam", "sand"], 36))


def arrays(data):
    x = np.column_stack([np.ones(36), *(data.values("soil") == soil for soil in ("loam", "sand"))])
    return np.log(10 * data.values("observed")), x


@pytest.mark.parametrize("kind", ["sar", "car"])
def test_intervals_follow_their_definitions(data, kind):
    found = autoregression(data, kind=kind, covariates=["soil"])
    table, (v, x) = found.estimates, arrays(data)
    _, beta, covariance, _ = dense.at(v, x, data.pairs, kind, table.estimate["rho"])
    wald = np.transpose(stats.norm.interval(0.95, beta, np.sqrt(np.diag(covariance))))
    np.testing.assert_allclose(table.loc["intercept":"soil[sand]", ["low", "high"]], wald)
    floor = pytest.approx(found.loglik - stats.chi2.ppf(0.95, 1) / 2, abs=1e-3)
    for end in ("low", "high"):
        assert dense.at(v, x, data.pairs, kind, table[end]["rho"])[0] == floor
        assert dense.maximum(v, x, data.pairs, kind, s2=table[end]["s2"])[0] == floor
    assert ((table.low < table.estimate) & (table.estimate < table.high)).all()


def test_a_refit_without_the_top_borders_gives_residuals(data):
    borders = bic(data, covariates=["soil"], count=8)
    found = autoregression(data, covariates=["soil"], without=borders)
    (v, x), pairs = arrays(data), data.pairs[~borders.is_boundary]
    loglik, rho = dense.maximum(v, x, pairs, "sar")
    assert found.loglik == pytest.approx(loglik)
    np.testing.assert_allclose(
        found.residuals, v - x @ dense.at(v, x, pairs, "sar", rho)[1], 0, 1e-5
    )
    backwards = borders.loc[borders.is_boundary, ["id_b", "id_a"]].to_numpy()
    assert autoregression(data, covariates=["soil"], without=backwards).bic == found.bic


def test_a_continuous_measurement_is_not_logged(data):
    frame = data.areas[["geometry"]].assign(v=arrays(data)[0] - 20)
    measured = autoregression(aw.ArealData.from_frame(frame, observed="v"))
    pd.testing.assert_series_equal(measured.residuals, autoregression(data).residuals, atol=1e-5)


def test_mistakes_are_named(data):
    with pytest.raises(aw.InputError, match="share no border"):
        autoregression(data, without=[("s00", "s07")])
    with pytest.raises(aw.InputError, match="No border is left"):
        autoregression(data, without=data.borders)
    with pytest.raises(aw.InputError, match="one period at a time"):
        autoregression(by_years(data, np.ones((36, 2))))
