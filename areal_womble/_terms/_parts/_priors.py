"""Read a `.dist()`: what it is called, and whether the compiled sweep knows its law."""

from typing import Any

import numpy as np
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors
from pytensor.tensor import TensorConstant
from pytensor.tensor.random.op import RandomVariable

from ...gmrf.target import hyperpriors as known

# PyTensor's name for each law, and how its parameters become the kernel's.
_LAWS: dict[str, tuple[str, Any]] = {
    "normal": ("Normal(mu={}, sigma={})", lambda mu, sd: (known.NORMAL, mu, sd)),
    "uniform": ("Uniform({}, {})", lambda low, high: (known.UNIFORM, low, high)),
    "beta": ("Beta({}, {})", lambda a, b: (known.BETA, a, b)),
    "gamma": ("Gamma(shape={}, rate={})", lambda shape, scale: (known.GAMMA, shape, 1 / scale)),
    "exponential": ("Gamma(shape={}, rate={})", lambda scale: (known.GAMMA, 1.0, 1 / scale)),
    "invgamma": ("InverseGamma({}, {})", lambda a, b: (known.INVERSE_GAMMA, a, b)),
    "halfnormal": ("HalfNormal(sigma={})", lambda _, sd: (known.HALF_NORMAL, sd, 0.0)),
    "halfcauchy": ("HalfCauchy({})", lambda *given: (known.HALF_CAUCHY, given[-1], 0.0)),
    "lognormal": ("LogNormal(mu={}, sigma={})", lambda mu, sd: (known.LOG_NORMAL, mu, sd)),
}


def read_prior(dist: Any) -> tuple[str, tuple[int, np.ndarray, np.ndarray] | None]:
    """A prior in words, and as the kernel's law and parameters if they are constants."""
    op = dist.owner.op
    name = str(getattr(op, "name", None) or type(op).__name__)
    if name not in _LAWS or not hasattr(op, "dist_params"):
        return name, None
    given = op.dist_params(dist.owner)
    for node in ancestors(given):
        random = node.owner is not None and isinstance(node.owner.op, RandomVariable)
        if random or (node.owner is None and not isinstance(node, TensorConstant)):
            return name, None
    plain = Mode("py", "None")
    values = [x.data if isinstance(x, TensorConstant) else x.eval(mode=plain) for x in given]
    text, convert = _LAWS[name]
    law, a, b = convert(*(np.asarray(value, dtype=float) for value in values))
    return text.format(shown(a), shown(b)), (law, np.asarray(a), np.asarray(b))


def shown(value: Any) -> str:
    numbers = [f"{number:.4g}" for number in np.ravel(value)]
    return numbers[0] if len(set(numbers)) == 1 else f"[{', '.join(numbers)}]"
