"""Results of other families, other makers and other maps."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import areal_womble as aw
from areal_womble._families import FAMILIES
from tests.wombling import fakes
from tests.wombling.fakes import fake_fit, posterior, result


@pytest.mark.slow
def test_a_users_own_pymc_model_is_wombled(data):
    import pymc as pm

    order = data.areas.sample(frac=1, random_state=0)
    observed = np.where(order.index == "e", 300, 100)
    with pm.Model(coords={"area": order.index}):
        risk = pm.Gamma("risk", 1, 1, dims="area")
        pm.Poisson("cases", 100 * risk, observed=observed)
        fit = pm.sample(500, tune=300, chains=2, cores=1, random_seed=1, progressbar=False)
    table = aw.boundaries(fit, data, threshold=np.log(1.5))
    assert fakes.chosen(table) == {"be", "de", "ef", "eh"}
    assert (table.higher[table.is_boundary] == "e").all()
    assert table.risk_ratio[table.is_boundary].tolist() == approx([301 / 101] * 4, rel=0.03)
    assert "prob_cut" not in table
    assert "residual_mean" not in aw.wombling.areas(fit, data)
    with pytest.raises(aw.InputError, match="no variable `residual`"):
        aw.boundaries(fit, data, scale="residual")


@pytest.mark.parametrize("kind", [int, float, "S5"])
def test_ids_that_are_not_text(idata, data, kind):
    padded = fakes.small_map([f"{k:05}" for k in range(995, 1005)])
    ids = np.array(padded.areas.index.tolist()).astype(kind)
    draws = posterior(idata)[["risk"]].assign_coords(area=ids).isel(area=slice(None, None, -1))
    assert aw.boundaries(result(draws), padded).prob.equals(aw.boundaries(idata, data).prob)


def test_gaussian_fits_have_differences_only():
    data = fakes.small_map(expected=None)
    draws = posterior(fake_fit(data, family="gaussian"))
    draws["risk"] -= 2
    for fit in (result(draws), result(draws.drop_attrs())):
        table = aw.boundaries(fit, data, threshold=0.3)
        plain = fakes.differences(fit, data, "a", "b", "risk")
        assert table.delta_mean[0] == approx(np.abs(plain).mean())
        assert table.attrs["scale"] == "risk"
        assert "risk_ratio" not in table
        for scale in ("log_risk", "residual"):
            with pytest.raises(aw.InputError, match=r"gaussian family.*Give threshold"):
                aw.boundaries(fit, data, scale=scale)
        with pytest.raises(aw.InputError, match="no fitted counts"):
            aw.boundaries(fit, data, scale="count", threshold=1)


def test_binomial_counts_come_from_the_trials(data):
    observed, trials = data.values("observed"), np.arange(10) * 10.0 + 50
    arrays = FAMILIES["binomial"](observed, observed, trials * 9, trials, trials * np.nan)
    constants = xr.Dataset({name: ("area", values) for name, values in arrays.arrays().items()})
    draws = posterior(fake_fit(data, family="binomial"))
    fit = result(draws, constant_data=constants)
    counts = draws["risk"].to_numpy() * trials * observed.sum() / trials.sum()
    table = aw.boundaries(fit, data, scale="count", threshold=1)
    assert table.delta_mean[0] == approx(np.abs(counts[..., 0] - counts[..., 1]).mean())
    with pytest.warns(aw.DataNotice, match="other observed values.*areas z"):
        aw.wombling.areas(fit, data.with_observed(observed + (np.arange(10) == 9)))


def test_negative_risks_allow_differences_but_no_ratios(idata, data):
    fit = result(posterior(idata) - 1)
    with pytest.raises(aw.InputError, match=r"above 0.*scale='risk'"):
        aw.boundaries(fit, data)
    assert "risk_ratio" not in aw.boundaries(fit, data, scale="risk", threshold=1)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p.isel(area=slice(9)), "another map: it has 9 areas.*Only in the data: z"),
        (lambda p: p.assign_coords(area=list("abcdefghiq")), "data: z.*result: q"),
        (lambda p: p.assign_coords(area=list("abcdefghii")), "repeats areas: i"),
        (lambda p: p.drop_vars("area"), "Give the model's `area` dim the labels"),
        (lambda p: p.isel(border=slice(5)), "another map: it has 5 links"),
        (lambda p: p.rename(area="county"), r"dims \(chain, draw, county\)"),
        (lambda p: p.rename(risk="theta"), "no variable `risk`.*theta"),
        (lambda p: p.isel(draw=slice(0)), "no draws"),
        (lambda p: p.assign(risk=p.risk.where(p.area != "c")), "finite.*areas c"),
    ],
)
def test_a_result_that_does_not_fit_the_data(idata, data, edit, message):
    with pytest.raises(aw.InputError, match=message):
        aw.boundaries(result(edit(posterior(idata))), data)


def test_other_borders_or_layers(idata, data, periods, periods_fit):
    with pytest.raises(aw.InputError, match=r"12 borders and the data have 20.*a-e"):
        aw.boundaries(idata, fakes.small_map(contiguity="queen"))
    for fit, other in ((idata, periods), (periods_fit, data)):
        with pytest.raises(aw.InputError, match="data that the model was fitted to"):
            aw.boundaries(fit, other)
    with pytest.raises(aw.InputError, match=r"periods.*Only in the result: 2003"):
        aw.boundaries(periods_fit, fakes.layered_map(labels=(2001, 2002)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "logrisk"}, "scale must be one of"),
        ({"scale": "risk"}, "no default threshold"),
        ({"scale": "count"}, "no default threshold"),
        ({"threshold": -1}, "threshold must be a number of 0 or more"),
        ({"threshold": np.nan}, "threshold must be"),
        ({"threshold": "1.2"}, "threshold must be"),
        ({"fdr": 5}, "0.05 for 5%"),
    ],
)
def test_bad_arguments(idata, data, options, message):
    with pytest.raises(aw.InputError, match=message):
        aw.boundaries(idata, data, **options)


def test_arguments_of_the_wrong_kind(idata, data):
    with pytest.raises(aw.InputError, match="idata must be an ArviZ result"):
        aw.boundaries(data, idata)
    with pytest.raises(aw.InputError, match="data must be ArealData"):
        aw.boundaries(idata, data.areas)


def test_a_map_without_borders_gives_empty_tables(idata):
    data = fakes.from_frame(fakes.squares().iloc[[0, 9]])
    fit = result(posterior(idata)[["risk"]].sel(area=["a", "z"]))
    table = aw.boundaries(fit, data)
    assert table.empty
    assert aw.wombling.isolated(fit, data).prob.isna().all()
    assert aw.wombling.strings(table, data).empty
    assert len(aw.wombling.regions(table, data)) == 2
