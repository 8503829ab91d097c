"""The summaries read what the sampler writes. The chains are short: only the reading is tested."""

import numpy as np
import pytest
from pytest import approx

import areal_womble as aw
from areal_womble import wombling as w
from tests.wombling import fakes

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning"),
]


def quick(model):
    return aw.sample(model, draws=50, tune=50, seed=1, progressbar=False)


def test_dissimilarity_cuts_the_borders_with_the_largest_metric():
    data = aw.datasets.nc_sids()
    fit = quick(aw.models.dissimilarity(data, dissimilarity=["nonwhite"]))
    metric = np.abs(np.diff(data.values("nonwhite")[data.pairs])).ravel()
    prob_cut = aw.boundaries(fit, data).prob_cut.to_numpy()[np.argsort(metric)]
    assert (np.diff(prob_cut) >= 0).all()
    assert prob_cut[0] == 0 < prob_cut[-1]
    least = w.verdicts(fit).alpha_min["nonwhite"]
    assert least == approx(np.log(2) * metric.std() / metric.max(), rel=0.01)


def test_several_outcomes_with_learned_links():
    data = fakes.layered_map("outcome", ("lung", "colon"))
    fit = quick(aw.models.mcar(data, links="carw"))
    table = aw.boundaries(fit, data)
    assert table.prob.iloc[-1] == approx(fakes.all_jump(fit, data, ["hi"], outcome="lung"))
    assert (w.shared(fit, data).prob <= table.prob.to_numpy().reshape(2, -1).min(axis=0)).all()
    assert w.correlations(fit)[["outcome_a", "outcome_b"]].values.tolist() == [list(data.layers)]
