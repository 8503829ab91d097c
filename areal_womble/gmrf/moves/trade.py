"""Pass the map's pattern between a smooth field s and a rough field r, keeping their sum t.

Either field can carry the pattern while the other shrinks to almost nothing, so the posterior
has two modes. Moves that hold the rough field's mixing weights seldom cross between them.

Give the fields the variances u = 1 / K_s and v = c / K_r, where K is a term's precision, and let
e = (v s - u r) / sqrt(u v (u + v)). Were both fields normal, e would be independent of t, with
unit variance. This move changes u and v with t and e held fixed:

    s = u / (u + v) t + sqrt(u v / (u + v)) e,    r = t - s.

The likelihood sees only t. For n areas, the priors' constants (K_s K_r)^(n/2) times the Jacobian
(u v / (u + v))^(n/2) leave (u + v)^(-n/2), so the target is

    prior(theta) (u + v)^(-n/2) exp(-the two fields' energies).

The proposal is a symmetric walk in log(u + v) and log(u / v). Those have a unit Jacobian from
(log u, log v), which is linear in theta, so the acceptance ratio is that of the target.
The mixing weights are integrated out here, and `stiffness` must redraw them next.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics import copy, fill, logistic, softplus
from ..jit import kernel
from ..target.hyperpriors import constrain
from ..target.plan import Plan
from ..target.point import Point

_TRIES = 16
# The two modes lie about this far apart in log(u / v).
_LONGEST_STEP = 12.0


class Offer(NamedTuple):
    theta: np.ndarray  # The proposed parameters, unconstrained,
    value: np.ndarray  # and on their own scales.
    smooth_mean: np.ndarray  # In each piece, before the move.
    rough_mean: np.ndarray


def offer_for(plan: Plan) -> Offer:
    scalars, pieces = plan.priors.law.size, plan.piece_size.size
    return Offer(np.zeros(scalars), np.zeros(scalars), np.zeros(pieces), np.zeros(pieces))


@kernel
def _exchange_rate(plan: Plan, latent: np.ndarray) -> float:
    """The c under which t fits either field best at the same variance. It depends on t alone."""
    smooth, rough, pairs = plan.layout.place[0], plan.layout.place[-1], plan.graph.pairs
    squares = sizes = 0.0
    for border in range(pairs.shape[0]):
        i, j = pairs[border, 0], pairs[border, 1]
        gap = latent[smooth[i]] - latent[smooth[j]] + latent[rough[i]] - latent[rough[j]]
        squares += plan.terms.weight[0, border] * gap**2
        sizes += abs(gap)
    return (plan.piece.size - plan.piece_size.size) * squares / sizes**2


@kernel
def _piece_means(plan: Plan, latent: np.ndarray, place: np.ndarray, out: np.ndarray) -> None:
    fill(out, 0.0)
    for area in range(place.size):
        out[plan.piece[area]] += latent[place[area]] / plan.piece_size[plan.piece[area]]


@kernel
def _energy(
    plan: Plan,
    latent: np.ndarray,
    means: tuple[np.ndarray, np.ndarray],
    mix: tuple[float, float],
    precisions: tuple[float, float],
) -> float:
    """Minus the log prior of the fields a s + b r and (1 - a) s + (1 - b) r, for `mix` (a, b)."""
    smooth, rough, pairs = plan.layout.place[0], plan.layout.place[-1], plan.graph.pairs
    (a, b), level = mix, plan.terms.level
    squares = sizes = rough_levels = 0.0
    for border in range(pairs.shape[0]):
        i, j = pairs[border, 0], pairs[border, 1]
        s, r = latent[smooth[i]] - latent[smooth[j]], latent[rough[i]] - latent[rough[j]]
        squares += plan.terms.weight[0, border] * (a * s + b * r) ** 2
        sizes += abs((1 - a) * s + (1 - b) * r)
    for piece in range(plan.piece_size.size):
        s, r = means[0][piece], means[1][piece]
        squares += level[0, piece] * (a * s + b * r) ** 2
        rough_levels += level[-1, piece] * ((1 - a) * s + (1 - b) * r) ** 2
    normal = precisions[0] * squares + precisions[1] * rough_levels
    return 0.5 * normal + math.sqrt(precisions[1]) * sizes


@kernel
def trade(plan: Plan, point: Point, new: Offer, rng: np.random.Generator) -> tuple[int, int]:
    """Move the first and last terms and their precisions."""
    terms, latent, areas = plan.terms, point.latent, plan.piece.size
    smooth, rough = plan.layout.place[0], plan.layout.place[-1]
    means = new.smooth_mean, new.rough_mean
    _piece_means(plan, latent, smooth, means[0])
    _piece_means(plan, latent, rough, means[1])
    c = _exchange_rate(plan, latent)
    first = point.precision[0, 0, 0], point.precision[-1, 0, 0]
    u, v = 1 / first[0], c / first[1]
    share, rest, spread = u / (u + v), v / (u + v), math.sqrt(u * v / (u + v))

    log_total, log_odds, mix, precisions = math.log(u + v), math.log(u / v), (1.0, 0.0), first
    height = constrain(plan.priors, point.theta, new.value) - 0.5 * areas * log_total
    height -= _energy(plan, latent, means, mix, precisions)
    copy(point.theta, new.theta)
    accepted = 0
    for _ in range(_TRIES):
        total = log_total + rng.standard_normal() / math.sqrt(areas)
        odds = log_odds + _LONGEST_STEP * math.sqrt(rng.random()) * rng.standard_normal()
        tried = math.exp(softplus(-odds) - total), c * math.exp(softplus(odds) - total)
        for term, k in ((0, 0), (terms.scale.size - 1, 1)):
            change = math.log(tried[k] / precisions[k]) / terms.power[term]
            new.theta[terms.scale[term]] = point.theta[terms.scale[term]] + change
        stretch = math.exp(0.5 * (total - softplus(odds) - softplus(-odds))) / spread
        mixed = logistic(odds) + stretch * rest, logistic(odds) - stretch * share
        reached = constrain(plan.priors, new.theta, new.value) - 0.5 * areas * total
        reached -= _energy(plan, latent, means, mixed, tried)
        if math.log(rng.random()) < reached - height:
            log_total, log_odds, mix, precisions, height = total, odds, mixed, tried, reached
            copy(new.theta, point.theta)
            accepted += 1

    point.precision[0, 0, 0], point.precision[-1, 0, 0] = precisions
    for area in range(areas):
        s, r = latent[smooth[area]], latent[rough[area]]
        latent[smooth[area]] = mix[0] * s + mix[1] * r
        latent[rough[area]] = (1 - mix[0]) * s + (1 - mix[1]) * r
    return accepted, _TRIES
