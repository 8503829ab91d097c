"""The areas that should have rows, and those that are left out for having none."""

import numpy as np
import pandas as pd

from ..._messages import counted, listed, notify
from .._ids import among
from .._options import Options
from .._tables._marks import hides_rows
from .._tables._table import Table
from ._selection import passing
from ._sort import Sorted

ADVICE = "Say what an absent row means, with absent= (--absent zero, missing or suppressed)."


def chosen_areas(found: Sorted, known: pd.Index, map: Table | None, options: Options) -> pd.Index:
    """All that are `known`, unless a filter chooses among areas, as one by state does.

    `map` has a row for each of them. An area without rows passes only if the map says so.
    """
    if not found.passed and not options.recode:
        return known
    chosen, ids = ~among(known, found.was), found.ids.to_numpy()
    mapped = among(found.ids, known) & ~found.table.frame.index.isin(found.table.totals)
    on_map = passing(map, options, None) if map else {}
    on_map |= passing(Table(pd.DataFrame({found.id: known}), ""), options, None)
    for column, passed in found.passed.items():
        share = pd.Series(passed[mapped]).groupby(ids[mapped]).mean()
        if column not in options.keys and share.isin([0, 1]).all() and not share.all():
            rowless = on_map.get(column, False)
            chosen &= np.where(among(known, share.index), share.reindex(known) == 1, rowless)
    return known[chosen | among(known, found.ids[found.ledger.used])]


def notice_left_out(
    found: Sorted,
    known: pd.Index,
    chosen: pd.Index,
    source: str,
    options: Options,
    notices: list[str],
) -> None:
    """`source` is the map, which may be the table too."""
    shown, table = pd.Index(found.ids[found.ledger.used].unique()), found.table
    if not len(unused := known.difference(chosen if options.absent else shown)):
        return
    found.facts["areas_without_rows"] = unused.tolist()
    own, advice = table.source == source, ""
    if not (own or options.absent) and len(chosen) > len(shown):
        settings = listed(map(repr, hides_rows(table.notes)))
        advice = f" The table's notes say {settings}, which hides rows." * bool(settings)
        advice += f" To keep them, {ADVICE[0].lower()}{ADVICE[1:]}"
    notify(
        notices,
        f"{source}: left out {counted(len(unused), 'area')} with no row in "
        f"{'the selection' if own else table.source}: {listed(unused)}.{advice}",
    )
