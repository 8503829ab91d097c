"""Small operations on numbers and arrays. NumPy's own would allocate, which kernels cannot."""

import math

import numpy as np

from .jit import kernel


@kernel
def copy(source: np.ndarray, out: np.ndarray) -> None:
    for i in range(source.size):
        out[i] = source[i]


@kernel
def fill(out: np.ndarray, value: float) -> None:
    for i in range(out.size):
        out[i] = value


@kernel
def square(x: np.ndarray) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i] * x[i]
    return total


@kernel
def softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@kernel
def logistic(x: float) -> float:
    return 1 / (1 + math.exp(-x))


@kernel
def chance_of(log_ratio: float) -> float:
    """The chance of accepting a proposal. One whose ratio overflowed is refused."""
    return math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0
