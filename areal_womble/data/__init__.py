"""From maps and tables to `ArealData`."""

from . import datasets
from ._areal_data import ArealData
from ._read import read
from ._tables._spreadsheet import restore_cells as restore_cells
from ._tables._spreadsheet import safe_cells as safe_cells

__all__ = ["ArealData", "datasets", "read"]
