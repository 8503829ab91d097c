"""A copy of a factory's model is sampled as the model is, unless it changed one of its parts."""

import cloudpickle
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pytensor.graph.traversal import ancestors

import areal_womble as aw
from areal_womble._results._attributes import about
from areal_womble.models._recipe import recipe_of
from tests import oracle
from tests.sampling.test_sample import BRIEF, build_any

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")


def assert_same_fit(model, copy):
    ours, theirs = (aw.sample(each, chains=1, **BRIEF) for each in (model, copy))
    assert about(theirs)["sampler"] == "sweep"
    assert about(theirs)["model"] == about(ours)["model"]
    for name, draws in ours.posterior.items():
        xr.testing.assert_allclose(theirs.posterior[name], draws)
    return theirs


@pytest.mark.parametrize("name", aw.models.NAMES)
def test_a_copy_gives_the_same_draws(name):
    model = build_any(name)
    assert_same_fit(model, copy := model.copy())
    tensors = [term.tensor for term in recipe_of(copy).terms]
    tensors += [term.precision.tensor for term in recipe_of(copy).terms]
    assert not set(ancestors(tensors)) & set(model.basic_RVs)


def test_copies_of_copies_with_a_prior_that_has_an_inner_graph():
    model = aw.models.carw(oracle.small(), priors={"sigma": pm.HalfCauchy.dist(1)})
    assert_same_fit(model, model.copy().copy())
    assert_same_fit(model, cloudpickle.loads(cloudpickle.dumps(model.copy())))


def test_additions_to_a_copy_stay_in_the_copy():
    model = aw.models.carw(oracle.small())
    with model.copy() as copy:
        pm.Deterministic("top", copy["risk"].max())
    draws = assert_same_fit(model, copy).posterior
    np.testing.assert_allclose(draws["top"], draws["risk"].max("area"))
    with copy:
        pm.Potential("pull", copy["link"].sum())
    assert [part.name for part in recipe_of(copy).added_terms(copy)] == ["pull"]
    assert "depends on link" in aw.steps.LinkStep.objection(copy)
    assert not recipe_of(model).added_terms(model)


def rewired(model):
    node = model["tau"].owner
    node.inputs[2] = node.inputs[2] + 1
    return model


def other_constant(model):
    node = (copy := model.copy())["tau"].owner
    node.inputs[2] = type(node.inputs[2])(node.inputs[2].type, node.inputs[2].data + 1)
    return copy


@pytest.mark.parametrize(
    "edit",
    [
        lambda model: pm.do(model, {"tau": np.float64(2)}),
        lambda model: pm.do(model, {"risk": np.ones(8)}),
        lambda model: pm.observe(model, {"tau": np.float64(2)}),
        lambda model: pm.observe(model, {"observed": oracle.COUNTS + 1}),
        lambda model: rewired(model.copy()),
        lambda model: rewired(model).copy(),
        other_constant,
    ],
)
def test_an_edited_copy_is_not_taken_for_the_model(edit):
    assert recipe_of(edit(aw.models.carw(oracle.small()))) is None
