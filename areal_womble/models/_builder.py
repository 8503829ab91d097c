"""All that every factory does: the regression, the likelihood and the record of them."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack
from numbers import Real
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from .._errors import InputError
from .._memory._estimate import size_of
from .._memory._verdict import judge, require_room
from .._terms._parts._columns import covariate_table, require_independent
from .._terms._parts._scope import REAL, Parameter, Scope
from .._terms._parts._scope import Priors as Priors
from .._terms._parts._transforms import Standardised
from .._terms._term import Term
from ..data import ArealData
from ._likelihood import observations_of, observe
from ._recipe import Recipe

# PyTensor switches global settings as it builds a graph, so threads take turns.
BUILDING = threading.RLock()


class Builder(Scope):
    """A factory's model under construction. Inside `with`, PyMC variables join `model`.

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
        _require_room(data)
        self._name, self._seen = name, observations_of(data, family)
        self._covariates = covariate_table(data, covariates)
        self._coefficients: list[Parameter] = []
        self._options = {
            "covariates": [covariates] if isinstance(covariates, str) else list(covariates)
        } | {key: _plain(value) for key, value in options.items()}
        self._centre, unit = self._seen.location
        super().__init__(pm.Model(model=None), data, priors, unit=unit, precise=self._seen.precise)

    def __enter__(self) -> Self:
        self._open = ExitStack()
        self._open.enter_context(BUILDING)
        # Under float32, PyMC would store the counts in 16 bits, which wrap around at 32,767.
        self._open.enter_context(pytensor.config.change_flags(floatX="float64"))
        self._open.enter_context(self.model)
        return self

    def __exit__(self, *error: Any) -> None:
        self._open.__exit__(*error)

    def finish(self, *terms: Term, intercept_sd: float = 10.0) -> pm.Model:
        """Sum the terms into the residual, and add the regression and the likelihood."""
        seen, residual = self._seen, terms[0].tensor
        if residual.name != "residual":
            total = pt.add(*(term.load * term.tensor for term in terms))
            residual = pm.Deterministic("residual", total, dims=self.dims)
        regression, design = self._regression(intercept_sd)
        predictor = regression + residual
        pm.Deterministic("risk", seen.pymc_risk(predictor), dims=self.dims)
        noise = self.precision(seen.noise_name).tensor if seen.noise_name else None
        if noise is not None and noise.name is None:
            self.constants[str(seen.noise_name)] = (), noise.data
        observe(seen, predictor, noise, self.dims)
        self.require_priors_used(self._name)
        Recipe(
            name=self._name,
            options=self._options,
            data=self.data,
            observations=seen,
            graph=self.graph,
            terms=terms,
            design=design,
            coefficients=self._coefficients,
            parameters=self.parameters,
            priors=self.priors,
            constants=self.constants,
        ).seal(self.model)
        return self.model

    def _regression(self, intercept_sd: float) -> tuple[Any, np.ndarray]:
        """intercept + x'beta, and its design. Each outcome has its own; periods share theirs."""
        table = self._covariates
        own = ("outcome",) if self.data.layer == "outcome" else ()
        groups = len(self.data.layers) if own else 1
        for group in range(groups):
            require_independent(table.iloc[group::groups], "Covariate")
        x = table.to_numpy(float).reshape(len(table) // groups, groups, table.shape[1])
        # The default prior is for the intercept at the covariates' means; a user's is at zero.
        centred = table.shape[1] > 0 and not self.has_prior("intercept")
        centre = x.mean(axis=0) * centred
        name = "centred_intercept" if centred else "intercept"
        default = pm.Normal.dist(self._centre, intercept_sd * self.unit)
        intercept = self._coefficient(name, default, own, Standardised(self._centre, self.unit))
        rows = np.concatenate([np.ones_like(x, shape=(*x.shape[:2], 1)), x - centre], axis=2)
        design = np.einsum("igk,gh->khig", rows, np.eye(groups)).reshape(-1, len(table))
        centres = centre.T if own else centre[0]
        if table.shape[1] == 0:
            return intercept, design
        self.model.add_coord("covariate", list(table.columns))
        sd, reach = (
            np.sqrt((part**2).mean(axis=0)).T.reshape(centres.shape)
            for part in (x - x.mean(axis=0), x - centre)
        )
        default = pm.Normal.dist(0.0, 10 * self.unit / sd)
        beta = self._coefficient(
            "beta", default, ("covariate", *own), Standardised(0, self.unit / reach)
        )
        if centred:
            pm.Deterministic("intercept", intercept - (beta * centres).sum(0), dims=own or None)
        shaped = (x - centre).reshape(*self._seen.expected.shape, -1)
        return intercept + (shaped * beta.T).sum(axis=-1), design

    def _coefficient(self, name: str, default: Any, dims: tuple[str, ...], transform: Any) -> Any:
        self._coefficients.append(self._variable(name, default, REAL, dims, transform))
        return self._coefficients[-1].tensor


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


def _require_room(data: ArealData) -> None:
    """A model too large to sample may still be built. If not even that, judge the whole fit."""
    size = size_of(data)
    if judge(size, lambda size: size.building).problem:
        require_room(size)


def _plain(option: Any) -> Any:
    """An option as JSON can hold it; per-border values are only mentioned."""
    if option is None or isinstance(option, str | bool):
        return option
    if isinstance(option, Real):
        return float(option)
    if isinstance(option, list | tuple) and not any(isinstance(item, Real) for item in option):
        return [_plain(item) for item in option]
    return "one value a border"
