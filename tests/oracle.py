"""A small map, and dense formulas on it that share no code with the package."""

import itertools

import arviz as az
import geopandas as gpd
import numpy as np
import pytensor
import shapely
from pymc.logprob.basic import conditional_logp
from scipy import stats

import areal_womble as aw

# A piece of five areas laid like bricks, a piece of two, and an island.
BOXES = {
    "a": (0, 0, 2, 1),
    "b": (2, 0, 4, 1),
    "c": (0, 1, 1, 2),
    "d": (1, 1, 3, 2),
    "e": (3, 1, 4, 2),
    "f": (6, 0, 7, 1),
    "g": (7, 0, 9, 1),
    "h": (11, 0, 12, 1),
}
COUNTS = np.array([1, 6, 0, 2, 7, 3, 1, 4])
MEASURED = np.array([0.1, 1.4, -0.2, 0.3, 1.7, 0.8, -0.4, 0.5])
COLUMNS = {
    "x": [0.3, 1.2, -0.5, 0.1, 2.0, 0.7, -1.0, 0.4],
    "v": [1.0, 0.2, 0.9, 2.4, 0.0, 1.1, 1.5, 0.3],
    "e": [2.0, 3.0, 1.5, 3.0, 2.5, 2.0, 3.0, 2.0],
    "n": [8, 12, 6, 12, 10, 8, 12, 8],
    "se": [0.3] * 8,
    "state": ["N", "S", "N", "S", "W", "W", "N", "S"],
}


def frame(observed):
    return gpd.GeoDataFrame(
        COLUMNS | {"y": list(observed)},
        geometry=[shapely.box(*box) for box in BOXES.values()],
        index=list(BOXES),
    )


def small(observed=COUNTS, areas=8, **options):
    options = options or {"expected": "e"}
    return aw.ArealData.from_frame(frame(observed)[:areas], observed="y", **options)


def layered(values, layer, areas=8, **columns):
    """Measurements with a standard error of 0.3. `values` and `columns` are by area and layer."""
    rows = [
        {"id": name, layer: j + 1, "y": y, "se": 0.3, "geometry": shapely.box(*BOXES[name])}
        | {key: column[i, j] for key, column in columns.items()}
        for i, (name, row) in enumerate(zip(list(BOXES)[:areas], values, strict=False))
        for j, y in enumerate(row)
    ]
    options = {"id": "id", "observed": "y", "standard_error": "se", layer: layer}
    return aw.ArealData.from_frame(gpd.GeoDataFrame(rows), **options)


class ExtraZeros:
    """A Poisson count that is lost with the chance `share`, with the methods of a SciPy law."""

    def __init__(self, share, mean):
        self.share, self.law = share, stats.poisson(mean)

    def cdf(self, y):
        return self.share * (y >= 0) + (1 - self.share) * self.law.cdf(y)

    def logpmf(self, y):
        return np.log(self.share * (y == 0) + (1 - self.share) * self.law.pmf(y))

    def stats(self):
        counts = np.arange(200)[:, None]
        mass = np.exp(self.logpmf(counts))
        mean = (mass * counts).sum(axis=0)
        return mean, (mass * (counts - mean) ** 2).sum(axis=0)


def incidence(data):
    names = list(data.areas.index)
    matrix = np.zeros((len(data.borders), len(names)))
    for row, (a, b) in enumerate(zip(data.borders.id_a, data.borders.id_b, strict=True)):
        matrix[row, names.index(a)], matrix[row, names.index(b)] = 1, -1
    return matrix


def laplacian(data, weight=1.0):
    """Dense, with any leading axes of `weight`."""
    matrix = incidence(data)
    return np.einsum("...e,ei,ej->...ij", weight * np.ones(len(matrix)), matrix, matrix)


def same_piece(data):
    return np.linalg.matrix_power(np.abs(laplacian(data)) + np.eye(len(data.areas)), 8) > 0


def intrinsic_covariance(data, weight=1.0):
    same = same_piece(data)
    return np.linalg.pinv(laplacian(data, weight), hermitian=True) + same * (not same.all())


def bym2_scale(data):
    variance, same = np.diag(np.linalg.pinv(laplacian(data), hermitian=True)), same_piece(data)
    return np.array([np.exp(np.log(variance[row]).mean()) if row.sum() > 1 else 1 for row in same])


def all_links(data):
    return np.array(list(itertools.product([0.0, 1.0], repeat=len(data.borders))))


def all_partitions(data):
    """The links of each partition into connected regions, and which areas it puts together."""
    links, (a, b) = all_links(data), np.abs(incidence(data)).nonzero()[1].reshape(-1, 2).T
    together = np.linalg.matrix_power(np.abs(laplacian(data, links)) + np.eye(len(data.areas)), 8)
    whole = ((together[:, a, b] > 0) == links).all(axis=1)
    return links[whole], together[whole] > 0


def partition_log_prior(data, links, regions, border_cost, region_cost):
    ends = np.abs(incidence(data))
    return -(1 - links) @ (border_cost / (ends @ ends.sum(axis=0) / 2)) - region_cost * regions


def smooth_covariance(data):
    """Of `partition`'s smooth field, at a sigma of 1."""
    root, across = laplacian(data) + 0.05 * np.eye(len(data.areas)), incidence(data)
    covariance = np.linalg.inv(root @ root + np.diag(1 / same_piece(data).sum(axis=1)))
    return covariance / np.diag(across @ covariance @ across.T).mean()


def dagar_precision(data, links, rho, order):
    """(I - B)' T (I - B), with any leading axes of `links`. `order` is a string of ids."""
    place = np.array([order.index(name) for name in data.areas.index])
    parents = -laplacian(data, links) * (place[:, None] > place)
    spread = 1 + (parents.sum(axis=-1, keepdims=True) - 1) * rho**2
    innovation = np.eye(place.size) - rho / spread * parents
    return innovation.swapaxes(-1, -2) @ (spread / (1 - rho**2) * innovation)


def touching(data):
    lines = data.borders.geometry.to_numpy()
    return shapely.intersects(lines[:, None].copy(), lines) & ~np.eye(len(lines), dtype=bool)


def ising_log_prior(data, links, nu, kappa):
    touch, values = touching(data), []
    for cut in np.atleast_2d(links) == 0:
        among = touch[np.ix_(cut, cut)].astype(float)
        strings = np.sum(np.linalg.eigvalsh(np.diag(among.sum(0)) - among) < 1e-9)
        values.append(-nu * among.sum() / 2 + kappa * strings)
    return np.array(values)


def normal_log_density(y, covariance):
    solved = np.linalg.solve(covariance, np.broadcast_to(y, covariance.shape[:-1])[..., None])
    return -0.5 * (np.linalg.slogdet(2 * np.pi * covariance)[1] + solved[..., 0] @ y)


def normalised(log_weight):
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def weighted(values, weight):
    """An importance-sampling mean and its standard error."""
    values = values.reshape(len(weight), -1)
    mean = weight @ values
    return mean, np.sqrt(weight**2 @ (values - mean) ** 2)


def z_scores(draws, truth, error=0.0):
    """Distances from the truth in Monte Carlo standard errors; draws are (chain, draw, ...)."""
    draws = np.asarray(draws, dtype=float)
    draws = draws.reshape(*draws.shape[:2], -1)
    mcse = np.array([np.squeeze(az.mcse(draws[..., k])) for k in range(draws.shape[-1])])
    # A quantity that never moved is still known no better than to one draw in all.
    mcse = np.fmax(mcse, 1 / draws[..., 0].size)
    return np.abs(draws.mean(axis=(0, 1)) - np.ravel(truth)) / np.hypot(mcse, error)


def log_density(model, name, **values):
    """The log density of one variable, at untransformed values of it and of its parents."""
    variables = [variable for variable in model.basic_RVs if variable.name in values]
    inputs = [variable.type(variable.name) for variable in variables]
    terms = conditional_logp(dict(zip(variables, inputs, strict=True)), warn_rvs=False)
    (term,) = (term for value, term in terms.items() if value.name == name)
    function = pytensor.function(inputs, term, mode="FAST_COMPILE", on_unused_input="ignore")
    return function(*(np.asarray(values[value.name], value.dtype) for value in inputs))


def uncompiled():
    """PyTensor's Python mode, which is quicker than compiling for a few small calls."""
    return pytensor.config.change_flags(mode="FAST_COMPILE")
