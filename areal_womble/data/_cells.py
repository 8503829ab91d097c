"""Rows of a table, added up into areas and layers."""

import pandas as pd

OWN_COLUMNS = ("observed", "observed_low", "observed_high", "expected", "population", "standard_error")


def area_totals(cells: pd.DataFrame) -> pd.DataFrame:
    groups = cells.groupby(level=0)
    own = [c for c in cells if c in OWN_COLUMNS]
    constant = [c for c in cells if c not in own and groups[c].nunique().max() <= 1]
    return groups[own].sum(min_count=1).join(groups[constant].first())
