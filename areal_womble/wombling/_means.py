"""Whether a posterior mean is a fair summary."""

import numpy as np

# The 5% of a normal's draws that lie farthest from zero supply at most 15% of their summed
# size, and an exponential's supply 20%. A lognormal reaches the limit when its mean is about
# 1.6 times its median.
_FEW, _TOO_MUCH = 0.05, 0.25


def few_draws_decide(values: np.ndarray) -> np.ndarray:
    """For each row of draws, whether the largest few supply too much of the summed size."""
    sizes, few = np.abs(values), int(_FEW * values.shape[1])
    if few == 0:
        return np.zeros(len(values), bool)
    sizes.partition(-few, axis=1)
    return sizes[:, -few:].sum(axis=1, dtype=float) > _TOO_MUCH * sizes.sum(axis=1, dtype=float)
