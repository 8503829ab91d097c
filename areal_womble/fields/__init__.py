"""The spatial priors, as parts for your own PyMC model.

Call one inside `with pm.Model():`. It adds the dims `area` and `border`, its parameters and any
`link`, all named as in the factory of the same name, and returns the field over `area`. Each takes:

data : ArealData
    With one outcome. The field follows the order of `data.areas`.
name : str
    That of the returned variable.
priors : dict, optional
    Maps a parameter's name to a `.dist()`, or to a number that fixes it; `gamma` cannot be fixed.
    The defaults suit a predictor on the scale of a log risk or log-odds.

Examples
--------
>>> import pymc as pm
>>> with pm.Model() as model:
...     predictor = pm.Normal("intercept", 0, 10) + aw.fields.carw(data)
...     risk = pm.Deterministic("risk", pm.math.exp(predictor), dims="area")
...     mean = data.values("expected") * risk
...     counts = pm.Poisson("observed", mean, observed=data.values("observed"), dims="area")
"""

from ._fixed import bym, bym2, iar, iid, lawson_clark, leroux, proper_car
from ._learned import car2, carw, dissimilarity, ising, logit_weights, partition, penalized_ising

__all__ = [
    "bym",
    "bym2",
    "car2",
    "carw",
    "dissimilarity",
    "iar",
    "iid",
    "ising",
    "lawson_clark",
    "leroux",
    "logit_weights",
    "partition",
    "penalized_ising",
    "proper_car",
]
