"""`areal-womble check`."""

import json
from typing import Annotated, Any

from ._console import say, show
from ._describe import describe_data
from ._groups import grouped
from ._options import FLAG, DataOptions, SamplingOptions, option
from ._room import planned


@grouped
def check(
    source: DataOptions,
    as_json: Annotated[bool, option("--json", FLAG, None, "Print JSON instead.")] = False,
) -> None:
    """Read a map and a table, and say what was found. Nothing is fitted."""
    from .._memory._verdict import amount, judge

    data = source.read()
    summary = data.summary()
    memory = judge(planned(data, SamplingOptions(), default_model=True), what="The default fit")
    if as_json:
        facts = {
            "needed_bytes": memory.needed,
            "available_bytes": memory.available,
            "fits": memory.problem is None,
            "warning": memory.problem,
        }
        print(json.dumps(summary | {"memory": facts}, indent=2))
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
    if memory.problem:
        say(f"Warning: `fit` will refuse these data. {memory.problem}", "bold red")
    else:
        say(
            f"The default fit needs about {amount(memory.needed)} of memory, of the "
            f"{amount(memory.available)} available {memory.where}."
        )


def _describe_ledger(summary: dict[str, Any]) -> None:
    import pandas as pd

    ledger = pd.DataFrame(summary["ledger"]).rename(columns={"reason": "in the table"})
    ledger = ledger if summary["observed_range"] else ledger.drop(columns="cases")
    say()
    show(ledger.astype(dict.fromkeys(ledger.columns[1:], float)), digits=0)
    if summary["own_total"]:
        say(f"The rows agree with the file's own total of {summary['own_total']:,}.")
    say()
