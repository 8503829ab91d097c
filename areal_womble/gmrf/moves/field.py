"""Move the whole field."""

import math

import numpy as np

from ..basics import _chance, copy, square
from ..jit import kernel
from ..sparse.cholesky import forward
from ..target.density import evaluate, from_white
from ..target.plan import Plan
from ..target.point import REMAINDER, Point, Scratch, Sites

_MOST_STEPS = 64


# A quarter turn gives an independent draw. A little more offsets the rejected ones.
_TURN = 0.56 * math.pi


@kernel
def _kick(plan: Plan, point: Point, push: np.ndarray, momentum: np.ndarray, size: float) -> None:
    copy(point.force, push)
    forward(plan.layout.pattern, point.joint, push)
    for i in range(push.size):
        momentum[i] += size * push[i]


@kernel
def move_field(
    plan: Plan,
    sites: Sites,
    point: Point,
    spare: Point,
    scratch: Scratch,
    stride: float,
    rng: np.random.Generator,
) -> float:
    """Hamiltonian dynamics that solves the Gaussian part exactly."""
    size, white = point.white.size, point.white
    momentum, push = scratch.momentum[:size], scratch.vector[:size]
    stride = stride * (0.6 + 0.8 * rng.random())
    steps = min(max(int(_TURN / stride + 0.5), 1), _MOST_STEPS)
    angle = stride if steps == _MOST_STEPS else _TURN / steps
    keep, turn = math.cos(angle), math.sin(angle)
    for i in range(size):
        momentum[i] = rng.standard_normal()
    for now, saved in (
        (white, spare.white),
        (point.latent, spare.latent),
        (point.force, spare.force),
        (point.eta, spare.eta),
        (point.totals, spare.totals),
    ):
        copy(now, saved)
    energy = point.totals[REMAINDER] + 0.5 * (square(white) + square(momentum))
    _kick(plan, point, push, momentum, 0.5 * angle)
    for number in range(steps):
        for i in range(size):
            position = white[i]
            white[i] = keep * position + turn * momentum[i]
            momentum[i] = keep * momentum[i] - turn * position
        from_white(plan, point)
        evaluate(plan, sites, point, scratch)
        _kick(plan, point, push, momentum, angle if number + 1 < steps else 0.5 * angle)
    chance = _chance(energy - point.totals[REMAINDER] - 0.5 * (square(white) + square(momentum)))
    if rng.random() >= chance:
        for now, saved in (
            (white, spare.white),
            (point.latent, spare.latent),
            (point.force, spare.force),
            (point.eta, spare.eta),
            (point.totals, spare.totals),
        ):
            copy(saved, now)
    return chance
