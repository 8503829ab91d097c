"""All that every factory does: priors, the regression, the likelihood and the record of it."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from numbers import Real
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.distributions.transforms import _default_transform
from pymc.logprob.abstract import MeasurableOp

from .._errors import InputError
from .._messages import listed
from .._terms._parts._columns import covariate_table, require_independent
from .._terms._parts._priors import read_prior, shown
from .._terms._parts._transforms import Standardised
from ..data import ArealData
from ..gmrf.sparse.laplacian import laplacian_of
from ..gmrf.target import hyperpriors
from ._likelihood import observations_of, observe
from ._recipe import Parameter, Precision, Recipe, Term

Priors = Mapping[str, Any] | None
REAL, POSITIVE, SHARE = (-np.inf, np.inf), (0.0, np.inf), (0.0, 1.0)
# PyTensor switches global settings as it builds a graph, so threads take turns.
BUILDING = threading.RLock()


class Builder:
    """A model under construction. Inside `with`, PyMC variables join `model`.

    `layer` names the second dimension, for a model of several outcomes or periods.
    """

    def __init__(
        self,
        name: str,
        data: ArealData,
        covariates: Sequence[str],
        family: str,
        priors: Priors,
        *,
        layer: str | None = None,
        **options: Any,
    ) -> None:
        _require_shape(name, data, layer)
        self.data, self.layer = data, layer
        self.dims = ("area",) if layer is None else ("area", layer)
        self.seen = observations_of(data, family)
        self._covariates = covariate_table(data, covariates)
        self._given, self._offered = dict(priors or {}), list[str]()
        options = {
            "covariates": [covariates] if isinstance(covariates, str) else list(covariates)
        } | {key: _plain(value) for key, value in options.items()}
        graph = laplacian_of(len(data.areas), data.pairs)
        self.recipe = Recipe(name, options, data, self.seen, graph)
        self.centre, self.unit = self.seen.location
        coords = {"area": data.areas.index, "border": np.arange(len(data.borders))}
        self.model = pm.Model(coords=coords | ({layer: data.layers} if layer else {}), model=None)

    def __enter__(self) -> Self:
        self._open = ExitStack()
        self._open.enter_context(BUILDING)
        # Under float32, PyMC would store the counts in 16 bits, which wrap around at 32,767.
        self._open.enter_context(pytensor.config.change_flags(floatX="float64"))
        self._open.enter_context(self.model)
        return self

    def __exit__(self, *error: Any) -> None:
        self._open.__exit__(*error)

    def has_prior(self, name: str) -> bool:
        self._offered.append(name)
        return name in self._given

    def parameter(
        self, name: str, default: Any, support: tuple[float, float], dims: tuple[str, ...] = ()
    ) -> Any:
        """A scalar or short vector, with the user's prior if there is one."""
        made = self._variable(name, default, support, dims)
        self.recipe.parameters[name] = made
        return made.tensor

    def share(self, name: str, fixed: float | None = None) -> Any:
        """A parameter that is uniform between 0 and 1 by default."""
        if fixed is not None and name in self._given:
            raise InputError(f"{name} is given both as an argument and in priors.")
        return self.parameter(name, pm.Uniform.dist(0, 1) if fixed is None else fixed, SHARE)

    def precision(self, name: str = "tau", dims: tuple[str, ...] = ()) -> Precision:
        """A precision, Gamma(1, 0.01) by default. A prior for `sigma` may stand in for `tau`."""
        if name == "tau" and not dims and self.has_prior("sigma"):
            return self.deviation(None)
        default = pm.Gamma.dist(1.0, 0.01 * self.unit**2)
        return Precision(self.parameter(name, default, POSITIVE, dims), name)

    def deviation(self, default: Any) -> Precision:
        """The precision `tau`, by way of a prior on the standard deviation `sigma`."""
        if self.has_prior("tau"):
            if self.has_prior("sigma"):
                raise InputError("Give a prior for tau or for sigma, not both: tau = 1 / sigma^2.")
            return self.precision()
        sigma = self.parameter("sigma", default, POSITIVE)
        return Precision(pm.Deterministic("tau", sigma**-2), "sigma", power=-2.0)

    def finish(self, *terms: Term, intercept_sd: float = 10.0) -> pm.Model:
        """Sum the terms into the residual, and add the regression and the likelihood."""
        residual = terms[0].tensor
        if residual.name != "residual":
            total = pt.add(*(term.load * term.tensor for term in terms))
            residual = pm.Deterministic("residual", total, dims=self.dims)
        predictor = self._regression(intercept_sd) + residual
        pm.Deterministic("risk", self.seen.pymc_risk(predictor), dims=self.dims)
        noise = self.precision(self.seen.noise_name).tensor if self.seen.noise_name else None
        if noise is not None and noise.name is None:
            self.recipe.constants[str(self.seen.noise_name)] = (), noise.data
        observe(self.seen, predictor, noise, self.dims)
        if unknown := [name for name in self._given if name not in self._offered]:
            raise InputError(
                f"This {self.recipe.name} model has no variable {listed(unknown)}. "
                f"priors takes {listed(dict.fromkeys(self._offered), 20)}."
            )
        self.recipe.terms = terms
        self.recipe.seal(self.model)
        return self.model

    def _regression(self, intercept_sd: float) -> Any:
        """intercept + x'beta. Each outcome has its own; periods share theirs."""
        table, recipe = self._covariates, self.recipe
        own = (self.layer,) if self.layer == "outcome" else ()
        groups = len(self.data.layers) if own else 1
        for group in range(groups):
            require_independent(table.iloc[group::groups], "Covariate")
        x = table.to_numpy(float).reshape(len(table) // groups, groups, table.shape[1])
        # The default prior is for the intercept at the covariates' means; a user's is at zero.
        centred = table.shape[1] > 0 and not self.has_prior("intercept")
        centre = x.mean(axis=0) * centred
        name = "centred_intercept" if centred else "intercept"
        default = pm.Normal.dist(self.centre, intercept_sd * self.unit)
        intercept = self._coefficient(name, default, own, Standardised(self.centre, self.unit))
        rows = np.concatenate([np.ones_like(x, shape=(*x.shape[:2], 1)), x - centre], axis=2)
        recipe.design = np.einsum("igk,gh->khig", rows, np.eye(groups)).reshape(-1, len(table))
        recipe.centre = centre.T if own else centre[0]
        if table.shape[1] == 0:
            return intercept
        self.model.add_coord("covariate", list(table.columns))
        sd, reach = (
            np.sqrt((part**2).mean(axis=0)).T.reshape(recipe.centre.shape)
            for part in (x - x.mean(axis=0), x - centre)
        )
        default = pm.Normal.dist(0.0, 10 * self.unit / sd)
        beta = self._coefficient(
            "beta", default, ("covariate", *own), Standardised(0, self.unit / reach)
        )
        if centred:
            pm.Deterministic(
                "intercept", intercept - (beta * recipe.centre).sum(0), dims=own or None
            )
        shaped = (x - centre).reshape(*self.seen.expected.shape, -1)
        return intercept + (shaped * beta.T).sum(axis=-1)

    def _coefficient(self, name: str, default: Any, dims: tuple[str, ...], transform: Any) -> Any:
        self.recipe.coefficients.append(self._variable(name, default, REAL, dims, transform))
        return self.recipe.coefficients[-1].tensor

    def _variable(
        self,
        name: str,
        default: Any,
        support: tuple[float, float],
        dims: tuple[str, ...],
        transform: Any = None,
    ) -> Parameter:
        prior = self._given[name] if self.has_prior(name) else default
        shape = tuple(len(self.model.coords[dim] or ()) for dim in dims)
        if isinstance(prior, Real) and support != REAL:
            prior = float(prior)
            if not (support[0] < prior < support[1] or (prior == 0 and name.startswith("rho"))):
                raise InputError(
                    f"{name} must lie between {support[0]} and {support[1]}, not {prior}."
                )
            self.recipe.priors[name] = f"fixed at {shown(prior)}"
            value = np.full(shape, prior)
            return Parameter(
                name, pt.constant(value, dtype="float64"), shape, (hyperpriors.FIXED, value, value)
            )
        if (
            not isinstance(getattr(getattr(prior, "owner", None), "op", None), MeasurableOp)
            or prior.name
        ):
            raise InputError(
                f"The prior for {name} must be a .dist(), such as pm.Normal.dist(0, 1)."
            )
        words, row = read_prior(prior)
        _require_support(name, words, row, support)
        try:
            np.broadcast_to(np.empty([size or 1 for size in prior.type.shape]), shape)
            variable = change_dist_size(prior, shape)
        except ValueError:
            raise InputError(
                f"The prior for {name} has shape {prior.type.shape}, not {shape}."
            ) from None
        own = _default_transform(variable.owner.op, variable)
        self.recipe.priors[name] = words
        self.model.register_rv(
            variable, name, dims=dims or None, default_transform=own or transform
        )
        return Parameter(name, variable, shape, row)


def _require_shape(name: str, data: ArealData, layer: str | None) -> None:
    if not isinstance(data, ArealData):
        raise InputError(f"{name} takes ArealData, from aw.read, not {type(data).__name__}.")
    if data.layer != layer and layer is None:
        other = "mcar" if data.layer == "outcome" else "spacetime"
        raise InputError(
            f"These data have several {data.layer}s and {name} takes one. "
            f"Use {other}, or select one."
        )
    if layer is not None and (data.layer != layer or len(data.layers) < 2):
        raise InputError(f"{name} needs two {layer}s or more: give the {layer} column (--{layer}).")
    if len(data.borders) == 0:
        raise InputError("No two areas share a border, so there are no boundaries to find.")


def _require_support(name: str, words: str, row: Any, support: tuple[float, float]) -> None:
    """Refuse a prior that gives weight to values that the parameter cannot take."""
    if row is None:
        return
    family, a, b = row
    ranges = {hyperpriors.NORMAL: REAL, hyperpriors.BETA: SHARE, hyperpriors.UNIFORM: (a, b)}
    low, high = ranges.get(family, POSITIVE)
    if np.min(low) < support[0] or np.max(high) > support[1]:
        raise InputError(
            f"{name} lies between {support[0]:g} and {support[1]:g}, "
            f"but its prior {words} does not."
        )


def _plain(option: Any) -> Any:
    """An option as JSON can hold it; per-border values are only mentioned."""
    if option is None or isinstance(option, str | bool):
        return option
    if isinstance(option, Real):
        return float(option)
    if isinstance(option, list | tuple) and not any(isinstance(item, Real) for item in option):
        return [_plain(item) for item in option]
    return "one value a border"
