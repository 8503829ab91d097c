"""A latent Gaussian model as arrays, and the state of one chain on it.

A cell is one area in one of J layers. Its linear predictor is the sum of up to three terms
and of `design @ coefficients`. A term has precision (L(weight) + diag(ridge)) kron K. Only the
first term's weights may depend on parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..moves.forests import Auxiliary, LinkPrior, auxiliary_for
from ..sparse.laplacian import Laplacian
from ..sparse.ordering import INDEX, Pattern, analyse, slots, workspace
from .hyperpriors import Hyperpriors
from .likelihood import Likelihood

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


class Point(NamedTuple):
    """A position and what follows from it, as views of one `store` that is copied whole.

    `latent` = inverse(L') (`centre` + `white`), where L is the `joint` factor: that of the
    prior precision plus the likelihood's approximate `curvature`.
    """

    store: np.ndarray
    theta: np.ndarray
    value: np.ndarray
    weight: np.ndarray
    ridge: np.ndarray
    precision: np.ndarray
    log_odds: np.ndarray
    evidence: np.ndarray
    curvature: np.ndarray
    spatial: np.ndarray
    joint: np.ndarray
    centre: np.ndarray
    white: np.ndarray
    latent: np.ndarray
    eta: np.ndarray
    force: np.ndarray
    totals: np.ndarray


# The entries of `Point.totals`.
LOG_DET, LOG_MASS, REMAINDER, HAS_EVIDENCE = range(4)


class Sites(NamedTuple):
    """The likelihood of each cell, approximated by a normal around `target`.

    A `pinned` site approximates nothing: it is an auxiliary observation (see `blanks`).
    """

    target: np.ndarray
    curvature: np.ndarray
    pinned: np.ndarray


class Scratch(NamedTuple):
    work: np.ndarray
    inverse: np.ndarray
    vector: np.ndarray
    momentum: np.ndarray
    border: np.ndarray
    piece: np.ndarray
    block: np.ndarray
    aux: Auxiliary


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


def point_for(plan: Plan) -> Point:
    (terms, borders), areas, layers = plan.terms.weight.shape, plan.piece.size, plan.layers
    scalars, latent = plan.priors.family.size, plan.layout.pattern.start.size - 1
    shapes = {
        "theta": (scalars,),
        "value": (scalars,),
        "weight": (terms, borders),
        "ridge": (terms, areas),
        "precision": (terms, layers, layers),
        "log_odds": (borders,),
        "evidence": (borders,),
        "curvature": (areas * layers,),
        "spatial": (plan.graph.pattern.row.size,),
        "joint": (plan.layout.pattern.row.size,),
        **dict.fromkeys(("centre", "white", "latent", "force"), (latent,)),
        "eta": (areas * layers,),
        "totals": (4,),
    }
    ends = np.cumsum([np.prod(shape) for shape in shapes.values()])
    store = np.zeros(ends[-1])
    views = zip(shapes.items(), np.split(store, ends[:-1]), strict=True)
    point = Point(store, **{name: view.reshape(shape) for (name, shape), view in views})
    point.weight[:], point.ridge[:] = plan.terms.weight, plan.terms.ridge
    return point


def scratch_for(plan: Plan, border_graph: Laplacian) -> Scratch:
    patterns = (plan.layout.pattern, plan.graph.pattern, border_graph.pattern)
    length = max(plan.layout.pattern.start.size - 1, plan.priors.family.size)
    return Scratch(
        work=max((workspace(pattern) for pattern in patterns), key=len),
        inverse=np.zeros(max(pattern.row.size for pattern in patterns[:2])),
        vector=np.zeros(length),
        momentum=np.zeros(length),
        border=np.zeros(len(plan.graph.pairs)),
        piece=np.zeros(plan.piece_size.size),
        block=np.zeros((3, plan.layers, plan.layers + 1)),
        aux=auxiliary_for(plan.graph),
    )
