"""The widest gap that is bridged, from what the user gave to map units."""

import re
from numbers import Real
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from ..._errors import InputError
from . import _measure

_KM = {"mm": 1e-6, "cm": 1e-5, "m": 1e-3, "km": 1.0, "ft": 0.3048e-3, "mi": 1.609344}
_NAME = "tolerance= (--tolerance)"


class Tolerance(NamedTuple):
    """For each area: the gap in units of y, and the length of a unit of x in those units."""

    reach: np.ndarray
    aspect: np.ndarray


def tolerance_on(polygons: np.ndarray, given: float | str, crs: CRS | None) -> Tolerance:
    """A bare number is in map units. One with a unit is measured on the ground."""
    size, unit = parsed(given)
    width = np.sqrt(shapely.area(polygons))
    reach, aspect = np.full(len(width), size), np.ones(len(width))
    typical = np.median(width[width > 0])
    shown = f"{typical:.3g} {'degrees' if crs and crs.is_geographic else 'map units'}"
    if unit:
        if not _measure.on_earth(crs):
            raise InputError(
                f"{_NAME} has a unit, but the map has no CRS. Give crs= (--crs), or a bare "
                "number in map units."
            )
        east, north = _ground(polygons, crs, typical / 100)
        reach, aspect = size * _KM[unit] / north, east / north
        typical = np.median((width * np.sqrt(east * north))[width > 0]) / _KM[unit]
        shown = f"{typical:,.3g} {unit}" if typical < 100 else f"{typical:,.0f} {unit}"
    if size >= typical:
        advice = f" For metres, write {size:g}m." * (not unit and _measure.on_earth(crs))
        raise InputError(
            f"{_NAME} is {size:g}{unit}, but a typical area is only {shown} wide, so areas that "
            f"are far apart would be joined.{advice} To join two areas across water, use "
            "add_borders= (--add-border)."
        )
    return Tolerance(reach, aspect)


def parsed(given: float | str) -> tuple[float, str]:
    """The number, and the unit or ""."""
    size, unit = float(given) if isinstance(given, Real) else np.nan, ""
    number = r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
    if isinstance(given, str) and (
        found := re.fullmatch(rf"\s*({number})\s*(\w*)\s*", given.lower())
    ):
        size, unit = float(found[1]), re.sub("^met(re|er)s?$", "m", found[4])
    if not 0 <= size < np.inf or unit not in ("", *_KM):
        raise InputError(
            f"{_NAME} must be zero or more, in map units or with a unit ({', '.join(_KM)}) as "
            f"in 100m, not {given!r}."
        )
    return size, unit


def _ground(polygons: np.ndarray, crs: CRS, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Km for a unit of x and of y at each area. They differ in degrees, and vary in Mercator."""
    bounds = shapely.bounds(polygons)
    middle = (bounds[:, :2] + bounds[:, 2:]) / 2
    drawn = np.isfinite(middle).all(axis=1)
    middle[~drawn] = middle[drawn][0]
    here = _measure.degrees(middle, crs)
    east, north = (
        _measure.distances(here, _measure.degrees(middle + move, crs), crs) / step
        for move in step * np.eye(2)
    )
    return east, north
