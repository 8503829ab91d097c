"""Maps on which an id is not one place, or a place has several ids."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..._errors import InputError
from ..._messages import counted, listed
from .._ids import as_text

# In widths of an area. Exclaves of Spain's municipalities lie up to 2 away, or 6 if small.
_APART, _FAR, _FAR_IF_SMALL = 1, 10, 50
# The size, against the largest part, below which a part is small.
_SUBSTANTIAL = 0.1
# The share of a part that lies in the whole; and of the whole that several parts, or one, fill.
_INSIDE, _FILLED, _TWIN = 0.9, 0.5, 0.95
_ENOUGH_CASES = 10


def refuse_namesakes(
    rows: gpd.GeoDataFrame, ids: pd.Series, used: np.ndarray, wraps: bool, source: str
) -> None:
    """An area may be drawn on several rows, but two counties of one name are not one area.

    A part that lies apart from the rest is another place if it shows two of three signs: it has
    neighbours of its own, a column such as the state's differs, or it is far away.
    Only `used` rows are judged, but any row may be a neighbour.
    """
    if ids[used].is_unique:
        return
    shapes, area = rows.geometry.to_numpy(), pd.factorize(ids, use_na_sentinel=False)[0]
    size = np.nan_to_num(shapely.area(shapes))
    part = np.flatnonzero(used & (size > 0))
    if not len(part):
        return
    main = pd.Series(size[part], part).groupby(area[part]).transform("idxmax").to_numpy()
    width = np.sqrt(np.maximum(size[main], np.median(size[size > 0])))
    boxes = shapely.bounds(shapes[[part, main]])
    east, north = np.maximum(boxes[..., :2].max(axis=0) - boxes[..., 2:].min(axis=0), 0).T
    if wraps:
        east = np.minimum(east, np.abs(360 - np.ptp(boxes[..., ::2], axis=(0, 2))))
    apart = np.hypot(east, north) / width
    part, main, apart = (each[apart > _APART] for each in (part, main, apart))
    if not len(part):
        return

    groups = _groupings(rows, area)
    differs = groups.iloc[part].to_numpy() != groups.iloc[main].to_numpy()
    own, other = shapely.STRtree(shapes).query(shapes[part], "dwithin", width.min() / 100)
    signs = (
        np.bincount(own, area[part[own]] != area[other], len(part)) > 0,
        differs.any(axis=1),
        apart > np.where(size[part] > _SUBSTANTIAL * size[main], _FAR, _FAR_IF_SMALL),
    )
    if not (twice := np.sum(signs, axis=0) >= 2).any():
        return
    lines = rows.index
    first = pd.Series(np.flatnonzero(twice)).groupby(ids.to_numpy()[part[twice]]).first()
    names = [f"{id} (rows {listed(lines[np.sort([main[k], part[k]])])})" for id, k in first.items()]
    example = "COL=VALUE"
    if differs[twice].any():
        column = differs[twice].sum(axis=0).argmax()
        example = f"{groups.columns[column]}={groups.iloc[main[first.iloc[0]], column]}"
    raise InputError(
        f"{source} gives one id to places that lie far apart: {listed(names)}. Keep one part of "
        f"the map with map_where= (--map-where {example}), or use a column of codes as the id. If "
        "they are one area, draw it on one row."
    )


def _groupings(rows: gpd.GeoDataFrame, area: np.ndarray) -> pd.DataFrame:
    """The columns whose values each hold several areas, as those of a state do."""
    columns = {}
    for name, values in rows.select_dtypes(["str", "object", "category", "integer"]).items():
        text = as_text(values)
        holds = pd.Series(area).groupby(text.to_numpy()).nunique()
        # The number of each part within its area repeats too, and tells nothing.
        offset = pd.to_numeric(text, errors="coerce") - text.groupby(area).cumcount()
        numbers_parts = offset.notna().all() and offset.nunique() == 1
        if text.notna().all() and holds.median() > 1 and not numbers_parts:
            columns[name] = text.array
    return pd.DataFrame(columns, index=range(len(rows)))


def refuse_wholes(
    polygons: np.ndarray, suspects: np.ndarray, cases: np.ndarray, ids: pd.Index, source: str
) -> None:
    """A state among its counties has their cases again. A town on top of a county does not.

    `suspects` are the areas that overlap another by much.
    """
    if not len(suspects):
        return
    size = shapely.area(polygons)
    whole, part = shapely.STRtree(polygons).query(polygons[suspects], "intersects")
    whole = suspects[whole]
    smaller = (size[part] < size[whole]) | ((size[part] == size[whole]) & (part > whole))
    whole, part = whole[smaller], part[smaller]
    shared = shapely.area(shapely.intersection(polygons[whole], polygons[part]))
    whole, part, shared = (each[shared > _INSIDE * size[part]] for each in (whole, part, shared))
    parts, filled, summed = (
        np.bincount(whole, each, len(ids)) for each in (None, shared, cases[part])
    )
    # An outline that takes in the sea is far from filled, but its count gives it away.
    adds_up = (summed == cases) & (cases >= _ENOUGH_CASES)
    is_whole = (filled > _TWIN * size) | ((parts > 1) & ((filled > _FILLED * size) | adds_up))
    if is_whole.any():
        names = [
            f"{ids[k]} (with {listed(ids[part[whole == k]], 2)})" for k in np.flatnonzero(is_whole)
        ]
        raise InputError(
            f"{source} draws {counted(len(names), 'area')} together with the areas inside, so "
            f"cases would count twice: {listed(names, 4)}. Keep one level with "
            f"map_where= or map_where_not= (--map-where '{ids.name}!={ids[is_whole][0]}')."
        )
