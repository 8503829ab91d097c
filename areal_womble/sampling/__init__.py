"""From a model to draws: `sample`, the step methods, and convergence."""

from ._convergence import convergence
from ._sample import sample

__all__ = ["convergence", "sample"]
