"""The model zoo. Each factory takes `ArealData` and returns a plain `pm.Model`.

Every factory takes these arguments:

covariates : sequence of str
    Columns of numbers or categories. `beta` is in the columns' own units.
covariate_errors : dict, optional
    Maps a covariate, link covariate or metric to the column of its standard errors, as in
    {"income": "income_se"}. The model then uses its true values, which it estimates. For margins
    of error, add their level: {"income": "income_moe:moe90"}.
groups : sequence of str
    Columns such as a state or a health board. Each level gets a normal effect with a learned sd.
family : {"poisson", "negative_binomial", "zero_inflated", "binomial", "gaussian"}
    The likelihood.
priors : dict, optional
    Maps a variable's name to a `.dist()`, to text such as "Gamma(1, 0.01)", or to a number that
    fixes it. The coefficients `intercept`, `beta` and `gamma` cannot be fixed.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .bym import bym as bym
    from .bym2 import bym2 as bym2
    from .car2 import car2 as car2
    from .carw import carw as carw
    from .dissimilarity import dissimilarity as dissimilarity
    from .iar import iar as iar
    from .iid import iid as iid
    from .ising import ising as ising
    from .lawson_clark import lawson_clark as lawson_clark
    from .leroux import leroux as leroux
    from .logit_weights import logit_weights as logit_weights
    from .mcar import mcar as mcar
    from .partition import partition as partition
    from .penalized_ising import penalized_ising as penalized_ising
    from .proper_car import proper_car as proper_car
    from .spacetime import spacetime as spacetime

# A public module of this package holds the factory of the same name; nothing else registers it.
NAMES = tuple(module.name for module in iter_modules(__path__) if module.name[0] != "_")
globals().update({name: getattr(import_module(f".{name}", __name__), name) for name in NAMES})

__all__ = ["NAMES", *NAMES]
