"""Algorithmic wombling: boundary likelihood values, with no model."""

from collections.abc import Sequence
from dataclasses import asdict

import geopandas as gpd
import numpy as np

from .._errors import InputError
from ..data import ArealData
from ..wombling import fuzzy
from ..wombling._table import _Frozen, border_table
from ..wombling._thresholds import given_threshold
from ._metric import NORMS, across, column_values, standardised
from ._rule import Rule
from ._values import has_counts, is_numeric, raw_risk, report_gaps, require_choice


def blv(
    data: ArealData,
    columns: Sequence[str] | str | None = None,
    *,
    metric: str = "euclidean",
    scale: str = "risk",
    standardise: bool = False,
    threshold: float | None = None,
    ratio: float | None = None,
    top: float | None = None,
    count: int | None = None,
    ramp: tuple[float, float] | None = None,
    zero: float = 0.5,
    suppressed: str = "omit",
) -> gpd.GeoDataFrame:
    """Give each border the distance between the raw values on its two sides.

    Parameters
    ----------
    data : ArealData
    columns : str or list of str, optional
        What to compare; by default observed over expected, or the continuous measurement.
    metric : {"euclidean", "manhattan", "absolute", "hamming"}
        The first three agree on one column. "hamming" counts the columns that differ, and
        takes categories.
    scale : {"risk", "log_risk"}
        Compare the raw ratios, or their logarithms.
    standardise : bool
        Divide each column by its standard deviation first.
    threshold, top, count : optional
        The crisp rule: above a value, the top percent (20 by default), or the top number.
    ratio : float, optional
        In place of `threshold`, with `scale="log_risk"`: the smallest ratio that counts.
    ramp : (low, high), optional
        The values at which `membership` is 0 and 1; by default 0 and the largest.
    zero, suppressed
        As in `bic`. `zero` matters only for logarithms.

    Returns
    -------
    GeoDataFrame
        A border table with the distance as `delta_mean`, `membership` and `is_boundary`.
        `higher` is empty for several columns or a category.

    Examples
    --------
    >>> borders = aw.classical.blv(aw.datasets.tokyo(), count=50)
    >>> int(borders.is_boundary.sum())
    50
    """
    names = [columns] if isinstance(columns, str) else [] if columns is None else list(columns)
    _check(data, names, metric, scale)
    threshold = given_threshold(threshold, ratio, scale == "log_risk" and not standardise)
    rule = Rule.of(threshold, top, count)
    notices: list[str] = []
    if names:
        found = [column_values(data, name, metric) for name in names]
    else:
        found = [raw_risk(data, suppressed, notices, zero if scale == "log_risk" else None)]
    values = np.stack([column.reshape(len(data.areas), -1) for column in found], axis=-1)
    values[np.isnan(values).any(axis=-1)] = np.nan
    report_gaps(data, np.isnan(values[..., 0]), notices)
    shown = values[..., 0]
    values = np.log(values) if scale == "log_risk" else values
    values = standardised(values) if standardise else values
    delta = across(values, data.pairs, metric)
    difference = shown[data.pairs[:, 0]] - shown[data.pairs[:, 1]]
    ordered = len(names) <= 1 and all(is_numeric(data.values(name)) for name in names)
    borders = border_table(
        data,
        {"delta_mean": delta, "membership": np.zeros_like(delta)},
        difference=difference if ordered else np.zeros_like(difference),
        area_risk=shown,
        method="blv",
        scale=", ".join(names) or scale,
        threshold=threshold,
        blv=_recipe(data, values, metric, rule),
        notices=notices,
    )
    low, high = (None, None) if ramp is None else ramp
    return fuzzy(rule.select(borders), low, high)


def _check(data: ArealData, names: list[str], metric: str, scale: str) -> None:
    require_choice("metric", metric, tuple(NORMS))
    require_choice("scale", scale, ("risk", "log_risk"))
    if metric == "absolute" and len(names) > 1:
        raise InputError('The absolute metric takes one column; "manhattan" sums several.')
    if scale == "log_risk" and (names or not has_counts(data)):
        raise InputError('scale="log_risk" is for ratios of counts; assign a logged column.')


def _recipe(data: ArealData, values: np.ndarray, metric: str, rule: Rule) -> dict:
    """What a permutation test needs to make the selection again, in plain values."""
    labels = data.layers.tolist() or [None]
    layers = dict(zip(map(str, labels), values.swapaxes(0, 1).tolist(), strict=True))
    return _Frozen(metric=metric, rule=asdict(rule), values=layers)
