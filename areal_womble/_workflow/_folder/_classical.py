"""The folder of a method without MCMC."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ...data import ArealData
from . import _summary
from ._fit import Findings
from ._tables import BORDER_FILES, selection_facts, with_names, write_borders, write_tables

CLASSICAL_FILES = {
    "blv": [*BORDER_FILES, "string_test.csv", _summary.FILE],
    "bic": [*BORDER_FILES, "estimates.csv", "residuals.csv", _summary.FILE],
}


def write_classical(
    kind: str,
    borders: gpd.GeoDataFrame,
    data: ArealData,
    tables: dict[str, pd.DataFrame],
    options: Mapping[str, Any],
    draft: Path,
) -> Findings:
    borders = with_names(borders, data)
    write_tables(tables, draft)
    write_borders(borders, data, draft)
    summary = {**selection_facts(borders), "options": options, "data": data.summary()}
    return Findings(_summary.write(draft, kind, summary), borders, tables)
