"""Outlines that a table holds as text, as open data portals and databases export them."""

import warnings

import geopandas as gpd
import pandas as pd
import shapely

from ..._errors import InputError
from ..._messages import listed

_WKT = r"(?i)\s*(SRID=\d+;\s*)?(MULTI)?POLYGON\s*(Z|M|ZM)?\s*(\(|EMPTY)"
# Well-known binary in hexadecimal starts with its byte order, and 3 or 6 for polygons.
_HEX = r"(?i)010[36]0000[0-9a-f]{100}"
_SRID = r"(?i)^\s*SRID=(\d+);"
_ROWS_SEARCHED = 50


def with_outlines(frame: pd.DataFrame, source: str) -> gpd.GeoDataFrame | None:
    """The frame with its column of outlines as geometry, or None if it has no such column."""
    tops = frame.head(_ROWS_SEARCHED).select_dtypes(["str", "object"]).astype("str")
    names = [name for name, top in tops.items() if top.str.match(f"{_WKT}|{_HEX[4:]}").any()]
    if not names:
        return None
    if len(names) > 1:
        raise InputError(f"{source} has several columns of outlines: {listed(names)}. Keep one.")
    text = frame[names[0]].astype("str").str.strip()
    text = text.mask(text.isin(["", "NA", "NULL"]))
    is_hex = text.str.match(_HEX).any()
    cells = text.str.replace(_SRID, "", regex=True).to_numpy(object, na_value=None)
    with warnings.catch_warnings(action="ignore"):
        shapes = (shapely.from_wkb if is_hex else shapely.from_wkt)(cells, on_invalid="fix")
    if (broken := shapely.is_missing(shapes) & text.notna().to_numpy()).any():
        cut = " A spreadsheet cuts cells at 32,767 characters." * bool(
            text.str.len().max() > 32_700
        )
        raise InputError(
            f"{source}: the outlines in column {names[0]!r} cannot be read in rows "
            f"{listed(frame.index[broken])}.{cut}"
        )
    written = shapely.get_srid(shapes) if is_hex else text.str.extract(_SRID)[0].dropna().map(int)
    if len(codes := {int(code) for code in written if code > 0}) > 1:
        raise InputError(f"{source}: column {names[0]!r} mixes the SRIDs {listed(sorted(codes))}.")
    rest = pd.DataFrame(frame).drop(columns=[names[0], "geometry"], errors="ignore")
    return gpd.GeoDataFrame(rest, geometry=shapes, crs=min(codes, default=None))
