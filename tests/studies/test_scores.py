"""The studies' light scores equal the product's own summaries."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.studies import _scores as scores
from areal_womble.studies._joint import found_at_true_rate

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
QUICK = {"draws": 50, "tune": 50, "seed": 1, "progressbar": False}


def test_probabilities_are_those_of_boundaries():
    data = aw.datasets.nc_sids_periods()
    idata = aw.sample(aw.models.spacetime(data), **QUICK)
    table = aw.boundaries(idata, data, threshold=0.3).query("period == 1979")
    truth = np.random.default_rng(0).normal(0, 0.3, 100)
    by_id = pd.Series(truth, data.areas.index)
    lower = table["id_a"].where(table["higher"] == table["id_b"], table["id_b"])
    lead = by_id[table["higher"]].to_numpy() - by_id[lower].to_numpy()
    for directed, column, right in ((True, "prob_directed", lead), (False, "prob", abs(lead))):
        found = scores.ranking(idata, data, truth, 0.3, directed, layer=1)
        np.testing.assert_allclose(found.prob, table[column])
        np.testing.assert_array_equal([found.true, found.right], [abs(lead) > 0.3, right > 0.3])


def test_mean_jumps_are_those_of_boundaries():
    data = aw.datasets.nc_sids()
    idata = aw.sample(aw.models.iar(data), **QUICK)
    table = aw.boundaries(idata, data, scale="risk", threshold=1)
    np.testing.assert_allclose(scores.mean_jump(idata, data), table["delta_mean"])


def test_ties_share_the_last_places():
    true = np.array([True, True, False, False, False])
    assert scores.found_in_top(np.array([5, 4, 3, 2, 1]), true) == 100
    assert scores.found_in_top(np.array([5, 1, 1, 1, 1]), true) == 100 * (1 + 1 / 4) / 2


def test_discoveries():
    true, nothing = np.array([True, True, False, False]), np.zeros(4, bool)
    chosen = np.array([True, False, True, True])
    wanted = {"false": 200 / 3, "found": 50, "selected": 3}
    assert scores.discoveries(chosen, true) == pytest.approx(wanted)
    assert scores.discoveries(nothing, true) == {"false": 0, "found": 0, "selected": 0}
    assert scores.discoveries(chosen, nothing)["false"] == 100
    assert scores.discoveries(chosen, true, nothing) == {"false": 100, "found": 0, "selected": 3}


def test_found_at_a_true_rate():
    true = np.isin(np.arange(40), [*range(19), 20, 39])
    assert found_at_true_rate(np.linspace(1, 0, 40), true) == 100 * 20 / 21
    assert found_at_true_rate(np.ones(40), true) == 0


def test_errors_are_over_data_sets_not_fits():
    fits = pd.DataFrame({"m": "a", "dataset": [0, 0, 1, 1], "x": [0, 2, 2, 4], "converged": False})
    assert scores.mean_table(fits, ["m"], ["x"]).loc["a"].tolist() == [2, 1, 2, 4]
