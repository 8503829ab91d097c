"""The rows of a map that filters keep."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError
from .._ids import among
from .._options import Options
from .._tables._table import Table
from ._selection import passing


def with_map_filters(options: Options) -> Options:
    """Where one file is both map and table, its ledger accounts for what either filter drops."""
    if both := set(options.filters) & {*(options.map_where or ()), *(options.map_where_not or ())}:
        raise InputError(
            f"The map holds the counts, so where= and map_where= choose among the same rows. "
            f"Name {min(both)!r} in just one."
        )
    return replace(
        options,
        where={**(options.where or {}), **(options.map_where or {})},
        where_not={**(options.where_not or {}), **(options.map_where_not or {})},
        map_where=None,
        map_where_not=None,
    )


def chosen_rows(map: Table, options: Options) -> np.ndarray:
    """Those that `map_where` and `map_where_not` keep."""
    own = replace(options, where=options.map_where, where_not=options.map_where_not)
    map.adopt_names(own.filters)
    for name in own.filters:
        map.column(name)
    every = np.ones(len(map.frame), bool)
    chosen = np.all([every, *passing(map, own, every).values()], axis=0)
    if not chosen.any():
        raise InputError(f"No row of {map.source} is left by map_where= (--map-where).")
    return chosen


def drawing_rows(map: Table, ids: pd.Series, options: Options) -> np.ndarray:
    """Of several rows with one id, only those that `where` keeps, if it keeps any.

    So the state that chooses a table's rows also tells two counties of one name apart.
    """
    passed = np.all([np.ones(len(ids), bool), *passing(map, options, None).values()], axis=0)
    return passed | ~among(ids, ids[passed]) if not passed.all() else passed
