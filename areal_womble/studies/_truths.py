"""The gauntlet's nine kinds of true log risk, drawn afresh on any map."""

from collections.abc import Callable

import numpy as np

# Each takes the areas' centroids, scaled to a standard deviation of 1, and a generator.
Truth = Callable[[np.ndarray, np.random.Generator], np.ndarray]

_REGIONS, _STEP = 6, 0.3
_CLUSTER_SHARES, _CLUSTER_RISK = (0.1, 0.05, 0.02), 1.8
_FAULT, _SLOPE, _WAVES = 0.7, 0.3, 500


def steps(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Voronoi regions around random areas. The areas come in random order, and so the levels."""
    centres = xy[rng.choice(len(xy), _REGIONS, replace=False)]
    return _STEP * np.linalg.norm(xy[:, None] - centres, axis=2).argmin(axis=1)


def matern(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A field of variance 1 with the correlation (1 + r + r^2 / 3) exp(-r), r = sqrt(5) distance.

    That is Matérn's with smoothness 2.5 and range 1. Its spectrum is Student's t with five degrees
    of freedom, so a sum of random waves has it, at a cost in step with the areas.
    """
    frequency = rng.standard_normal((_WAVES, 2)) / np.sqrt(rng.chisquare(5, (_WAVES, 1)) / 5)
    waves = np.cos(xy @ frequency.T + rng.uniform(0, 2 * np.pi, _WAVES))
    return waves @ rng.standard_normal(_WAVES) * np.sqrt(2 / _WAVES)


def clusters(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each takes the areas nearest to a random one, among those in no cluster yet."""
    inside = np.zeros(len(xy), bool)
    for share in _CLUSTER_SHARES:
        free = np.flatnonzero(~inside)
        distance = np.linalg.norm(xy[free] - xy[rng.choice(free)], axis=1)
        inside[free[np.argsort(distance)[: max(1, round(share * len(xy)))]]] = True
    return np.log(_CLUSTER_RISK) * inside


def fault(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A step along a line through the middle, which fades from one end of the map to the other."""
    across, along = _turned(xy, rng)
    return _FAULT * (across > 0) * (along - along.min()) / np.ptp(along)


def _turned(xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    angle = rng.uniform(0, 2 * np.pi)
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ xy.T


TRUTHS: dict[str, Truth] = {
    "steps": steps,
    "steps and smooth": lambda xy, rng: steps(xy, rng) + 0.15 * matern(xy, rng),
    "steps and noise": lambda xy, rng: steps(xy, rng) + rng.normal(0, 0.08, len(xy)),
    "clusters": clusters,
    "fault": fault,
    "trend": lambda xy, rng: _SLOPE * _turned(xy, rng)[0],
    "smooth": lambda xy, rng: 0.3 * matern(xy, rng),
    "noise": lambda xy, rng: rng.normal(0, 0.2, len(xy)),
    "flat": lambda xy, rng: np.zeros(len(xy)),
}
