"""Covariates with errors: both samplers against dense draws from the prior, with weights."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import areal_womble as aw
from areal_womble.sampling._sweep._corrected import Corrected
from tests import oracle
from tests.oracle import laplacian, normal_log_density, normalised, weighted, z_scores

LIMIT, SIZE, ORDER = 4.0, 60_000, "hcaebgfd"
ERRORS = np.array([0.5, 0.3, 0.7, 0.4, 0.6, 0.2, 0.5, 0.4])
PRIORS = {
    "mean": (pm.Normal.dist(0.4, 0.5), stats.norm(0.4, 0.5)),
    "sd": (pm.Gamma.dist(6, 6), stats.gamma(6, scale=1 / 6)),
    "rho": (pm.Beta.dist(2, 2), stats.beta(2, 2)),
    "tau": (pm.Gamma.dist(4, 0.5), stats.gamma(4, scale=2)),
    "tau_iid": (pm.Gamma.dist(4, 0.2), stats.gamma(4, scale=5)),
    "link_share": (pm.Beta.dist(4, 2), stats.beta(4, 2)),
    "gamma": (pm.Normal.dist(0, 1.5), stats.norm(0, 1.5)),
    "alpha": (pm.Uniform.dist(0, 1), stats.uniform(0, 1)),
}
NUTS = pytest.param("nuts", marks=pytest.mark.slow)
# A firm intercept shows whether an intrinsic field's level is counted towards it.
INTERCEPT_SD, BETA_SD = 0.15, 0.6


class Prior:
    """Draws of a model's variables, given the reported covariates, and their log weights."""

    def __init__(self, data):
        self.data, self.rng = data, np.random.default_rng(1)
        self.drawn, self.log_weight = {}, 0.0
        self.priors = {"intercept": pm.Normal.dist(0, INTERCEPT_SD)}

    def draw(self, name, kind=None, count=1):
        self.priors[name], law = PRIORS[kind or name]
        self.drawn[name] = law.rvs((SIZE, count), random_state=self.rng)
        return self.drawn[name]

    def true_values(self, name, reported, errors):
        """By draw, area and sheet."""
        reported, errors = (np.reshape(x, (len(self.data.areas), -1)) for x in (reported, errors))
        means = self.draw(f"{name}_mean", "mean", reported.shape[1])
        sd, rho = (self.draw(f"{name}_{part}", part)[..., None] for part in ("sd", "rho"))
        precision = (rho * laplacian(self.data) + (1 - rho) * np.eye(len(reported))) / sd**2
        sheets = []
        for x, error, mean in zip(reported.T, errors.T, means.T[..., None], strict=True):
            marginal = np.linalg.inv(precision) + np.diag(error**2)
            self.log_weight += gaussian_log_density(x - mean, marginal)
            covariance = np.linalg.inv(precision + np.diag(error**-2))
            noise = np.linalg.cholesky(covariance) @ self.rng.normal(size=(SIZE, len(x), 1))
            sheets.append(mean + (covariance @ ((x - mean) / error**2)[..., None] + noise)[..., 0])
        self.drawn[f"{name}_true"] = np.stack(sheets, axis=-1)
        return self.drawn[f"{name}_true"]

    def metric(self, true, centred):
        """In the units of the reported differences, less the share that the errors explain."""
        across = oracle.incidence(self.data)
        gap = np.abs(across @ oracle.COLUMNS["x"])
        gap *= np.sqrt(1 - (np.abs(across) @ ERRORS**2).sum() / (gap**2).sum())
        return (np.abs(true @ across.T) - centred * gap.mean()) / gap.std(ddof=1)

    def measure(self, y, covariance, designs):
        """Integrate out the field, and the slopes, whose posterior means are kept."""
        design = np.stack(designs, axis=-1) if designs else np.zeros((SIZE, y.size, 0))
        total = covariance + 0.09 * np.eye(y.size) + BETA_SD**2 * design @ design.swapaxes(1, 2)
        self.log_weight += normal_log_density(y, total)
        if designs:
            self.priors["beta"] = pm.Normal.dist(0, BETA_SD)
            solved = np.linalg.solve(total, y[:, None])
            self.drawn["beta"] = BETA_SD**2 * design.swapaxes(1, 2) @ solved

    def check(self, model, sampler="auto", route="sweep"):
        weight = normalised(self.log_weight)
        assert 1 / (weight**2).sum() > 1000
        draws = 1500 if sampler == "nuts" else 4000
        idata = aw.sample(model, draws=draws, seed=1, progressbar=False, sampler=sampler)
        assert sampler == "nuts" or idata.posterior.attrs["sampler"] == route
        for key, values in self.drawn.items():
            # A mean alone would not show a wrong spread.
            for power in (1, 2) if key.endswith("_true") else (1,):
                found = z_scores(idata.posterior[key] ** power, *weighted(values**power, weight))
                assert found.max() < LIMIT, key
        return idata


def gaussian_log_density(gap, covariance):
    solved = np.linalg.solve(covariance, gap[..., None])[..., 0]
    return -0.5 * (np.linalg.slogdet(covariance)[1] + (solved * gap).sum(axis=-1))


def measured(areas=8):
    data = oracle.small(oracle.MEASURED, areas, standard_error="se")
    return data.assign(x_se=ERRORS[:areas], v_se=ERRORS[::-1][:areas])


@pytest.mark.parametrize(("name", "areas"), [("iar", 5), ("bym", 8)])
@pytest.mark.parametrize("sampler", ["auto", NUTS])
def test_two_covariates_beside_intrinsic_fields(name, areas, sampler):
    prior = Prior(data := measured(areas))
    true = [prior.true_values(x, data.values(x), data.values(f"{x}_se"))[..., 0] for x in "xv"]
    covariance = oracle.intrinsic_covariance(data) / prior.draw("tau")[..., None] + INTERCEPT_SD**2
    if name == "bym":
        covariance += np.eye(areas) / prior.draw("tau_iid")[..., None]
    prior.measure(data.values("observed"), covariance, true)
    options = {"covariates": ["x", "v"], "covariate_errors": {"v": "v_se", "x": "x_se"}}
    model = getattr(aw.models, name)(data, family="gaussian", priors=prior.priors, **options)
    prior.check(model, sampler)


@pytest.mark.parametrize("in_regression", [False, True])
@pytest.mark.parametrize("kind", ["carw", "logit_weights", "leroux", "dagar"])
def test_a_covariate_that_drives_links(kind, in_regression, sampler="auto"):
    prior = Prior(data := measured())
    true = prior.true_values("x", data.values("x"), ERRORS)[..., 0]
    if kind in ("carw", "logit_weights"):
        odds = special.logit(prior.draw("link_share"))
        link = special.expit(odds + prior.draw("gamma") * prior.metric(true, centred=True))
        link = 1.0 * (prior.rng.random(link.shape) < link) if kind == "carw" else link
        precision = laplacian(data, link) + 0.2 * np.eye(8)
        factory, options = getattr(aw.models, kind), {"link_covariates": ["x"], "eps": 0.2}
    else:
        link = 1.0 * (np.exp(-prior.draw("alpha") * prior.metric(true, centred=False)) >= 0.5)
        precision = 0.9 * laplacian(data, link) + 0.1 * np.eye(8)
        factory, options = aw.models.dissimilarity, {"dissimilarity": ["x"], "rho": 0.9}
    if kind == "dagar":
        precision = oracle.dagar_precision(data, link, 0.9, ORDER)
        options |= {"field": "dagar", "order": list(ORDER)}
    prior.drawn["link"] = link
    covariance = np.linalg.inv(precision) / prior.draw("tau")[..., None] + INTERCEPT_SD**2
    prior.measure(oracle.MEASURED, covariance, [true] * in_regression)
    options |= {"covariates": ["x"] * in_regression, "covariate_errors": {"x": "x_se"}}
    idata = prior.check(factory(data, family="gaussian", priors=prior.priors, **options), sampler)
    assert "Metropolis for" not in idata.posterior.attrs["sampler_note"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    [
        "carw",
        "logit_weights",
        *(pytest.param(x, marks=pytest.mark.long) for x in ("leroux", "dagar")),
    ],
)
def test_a_covariate_that_drives_links_under_nuts(kind):
    test_a_covariate_that_drives_links(kind, kind != "leroux", "nuts")


@pytest.mark.slow
@pytest.mark.parametrize("edited", [False, True])
def test_counts_with_gaps_and_loose_areas(edited):
    data = oracle.small(["0", "6", "", "<5", "7", "1-9", "0", "4"]).assign(x_se=ERRORS)
    prior, rng = Prior(data), np.random.default_rng(2)
    true = prior.true_values("x", data.values("x"), ERRORS)[..., 0]
    link = prior.drawn["link"] = 1.0 * (rng.random((SIZE, 8)) < prior.draw("link_share"))
    root = np.linalg.cholesky(laplacian(data, link) + 0.5 * np.eye(8)).swapaxes(1, 2)
    field = np.linalg.solve(root, rng.normal(size=(SIZE, 8, 1)))[..., 0] / prior.draw("tau") ** 0.5
    beta = prior.drawn["beta"] = rng.normal(0.7, 0.3, (SIZE, 1))
    risk = prior.drawn["risk"] = np.exp(rng.normal(-0.5, 0.2, (SIZE, 1)) + beta * true + field)
    law = stats.poisson(data.values("expected") * risk)
    mass = law.cdf(data.values("observed_high")) - law.cdf(data.values("observed_low") - 1)
    prior.log_weight += np.nansum(np.log(np.maximum(mass, 1e-300)), axis=1)
    prior.priors |= {"intercept": pm.Normal.dist(-0.5, 0.2), "beta": pm.Normal.dist(0.7, 0.3)}
    if edited:
        # A prior that the sweep does not know, and a second report of one area.
        prior.priors["x_mean"] = pm.Uniform.dist(0, 1)
        mean = prior.drawn["x_mean"][:, 0]
        prior.log_weight += stats.uniform.logpdf(mean) - PRIORS["mean"][1].logpdf(mean)
        prior.log_weight += stats.norm.logpdf(-0.2, true[:, 0], 0.5)
    options = {"covariates": ["x"], "covariate_errors": {"x": "x_se"}, "eps": 0.5}
    with aw.models.carw(data, priors=prior.priors, **options) as model:
        if edited:
            pm.Normal("again", model["x_true"][0], 0.5, observed=-0.2)
    prior.check(model, route="compound" if edited else "sweep")


@pytest.mark.parametrize("by_cell", [False, True])
@pytest.mark.parametrize("name", ["mcar", "spacetime"])
def test_two_layers(name, by_cell, sampler="auto"):
    y = np.outer(oracle.MEASURED, [0.9, -0.6] if name == "mcar" else [0.9, 0.6])[:5]
    reported = np.column_stack([oracle.COLUMNS["x"], oracle.COLUMNS["v"]])[:5, : 1 + by_cell]
    errors = np.column_stack([ERRORS, ERRORS[::-1]])[:5, : 1 + by_cell]
    columns = {"x": reported + 0 * y, "x_se": errors + 0 * y}
    data = oracle.layered(y, "outcome" if name == "mcar" else "period", 5, **columns)
    prior = Prior(data)
    true = prior.true_values("x", reported, errors) + 0 * y
    if name == "mcar":
        fixed, between, level = {"vine": 0.8}, [[1, 0.6], [0.6, 1]], np.eye(2)
        designs = [(true * own).reshape(SIZE, -1) for own in np.eye(2)]
    else:
        fixed, between, level = {"rho_time": 0.5}, [[1, 0.5], [0.5, 1.25]], np.ones((2, 2))
        designs = [true.reshape(SIZE, -1)]
    within = np.linalg.inv(0.7 * laplacian(data) + 0.3 * np.eye(5))
    covariance = np.kron(within, between) / 4 + INTERCEPT_SD**2 * np.kron(np.ones((5, 5)), level)
    prior.measure(y.ravel(), covariance, designs)
    options = {"covariates": ["x"], "covariate_errors": {"x": "x_se"}, "family": "gaussian"}
    priors = prior.priors | fixed | {"tau": 4.0, "rho": 0.7}
    prior.check(getattr(aw.models, name)(data, priors=priors, **options), sampler)


@pytest.mark.slow
def test_two_layers_under_nuts():
    test_two_layers("spacetime", True, "nuts")


def test_georgia_agrees_with_geostan(shared):
    columns = {"observed": "deaths_male", "population": "at_risk_male", "contiguity": "queen"}
    data = aw.read(shared / "outside/georgia.gpkg", id="id", **columns)
    options = {"covariates": ["insurance"], "covariate_errors": {"insurance": "insurance_se"}}
    beta = aw.sample(
        aw.models.proper_car(data, **options), seed=1, progressbar=False
    ).posterior.beta
    assert abs(beta.mean() + 2.753) < 0.785 / 2
    assert 0.7 < beta.std() < 0.87


def test_sweeps_that_the_correction_refuses_leave_the_true_values_as_they_were(monkeypatch):
    options = {"covariates": ["x"], "covariate_errors": {"x": "x_se"}, "family": "gaussian"}
    with aw.models.iar(measured(), **options) as model:
        pm.Potential("wall", pm.math.switch(model["x_true"][0] > 0.3, 0.0, -np.inf))
    step, refused = Corrected._step, []

    def watched(self, chain, *rest):
        before, made = chain.true.store.copy(), step(self, chain, *rest)
        refused.extend([] if made[0] else [np.array_equal(before, chain.true.store)])
        return made

    monkeypatch.setattr(Corrected, "_step", watched)
    idata = aw.sample(model, seed=1, progressbar=False)
    assert idata.posterior["x_true"][..., 0].min() > 0.3
    assert len(refused) > 100 and all(refused)
