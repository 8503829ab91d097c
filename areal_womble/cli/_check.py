"""`areal-womble check`."""

import json
from typing import Annotated

from ._console import say
from ._describe import describe_data
from ._groups import grouped
from ._options import FLAG, DataOptions, option


@grouped
def check(
    source: DataOptions,
    as_json: Annotated[bool, option("--json", FLAG, None, "Print JSON instead.")] = False,
) -> None:
    """Read a map and a table, and say what was found. Nothing is fitted."""
    summary = source.read().summary()
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    describe_data(summary)
    if summary["tolerance"] is not None:
        say(
            f"Contiguity is {summary['contiguity']}. {summary['borders_by_tolerance']:,} borders "
            f"needed the tolerance of {summary['tolerance']:.3g} map units."
        )
    if summary["crs"]:
        say(f"The map's CRS is {summary['crs']}.")
