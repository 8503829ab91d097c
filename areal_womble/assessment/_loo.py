"""ArviZ's PSIS-LOO, a block of observations at a time."""

import numpy as np
from scipy.special import logsumexp

from .._compat import pointwise_loo
from .._errors import InputError
from .._mixing import ess
from ._pointwise import Pointwise

_FEWEST_DRAWS = 25  # a fifth of them form the tail, and ArviZ fits no tail of under five


def loo(source: Pointwise) -> tuple[np.ndarray, np.ndarray]:
    """Each observation's elpd, and whether its Pareto k is too high to trust it."""
    shares = np.concatenate([_efficiency(block) for block in source.blocks()])
    reff = min(float(shares.mean()), 1.0)
    elpd, high = zip(*(_block(block, reff) for block in source.blocks()), strict=True)
    return np.concatenate(elpd), np.concatenate(high)


def _efficiency(block: np.ndarray) -> np.ndarray:
    """Effective draws of each likelihood, as a share of all draws."""
    count = block.shape[0] * block.shape[1]
    if count < _FEWEST_DRAWS:
        raise InputError(f"LOO needs at least {_FEWEST_DRAWS} draws; the result has {count}.")
    return ess(np.exp(block - block.max((0, 1)))) / count


def _block(block: np.ndarray, reff: float) -> tuple[np.ndarray, np.ndarray]:
    count = block.shape[0] * block.shape[1]
    # Where all the largest weights are equal there is no tail to smooth, and ArviZ 1 raises.
    flat = (block == block.min((0, 1))).sum((0, 1)) >= int(min(count / 5, 3 * count**0.5))
    elpd, shape = np.zeros((2, block.shape[-1]))
    if flat.any():
        elpd[flat] = np.log(count) - logsumexp(-block[..., flat], axis=(0, 1))
    if not flat.all():
        elpd[~flat], shape[~flat] = pointwise_loo(block[..., ~flat], reff)
    return elpd, ~(shape <= min(1 - 1 / np.log10(count), 0.7))
