"""Files written by the first release, one under each ArviZ generation, must open for good."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble._results._attributes import about
from areal_womble.cli import main

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format_1"


@pytest.mark.parametrize(
    ("file", "model"), [("posterior.nc", "iar"), ("folder/posterior.nc", "carw")]
)
def test_the_draws_open_here_and_in_arviz(file, model):
    import arviz as az

    idata, data = aw.load(FIXTURES / file), aw.load_data(FIXTURES / "folder")
    facts = about(idata)
    assert (facts["format_version"], facts["model"], facts["seed"]) == (1, model, 1)
    with h5py.File(FIXTURES / file) as raw:
        risk = raw["posterior/risk"][:]
    np.testing.assert_array_equal(az.from_netcdf(FIXTURES / file).posterior["risk"], risk)

    with pytest.warns(aw.ConvergenceWarning):
        borders = aw.boundaries(idata, data).set_index(["id_a", "id_b"])
    jump = np.abs(np.log(risk[..., 1] / risk[..., 2]))
    assert borders.loc[("02", "03"), "delta_mean"] == pytest.approx(jump.mean(), rel=1e-5)
    with pytest.raises(aw.InputError, match="another map"):
        aw.boundaries(idata, aw.datasets.nc_sids())


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES / "folder", tmp_path / "folder")


def test_the_folder_gives_its_own_tables_again(folder):
    """But for two corrections: residuals are centred, and `higher` follows `prob_directed`."""
    assert main(["boundaries", str(folder), "--undirected"]) == 0
    for name in ("areas.csv", "borders.csv", "parameters.csv"):
        then, now = pd.read_csv(FIXTURES / "folder" / name), pd.read_csv(folder / name)
        assert set(then) < set(now)
        if name == "areas.csv":
            centred = then["residual_mean"] - then["residual_mean"].mean()
            np.testing.assert_allclose(now["residual_mean"], centred)
            then = then.drop(columns=then.filter(like="residual").columns)
        if name == "borders.csv":
            turned = now["higher"] != then["higher"]
            assert not then["is_boundary"][turned].any()
            signed = ["higher", *then.filter(regex="^risk_ratio|^difference_(med|low|high)")]
            then.loc[turned, signed] = now.loc[turned, signed]
        pd.testing.assert_frame_equal(now[then.columns], then)
    then, now = (
        json.loads((each / "summary.json").read_bytes()) for each in (FIXTURES / "folder", folder)
    )
    assert then.keys() <= now.keys()
    zones = pd.read_csv(folder / "zones.csv")
    assert set(pd.read_csv(folder / "areas.csv")["zone"]) == set(zones["zone"])
    assert {"zones.csv", "zone_lines.csv"} < set(now["files"]) and now["zones"] == len(zones)
    assert now["dic"] == pytest.approx(then["dic"])


def test_a_newer_folder_is_left_alone(folder, capsys):
    summary = folder / "summary.json"
    summary.write_bytes(
        summary.read_bytes().replace(b'"format_version": 1', b'"format_version": 2')
    )
    assert main(["boundaries", str(folder)]) == 2
    assert "format version 2" in capsys.readouterr().err
