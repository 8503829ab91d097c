"""Wombling without MCMC: raw differences across borders, and the BIC search."""

from ._autoregression import Autoregression, autoregression
from ._bic import bic
from ._blv import blv
from ._permutation import overlap_test, string_test

__all__ = ["Autoregression", "autoregression", "bic", "blv", "overlap_test", "string_test"]
