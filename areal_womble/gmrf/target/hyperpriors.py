"""Priors of scalar parameters, on the unconstrained scale on which they are sampled."""

import math
from typing import NamedTuple

import numpy as np

from ..basics import logistic, softplus
from ..jit import kernel

FIXED, NORMAL, UNIFORM, BETA, LOG_UNIFORM, GAMMA, INVERSE_GAMMA = range(7)
HALF_NORMAL, HALF_CAUCHY, LOG_NORMAL = range(7, 10)
ON_LOG_SCALE = (GAMMA, INVERSE_GAMMA, HALF_NORMAL, HALF_CAUCHY, LOG_NORMAL)


class Hyperpriors(NamedTuple):
    """A law and two parameters for each scalar.

    They are a mean and an sd, two bounds, two shapes, a shape and a rate or scale, or a scale
    alone. A FIXED scalar has its value in `a`.
    """

    law: np.ndarray
    a: np.ndarray
    b: np.ndarray


@kernel
def constrain(priors: Hyperpriors, theta: np.ndarray, value: np.ndarray) -> float:
    """Fill `value` from `theta`, and return the log prior density of `theta` up to a constant."""
    total = 0.0
    for k in range(theta.size):
        law, a, b, t = priors.law[k], priors.a[k], priors.b[k], theta[k]
        if law == FIXED:
            value[k] = a
        elif law == NORMAL:
            value[k] = t
            total -= 0.5 * ((t - a) / b) ** 2
        elif law == BETA:
            # On the arcsine scale a share has no long tails, and each step flips as many links.
            if not 0 < t < 0.5 * math.pi:
                return -math.inf
            value[k] = math.sin(t) ** 2
            total += (2 * a - 1) * math.log(math.sin(t)) + (2 * b - 1) * math.log(math.cos(t))
        elif law < GAMMA:
            share = logistic(t)
            value[k] = a + (b - a) * share if law == UNIFORM else a * (b / a) ** share
            total -= softplus(-t) + softplus(t)
        else:
            x = value[k] = math.exp(t)
            if law == GAMMA:
                total += a * t - b * x
            elif law == INVERSE_GAMMA:
                total -= a * t + b / x
            elif law == HALF_NORMAL:
                total += t - 0.5 * (x / a) ** 2
            elif law == HALF_CAUCHY:
                total += t - math.log1p((x / a) ** 2)
            else:
                total -= 0.5 * ((t - a) / b) ** 2
    return total


def unconstrain(priors: Hyperpriors, value: np.ndarray) -> np.ndarray:
    """The inverse of `constrain`; a value outside its prior's support gives NaN or infinity."""
    law, a, b = priors
    with np.errstate(all="ignore"):
        share = np.select(
            [law == UNIFORM, law == LOG_UNIFORM],
            [(value - a) / (b - a), np.log(value / a) / np.log(b / a)],
            value,
        )
        return np.select(
            [law == FIXED, law == NORMAL, law == BETA, law < GAMMA],
            [0.0, value, np.arcsin(np.sqrt(value)), np.log(share) - np.log1p(-share)],
            np.log(value),
        )


def log_slope(priors: Hyperpriors, value: np.ndarray) -> float:
    """The log Jacobian of `constrain`: the sum of log(d value / d theta) over the free scalars."""
    law, a, b = priors
    with np.errstate(all="ignore"):
        slopes = np.select(
            [law <= NORMAL, law == UNIFORM, law == BETA, law == LOG_UNIFORM],
            [
                1.0,
                (value - a) * (b - value) / (b - a),
                2 * np.sqrt(value * (1 - value)),
                value * np.log(value / a) * np.log(b / value) / np.log(b / a),
            ],
            value,
        )
        return float(np.log(slopes).sum())
