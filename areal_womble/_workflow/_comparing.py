"""Fit several models to the same data side by side, and write the folder that compares them."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .. import plot, wombling
from .._compat import groups_of
from .._errors import DataNotice
from .._messages import listed
from ..assessment import compare, score
from ..data import ArealData
from ..sampling import sample
from ..wombling._table import LAYER_COLUMNS
from ._cluster import ClusterError
from ._executors import next_done, result_of, succeeded
from ._fitting import Choice
from ._folder import _summary, fit_files, write_fit
from ._folder._tables import write_tables
from ._selection import Selection

_TOP_PERCENT = 20  # Lu and Carlin judge agreement by the fifth of borders with the largest jumps.


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    agreement: pd.DataFrame
    warnings: dict[str, str]


def comparison_files(choices: Sequence[Choice], map_format: str | None) -> list[str]:
    inside = [f"{choice.label}/{name}" for choice in choices for name in fit_files(map_format)]
    return ["comparison.csv", "agreement.csv", "comparison.png", _summary.FILE, *inside]


def write_comparison(
    choices: Sequence[Choice],
    data: ArealData,
    sampling: Mapping[str, Any],
    selection: Selection,
    draft: Path,
    *,
    by: str,
    executor: Executor,
    finished: Callable[[str], None],
) -> Comparison:
    """Every model gets the same seed, so its fit is the one that `fit` makes with that seed."""
    pending = {executor.submit(_fit, choice, data, sampling): choice.label for choice in choices}
    scores, borders, failures = {}, {}, list[Exception]()
    for future in _as_they_end(executor, pending, failures):
        label = pending.pop(future)  # Lets go of its draws once they are written.
        try:
            groups, notices = result_of(executor, future)
            for notice in notices:
                warnings.warn(notice, DataNotice, stacklevel=2)
            (draft / label).mkdir()
            idata = xr.DataTree.from_dict(groups)
            borders[label] = write_fit(idata.copy(), data, selection, draft / label).borders
            scores[label] = score(idata, data)
            finished(label)
        except Exception as error:
            # The other fits are written first, so that their draws are kept.
            failures.append(error)
            for note in getattr(error, "__notes__", ()):  # Where a worker saved this fit's draws.
                warnings.warn(note, DataNotice, stacklevel=2)
    if failures and isinstance(failures[0], ClusterError):
        kept = f"The fits of {listed(scores, 20)} had finished, and are kept."
        raise ClusterError(f"{failures[0]} {kept if scores else 'No fit had finished.'}")
    if failures:
        raise failures[0]

    table = compare({choice.label: scores[choice.label] for choice in choices}, by=by)
    table["boundaries"] = [int(borders[label]["is_boundary"].sum()) for label in table.index]
    pairs = agreement({label: borders[label] for label in table.index})
    write_tables({"comparison": table, "agreement": pairs}, draft)
    figure = Figure(figsize=(7, 1.8 + 0.4 * len(table)), layout="constrained")
    plot.comparison(table, ax=figure.subplots())
    figure.savefig(draft / "comparison.png", dpi=200)
    summary = {
        "seed": sampling["seed"],
        "converged": bool(table["converged"].all()),
        "by": by,
        "best": table.index[0],
        "comparison": table,
        "agreement": pairs,
        "data": data.summary(),
    }
    _summary.write(draft, "compare", summary)
    troubles = {label: scores[label].warning for label in table.index}
    return Comparison(table, pairs, {label: text for label, text in troubles.items() if text})


def _as_they_end(
    executor: Executor, pending: Mapping[Future, str], failures: list[Exception]
) -> Iterator[Future]:
    """Until the caller has emptied `pending`, or the cluster is lost."""
    try:
        while pending:
            yield next_done(executor, pending)[0]
    except ClusterError as error:
        failures.append(error)
        yield from filter(succeeded, list(pending))


def agreement(borders: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each two border tables with the same rows, how far their boundaries coincide."""
    chosen = {name: table["is_boundary"].to_numpy() for name, table in borders.items()}
    sizes = {name: table.filter([*LAYER_COLUMNS, "delta_mean"]) for name, table in borders.items()}
    top = {
        name: wombling.select_top(table, _TOP_PERCENT)["is_boundary"].to_numpy()
        for name, table in sizes.items()
    }
    rows = []
    for first, second in combinations(borders, 2):
        a, b, top_a, top_b = chosen[first], chosen[second], top[first], top[second]
        rows.append(
            {
                "model_a": first,
                "model_b": second,
                "both": (a & b).sum(),
                "only_a": (a & ~b).sum(),
                "only_b": (~a & b).sum(),
                "neither": (~a & ~b).sum(),
                "jaccard": _share(a & b, a | b),
                "top_shared": _share(top_a & top_b, top_a),
            }
        )
    return pd.DataFrame(rows)


def _share(part: np.ndarray, whole: np.ndarray) -> float:
    return part.sum() / whole.sum() if whole.any() else np.nan


def _fit(
    choice: Choice, data: ArealData, sampling: Mapping[str, Any]
) -> tuple[dict[str, xr.Dataset], list[str]]:
    """One worker's job. It prints nothing, and needs no access to the user's folders."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        idata = sample(choice.build(data), progressbar=False, **sampling)
    notices = [str(each.message) for each in caught if issubclass(each.category, DataNotice)]
    return groups_of(idata), notices
