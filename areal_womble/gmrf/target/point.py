"""A position of one chain, and what follows from it."""

from typing import NamedTuple

import numpy as np

from ..moves.forests import Auxiliary, auxiliary_for
from ..sparse.laplacian import Laplacian
from ..sparse.ordering import workspace
from .plan import Plan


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
