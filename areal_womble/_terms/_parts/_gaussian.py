"""Random fields with sparse, exact densities, from which the factories compose a residual."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...gmrf.sparse.laplacian import Factor, Laplacian
from ...gmrf.target import plan
from ...models._builder import Builder
from ...models._recipe import Precision, Term
from ._columns import border_weights
from ._custom import custom
from ._ops import LogDet
from ._transforms import FieldCoordinates

_GIBBS_SCANS = 100


def gaussian(
    name: str,
    graph: Laplacian,
    weight: Any,
    ridge: Any,
    precision: Any,
    dims: tuple[str, ...],
    centred: bool,
) -> Any:
    """A normal field with precision (L(weight) + diag(ridge)) kron `precision`.

    `precision` is a scalar, or a matrix over the second dimension.
    """
    size, (a, b), log_det = graph.place.size, graph.pairs.T.astype(np.int64), LogDet(graph)
    layers = len(pm.modelcontext(None).coords[dims[1]] or ()) if len(dims) > 1 else 1
    shape = (size, layers)[: len(dims)]

    def logp(value: Any, weight: Any, ridge: Any, precision: Any) -> Any:
        gap = value[a] - value[b]
        if len(dims) == 1:
            energy = precision * (pt.sum(weight * gap**2) + pt.sum(ridge * value**2))
            log_scale = pt.log(precision)
        else:
            energy = pt.sum(precision * ((weight * gap.T) @ gap + (ridge * value.T) @ value))
            log_scale = 2 * pt.log(pt.diagonal(pt.linalg.cholesky(precision))).sum()
        log_scale -= layers * np.log(2 * np.pi)
        return 0.5 * (layers * log_det(weight, ridge) + size * log_scale - energy)

    def draw(rng: np.random.Generator, weight: Any, ridge: Any, precision: Any) -> np.ndarray:
        factor, root = Factor(graph, weight, ridge), np.linalg.cholesky(np.atleast_2d(precision))
        unit = [factor.colour(rng.standard_normal(size)) for _ in range(layers)]
        return np.linalg.solve(root.T, unit).T.reshape(shape)

    given = [_floats(weight, len(a)), _floats(ridge, size), precision]
    transform = None if centred else FieldCoordinates(0.5, zero_sum=False)
    options = {"dims": dims, "default_transform": transform}
    return custom(name, given, draw, logp, np.zeros(shape), joint=True, **options)


def proper(
    build: Builder, kind: int, tau: Precision, weight: Any, ridge: Any, base: tuple[Any, Any]
) -> Term:
    """A Gaussian residual. From the constants in `base`, the kernel rebuilds weight and ridge."""
    centred = build.layer is not None or _informative(build)
    field = gaussian("residual", build.recipe.graph, weight, ridge, tau.tensor, build.dims, centred)
    return Term(field, kind, tau, *base)


def independent(build: Builder, name: str, tau: Precision) -> Term:
    centred = name == "residual" and _informative(build)
    field = gaussian(name, build.recipe.graph, 0.0, 1.0, tau.tensor, build.dims, centred)
    return Term(field, plan.INDEPENDENT, tau, ridge=1.0)


def leroux(build: Builder, tau: Precision, rho: Any, weights: Any) -> Term:
    weight = border_weights(build.data, weights)
    return proper(build, plan.LEROUX, tau, rho * weight, 1 - rho, (weight, 1.0))


def intrinsic(
    build: Builder, name: str, tau: Precision, weight: np.ndarray, level: Any = 1.0
) -> Term:
    """Differences have precision tau * weight. The field sums to zero in each piece.

    With several pieces each also gets a level, whose precision is tau * level.
    """
    pieces, pairs = Pieces(build, level), build.data.pairs

    def logp(value: Any, tau: Any) -> Any:
        energy = pt.sum(weight * (value[pairs[:, 0]] - value[pairs[:, 1]]) ** 2)
        scale = pieces.freedom * pt.log(tau / (2 * np.pi))
        return 0.5 * (scale + pieces.log_det(weight) - tau * (energy + pieces.energy(value)))

    def draw(rng: np.random.Generator, tau: np.ndarray) -> np.ndarray:
        unit = pieces.factor(weight).colour(rng.standard_normal(pieces.piece.size))
        return pieces.settle(unit) / np.sqrt(tau)

    field = pieces.variable(name, tau, logp, draw)
    return Term(field, plan.INTRINSIC, tau, weight=weight, level=level)


def absolute(build: Builder, name: str, rate: Precision) -> Term:
    """Density lam^(n - k) exp(-lam sum |d|), with levels N(0, 1 / lam^2); `rate` is lam^2.

    The constant is unknown, and prior draws come from a long Gibbs run.
    """
    pieces, pairs = Pieces(build, 1.0), build.data.pairs

    def logp(value: Any, square: Any) -> Any:
        gaps = pt.abs(value[pairs[:, 0]] - value[pairs[:, 1]]).sum()
        normal = pieces.freedom * pt.log(square) - square * pieces.energy(value)
        return 0.5 * normal - pt.sqrt(square) * gaps

    def draw(rng: np.random.Generator, square: np.ndarray) -> np.ndarray:
        weight = np.ones(len(pairs))
        for _ in range(_GIBBS_SCANS):
            unit = pieces.factor(weight).colour(rng.standard_normal(pieces.piece.size))
            weight = rng.wald(1 / np.abs(unit[pairs[:, 0]] - unit[pairs[:, 1]]), 1.0)
        return pieces.settle(unit) / np.sqrt(square)

    field = pieces.variable(name, rate, logp, draw)
    return Term(field, plan.ABSOLUTE, rate, weight=1.0, level=1.0)


class Pieces:
    """The constraint of an intrinsic field.

    Tying one anchor in each piece to zero makes the Laplacian invertible and leaves the
    differences alone. The anchor's own value is then an independent draw of the level.
    """

    def __init__(self, build: Builder, level: Any) -> None:
        self.build, self.piece = build, build.data.piece
        _, self.anchor, self.size = np.unique(self.piece, return_index=True, return_counts=True)
        self.level, self.single = np.broadcast_to(level, self.size.shape), self.size.size == 1
        self.freedom = self.piece.size - self.single

    def factor(self, weight: np.ndarray) -> Factor:
        ridge = np.zeros(self.piece.size)
        ridge[self.anchor] = self.level
        return Factor(self.build.recipe.graph, weight, ridge)

    def log_det(self, weight: np.ndarray) -> float:
        """By the matrix-tree theorem, the log of the product of the non-zero eigenvalues."""
        trees = self.factor(weight).log_det
        return trees + (np.log(self.size[0] / self.level[0]) if self.single else 0.0)

    def energy(self, value: Any) -> Any:
        if self.single:
            return 0.0
        sums = pt.inc_subtensor(pt.zeros(self.size.size)[self.piece], value)
        return pt.sum(self.level * (sums / self.size) ** 2)

    def settle(self, tied: np.ndarray) -> np.ndarray:
        level = 0.0 if self.single else tied[self.anchor]
        return tied + (level - np.bincount(self.piece, tied) / self.size)[self.piece]

    def variable(self, name: str, tau: Precision, logp: Any, draw: Any) -> Any:
        centred = name == "residual" and _informative(self.build)
        transform = FieldCoordinates(0.0 if centred else 0.5, zero_sum=self.single)

        def constrained(value: Any, tau: Any) -> Any:
            balanced = pt.abs(value.mean()) <= 1e-5 * (1 + pt.abs(value).max())
            return (
                pt.where(balanced, logp(value, tau), -np.inf) if self.single else logp(value, tau)
            )

        start, options = (
            np.zeros(self.piece.size),
            {"dims": self.build.dims, "default_transform": transform},
        )
        return custom(name, [tau.tensor], draw, constrained, start, joint=True, **options)


def _floats(values: Any, size: int) -> Any:
    return pt.specify_shape(pt.as_tensor(values).astype("float64") + np.zeros(size), [size])


def _informative(build: Builder) -> bool:
    return build.seen.precise
