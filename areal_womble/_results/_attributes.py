"""What a result says of itself, in the attributes of its `posterior` group."""

import json
import warnings
from typing import Any

from .._compat import Result, groups_of
from .._errors import ConvergenceWarning

FORMAT_VERSION = 1

# netCDF attributes are flat, so these hold JSON text.
_JSON = ("options", "priors", "convergence")
_PLAIN = ("model", "family", "sampler", "seed", "areal_womble_version", "format_version")


def to_attrs(**facts: Any) -> dict[str, Any]:
    """Turn facts about a fit into attributes that netCDF can hold."""
    return {name: json.dumps(fact) if name in _JSON else fact for name, fact in facts.items()}


def about(idata: Result) -> dict[str, Any]:
    """Read the facts of `to_attrs` back. A result made elsewhere has few or none."""
    attrs = groups_of(idata)["posterior"].attrs
    plain = {name: attrs[name] for name in _PLAIN if name in attrs}
    facts = {name: fact.item() if hasattr(fact, "item") else fact for name, fact in plain.items()}
    return facts | {name: json.loads(attrs[name]) for name in _JSON if name in attrs}


def warn_if_unconverged(idata: Result, prefix: str = "") -> str | None:
    """Repeat a fit's convergence warning, if it has one, and return its text."""
    message: str | None = about(idata).get("convergence", {}).get("warning")
    if message:
        warnings.warn(prefix + message, ConvergenceWarning, stacklevel=3)
    return message
