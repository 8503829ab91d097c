"""The mixture of Lawson and Clark, as Lu and Carlin (2005) fit it."""

from collections.abc import Sequence

import pymc as pm

from .._errors import InputError
from .._terms._absolute import Absolute
from .._terms._independent import Independent
from .._terms._intrinsic import Intrinsic
from .._terms._parts._columns import border_weights
from .._terms._parts._scope import POSITIVE, SHARE
from ..data import ArealData
from ._builder import Builder, Priors


def lawson_clark(
    data: ArealData,
    *,
    covariates: Sequence[str] = (),
    family: str = "poisson",
    priors: Priors = None,
    mixing: str = "half",
) -> pm.Model:
    """u + p phi + (1 - p) xi: noise, a smooth field, and one that allows jumps.

    Parameters
    ----------
    data, covariates, family, priors
        As for every factory: see `areal_womble.models`.
    mixing : {"half", "beta"}
        p is 1/2, or `mix` ~ Beta(2, 2) in each area.

    Examples
    --------
    >>> import areal_womble as aw
    >>> model = aw.models.lawson_clark(aw.datasets.nc_sids())
    """
    if mixing not in ("half", "beta"):
        raise InputError(f"mixing is 'half' or 'beta', not {mixing!r}.")
    with Builder("lawson_clark", data, covariates, family, priors, mixing=mixing) as build:
        lam = build.parameter("lam", pm.Gamma.dist(1.0, 0.01 * build.unit), POSITIVE)
        smooth = Intrinsic(build, "structured", build.precision(), border_weights(data, None))
        noise = Independent(build, "unstructured", build.precision("tau_iid"))
        rough = Absolute(build, "rough", lam)
        p = 0.5
        if mixing == "beta":
            p = build.parameter("mix", pm.Beta.dist(2.0, 2.0), SHARE, ("area",)).tensor
        return build.finish(smooth.times(p), noise, rough.times(1 - p))
