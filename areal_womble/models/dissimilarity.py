"""The model of Lee and Mitchell (2012): borders between unlike areas are cut."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from .._errors import InputError
from .._messages import notify
from .._terms._parts import _gaussian as fields
from .._terms._parts._columns import border_table, named_borders
from .._terms._parts._custom import custom
from .._terms._parts._ops import ArrayFunction
from .._terms._parts._priors import shown
from ..data import ArealData
from ..gmrf.target.hyperpriors import LOG_UNIFORM
from ..gmrf.target.plan import THRESHOLD
from ..gmrf.target.precision import THRESHOLD_RHO as RHO
from ._builder import POSITIVE, Builder, Priors
from ._recipe import Parameter


def dissimilarity(
    data: ArealData,
    dissimilarity: Any = (),
    *,
    covariates: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    max_share: float = 0.5,
    alpha_prior: str = "uniform",
) -> pm.Model:
    """A Leroux field with rho = 0.99, cut wherever exp(-z'alpha) < 1/2.

    Parameters
    ----------
    data, covariates, family, priors
        As for every factory: see `areal_womble.models`.
    dissimilarity : list or dict
        The metrics: area columns, whose absolute differences are taken, or one value a border.
        Each is divided by its standard deviation over borders.
    max_share : float
        Caps each alpha, so that its metric alone cuts at most this share of the borders.
    alpha_prior : {"uniform", "reciprocal"}
        The prior below that cap. The reciprocal one starts at a tenth of `alpha_min`.

    Examples
    --------
    >>> import areal_womble as aw
    >>> model = aw.models.dissimilarity(aw.datasets.nc_sids(), dissimilarity=["nonwhite"])
    """
    options: dict[str, Any] = {
        "dissimilarity": dissimilarity,
        "max_share": max_share,
        "alpha_prior": alpha_prior,
    }
    with Builder("dissimilarity", data, covariates, family, priors, **options) as build:
        z = _metrics(build, dissimilarity)
        alpha = _alpha(build, z, max_share, alpha_prior)
        pm.Deterministic(
            "link", ((z * alpha).sum(axis=1) <= np.log(2)).astype("int8"), dims="border"
        )
        # The density moves in steps. An Op with no gradient keeps PyMC from giving alpha to NUTS.
        weight = ArrayFunction(lambda a: RHO * (z @ a <= np.log(2)), [len(z)], "float64")(alpha)
        tau = build.deviation(pm.Uniform.dist(0.0, 10 * build.unit))
        field = fields.proper(build, THRESHOLD, tau, weight, 1 - RHO, (RHO, 1 - RHO))
        return build.finish(field, intercept_sd=np.sqrt(10))


def _metrics(build: Builder, given: Any) -> np.ndarray:
    table = border_table(build.data, given, "Dissimilarity")
    if table.shape[1] == 0:
        raise InputError("The dissimilarity model needs at least one metric (--dissimilarity COL).")
    for name in table:
        if (negative := table[name].to_numpy() < 0).any():
            raise InputError(
                f"Dissimilarity {name!r} is negative on {named_borders(build.data, negative)}."
            )
    build.model.add_coord("metric", list(table.columns))
    z = build.recipe.metrics = (table / table.std()).to_numpy()
    build.recipe.constants["alpha_min"] = "metric", np.log(2) / z.max(axis=0)
    return z


def _alpha(build: Builder, z: np.ndarray, max_share: float, kind: str) -> Any:
    if not 0 < max_share <= 1:
        raise InputError(f"max_share must lie in (0, 1], not {max_share}.")
    if kind not in ("uniform", "reciprocal"):
        raise InputError(f"alpha_prior is 'uniform' or 'reciprocal', not {kind!r}.")
    # The largest value that must stay linked. If that is zero, the cap is twice what cuts the rest.
    descending = np.vstack([-np.sort(-z, axis=0), np.zeros(z.shape[1])])
    kept = descending[int(max_share * len(z) + 1e-9)]
    cap = np.log(2) / np.where(kept > 0, kept, np.where(z > 0, z, np.inf).min(axis=0) / 2)
    if build.has_prior("alpha"):
        return build.parameter("alpha", None, POSITIVE, ("metric",))
    for name in np.array(build.model.coords["metric"])[kept == descending[0]]:
        notify(
            [],
            f"More than {max_share:.0%} of the borders tie at the largest value of {name}, so "
            "alone it can cut none. Raise max_share to let it.",
        )
    if kind == "uniform":
        return build.parameter("alpha", pm.Uniform.dist(0.0, cap), POSITIVE, ("metric",))
    floor = build.recipe.constants["alpha_min"][1] / 10
    alpha = custom(
        "alpha",
        [],
        draw=lambda rng: floor * (cap / floor) ** rng.random(cap.size),
        logp=lambda x: pt.where(
            (floor <= x) & (x <= cap), -pt.log(x * np.log(cap / floor)), -np.inf
        ),
        start=np.sqrt(floor * cap),
        default_transform=Interval(bounds_fn=lambda *_: (floor, cap)),
        dims="metric",
    )
    build.recipe.parameters["alpha"] = Parameter(
        "alpha", alpha, cap.shape, (LOG_UNIFORM, floor, cap)
    )
    build.recipe.priors["alpha"] = f"Reciprocal({shown(floor)}, {shown(cap)})"
    return alpha
