"""Result folders: what the command line writes, and how it is read back."""

from ._archive import load_data
from ._classical import CLASSICAL_FILES, write_classical
from ._fit import Findings, SavedFit, fit_files, open_fit, summarise_again, write_fit, write_sources
from ._staging import recover, staged

__all__ = [
    "CLASSICAL_FILES",
    "Findings",
    "SavedFit",
    "fit_files",
    "load_data",
    "open_fit",
    "recover",
    "staged",
    "summarise_again",
    "write_classical",
    "write_fit",
    "write_sources",
]
