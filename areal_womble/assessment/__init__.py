"""Which fit to believe: DIC, WAIC, LOO, and structure left in the residuals."""

from ._compare import Score, compare, score
from ._criteria import criteria
from ._moran import moran
from ._predictive import predictive

__all__ = ["Score", "compare", "criteria", "moran", "predictive", "score"]
