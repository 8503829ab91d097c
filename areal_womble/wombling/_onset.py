"""When a boundary appeared or vanished, counted within each draw."""

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import InputError
from .._results._attributes import warn_if_unconverged
from ..data import ArealData
from ._checks import check_fdr
from ._draws import Draws
from ._layers import joint_table, summary_of
from ._means import few_draws_decide
from ._rules import select_fdr
from ._sides import count_true, higher_side, on_side

_DATES = {"period": 0.5, "period_low": 0.025, "period_high": 0.975}


class _Run(NamedTuple):
    """The unbroken run of periods in which a boundary stands. Arrays are (borders, draws)."""

    anchor: np.ndarray  # The difference in the period from which the run is followed.
    length: np.ndarray
    ends: np.ndarray  # Whether it holds some periods, but not all.
    is_step: np.ndarray  # Whether it ends, and the other periods clearly lack the boundary.


def onset(
    idata: Result,
    data: ArealData,
    *,
    vanished: bool = False,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    fdr: float = 0.05,
    directed: bool = True,
) -> gpd.GeoDataFrame:
    """Select the boundaries that appeared after the first period, and say since when they stand.

    In each draw, a border's onset is the first period from which one side stays higher, by more
    than the threshold, until the last period.

    Parameters
    ----------
    idata, data, scale, threshold, ratio, fdr, directed
        As in `boundaries`, for a fit of several periods.
    vanished : bool
        Ask the mirror image: which boundaries stood from the first period on, and then no
        longer. `period` is then the first one without the boundary.

    Returns
    -------
    GeoDataFrame
        One row a border. `prob` is the probability of an onset after the first period. `period`
        is the median onset in those draws, with a 95% interval from `period_low` to
        `period_high`; all three are missing if no draw has one.

        One dip of an old boundary is an onset too, so `prob_directed`, which selects, asks for
        more: that the area `higher` be the one that leads, that its mean lead before the onset
        be at most the threshold, and that its mean lead have risen by more than the threshold.
        The `delta_` columns describe the jump in the last period, or the first if `vanished`.

    Examples
    --------
    >>> periods = aw.datasets.nc_sids_periods()
    >>> fit = aw.sample(aw.models.spacetime(periods), seed=1)
    >>> new = aw.wombling.onset(fit, periods)
    >>> dates = new[new.is_boundary][["id_a", "id_b", "period", "period_low", "period_high"]]
    >>> gone = aw.wombling.onset(fit, periods, vanished=True)
    """
    draws = Draws(idata, data, scale)
    require_periods(data, "An onset")
    limit, fdr = draws.threshold(threshold, ratio), check_fdr(fdr)
    count = len(draws.layers)
    order = draws.layers if vanished else draws.layers[::-1]
    parts = []
    for chunk in draws.chunks(len(data.pairs)):
        run = _follow(draws, chunk, order, limit)
        size = np.abs(run.anchor)
        up, down = run.is_step & (run.anchor > 0), run.is_step & (run.anchor < 0)
        side = higher_side(up, down, run.anchor)
        parts.append(
            {"side": side}
            | _dates(run.length if vanished else count - run.length, run.ends, count)
            | summary_of("delta", size)
            | draws.probability(run.ends)
            | draws.probability(on_side(side, up, down), "prob_directed")
            | {"mean_unreliable": few_draws_decide(size)}
        )
    table = joint_table(
        draws,
        parts,
        list(draws.layers),
        method="vanished" if vanished else "onset",
        threshold=limit,
        warning=warn_if_unconverged(idata),
    )
    table["no_data"] = _unseen(draws.no_data(), table["period"].to_numpy())
    for name in _DATES:
        table[name] = _labels(data.layers, table[name].to_numpy())
    return select_fdr(table, fdr, directed=directed)


def require_periods(data: ArealData, what: str) -> None:
    if data.layer != "period" or len(data.layers) < 2:
        have = {"outcome": "outcomes, which have no order", "period": "one"}
        raise InputError(
            f"{what} needs a fit of two or more periods; these data have "
            f"{have.get(data.layer or '', 'none')}. Name the column of periods with period= "
            "(--period) when you read a long table."
        )


def _follow(draws: Draws, chunk: slice, order: range, limit: float) -> _Run:
    """Follow each draw's boundary through the periods in `order`, until it first fails."""
    anchor = draws.differences(chunk, order[0])
    way, total = np.sign(anchor), np.abs(anchor)
    standing = total > limit
    length, inside = standing.astype(np.int32), total * standing
    for layer in order[1:]:
        lead = draws.differences(chunk, layer) * way
        standing &= lead > limit
        length += standing
        total += lead
        inside += lead * standing
    ends = (length > 0) & ~standing
    within = inside / np.maximum(length, 1)
    without = (total - inside) / np.maximum(len(order) - length, 1)
    return _Run(anchor, length, ends, ends & (without <= limit) & (within - without > limit))


def _dates(position: np.ndarray, counted: np.ndarray, periods: int) -> dict[str, np.ndarray]:
    """Quantiles of `position` over the `counted` draws, never between two periods; or -1."""
    total = count_true(counted)
    reached = np.array([count_true(counted & (position <= at)) for at in range(periods)])
    return {
        name: np.where(total > 0, (reached < share * total).sum(axis=0), -1)
        for name, share in _DATES.items()
    }


def _unseen(no_data: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Whether no period before each date has counts on both sides, or none from then on."""
    before = np.arange(no_data.shape[1]) < position[:, None]
    return (no_data | before).all(axis=1) | ((no_data | ~before).all(axis=1) & (position > 0))


def _labels(periods: pd.Index, positions: np.ndarray) -> Any:
    """Missing at -1. Whole numbers stay whole."""
    labels = pd.array(periods.to_numpy()) if periods.dtype.kind in "iu" else periods.array
    return labels.take(positions, allow_fill=True)
