"""A latent Gaussian model as arrays, and the state of one chain on it.

A cell is one area in one of J layers. Its linear predictor is the sum of up to three terms
and of `design @ coefficients`. A term has precision (L(weight) + diag(ridge)) kron K. Only the
first term's weights may depend on parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..sparse.laplacian import Laplacian
from ..sparse.ordering import INDEX, Pattern, analyse, slots
from .hyperpriors import Hyperpriors
from .likelihood import Likelihood
from .links import LinkPrior

# Kinds of term. From LEROUX on, the determinant changes with the parameters or the links.
INDEPENDENT, INTRINSIC, ABSOLUTE, LEROUX, PROPER, THRESHOLD, LOGISTIC, LINKED = range(8)
ABSENT = -1


class Terms(NamedTuple):
    """One row for each term, whose precision is factor * value[scale] ** power.

    A `share` of 1 divides that by rho, and one of -1 by 1 - rho.
    An intrinsic term's mean in each piece has the term's precision times `level`.
    """

    kind: np.ndarray
    scale: np.ndarray
    power: np.ndarray
    factor: np.ndarray
    share: np.ndarray
    weight: np.ndarray
    ridge: np.ndarray
    level: np.ndarray


class Roles(NamedTuple):
    """Where each parameter, or the first of a run, lies among the scalars."""

    rho: int = ABSENT
    rho_time: int = ABSENT
    partial: int = ABSENT
    noise: int = ABSENT
    link_share: int = ABSENT
    slopes: int = ABSENT
    tau_border: int = ABSENT


class Layout(NamedTuple):
    """The pattern of the joint precision. The coefficients come last, as full rows."""

    pattern: Pattern
    place: np.ndarray
    area_slot: np.ndarray
    border_slot: np.ndarray
    cross_slot: np.ndarray


class Regression(NamedTuple):
    """The coefficients, with their normal priors. The first is an intercept."""

    design: np.ndarray
    mean: np.ndarray
    precision: np.ndarray


class Plan(NamedTuple):
    layers: int
    graph: Laplacian
    piece: np.ndarray
    piece_size: np.ndarray
    terms: Terms
    layout: Layout
    regression: Regression
    likelihood: Likelihood
    priors: Hyperpriors
    roles: Roles
    metrics: np.ndarray
    link_prior: LinkPrior


def layout_of(graph: Laplacian, kinds: Sequence[int], layers: int, coefficients: int) -> Layout:
    areas, pairs = graph.place.size, graph.pairs.astype(np.int64)
    number = np.arange(len(kinds) * areas * layers).reshape(len(kinds), areas, layers)
    cells = number.reshape(len(kinds), -1)
    blocks = [
        np.broadcast_arrays(number[..., :, None], number[..., None, :]),
        np.broadcast_arrays(number[:, pairs[:, 0], :, None], number[:, pairs[:, 1], None, :]),
        np.broadcast_arrays(cells[:, None], cells[None, :]),
    ]
    spatial = np.asarray(kinds) != INDEPENDENT
    present = [blocks[0], [side[spatial] for side in blocks[1]], blocks[2]]
    rows, columns = (np.concatenate([block[k].ravel() for block in present]) for k in (0, 1))
    pattern, place = analyse(number.size, rows, columns, dense=coefficients)
    found = [slots(pattern, place[rows], place[columns]) for rows, columns in blocks]
    return Layout(pattern, *(np.array(x, dtype=INDEX, order="C") for x in (place[cells], *found)))
