"""`areal-womble check`."""

import json
from typing import Annotated, Any

from ._console import say, show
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
    _describe_ledger(summary)
    if summary["tolerance"] is not None:
        say(
            f"Contiguity is {summary['contiguity']}. {summary['borders_by_tolerance']:,} borders "
            f"needed the tolerance of {summary['tolerance']:.3g} map units."
        )
    if summary["crs"]:
        say(f"The map's CRS is {summary['crs']}.")


def _describe_ledger(summary: dict[str, Any]) -> None:
    import pandas as pd

    ledger = pd.DataFrame(summary["ledger"]).rename(columns={"reason": "in the table"})
    ledger = ledger if summary["observed_range"] else ledger.drop(columns="cases")
    say()
    show(ledger.astype(dict.fromkeys(ledger.columns[1:], float)), digits=0)
    if summary["own_total"]:
        say(f"The rows agree with the file's own total of {summary['own_total']:,}.")
    say()
