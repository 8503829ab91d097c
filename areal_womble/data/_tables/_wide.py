"""A table with a column for each year or group, as one with a row for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .._options import ACROSS, Options
from ._table import Table


def lengthened(table: Table, options: Options) -> Table:
    """Each row once for each of the columns of `observed`, whose label is in the column ACROSS."""
    if not (spread := options.wide):
        return table
    headings, frame = spread["observed"], table.frame
    rest = frame.drop(columns=[table.column(x).name for names in spread.values() for x in names])
    parts = []
    for k, label in enumerate(_numbers_in(headings) if options.period == ACROSS else headings):
        own = {
            getattr(options, role): frame[names[k]].astype(object) for role, names in spread.items()
        }
        parts.append(rest.assign(**own, **{ACROSS: label}))
    by_row = np.arange(len(frame) * len(parts)).reshape(len(parts), -1).T.ravel()
    merged = [row for heading in headings for row in table.merged.get(heading, ())]
    return replace(table, frame=pd.concat(parts).iloc[by_row], merged={options.observed: merged})


def _numbers_in(headings: list[str]) -> list[str]:
    """2019 and 2020 for cases_2019 and cases_2020."""
    parts = [re.fullmatch(r"(\D*)(\d.*?)(\D*)", str(heading)) for heading in headings]
    alike = all(parts) and len({(part[1], part[3]) for part in parts if part}) == 1
    return [part[2] for part in parts if part] if alike else headings
