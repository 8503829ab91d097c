"""Build a result's model again from what the result records, with other priors or counts."""

from collections.abc import Callable, Mapping
from typing import Any

from .. import models
from .._compat import Result
from .._errors import InputError
from .._results._attributes import about
from ..data import ArealData
from ..models._builder import PER_BORDER
from ..models._recipe import recipe_of

# Takes the data and `priors=`, as a factory does.
Factory = Callable[..., Any]


def factory_of(idata: Result, data: ArealData, advice: str) -> Factory:
    """The result's factory, with its options and priors. Priors that it is given replace those."""
    facts = about(idata)
    name, options = facts.get("model"), facts.get("options", {})
    if name not in models.NAMES or "added" in options:
        raise InputError(
            f"The result's model was edited or is your own, so it is not known. {advice}"
        )
    if any(PER_BORDER in (x if isinstance(x, list) else [x]) for x in options.values()):
        raise InputError(
            f"The result does not keep the values that its borders were given. {advice}"
        )

    def build(data: ArealData, priors: Mapping[str, Any]) -> Any:
        return getattr(models, name)(data, family=facts["family"], priors=priors, **options)

    try:
        defaults = priors_of(build(data, {}))
        own = {
            variable: words.removeprefix("fixed at ")
            for variable, words in facts["priors"].items()
            if words != defaults.get(variable)
        }
        build(data, own)
    except InputError as error:
        raise InputError(f"The result's model cannot be built again. {error} {advice}") from None
    return lambda data, priors=None: build(data, replaced(own, priors or {}))


def priors_of(model: Any) -> dict[str, str]:
    """In words. A model that no factory made has none."""
    recipe = recipe_of(model)
    return dict(recipe.priors) if recipe else {}


def replaced(priors: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A prior for an sd takes the place of one for its precision, and the reverse."""
    changed = set(map(as_precision, changes))
    kept = {name: x for name, x in priors.items() if as_precision(name) not in changed}
    return kept | dict(changes)


def as_precision(name: str) -> str:
    """The name of an sd's precision. Any other name stays as it is."""
    return name.replace("sigma", "tau")
