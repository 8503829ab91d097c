"""Random variables with a density and a sampler of our own.

`pm.CustomDist` would do, but it registers a new class for good at every call, so that a study
of thousands of fits grows steadily in memory and time.
"""

from collections.abc import Callable, Sequence
from functools import partial
from types import MethodType
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import _support_point
from pymc.logprob.abstract import MeasurableOp, _logprob
from pymc.printing import str_for_dist

from ._ops import ArrayFunction


class Custom(MeasurableOp, ArrayFunction):
    """Its first input is a uniform draw, which seeds `draw(rng, *parameters)`."""

    def __init__(
        self, draw: Callable[..., Any], logp: Callable[..., Any], start: np.ndarray, joint: bool
    ) -> None:
        super().__init__(partial(_seeded, draw), start.shape, str(start.dtype))
        self.logp, self.start, self.ndim_supp = logp, start, start.ndim * joint
        self.name, self._print_name = "custom", ("Custom", r"\operatorname{Custom}")


def custom(
    name: str,
    parameters: Sequence[Any],
    draw: Callable[..., Any],
    logp: Callable[..., Any],
    start: np.ndarray,
    *,
    joint: bool = False,
    **options: Any,
) -> Any:
    """Add a variable shaped like `start` to the current model.

    `logp(value, *parameters)` is a tensor: one number if `joint`, or else one for each element.
    """
    variable = Custom(draw, logp, start, joint)(pm.Uniform.dist(), *parameters)
    variable = pm.modelcontext(None).register_rv(variable, name, **options)
    variable.str_repr = MethodType(str_for_dist, variable)
    return variable


def _seeded(draw: Callable[..., Any], seed: np.ndarray, *parameters: np.ndarray) -> Any:
    return draw(np.random.default_rng(int(seed * 2**53)), *parameters)


@_logprob.register(Custom)
def _custom_logp(op: Custom, values: Sequence[Any], seed: Any, *parameters: Any, **_: Any) -> Any:
    return op.logp(values[0], *parameters)


@_support_point.register(Custom)
def _custom_start(op: Custom, *_: Any) -> Any:
    return pt.constant(op.start)
