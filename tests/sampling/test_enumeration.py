"""Sampled links against sums over every configuration, judged in Monte Carlo standard errors."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import areal_womble as aw
from tests import oracle
from tests.oracle import laplacian, normal_log_density, normalised, z_scores

LIMIT, EPS = 4.0, 0.01
Y = oracle.MEASURED
DATA = oracle.small(Y, standard_error="se")
LINKS = oracle.all_links(DATA)
STRUCTURE = laplacian(DATA, LINKS) + EPS * np.eye(8)
PRIORS = {"intercept": pm.Normal.dist(0, 1), "tau": pm.Gamma.dist(3, 0.5)}
TAUS = stats.gamma(3, scale=2).ppf((np.arange(200) + 0.5) / 200)
SAMPLERS = ["auto", pytest.param("nuts", marks=pytest.mark.slow)]
OPTIONS = {
    "carw": {"link_covariates": ["x"], "priors": PRIORS},
    "car2": {"priors": PRIORS | {"tau_border": pm.Gamma.dist(2, 1)}},
    "ising": {"nu": -0.3, "priors": PRIORS},
    "penalized_ising": {"kappa": -1.5, "priors": PRIORS},
}


def build(name):
    return getattr(aw.models, name)(DATA, family="gaussian", **OPTIONS[name])


def posterior_of(model, sampler):
    draws = 1500 if sampler == "nuts" else 10_000
    return aw.sample(model, draws=draws, sampler=sampler, seed=1, progressbar=False).posterior


def link_prior(name, given=None):
    """P(links), and the mean of each hyperparameter given the links, by quasi-Monte Carlo."""
    if "ising" in name:
        nu, kappa = (-0.3, 0) if name == "ising" else (0.5, -1.5)
        return normalised(oracle.ising_log_prior(DATA, LINKS, nu, kappa)), {}
    uniform = stats.qmc.Sobol(10, seed=1).random(2**15)
    hyper = {"link_share": stats.beta(2, 1).ppf(uniform[:, :1])}
    if name == "carw":
        gap = np.abs(oracle.incidence(DATA) @ oracle.COLUMNS["x"])
        hyper = given or hyper | {"gamma": stats.norm.ppf(uniform[:, 1:2])}
        shift = hyper["gamma"] * (gap - gap.mean()) / gap.std(ddof=1)
    else:
        touch = oracle.touching(DATA)
        values, vectors = np.linalg.eigh(np.diag(touch.sum(0) + EPS) - touch)
        hyper = given or hyper | {"tau_border": stats.gamma(2).ppf(uniform[:, 1:2])}
        unit = stats.norm.ppf(uniform[:, 2:]) / np.sqrt(values) @ vectors.T
        shift = given["psi"] if given else unit / np.sqrt(hyper["tau_border"])
    odds = np.atleast_2d(special.logit(hyper["link_share"]) + shift)
    chance = np.exp(odds @ LINKS.T - np.logaddexp(0, odds).sum(axis=1, keepdims=True))
    means = {} if given else {key: x[:, 0] @ chance / chance.sum(0) for key, x in hyper.items()}
    return chance.mean(axis=0), means


@pytest.mark.parametrize("name", OPTIONS)
def test_links_given_the_field(name):
    with oracle.uncompiled():
        model = build(name)
        step, point = aw.steps.LinkStep(model, repeats=20, rng=1), model.initial_point(1)
    point |= {"residual": Y, "tau_log__": np.log(4.0), "link_share_logodds__": special.logit(0.6)}
    psi = np.linspace(-1, 1, 8)
    point |= {"gamma": np.array([-0.5]), "tau_border_log__": 0.0, "psi_coordinates__": psi}
    point = {var.name: np.asarray(point[var.name], var.dtype) for var in model.value_vars}
    draws = np.array([(point := step.step(point)[0])["link"] for _ in range(4000)])[None]

    prior = link_prior(name, {"link_share": 0.6, "gamma": -0.5, "psi": psi})[0]
    careless = np.log(prior) - 2.0 * np.einsum("i,kij,j->k", Y, STRUCTURE, Y)
    exact = careless + 0.5 * np.linalg.slogdet(STRUCTURE)[1]
    assert z_scores(draws, normalised(exact) @ LINKS).max() < LIMIT
    assert z_scores(draws, normalised(careless) @ LINKS).max() > 3 * LIMIT


def whole_posterior(name, tilt=0.0):
    """The weight of each configuration and tau, with the field integrated out."""
    field = np.linalg.inv(STRUCTURE)[:, None] / TAUS[:, None, None] + 1
    covariance, (prior, means) = field + 0.09 * np.eye(8), link_prior(name)
    weight = normalised(np.log(prior)[:, None] + normal_log_density(Y, covariance) + tilt)
    risk = field @ np.linalg.solve(covariance, Y[:, None])
    truth = {"link": weight.sum(1) @ LINKS, "tau": weight.sum(0) @ TAUS}
    truth |= {"risk": np.einsum("kt,kti->i", weight, risk[..., 0])}
    return truth | {key: weight.sum(1) @ mean for key, mean in means.items()}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", OPTIONS)
def test_the_whole_posterior(name, sampler):
    posterior = posterior_of(build(name), sampler)
    for key, truth in whole_posterior(name).items():
        assert z_scores(posterior[key], truth).max() < LIMIT, key
    careless = whole_posterior(name, -0.5 * np.linalg.slogdet(STRUCTURE)[1][:, None])
    assert z_scores(posterior["link"], careless["link"]).max() > 3 * LIMIT


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_learned_sd_of_loose_areas(sampler):
    tau, loose = np.meshgrid(TAUS[2::5], stats.halfnorm.ppf((np.arange(60) + 0.5) / 60))
    tau, loose = tau.reshape(-1, 1, 1), loose.reshape(-1, 1, 1)
    linked = LINKS.sum(axis=1)
    log_prior, rows = special.betaln(2 + linked, 9 - linked), []
    for unit in laplacian(DATA, LINKS):
        field = np.linalg.inv(tau * unit + np.eye(8) / loose**2)
        rows.append(normal_log_density(Y, field + 1 + 0.09 * np.eye(8)))
    weight = normalised(log_prior[:, None] + rows)
    truth = {"link": weight.sum(1) @ LINKS, "sigma_loose": weight.sum(0) @ loose.ravel()}

    priors = PRIORS | {"sigma_loose": pm.HalfNormal.dist(1)}
    model = aw.models.carw(DATA, family="gaussian", priors=priors, eps=None)
    posterior = posterior_of(model, sampler)
    assert (posterior.attrs["sampler"] == "sweep") == (sampler == "auto")
    for key, value in (truth | {"tau": weight.sum(0) @ tau.ravel()}).items():
        assert z_scores(posterior[key], value).max() < LIMIT, key

    with oracle.uncompiled():
        step, point = aw.steps.LinkStep(model, repeats=20, rng=1), model.initial_point(1)
    point |= {"residual": Y, "tau_log__": np.log(4.0), "sigma_loose_log__": np.log(0.5)}
    point["link_share_logodds__"] = np.float64(0)
    point = {name: np.asarray(value) for name, value in point.items()}
    draws = np.array([(point := step.step(point)[0])["link"] for _ in range(3000)])[None]
    given = normal_log_density(Y, np.linalg.inv(4 * laplacian(DATA, LINKS) + 4 * np.eye(8)))
    assert z_scores(draws, normalised(given) @ LINKS).max() < LIMIT


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
@pytest.mark.parametrize("name", ["car2", "penalized_ising"])
def test_the_sweep_step_in_pm_sample_heeds_a_potential_on_two_cores(name):
    with oracle.uncompiled(), build(name) as model:
        pm.Potential("pull", -0.2 * model["tau"] + model["link"][0])
        steps = [aw.steps.SweepStep(sweeps=4)]
        options = {"tune": 50, "chains": 2, "cores": 2, "compute_convergence_checks": False}
        idata = pm.sample(1500, step=steps, random_seed=1, progressbar=False, **options)
    for key, truth in whole_posterior(name, LINKS[:, :1] - 0.2 * TAUS).items():
        assert z_scores(idata.posterior[key], truth).max() < LIMIT, key
    assert z_scores(idata.posterior["tau"], whole_posterior(name)["tau"]) > 2 * LIMIT


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
@pytest.mark.parametrize(("on_link", "sampler"), [(True, "auto"), (False, "nuts")])
def test_sample_picks_compound_steps_for_an_edited_model(on_link, sampler):
    with build("carw") as model:
        pm.Potential("pull", -0.2 * model["tau"] + (model["link"][0] if on_link else 0))
    idata = aw.sample(
        model, draws=1500, tune=300, chains=2, cores=2, seed=1, progressbar=False, sampler=sampler
    )
    assert idata.posterior.attrs["sampler"] == "compound"
    for key, truth in whole_posterior("carw", on_link * LINKS[:, :1] - 0.2 * TAUS).items():
        assert z_scores(idata.posterior[key], truth).max() < LIMIT, key


@pytest.mark.parametrize("metrics", [["x"], ["x", "v"]], ids="+".join)
@pytest.mark.parametrize(
    ("alpha_prior", "sampler"),
    [
        ("uniform", "auto"),
        ("reciprocal", "auto"),
        pytest.param("uniform", "nuts", marks=pytest.mark.slow),
    ],
)
def test_dissimilarity_agrees_with_a_grid_over_alpha(metrics, alpha_prior, sampler):
    z = np.abs(oracle.incidence(DATA) @ np.array([oracle.COLUMNS[name] for name in metrics]).T)
    z /= z.std(axis=0, ddof=1)
    cap, floor = np.log(2) / np.sort(z, axis=0)[-5], np.log(2) / z.max(axis=0) / 10
    ticks = (np.arange(size := [20_000, 500][len(metrics) - 1]) + 0.5) / size
    grid = np.stack(np.meshgrid(*[ticks] * len(metrics)), axis=-1).reshape(-1, len(metrics))
    alpha = cap * grid if alpha_prior == "uniform" else floor * (cap / floor) ** grid
    links, which = np.unique(np.exp(-alpha @ z.T) >= 0.5, axis=0, return_inverse=True)
    field = np.linalg.inv(0.99 * laplacian(DATA, links) + 0.01 * np.eye(8))[:, None]
    likelihood = np.exp(normal_log_density(Y, field / TAUS[:, None, None] + 1 + 0.09 * np.eye(8)))
    weight = normalised(np.log(likelihood.sum(axis=1))[which])

    options = {"family": "gaussian", "priors": PRIORS, "alpha_prior": alpha_prior}
    model = aw.models.dissimilarity(DATA, metrics, **options)
    posterior = posterior_of(model, sampler)
    assert z_scores(posterior["alpha"], weight @ alpha).max() < LIMIT
    assert z_scores(posterior["link"], weight @ links[which]).max() < LIMIT


@pytest.mark.parametrize(("name", "layers"), [("mcar", 2), ("mcar", 3), ("spacetime", 3)])
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_links_shared_by_several_layers(name, layers, sampler):
    y = (Y[:, None] * [0.6, 0.3, -0.4] + np.random.default_rng(1).normal(0, 0.2, (8, 3)))[
        :5, :layers
    ]
    data = oracle.layered(y, "outcome" if name == "mcar" else "period", areas=5)
    links, shares = oracle.all_links(data), (np.arange(40) + 0.5) / 40
    if name == "mcar":
        # Every partial correlation is 2 * 0.75 - 1.
        fixed = {"vine": 0.75, "tau": 4.0}
        correlation = np.array([[1, 0.5, 0.5], [0.5, 1, 0.625], [0.5, 0.625, 1]])
        between, level = correlation[None, :layers, :layers] / 4.0, np.eye(layers)
    else:
        fixed = {"tau": 4.0}
        response = np.tril(shares[:, None, None] ** np.abs(np.subtract.outer(range(3), range(3))))
        between, level = response @ response.transpose(0, 2, 1) / 4.0, np.ones((3, 3))
    structure = laplacian(data, links) + EPS * np.eye(5)
    covariance = np.einsum("kab,tij->ktaibj", np.linalg.inv(structure), between)
    covariance = covariance.reshape(len(links), len(between), y.size, y.size)
    covariance += np.kron(np.ones((5, 5)), level) + 0.09 * np.eye(y.size)
    linked, borders = links.sum(axis=1), links.shape[1]
    log_weight = special.betaln(2 + linked, 1 + borders - linked)[:, None]
    log_weight = log_weight + normal_log_density(y.ravel(), covariance)
    weight = normalised(log_weight)

    priors = {"intercept": pm.Normal.dist(0, 1)} | fixed
    model = getattr(aw.models, name)(data, family="gaussian", links="carw", priors=priors)
    posterior = posterior_of(model, sampler)
    assert z_scores(posterior["link"], weight.sum(1) @ links).max() < LIMIT
    assert z_scores(posterior["link_share"], weight.sum(1) @ (2 + linked) / (3 + borders)) < LIMIT
    if name == "spacetime":
        assert z_scores(posterior["rho_time"], weight.sum(0) @ shares) < LIMIT
    one_layer = log_weight - (layers - 1) / 2 * np.linalg.slogdet(structure)[1][:, None]
    assert z_scores(posterior["link"], normalised(one_layer).sum(1) @ links).max() > 3 * LIMIT
