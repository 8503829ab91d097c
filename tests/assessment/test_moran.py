from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble._compat import groups_of, make_result
from tests.assessment.fakes import edited, fit, foreign, lattice, periods


def flat(data, **options):
    return fit(data, shrink=0, spread=0, **options)


def test_moran_equals_the_dense_formula_without_islands_and_missing_areas():
    y = np.random.default_rng(6).poisson(20, 26).astype(float)
    y[12] = np.nan
    data = lattice(5, extra_areas=1, observed=y, expected=np.linspace(15, 25, 26))
    with pytest.warns(aw.DataNotice, match="leaves out 2 of 26"):
        row = aw.moran(flat(data), data, seed=1).loc["all"]
    weights = np.zeros((26, 26))
    weights[tuple(data.pairs.T)] = 1
    used = np.delete(np.arange(26), [12, 25])
    weights = (weights + weights.T)[np.ix_(used, used)]
    z = stats.zscore(((y - data.values("expected")) / np.sqrt(data.values("expected")))[used])
    assert row.moran_i == pytest.approx(z @ (weights @ z / weights.sum(1)) / 24)
    assert (row.null_mean, row.areas) == pytest.approx((-1 / 23, 24))


def test_each_period_is_tested_against_the_stated_alternative(data):
    rows, columns = np.divmod(np.arange(36), 6)
    layered = periods(data, np.column_stack([10 + 4 * rows, 10 + 20 * ((rows + columns) % 2)]))
    for alternative, expected in {
        "greater": [0.01, 1],
        "less": [1, 0.01],
        "two-sided": [0.02, 0.02],
    }.items():
        table = aw.moran(flat(layered), layered, permutations=99, alternative=alternative, seed=1)
        assert table.p_value.to_dict() == dict(zip([2000, 2001], expected, strict=True))


def test_p_values_are_uniform_without_structure(data):
    layered = periods(data, np.random.default_rng(7).poisson(20, (36, 200)))
    table = aw.moran(flat(layered), layered, permutations=99, seed=1)
    assert stats.kstest(table.p_value, "uniform").pvalue > 0.01


def test_a_users_own_result_and_a_seed_give_the_same_answer(data):
    idata = fit(data, "negative_binomial", shrink=0.5)
    ours = aw.moran(idata, data, seed=3)
    np.testing.assert_allclose(aw.moran(foreign(idata), data, seed=3), ours)
    with pytest.warns(aw.DataNotice, match="negative_binomial family"):
        bare = aw.moran(edited(foreign(idata), log_likelihood=None), data, seed=3)
    np.testing.assert_allclose(bare, ours)


def test_other_data_are_refused_and_an_unconverged_fit_says_so(data):
    with pytest.raises(aw.InputError, match="other observed values"):
        aw.moran(fit(data), data.with_observed(data.values("observed") + 1))
    with pytest.raises(aw.InputError, match="another map"):
        aw.moran(fit(data), lattice(3, observed=np.arange(9), expected=np.ones(9)))
    with pytest.warns(aw.ConvergenceWarning, match="R-hat"):
        aw.moran(fit(data, warning="R-hat is 1.3"), data)


@pytest.mark.parametrize("kind", [int, float])
def test_ids_as_numbers_match_the_data_that_pads_them(kind):
    ids = [f"{1001 + k:05}" for k in range(12)]
    frame = pd.DataFrame({"id": ids, "y": 10 + 2 * np.arange(12), "e": 20.0})
    data = aw.ArealData.from_frame(
        frame, id="id", observed="y", expected="e", graph=list(pairwise(ids))
    )
    idata, order = flat(data), np.random.default_rng(1).permutation(12)
    numbered = {
        name: group.sel(area=ids).assign_coords(area=[kind(x) for x in ids]).isel(area=order)
        for name, group in groups_of(foreign(idata)).items()
    }
    theirs = aw.moran(make_result(numbered), data, seed=1)
    np.testing.assert_allclose(theirs, aw.moran(idata, data, seed=1))
