"""Fits of real data against CARBayes and CARBayesST, which share no code with ours.

CARBayes recentres its field after each sweep. Exact runs differ from it by up to 0.11 sd in a
risk, 0.04 in a probability, 1.6 in DIC and 2.9 in WAIC; our own Monte Carlo error adds to that.
"""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.assessment import criteria
from tests import real

pytestmark = pytest.mark.filterwarnings("error::areal_womble.ConvergenceWarning")

CRITERIA = {
    ("nc", "iid"): (453.9, 456.6),
    ("nc", "iar"): (439.4, 442.4),
    ("nc", "leroux"): (439.6, 440.0),
    ("nc", "bym"): (438.9, 441.7),
    ("glasgow", "iar"): (2157.8, 2116.4),
    ("glasgow_north", "dissimilarity"): (1058.1, 1048.0),
}


def reference_borders(path, borders):
    table = pd.read_csv(path, dtype={"id_a": str, "id_b": str})
    table[["id_a", "id_b"]] = np.sort(table[["id_a", "id_b"]].to_numpy(str), axis=1)
    assert len(table) == len(borders)
    return borders[["id_a", "id_b"]].merge(table, how="left")


@pytest.mark.parametrize(("place", "name"), CRITERIA)
def test_risks_borders_and_criteria_agree_with_carbayes(shared, place, name):
    data, stem = real.load(place, shared), shared / "reference" / f"{place}_{name}"
    factory = (
        real.as_carbayes_dissimilarity if name == "dissimilarity" else getattr(aw.models, name)
    )
    idata = aw.sample(factory(data), draws=4000, seed=1, progressbar=False)
    error = 3 / np.sqrt(aw.convergence(idata).loc["risk", "ess"])

    areas = aw.wombling.areas(idata, data)
    theirs = pd.read_csv(f"{stem}_areas.csv", dtype={"id": str}).set_index("id").loc[areas.index]
    assert (
        (areas["risk_mean"] - theirs["risk_mean"]).abs() / theirs["risk_sd"]
    ).max() < 0.11 + error
    assert (areas["risk_sd"] / theirs["risk_sd"] - 1).abs().max() < 0.11 + error

    borders = aw.boundaries(idata, data, scale="risk", threshold=0.3)
    theirs = reference_borders(f"{stem}_borders.csv", borders)
    assert ((borders["prob"] - theirs["prob"]).abs() < 0.04 + 3 * borders["prob_se"]).all()
    gap = (borders["delta_mean"] - theirs["delta_mean"]).abs() / borders["difference_sd"]
    assert (gap < 0.11 + error).all()
    if name == "dissimilarity":
        assert aw.wombling.select_cut(borders)["is_boundary"].sum() == 99
        assert ((borders["prob_cut"] - theirs["prob_cut"]).abs() < 0.04 + error / 2).all()

    ours = criteria(idata)
    by_chain = pd.DataFrame([criteria(idata.isel(chain=[chain])) for chain in range(4)])
    for key, value, shift in zip(("dic", "waic"), CRITERIA[place, name], (1.6, 2.9), strict=True):
        assert abs(ours[key] - value) < shift + 3 * by_chain[key].sem(), key


@pytest.mark.slow
def test_spacetime_agrees_with_carbayesst(shared):
    model = aw.models.spacetime(
        real.load("glasgow_years", shared), covariates=["jsa", "price", "pm10"]
    )
    posterior = aw.sample(model, seed=1, progressbar=False).posterior
    printed = [
        (posterior["beta"].sel(covariate="jsa"), 0.0673, 0.0570, 0.0773),
        (posterior["beta"].sel(covariate="price"), -0.1944, -0.2357, -0.1538),
        (posterior["beta"].sel(covariate="pm10"), 0.0334, 0.0217, 0.0445),
        (1 / posterior["tau"], 0.0588, 0.0496, 0.0691),
        (posterior["rho"], 0.568, 0.408, 0.730),
        (posterior["rho_time"], 0.756, 0.694, 0.816),
    ]
    for draws, mean, low, high in printed:
        assert abs(float(draws.mean()) - mean) < (high - low) / 4


def test_a_measurement_fits_in_its_own_units(shared):
    data = real.load("glasgow_prices", shared)
    options = {"family": "gaussian", "covariates": ["rooms", "type"]}
    slopes = []
    for unit in (1, 1000):
        scaled = data.with_observed(data.values("observed") * unit)
        idata = aw.sample(aw.models.leroux(scaled, **options), seed=1, progressbar=False)
        slopes.append(idata.posterior["beta"] / unit)
    assert slopes[0].sel(covariate="rooms").quantile(0.01) > 0
    gap = abs(slopes[0].mean(["chain", "draw"]) - slopes[1].mean(["chain", "draw"]))
    assert (gap < 0.25 * slopes[0].std(["chain", "draw"])).all()
