"""Bayesian areal wombling: across which borders of a map does risk really jump?

Names load on first use, so that reading a map or a saved result never waits for PyMC.

Examples
--------
The examples of every function take these four names as given.

>>> import areal_womble as aw
>>> data = aw.datasets.nc_sids()
>>> idata = aw.sample(aw.models.carw(data), seed=1)
>>> borders = aw.boundaries(idata, data)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import ConvergenceWarning, DataNotice, InputError
from ._version import __version__

if TYPE_CHECKING:
    from . import assessment, classical, fields, models, plot, studies, wombling
    from ._results._storage import load, save
    from ._workflow._folder import load_data
    from ._workflow._iterating import iterate_links
    from ._workflow._publishing import publish
    from ._workflow._sensitivity import sensitivity
    from .assessment import compare, moran
    from .data import ArealData, datasets, read
    from .sampling import convergence, sample, steps
    from .wombling import boundaries, zones

__all__ = [
    "ArealData",
    "ConvergenceWarning",
    "DataNotice",
    "InputError",
    "__version__",
    "assessment",
    "boundaries",
    "classical",
    "compare",
    "convergence",
    "datasets",
    "fields",
    "iterate_links",
    "load",
    "load_data",
    "models",
    "moran",
    "plot",
    "publish",
    "read",
    "sample",
    "save",
    "sensitivity",
    "steps",
    "studies",
    "wombling",
    "zones",
]

_MODULES = {
    "assessment": "assessment",
    "classical": "classical",
    "datasets": "data.datasets",
    "fields": "fields",
    "models": "models",
    "plot": "plot",
    "steps": "sampling.steps",
    "studies": "studies",
    "wombling": "wombling",
}
_HOMES = {
    "ArealData": "data",
    "boundaries": "wombling",
    "compare": "assessment",
    "convergence": "sampling",
    "iterate_links": "_workflow._iterating",
    "load": "_results._storage",
    "load_data": "_workflow._folder",
    "moran": "assessment",
    "publish": "_workflow._publishing",
    "read": "data",
    "sample": "sampling",
    "save": "_results._storage",
    "sensitivity": "_workflow._sensitivity",
    "zones": "wombling",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
