import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.classical import _profile, bic
from tests.classical import dense
from tests.classical.maps import by_years, ragged, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
COUNTS = [9, 12, 10, 30, 36, 33, 41, 52, 6, 8, 25, 21, 17, 14]


@pytest.mark.parametrize("kind", ["sar", "car"])
def test_north_glasgow_agrees_with_spatialreg_and_a_dense_refit(north_glasgow, shared, kind):
    reference = pd.read_csv(shared / "reference/glasgow_north_bic.csv")
    found = bic(north_glasgow, kind=kind, covariates=["incomedep"]).merge(reference)
    assert len(found) == 360
    np.testing.assert_allclose(found.loglik, found[f"loglik_{kind}"], atol=2e-5, rtol=0)


def refits(data, kind):
    v = np.log(100 * data.values("observed") / data.values("expected"))
    x = np.column_stack([np.ones(len(v)), data.values("x")])
    fewer = (np.delete(data.pairs, border, axis=0) for border in range(len(data.pairs)))
    return np.array([dense.maximum(v, x, pairs, kind) for pairs in fewer]).T


@pytest.mark.parametrize("kind", ["sar", "car"])
def test_only_borders_bridges_and_islands_equal_dense_refits(kind, monkeypatch):
    monkeypatch.setattr(_profile, "_BLOCK", 300)
    data = ragged(COUNTS)
    found = bic(data, kind=kind, covariates=["x"])
    loglik, rho = refits(data, kind)
    np.testing.assert_allclose(found.loglik, loglik, atol=1e-6, rtol=0)
    np.testing.assert_allclose(found.rho, rho, atol=1e-4)
    np.testing.assert_allclose(found.bic, -2 * loglik + 4 * np.log(14), atol=1e-5)
    np.testing.assert_allclose(found.prob, np.exp(loglik) / np.exp(loglik).sum(), rtol=1e-5)
    assert found.loc[found.prob.idxmax(), ["id_a", "id_b", "higher"]].tolist() == ["c", "d", "d"]


@pytest.mark.parametrize("kind", ["sar", "car"])
def test_rho_near_one_is_accurate(kind):
    level = np.repeat([1000, 4000, 9000, 2500], [8, 2, 3, 1])
    data = ragged(level + np.array(COUNTS))
    loglik, rho = refits(data, kind)
    assert rho.max() > 0.99
    found = bic(data, kind=kind, covariates=["x"])
    np.testing.assert_allclose(found.loglik, loglik, atol=1e-4, rtol=0)


def test_a_map_without_positive_correlation_selects_nothing_and_says_why():
    data = squares(5, y=10 + 10 * (np.arange(25) % 2) + np.arange(25) % 3)
    with pytest.warns(aw.DataNotice, match="rho is 0"):
        found = bic(data)
    assert (found.rho == 0).all()
    assert not found.is_boundary.any()


def test_the_units_of_a_covariate_do_not_matter():
    data = ragged(COUNTS)
    other = data.assign(x=1e6 * data.values("x") + 1e9)
    np.testing.assert_allclose(*(bic(one, covariates="x").loglik for one in (data, other)))


def test_a_zero_count_is_corrected_with_a_notice():
    with pytest.warns(aw.DataNotice, match=r"counts as 1 in 1 area \(a\)"):
        found = bic(ragged([0, *COUNTS[1:]]), zero=1)
    np.testing.assert_allclose(found.loglik, bic(ragged([1, *COUNTS[1:]])).loglik)


def test_a_missing_count_leaves_its_borders_empty():
    data = ragged([np.nan, *COUNTS[1:]])
    with pytest.warns(aw.DataNotice, match=r"no value for 1 area \(a\)"):
        found = bic(data, covariates=["x"], top=100)
    assert found.loglik[:2].isna().all()
    assert found.is_boundary.tolist() == [False] * 2 + [True] * 10
    pairs = list(zip(found.id_a[2:], found.id_b[2:], strict=True))
    rest = pd.DataFrame(data.areas[["observed", "expected", "x"]][1:])
    rest = aw.ArealData.from_frame(rest, observed="observed", expected="expected", graph=pairs)
    np.testing.assert_allclose(found.loglik[2:], refits(rest, "sar")[0], atol=1e-6)
    assert found.prob.sum() == pytest.approx(1)


def test_a_suppressed_count_is_left_out_or_takes_its_midpoint():
    data = ragged(["*", *COUNTS[1:]], marks={"*": (1, 9)})
    with pytest.warns(aw.DataNotice, match="Suppressed counts in 1 area .* left out"):
        assert bic(data).loglik.isna().sum() == 2
    filled = bic(data, suppressed="midpoint")
    np.testing.assert_allclose(filled.loglik, bic(ragged([5, *COUNTS[1:]])).loglik)


def test_each_period_is_searched_by_itself():
    counts = np.random.default_rng(1).poisson(10 + 2 * np.arange(16)[:, None], (16, 2))
    data = by_years(squares(4), counts)
    found = bic(data, count=5)
    alone = bic(data.select(2001), count=5)
    last = found[found.period == 2001]
    np.testing.assert_allclose(last.prob, alone.prob)
    assert last.is_boundary.tolist() == alone.is_boundary.tolist()
    assert found.attrs["full_map"][2001] == alone.attrs["full_map"]
    assert json.loads(json.dumps(found.attrs))["method"] == "bic"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "lag"}, "sar, car, not 'lag'"),
        ({"zero": 0}, "zero must be"),
        ({"top": 5, "count": 5}, "only one of top and count"),
        ({"covariates": ["nope"]}, "no column 'nope'"),
        ({"covariates": ["x", "twice"]}, "'twice' is constant, or follows"),
        ({"covariates": ["expected"]}, "'expected' is constant"),
        ({"covariates": ["gap"]}, r"'gap' has no value for 1 area \(b\)"),
        ({"covariates": ["stray"]}, r"text among numbers: 1 area \(a\)"),
        ({"covariates": ["label"]}, "too few"),
    ],
)
def test_mistakes_are_named(options, message):
    data = ragged(COUNTS)
    gap = np.where(np.arange(14) == 1, np.nan, np.arange(14))
    data = data.assign(twice=2 * data.values("x") + 1, gap=gap, label=list("ABCDEFGHIJKLMN"))
    data = data.assign(stray=["?", *"1212121212121"])
    with pytest.raises(aw.InputError, match=message):
        bic(data, **options)


def test_a_flat_map_is_refused():
    with pytest.raises(aw.InputError, match="all equal"):
        bic(squares(3))


def test_neither_method_imports_pymc():
    code = (
        "import sys, areal_womble as aw; data = aw.datasets.nc_sids();"
        "aw.classical.bic(data); aw.classical.blv(data);"
        "print({'pymc', 'pytensor', 'arviz'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"
