"""The `areal-womble` command: parsing and printing, and nothing else.

Every module here imports the rest of the package inside its functions, so that `--help`
answers at once and only the commands that sample wait for PyMC.
"""

from ._main import main

__all__ = ["main"]
