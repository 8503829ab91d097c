"""Neighbours as their source lists them, before its labels are matched to areas."""

from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError


class Neighbours(NamedTuple):
    focal: Any
    neighbour: Any
    # Every area that the source lists. None for bare pairs, which may be given one way only.
    areas: Any = None
    # Areas are numbered from 0 or 1 and not named.
    numbered: bool = False


def from_winbugs(adj: Any, num: Any, source: str) -> Neighbours:
    try:
        adj, num = (np.asarray(vector).astype(float).astype(int) for vector in (adj, num))
    except ValueError:
        raise InputError(f"{source}: adj and num must hold whole numbers.") from None
    if (num < 0).any() or num.sum() != len(adj):
        raise InputError(
            f"{source}: num adds up to {num.sum():,}, but adj has {len(adj):,} entries."
        )
    areas = np.arange(1, len(num) + 1)
    return Neighbours(np.repeat(areas, num), adj, areas, numbered=True)
