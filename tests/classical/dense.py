"""SAR and CAR regressions straight from their definitions, sharing no code with the package."""

import numpy as np
from scipy import optimize


def precision(size, pairs, kind, rho):
    links = np.zeros((size, size))
    links[pairs[:, 0], pairs[:, 1]] = links[pairs[:, 1], pairs[:, 0]] = 1
    degree = np.maximum(links.sum(axis=1), 1)
    if kind == "car":
        return np.diag(degree) - rho * links
    filtered = np.eye(size) - rho * links / degree[:, None]
    return filtered.T @ filtered


def at(v, x, pairs, kind, rho, s2=None):
    """The log-likelihood, beta, its covariance and s2, at one rho."""
    q = precision(len(v), pairs, kind, rho)
    beta = np.linalg.solve(x.T @ q @ x, x.T @ q @ v)
    squares = (v - x @ beta) @ q @ (v - x @ beta)
    s2 = s2 or squares / len(v)
    loglik = (np.linalg.slogdet(q / (2 * np.pi * s2))[1] - squares / s2) / 2
    return loglik, beta, s2 * np.linalg.inv(x.T @ q @ x), s2


def maximum(v, x, pairs, kind, s2=None):
    """The greatest log-likelihood, and its rho."""
    found = optimize.minimize_scalar(
        lambda rho: -at(v, x, pairs, kind, rho, s2)[0],
        bounds=(0, 1 - 1e-6),
        options={"xatol": 1e-10},
    )
    return -found.fun, found.x
