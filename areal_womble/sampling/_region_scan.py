"""Change the regions of any model that has them, by asking for its whole density.

Each area gets the offer of `gmrf.target.regions.offer`, whose ratio, at no cost, is that of the
proposals. The rest of the move is its own inverse and keeps volume, so the acceptance ratio is
that one times the ratio of the densities:

- A region's level is the entry of its first area. When that area changes, the two entries swap,
  so that no region changes its level. An area that stands alone takes the entry that it is left.
- The area's noise gives back a uniform share of the change in its level. Without that, an area
  with many cases could seldom move.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pymc as pm

from ..gmrf.sparse.laplacian import adjacency_of
from ..gmrf.target.regions import (
    ALONE,
    NOTHING,
    RegionPrior,
    first_areas,
    links_of,
    offer,
    regions_for,
    stays_whole,
    transfer,
)


class State(NamedTuple):
    link: np.ndarray
    level: np.ndarray
    shift: np.ndarray  # Of each area's noise, since the scan began.


def region_borders(model: pm.Model) -> np.ndarray | None:
    """The map's pairs of areas, if the model's `link` and `level` are those of regions."""
    free = {variable.name: variable for variable in model.free_RVs}
    if not {"link", "level"} <= free.keys():
        return None
    return getattr(free["link"].owner.op, "region_borders", None)


def scan_regions(
    pairs: np.ndarray, state: State, log_density: Callable[[State], float], rng: np.random.Generator
) -> tuple[State, float]:
    """The state after an offer to each area, and the share of offers that were accepted."""
    areas = state.level.size
    costless = RegionPrior(adjacency_of(areas, pairs), np.zeros(len(pairs)))
    regions = regions_for(first_areas(pairs, state.link == 1, areas))
    density, accepted, tried = log_density(state), 0, 0
    for area in range(areas):
        neighbour, log_ratio = offer(costless, regions, area, rng)
        tried += neighbour != NOTHING
        if neighbour == NOTHING or not stays_whole(costless.adjacency, regions, area):
            continue
        new = _moved(pairs, state, regions.label, area, neighbour, rng.random())
        if rng.standard_exponential() > density - (proposed := log_density(new)) - log_ratio:
            state, density, accepted = new, proposed, accepted + 1
            transfer(regions, area, neighbour)
    return state, accepted / tried if tried else np.nan


def _moved(
    pairs: np.ndarray, state: State, label: np.ndarray, area: int, neighbour: int, share: float
) -> State:
    level, shift, new = state.level.copy(), state.shift.copy(), label.copy()
    new[area] = -1 if neighbour == ALONE else label[neighbour]
    left, joined = np.flatnonzero(label == label[area]), np.flatnonzero(new == new[area])
    for members in (left, joined):
        if members[0] == area and members.size > 1:
            level[members[:2]] = level[members[1::-1]]
    shift[area] -= share * (level[joined[0]] - state.level[left[0]])
    return State(links_of(pairs, new).astype(state.link.dtype), level, shift)
