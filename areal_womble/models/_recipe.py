"""What a factory put into its model, so that a sampler can use the structure or notice an edit."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import ancestors

from .._families import Observations
from .._terms._parts._scope import Parameter
from .._terms._term import Term
from ..data import ArealData
from ..gmrf.sparse.laplacian import Laplacian


@dataclass
class Recipe:
    """`design` has a row for each coefficient, less the centre of its covariate."""

    name: str
    options: dict[str, Any]
    data: ArealData
    observations: Observations
    graph: Laplacian
    terms: tuple[Term, ...]
    design: np.ndarray
    coefficients: list[Parameter]
    parameters: dict[str, Parameter]
    priors: dict[str, str]
    constants: dict[str, tuple[Any, np.ndarray]]
    _stock: dict[Any, Hashable] = field(default_factory=dict)

    def seal(self, model: pm.Model) -> None:
        """Remember the parts that the recipe describes. Any others count as added."""
        claimed = {made.tensor for made in (*self.parameters.values(), *self.coefficients)}
        claimed |= {variable for term in self.terms for variable in term.variables}
        claimed |= {model["observed"], *model.deterministics}
        self._stock = {part: _fingerprint(model, part) for part in _parts(model) if part in claimed}
        model.__dict__["_areal_womble"] = self

    def intact(self, model: pm.Model) -> bool:
        """Whether all that the factory made is still there, unchanged."""
        present = set(_parts(model))
        return all(
            part in present and _fingerprint(model, part) == was
            for part, was in self._stock.items()
        )

    def stock(self, parts: list[Any]) -> list[Any]:
        """Those of a model's variables that the recipe describes."""
        return [part for part in parts if part in self._stock]

    def added(self, parts: list[Any]) -> list[Any]:
        """Those of a model's variables that a user added, or that the factory did not record."""
        return [part for part in parts if part not in self._stock]

    def added_terms(self, model: pm.Model) -> list[Any]:
        """The added parts of the model's density."""
        return self.added([*model.basic_RVs, *model.potentials])


def recipe_of(model: pm.Model) -> Recipe | None:
    recipe = model.__dict__.get("_areal_womble")
    return recipe if isinstance(recipe, Recipe) else None


def _parts(model: pm.Model) -> list[Any]:
    return [*model.basic_RVs, *model.potentials, *model.deterministics]


def _fingerprint(model: pm.Model, part: Variable) -> Hashable:
    """The wiring of a variable's graph, and its value, which holds any observed data."""
    nodes = [node.owner for node in ancestors([part]) if node.owner]
    wiring = tuple((node, *node.inputs) for node in nodes)
    value = model.rvs_to_values.get(part)
    held = np.asarray(value.data).tobytes() if hasattr(value, "data") else None
    return wiring, value, held, part in model.observed_RVs, part.name
