"""The compiled density and `model.logp` differ by a constant, for every factory and family."""

import numpy as np
import pandas as pd
import pytensor
import pytest
from pytensor.graph.replace import clone_replace

import areal_womble as aw
from areal_womble._families import FAMILIES
from areal_womble.gmrf.sweep import Schedule
from areal_womble.models._recipe import recipe_of
from areal_womble.sampling._sweep._agreement import sweep_agrees
from areal_womble.sampling._sweep._ensemble import Ensemble
from areal_womble.sampling._sweep._lowered import Lowered
from tests import oracle

LAYERS = {"mcar": "outcome", "spacetime": "period"}
METRIC = {"link_covariates": ["x"]}
OPTIONS = {"dissimilarity": {"dissimilarity": ["x"]}, "logit_weights": METRIC, "car2": METRIC}
MODELS = [pytest.param(name, OPTIONS.get(name, {}), id=name) for name in aw.models.NAMES]
MODELS += [pytest.param(name, {"links": "carw"}, id=f"{name}-carw") for name in LAYERS]
MODELS += [pytest.param("carw", {"eps": None}, id="carw-loose")]
# Each model meets the Poisson family and one other in every run, and the rest in a long one.
CASES = [
    pytest.param(
        *model.values,
        family,
        id=f"{model.id}-{family}",
        marks=[pytest.mark.long] * (j not in (0, 1 + i % (len(FAMILIES) - 1))),
    )
    for i, model in enumerate(MODELS)
    for j, family in enumerate(FAMILIES)
]
THRESHOLDS = [("dissimilarity", {"rho": None, "field": field}) for field in ("leroux", "dagar")]
THRESHOLDS += [(name, {"links": "dissimilarity"}) for name in LAYERS]


def data_for(name, family, areas, labels=(1, 2, 3)):
    """With a blank, zeros and a suppressed count. Only the larger map has standard errors."""
    counts, measured = ["1", "6", "", "<5", "0", "3", "0", "0"], FAMILIES[family].measured
    values = [*oracle.MEASURED[:2], np.nan, *oracle.MEASURED[3:]] if measured else counts
    options = ({"standard_error": "se"} if areas == 8 else {}) if measured else {"population": "n"}
    frame = oracle.frame(values)[:areas].rename_axis("id").reset_index()
    if name in LAYERS:
        layers = [frame.assign(y=np.roll(frame["y"], j), layer=k) for j, k in enumerate(labels)]
        frame, options = pd.concat(layers, ignore_index=True), options | {LAYERS[name]: "layer"}
    return aw.ArealData.from_frame(frame, id="id", observed="y", **options)


def differences(model, lowered):
    """Compiled less PyMC's log density, and the latter, along a chain that has made every move."""
    free = [variable.type() for variable in model.free_RVs]
    given = dict(zip(model.free_RVs, free, strict=True))
    coordinates = [
        transform.forward(rv, *rv.owner.inputs)
        if (transform := model.rvs_to_transforms[rv])
        else rv
        for rv in model.free_RVs
    ]
    with oracle.uncompiled():
        to_point = pytensor.function(free, clone_replace(coordinates, given))
        logp = model.compile_logp(jacobian=False)
    ensemble, pairs = Ensemble(lowered, 2, seed=1, cores=1), []
    for chain, rng in 3 * list(zip(ensemble.chains, ensemble.generators, strict=True)):
        values = lowered.variables(ensemble.sweep(chain, rng, 1, Schedule(thin=5)))
        point = to_point(*(values[rv.name][0].astype(rv.dtype) for rv in model.free_RVs))
        theirs = logp({var.name: x for var, x in zip(model.value_vars, point, strict=True)})
        pairs.append((lowered.log_density(chain) - theirs, theirs))
    return np.transpose(pairs)


@pytest.mark.parametrize(
    "areas", [pytest.param(5, id="one piece", marks=pytest.mark.long), pytest.param(8, id="three")]
)
@pytest.mark.parametrize(("name", "options", "family"), CASES)
def test_the_two_densities_differ_by_a_constant(name, options, family, areas):
    data = data_for(name, family, areas)
    model = getattr(aw.models, name)(data, covariates=["v"], family=family, **options)
    difference, logp = differences(model, Lowered(recipe_of(model)))
    assert np.ptp(logp) > 1
    # PyTensor holds some constants of the priors in single precision.
    assert np.ptp(difference) < 1e-5


@pytest.mark.parametrize(("name", "options"), THRESHOLDS)
def test_so_do_those_of_thresholds_with_a_learned_rho(name, options):
    options = options | {"dissimilarity": ["x", "v"]}
    test_the_two_densities_differ_by_a_constant(name, options, "poisson", 8)


@pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
@pytest.mark.parametrize(
    ("name", "family", "options"),
    [
        ("mcar", "binomial", {"links": "own"} | METRIC),
        ("spacetime", "zero_inflated", {"links": "changing", "groups": ["state"]} | METRIC),
        ("spacetime", "negative_binomial", {"links": "dissimilarity", "dissimilarity": ["x"]}),
        ("spacetime", "gaussian", {"weights": "length"}),
    ],
)
def test_so_do_those_of_five_layers(name, family, options):
    data = data_for(name, family, 8, labels=(1, 3, 6, 8, 10))
    model = getattr(aw.models, name)(data, covariates=["v"], family=family, **options)
    difference, logp = differences(model, Lowered(recipe_of(model)))
    assert np.ptp(logp) > 1 and np.ptp(difference) < 1e-5


def test_a_ridge_that_is_off_by_a_hundredth_shows():
    model = aw.models.leroux(oracle.small())
    lowered = Lowered(recipe_of(model))
    lowered.plan.terms.ridge[:] *= 1.01
    assert np.ptp(differences(model, lowered)[0]) > 1e-3


@pytest.mark.parametrize("family", ["poisson", "binomial", "zero_inflated"])
def test_a_count_whose_probability_underflows_keeps_the_sweep(family):
    """Stiff priors hold the third area's mean in the thousands, though its count is under 5."""
    table = oracle.frame(["9000", "9100", "<5", "8900", "9000", "1", "9050", "9000"])
    data = aw.ArealData.from_frame(table.assign(n=20_000), observed="y", population="n")
    model = aw.models.iid(data, family=family, priors={"tau": 1e6})
    lowered = Lowered(recipe_of(model))
    assert sweep_agrees(model, lowered)
    lowered.plan.likelihood.exposure[5] *= 1.01
    assert not sweep_agrees(model, lowered)
