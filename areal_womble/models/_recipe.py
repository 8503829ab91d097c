"""What a factory put into its model, so that a sampler can use the structure or notice an edit."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
from pytensor.graph.basic import Variable
from pytensor.graph.traversal import ancestors

from .._families import Observations
from .._terms._parts._scope import Parameter
from .._terms._term import Term
from ..data import ArealData
from ..gmrf.sparse.laplacian import Laplacian
from ._copies import moved, same_graphs

_KEY = "_areal_womble"


class _Fingerprint(NamedTuple):
    wiring: tuple[Any, ...]  # Of the variable's graph.
    value: Any
    role: tuple[Any, ...]  # Its name, its kind and any observed data, which a copy shares.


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
    _stock: dict[Any, _Fingerprint] = field(default_factory=dict)

    def seal(self, model: pm.Model) -> None:
        """Remember the parts that the recipe describes. Any others count as added."""
        claimed = {made.tensor for made in (*self.parameters.values(), *self.coefficients)}
        claimed |= {variable for term in self.terms for variable in term.variables}
        claimed |= {model["observed"], *model.deterministics}
        self._claim(model, claimed)

    def _claim(self, model: pm.Model, parts: Iterable[Any]) -> None:
        self._stock = {part: _fingerprint(model, part) for part in set(_parts(model)) & set(parts)}
        model.__dict__[_KEY] = self
        # A copy of the model has none of its attributes, but keeps its variables' tags.
        setattr(model["observed"].tag, _KEY, self)

    def for_copy(self, model: pm.Model) -> "Recipe | None":
        """This recipe in the variables of a copy, if that has all of its parts unchanged."""
        present = {part.name: part for part in _parts(model)}
        twins = {old: present[old.name] for old in self._stock if old.name in present}
        for old, was in self._stock.items():
            if old not in twins or _role(model, twins[old]) != was.role:
                return None
            if _wiring(old) != was.wiring:
                return None
        random = [old for old, was in self._stock.items() if was.value is not None]
        if not same_graphs(twins, random):
            return None
        parts = {name: getattr(self, name) for name in ("terms", "coefficients", "parameters")}
        recipe = replace(self, **moved(parts, twins))
        recipe._claim(model, twins.values())
        return recipe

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
    """That of a factory's model or of a copy, unless the copy has changed one of its parts."""
    if isinstance(recipe := model.__dict__.get(_KEY), Recipe):
        return recipe
    tag = getattr(model.named_vars.get("observed"), "tag", None)
    original = getattr(tag, _KEY, None)
    return original.for_copy(model) if isinstance(original, Recipe) else None


def _parts(model: pm.Model) -> list[Any]:
    return [*model.basic_RVs, *model.potentials, *model.deterministics]


def _fingerprint(model: pm.Model, part: Variable) -> _Fingerprint:
    return _Fingerprint(_wiring(part), model.rvs_to_values.get(part), _role(model, part))


def _wiring(part: Variable) -> tuple[Any, ...]:
    return tuple((node.owner, *node.owner.inputs) for node in ancestors([part]) if node.owner)


def _role(model: pm.Model, part: Variable) -> tuple[Any, ...]:
    value = model.rvs_to_values.get(part)
    held = np.asarray(value.data).tobytes() if hasattr(value, "data") else None
    return part.name, part in model.observed_RVs, part in model.potentials, value is None, held
