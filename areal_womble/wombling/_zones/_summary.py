"""`zones`, and its tables."""

import math
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._compat import Result
from ..._errors import InputError
from ..._results._attributes import warn_if_unconverged
from ...data import ArealData
from .._checks import check_number
from .._draws import Draws, quantiles
from .._rates import Rates, rates_of
from .._shapes._joining import join_areas, join_lines, members
from .._table import area_table, names_of
from .._thresholds import DEFAULT_RATIO, DEFAULT_THRESHOLD
from ._evidence import Gap
from ._finding import Found, find, pooled_draws
from ._result import Zones

DEFAULT_LEVEL = 0.95
_LONGEST = 15.0  # The log of a ratio that no map shows, and that cannot overflow.
NAMED = 3  # A zone goes by this many of its largest areas.


def zones(
    idata: Result,
    data: ArealData,
    *,
    ratio: float = DEFAULT_RATIO,
    level: float = DEFAULT_LEVEL,
    scale: str = "log_risk",
    threshold: float | None = None,
    per: float | None = None,
) -> Zones:
    """Split the map into connected zones, with a line wherever two surely differ.

    A zone's risk is the mean of its areas' risks, weighted by their expected counts. It is known
    far better than any one area's, so a map with few cases can have lines and no boundary.
    A line compares two averages: it does not say that risk steps at that very place.

    The same draws always give the same zones. They are chosen on the first half of each chain,
    and each line's probability is measured on the second half.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any result with `risk` over `area`. Each outcome or period gets zones of its own.
    data : ArealData
        The data that it was fitted to.
    ratio : float
        A line says that one zone's risk is at least this many times the other's.
    level : float
        The least probability of that.
    scale : {"log_risk", "residual", "risk"}
        "residual" gives the zones that the covariates leave, and "risk" takes differences.
    threshold : float, optional
        The smallest difference on `scale`, in place of `ratio`. The gaussian family needs it,
        and so does the scale "risk".
    per : float, optional
        Add each zone's rate for this many people, and each line's difference in rate and in cases.

    Returns
    -------
    Zones
        With the tables `areas`, `zones` and `lines`.

    Examples
    --------
    >>> found = aw.zones(idata, data)
    >>> bool(found.lines["prob"].min() >= 0.95)
    True
    """
    if scale == "count":
        raise InputError("Zones compare averages, so scale is 'log_risk', 'residual' or 'risk'.")
    draws = Draws(idata, data, scale)
    limit = draws.threshold(threshold, None if ratio == DEFAULT_RATIO else ratio)
    if not 0.5 < check_number("level", level) < 1:
        raise InputError(f"level must be above 0.5 and below 1, such as 0.95; got {level!r}.")
    gap = _gap(limit, draws.logged)

    rates = rates_of(draws, per)
    labels, zone_rows, line_rows, first = [], [], [], 1
    for layer in draws.layers:
        found = find(draws, layer, gap, float(level))
        name = {data.layer: data.layers[layer]} if data.layer else {}
        labels.append(first + found.labels)
        zone_rows.append(pd.DataFrame(name | _zone_columns(draws, layer, found, rates)))
        line_rows.append(pd.DataFrame(name | _line_columns(draws, layer, found, first, rates)))
        first += len(found.values)

    tables = [area_table(data, {"zone": np.column_stack(labels)})]
    for rows in (zone_rows, line_rows):
        table = pd.concat(rows, ignore_index=True)
        tables.append(gpd.GeoDataFrame(table, geometry="geometry", crs=data.areas.crs))
    tables[1].index = pd.RangeIndex(1, first, name="zone")
    nouns = ("mean", "mean residual") if draws.measured else ("risk", "residual risk")
    attrs = {
        "scale": draws.scale,
        "threshold": limit,
        "level": float(level),
        "per": rates.per if rates else None,
        "logged": draws.logged,
        "measured": draws.measured,
        "noun": nouns[draws.scale == "residual"],
        "warning": warn_if_unconverged(idata),
    }
    for each in tables:
        each.attrs = dict(attrs)
    return Zones(*tables)


def zones_beside(
    borders: pd.DataFrame, idata: Result, data: ArealData, level: float = DEFAULT_LEVEL
) -> Zones:
    """Zones for the same jump as a table of `boundaries`, as far as zones have such a jump.

    They have neither fitted counts nor standardised jumps. There they take the default ratio or,
    where there are no ratios, ask only which zone is the higher.
    """
    scale, threshold = borders.attrs["scale"], borders.attrs["threshold"]
    if scale == "count" or borders.attrs["method"] != "posterior":
        has_ratios = Draws(idata, data).has_ratios
        scale = scale if scale == "residual" else "log_risk" if has_ratios else "risk"
        threshold = DEFAULT_THRESHOLD if Draws(idata, data, scale).logged else 0.0
    size = {"threshold": threshold}
    if Draws(idata, data, scale).logged:
        size = {"ratio": math.exp(min(threshold, _LONGEST))}
    return zones(idata, data, **size, level=level, scale=scale, per=borders.attrs.get("per"))


def line_chances(found: Zones, idata: Result, data: ArealData) -> np.ndarray:
    """The probability of each line under another fit of the same data."""
    attrs = found.lines.attrs
    draws, zone = Draws(idata, data, attrs["scale"]), found.areas["zone"].to_numpy() - 1
    means = [
        pooled_draws(draws, layer, labels - labels.min(), draws.unlogged)
        for layer, labels in enumerate(zone.reshape(len(draws.layers), -1))
    ]
    high, low = np.concatenate(means)[found.lines[["zone_high", "zone_low"]].to_numpy(int).T - 1]
    return _gap(attrs["threshold"], draws.logged).holds(high, low).mean(axis=1)


def _gap(threshold: float, logged: bool) -> Gap:
    return Gap(math.exp(min(threshold, _LONGEST)) if logged else threshold, logged)


def _zone_columns(draws: Draws, layer: int, found: Found, rates: Rates | None) -> dict[str, Any]:
    data, groups = draws.data, members(found.labels)
    observed, expected = (draws.column(name, layer) for name in ("observed", "expected"))
    names = [name or id for name, id in zip(names_of(data), data.areas.index, strict=True)]
    size, shapes = _sizes(draws, layer), data.areas.geometry.to_numpy()

    def total(values: np.ndarray) -> np.ndarray:
        """A sum of measurements would mean nothing."""
        known = ~np.isnan(values) & (not draws.measured)
        sums = np.bincount(found.labels, np.where(known, values, 0))
        return np.where(np.bincount(found.labels, known) > 0, sums, np.nan)

    largest = (group[np.argsort(-size[group], kind="stable")[:NAMED]] for group in groups)
    columns: dict[str, Any] = {
        "largest": [", ".join(names[area] for area in areas) for areas in largest],
        "areas": np.bincount(found.labels),
        "lines": np.bincount(found.lines.ravel(), minlength=len(groups)),
        "observed": total(observed),
        "expected": total(expected),
        "uncounted": np.bincount(found.labels, np.isnan(observed)).astype(int),
        **_interval("risk_median", "risk", found.risk),
    }
    columns |= rates.of_risks(columns, layer) if rates else {}
    if draws.scale == "residual":
        residual = np.log(found.values) if draws.logged else found.values
        columns |= _interval("residual_median", "residual", residual)
    return columns | {"geometry": gpd.GeoSeries([join_areas(shapes[group]) for group in groups])}


def _line_columns(
    draws: Draws, layer: int, found: Found, first: int, rates: Rates | None
) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "zone_high": first + found.lines[:, 0],
        "zone_low": first + found.lines[:, 1],
    }
    high, low = found.values[found.lines.T]
    if not draws.logged:
        columns |= _interval("difference_median", "difference", high - low)
    elif draws.scale == "residual":
        columns |= _interval("residual_ratio", "residual_ratio", high / low)
    if draws.has_ratios:
        columns |= _interval("risk_ratio", "risk_ratio", np.divide(*found.risk[found.lines.T]))
    if rates:
        cases = np.bincount(found.labels, rates.cases[:, layer])[found.lines[:, 0]]
        columns |= rates.of_gaps(np.subtract(*found.risk[found.lines.T]), cases, layer)
    line = line_of_borders(found.labels[draws.data.pairs], found.lines)
    groups, shapes = members(line), draws.data.borders.geometry.to_numpy()
    return columns | {
        "prob": found.prob,
        "borders": np.array([len(group) for group in groups], int),
        "geometry": gpd.GeoSeries([join_lines(shapes[group]) for group in groups]),
    }


def line_of_borders(sides: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """The row of `lines` that each border lies on, or -1, from the zones on its two sides."""
    key = np.array([sides.max(initial=0) + 1, 1])
    return pd.Index(np.sort(lines, axis=1) @ key).get_indexer(np.sort(sides, axis=1) @ key)


def _interval(median: str, stem: str, values: np.ndarray) -> dict[str, np.ndarray]:
    low, middle, high = quantiles(np.sort(values, axis=1))
    return {median: middle, f"{stem}_low": low, f"{stem}_high": high}


def _sizes(draws: Draws, layer: int) -> np.ndarray:
    """What makes an area one of its zone's largest: its weight or, among equals, its extent."""
    if draws.measured:
        return np.nan_to_num(shapely.area(draws.data.areas.geometry.to_numpy()))
    return draws.weights()[:, layer]
