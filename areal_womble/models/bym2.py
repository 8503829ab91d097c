"""The scaled convolution of Riebler, Sørbye, Simpson and Rue (2016)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm

from .._terms._independent import Independent
from .._terms._intrinsic import Intrinsic
from .._terms._parts._columns import border_weights
from .._terms._parts._pieces import Pieces
from ..data import ArealData
from ._builder import Builder, Priors


def bym2(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    weights: Any = None,
) -> pm.Model:
    """sigma (sqrt(1 - rho) u + sqrt(rho / s) phi): `rho` is the spatial share of the variance.

    Parameters
    ----------
    data, covariates, family, priors
        As for every factory: see `areal_womble.models`.
    weights : {"distance", "length"} or one value a border, optional
        How strongly each border smooths: by inverse centroid distance, by length, or as given.

    Examples
    --------
    >>> import areal_womble as aw
    >>> model = aw.models.bym2(aw.datasets.nc_sids())
    """
    with Builder("bym2", data, covariates, family, priors, weights=weights) as build:
        tau, rho = build.precision(), build.share("rho")
        if tau.parameter.name == "tau":
            pm.Deterministic("sigma", tau.tensor**-0.5)
        weight = border_weights(data, weights)
        scale = _typical_variance(Pieces(build, 1.0), weight)
        spatial = replace(tau, tensor=tau.tensor / rho.tensor, share=1, roles={"rho": rho})
        noise = replace(tau, tensor=tau.tensor / (1 - rho.tensor), share=-1, roles={"rho": rho})
        weight = weight * scale[data.piece[data.pairs[:, 0]]]
        return build.finish(
            Intrinsic(build, "structured", spatial, weight, level=scale),
            Independent(build, "unstructured", noise),
        )


def _typical_variance(pieces: Pieces, weight: np.ndarray) -> np.ndarray:
    """For each piece, the geometric mean of the diagonal of L's pseudo-inverse; 1 for an island."""
    factor, piece, size = pieces.factor(weight), pieces.piece, pieces.size
    row_mean = factor.solve(1 / size[piece])
    variance = factor.variances()[1] - 2 * row_mean + (np.bincount(piece, row_mean) / size)[piece]
    return np.exp(np.bincount(piece, np.log(np.where(size[piece] > 1, variance, 1.0))) / size)
