"""Sampled regions against a sum over every partition, judged in Monte Carlo standard errors."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import areal_womble as aw
from areal_womble.models._recipe import recipe_of
from areal_womble.sampling._sweep._ensemble import Ensemble
from areal_womble.sampling._sweep._lowered import Lowered
from tests import oracle
from tests.oracle import normal_log_density, normalised, z_scores

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
LIMIT, Y = 4.0, oracle.MEASURED
DATA = oracle.small(Y, standard_error="se")
COSTS = {"border_cost": 1.5, "region_cost": 0.4}
LINKS, TOGETHER = oracle.all_partitions(DATA)
REGIONS = (1 / TOGETHER.sum(axis=1)).sum(axis=1)
LOG_PRIOR = oracle.partition_log_prior(DATA, LINKS, REGIONS, **COSTS)
SMOOTH = oracle.smooth_covariance(DATA)
MEDIANS = {"sigma": 0.1, "sigma_iid": 0.2, "sigma_region": 0.6}
PRIORS = {name: pm.LogNormal.dist(np.log(median), 0.5) for name, median in MEDIANS.items()}
PRIORS["intercept"] = pm.Normal.dist(0, 1)


def build():
    return aw.models.partition(DATA, family="gaussian", priors=PRIORS, **COSTS)


def whole_posterior(tilt=0.0):
    """The fields and levels are integrated out exactly, and the three sds by quadrature."""
    nodes, mass = special.roots_hermitenorm(9)
    grid = np.indices([nodes.size] * 3).reshape(3, -1)
    sds = np.array([*MEDIANS.values()])[:, None] * np.exp(0.5 * nodes[grid])
    smooth, noise, level = sds[..., None, None] ** 2
    field = smooth * SMOOTH + noise * np.eye(8) + level * TOGETHER[:, None] + 1
    covariance = field + 0.09 * np.eye(8)
    log_weight = np.log(mass[grid]).sum(axis=0) + normal_log_density(Y, covariance)
    weight = normalised((LOG_PRIOR + tilt)[:, None] + log_weight)
    solved, each = np.linalg.solve(covariance, Y[:, None]), weight.sum(axis=1)
    truth = {"link": each @ LINKS, "regions": each @ REGIONS}
    for name, part in {"risk": field, "regional": level * TOGETHER[:, None]}.items():
        truth[name] = np.einsum("kt,kti->i", weight, (part @ solved)[..., 0])
    return truth | dict(zip(MEDIANS, sds @ weight.sum(axis=0), strict=True))


def assert_agrees(posterior, tilt=0.0, keys=None):
    for key, truth in whole_posterior(tilt).items():
        if keys is None or key in keys:
            assert z_scores(posterior[key], truth).max() < LIMIT, key
    wrong = whole_posterior(tilt + 0.5 * REGIONS)["regions"]
    assert z_scores(posterior["regions"], wrong) > 2 * LIMIT


def test_the_bricks_have_all_their_partitions():
    assert len(LINKS) == 2 * 34 and len(np.unique(LINKS, axis=0)) == len(LINKS)


def test_the_links_have_the_stated_mass_and_others_have_none():
    model, links = build(), oracle.all_links(DATA)
    with oracle.uncompiled():
        logp = model.compile_fn(model.logp(model["link"]), point_fn=False)
    mass = np.array([logp(link.astype(np.int64)) for link in links])
    np.testing.assert_array_equal(links[np.isfinite(mass)], LINKS)
    np.testing.assert_allclose(mass[np.isfinite(mass)], LOG_PRIOR)


def test_prior_draws_have_that_mass():
    draws = pm.draw(build()["link"], 1500, random_seed=1, mode="FAST_COMPILE")[None]
    assert z_scores(draws, normalised(LOG_PRIOR) @ LINKS).max() < LIMIT


def test_the_whole_sweep():
    posterior = aw.sample(build(), draws=10_000, seed=1, progressbar=False).posterior
    assert posterior.attrs["sampler"] == "sweep"
    assert_agrees(posterior)
    # A region goes by its first area, whose `level` it takes. The other levels keep their prior.
    region, level = posterior["region"].to_numpy(), posterior["level"].to_numpy()
    np.testing.assert_array_equal(posterior["regional"], np.take_along_axis(level, region, 2))
    spare = (level / posterior["sigma_region"].to_numpy()[..., None])[region != np.arange(8)]
    assert stats.kstest(spare, "norm").pvalue > 0.001


@pytest.mark.parametrize("sampler", ["auto", pytest.param("nuts", marks=pytest.mark.slow)])
def test_counts_with_a_blank_and_a_range_agree_with_weighted_draws_from_the_prior(sampler):
    with pytest.warns(aw.DataNotice):
        data = oracle.small(["1", "9", "0", "", "3-8", "1", "1", "1"], areas=5)
    links, together = oracle.all_partitions(data)
    regions, rng, size = (1 / together.sum(1)).sum(1), np.random.default_rng(1), 400_000
    prior = normalised(oracle.partition_log_prior(data, links, regions, **COSTS))
    chosen = rng.choice(len(links), size, p=prior)
    level = np.take_along_axis(rng.normal(0, 0.9, (size, 5)), together.argmax(1)[chosen], 1)
    rest = 0.1**2 * oracle.smooth_covariance(data) + 0.3**2 * np.eye(5) + 0.5**2
    risk = np.exp(level + rng.multivariate_normal(np.zeros(5), rest, size))
    count = stats.poisson(risk * oracle.COLUMNS["e"][:5])
    weight = count.pmf([1, 9, 0, 0, 0])[:, :3].prod(axis=1) * (count.cdf(8) - count.cdf(2))[:, 4]

    priors = {"sigma": 0.1, "sigma_iid": 0.3, "sigma_region": 0.9}
    priors["intercept"] = pm.Normal.dist(0, 0.5)
    model = aw.models.partition(data, priors=priors, **COSTS)
    posterior = aw.sample(model, draws=10_000, seed=1, progressbar=False, sampler=sampler).posterior
    for key, values in {"link": links[chosen], "regions": regions[chosen], "risk": risk}.items():
        truth = oracle.weighted(values, weight / weight.sum())
        assert z_scores(posterior[key], *truth).max() < LIMIT, key
    assert z_scores(posterior["link"], prior @ links).max() > 3 * LIMIT


def test_chains_start_from_one_region_a_piece_and_from_many():
    data = aw.datasets.nc_sids()
    ensemble = Ensemble(Lowered(recipe_of(aw.models.partition(data))), 4, seed=1, cores=1)
    counts = np.array([chain.regions.used[0] for chain in ensemble.chains])
    assert (counts[::2] == 1).all() and (counts[1::2] > 20).all()


def test_convergence_is_judged_on_the_number_of_regions_and_on_no_label():
    idata = aw.sample(aw.models.partition(oracle.small()), seed=1, progressbar=False)
    judged = set(aw.convergence(idata).index)
    assert {"regions", "risk"} <= judged and not {"region", "level"} & judged


def test_the_region_step_given_the_smooth_field():
    """The step keeps the law of the regions, levels and noise, which are drawn exactly between."""
    priors = {"intercept": pm.Normal.dist(0, 1), "sigma": 0.1, "sigma_iid": 0.3}
    model = aw.models.partition(
        DATA, family="gaussian", priors=priors | {"sigma_region": 0.6}, **COSTS
    )
    step, point = aw.steps.RegionStep(model, rng=1), model.initial_point(1)
    point["intercept_standardised__"] = np.asarray(-Y.mean() / Y.std())  # An intercept of zero.
    covariance = 0.6**2 * TOGETHER + (0.3**2 + 0.09) * np.eye(8)
    weight = normalised(LOG_PRIOR + normal_log_density(Y, covariance))
    rng, sd, rows = np.random.default_rng(2), np.repeat([0.6, 0.3], 8), []
    for _ in range(4000):
        first = TOGETHER[(point["link"] == LINKS).all(axis=1).argmax()].argmax(axis=1)
        design, free = np.c_[np.eye(8)[first], np.eye(8)], rng.normal(0, sd)
        gain = (design * sd**2).T @ np.linalg.inv(design * sd**2 @ design.T + 0.09 * np.eye(8))
        free += gain @ (Y - rng.normal(design @ free, 0.3))
        point |= {"level": free[:8], "unstructured_coordinates__": free[8:] / 0.3}
        point, (found,) = step.step(point)
        rows.append(np.r_[point["link"], 0.3 * point["unstructured_coordinates__"]])
    noise = weight @ np.linalg.solve(covariance, Y[:, None])[..., 0] * 0.3**2
    assert z_scores(np.array(rows)[None], np.r_[weight @ LINKS, noise]).max() < LIMIT
    assert list(found) == list(step.stats_dtypes[0])


@pytest.mark.slow
def test_the_sweep_step_in_pm_sample_heeds_a_potential():
    with oracle.uncompiled(), build() as model:
        pm.Potential("pull", 1.0 * model["link"][0])
        options = {"tune": 50, "chains": 2, "cores": 1, "compute_convergence_checks": False}
        steps = [aw.steps.SweepStep(sweeps=4)]
        idata = pm.sample(1200, step=steps, random_seed=1, progressbar=False, **options)
    assert_agrees(idata.posterior, LINKS[:, 0])


@pytest.mark.slow
def test_nuts_and_the_region_step_sample_a_copy_with_a_potential():
    with build().copy() as model:
        pm.Potential("pull", 1.0 * model["link"][0])
    options = {"draws": 1500, "tune": 300, "chains": 2, "cores": 2, "progressbar": False}
    idata = aw.sample(model, sampler="nuts", seed=1, **options)
    assert idata.posterior.attrs["sampler"] == "compound"
    assert 0 < idata.sample_stats["acceptance_regions"].mean() < 1
    assert_agrees(idata.posterior, LINKS[:, 0])


def test_each_step_refuses_the_others_links():
    with pytest.raises(aw.InputError, match="which RegionStep samples"):
        aw.steps.LinkStep(build())
    with pytest.raises(aw.InputError, match="it has no regions"):
        aw.steps.RegionStep(aw.models.carw(oracle.small()))


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize("cost", [-1, np.nan, np.inf, "4", None])
def test_a_cost_is_a_finite_number_of_at_least_zero(name, cost):
    with pytest.raises(aw.InputError, match=f"{name} must be a finite number"):
        aw.models.partition(oracle.small(), **{name: cost})
