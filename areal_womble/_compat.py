"""Every difference between PyMC 5 with ArviZ 0.x and PyMC 6 with ArviZ 1.x."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

# An `arviz.InferenceData` under ArviZ 0.x, and an `xarray.DataTree` under 1.x.
Result = Any


def make_result(groups: Mapping[str, xr.Dataset]) -> Result:
    """Wrap datasets in the result type of the installed ArviZ."""
    import arviz as az

    if az.__version__.startswith("0."):
        return az.InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))


def groups_of(idata: Result) -> dict[str, xr.Dataset]:
    """Unwrap either result type, without copying draws or importing ArviZ."""
    if isinstance(idata, xr.DataTree):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}
