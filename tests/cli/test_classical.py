import numpy as np

import areal_womble as aw
from tests.cli.files import NC, read_summary, read_table


def test_blv(run):
    done = run(f"blv {NC} --count 12 --permutations 19 --seed 1 --out raw")
    assert done.status == 0
    assert "12 boundaries among 231 borders" in done.out
    expected = aw.classical.blv(aw.datasets.nc_sids())
    np.testing.assert_allclose(read_table("raw/borders.csv")["delta_mean"], expected["delta_mean"])
    assert {"string_test.csv", "map.png", "boundaries.gpkg"} < set(read_summary("raw")["files"])
    assert "has no draws" in run("boundaries raw").err


def test_bic(run):
    done = run(f"bic {NC} --kind car --covariate nonwhite --top 10 --out search")
    assert done.status == 0
    assert done.err.count("Notice:") == 1  # Three regressions correct the same zeros.
    assert read_summary("search")["boundaries"] == 23
    assert read_summary("search")["options"]["kind"] == "car"
    assert "nonwhite" in read_table("search/estimates.csv")["parameter"].tolist()
    assert len(read_table("search/residuals.csv")) == 100
