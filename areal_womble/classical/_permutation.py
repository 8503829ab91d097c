"""Permutation tests of crisp selections: for long strings, and for overlap."""

import warnings
from collections.abc import Callable, Hashable, Mapping

import numpy as np
import pandas as pd

from .._errors import DataNotice, InputError
from ..data import ArealData
from ..wombling._shapes._strings import label_strings
from ..wombling._table import layer_column
from ._null import RawSelection, Selection, selections

_FEWER_IS_STRUCTURE = ("strings", "singletons")

Statistics = Callable[[np.ndarray], dict[str, float]]


def string_test(
    borders: pd.DataFrame, data: ArealData, *, permutations: int = 999, seed: int | None = None
) -> pd.DataFrame:
    """Test whether boundaries form fewer and longer strings than chance would give.

    For a table from `blv`, the areas' values are shuffled and the selection is made again.
    For any other, as many borders are picked at random, with a notice.

    Parameters
    ----------
    borders : GeoDataFrame
        A border table; its `is_boundary` is tested.
    data : ArealData
        The map of that table.
    permutations : int
    seed : int, optional

    Returns
    -------
    DataFrame
        Rows, for each outcome or period: the numbers of `strings` and `singletons`, the
        `longest` and `mean` string in borders, and on a map `longest_length` and
        `mean_length`. Columns: `observed`, `null_mean`, `null_sd`; the one-sided `p_value`,
        which counts ties against structure; `p_randomised`, which breaks them at random and
        so is exactly uniform; and what was `shuffled`.

    Examples
    --------
    >>> table = aw.classical.string_test(aw.classical.blv(data), data, seed=1)
    >>> list(table.index[:4])
    ['strings', 'singletons', 'longest', 'mean']
    """
    touching = data.touching()
    lengths = np.nan_to_num(data.borders["length"].to_numpy(float))

    def statistics(chosen: np.ndarray) -> dict[str, float]:
        labels = label_strings(chosen, touching)[chosen]
        sizes = np.bincount(labels)
        found = {"strings": len(sizes), "singletons": (sizes == 1).sum()}
        found |= {"longest": sizes.max(initial=0), "mean": sizes.sum() / max(len(sizes), 1)}
        if data.has_map:
            spans = np.bincount(labels, lengths[chosen])
            found["longest_length"] = spans.max(initial=0)
            found["mean_length"] = spans.sum() / max(len(spans), 1)
        return found

    tests = {layer: (one, statistics) for layer, one in selections(borders, data).items()}
    return _run(tests, layer_column(borders), permutations, seed)


def overlap_test(
    first: pd.DataFrame,
    second: pd.DataFrame,
    data: ArealData,
    *,
    permutations: int = 999,
    seed: int | None = None,
) -> pd.DataFrame:
    """Test whether two selections coincide more than chance would make them.

    One is shuffled as in `string_test` while the other stays: the first, unless only the
    second comes from `blv`. A table without layers is held against each layer of the other.

    Parameters
    ----------
    first, second : GeoDataFrame
        Border tables on the same map.
    data, permutations, seed
        As in `string_test`.

    Returns
    -------
    DataFrame
        The columns of `string_test`, and the rows `shared`, the number of boundaries in both,
        and `near`, the number of the first's that are among the second's or touch one.

    Examples
    --------
    >>> deaths, births = aw.classical.blv(data), aw.classical.blv(data, "expected")
    >>> list(aw.classical.overlap_test(deaths, births, data, seed=1).index)
    ['shared', 'near']
    """
    ours, theirs = selections(first, data), selections(second, data)
    if None in ours:
        ours = dict.fromkeys(theirs, ours[None])
    if None in theirs:
        theirs = dict.fromkeys(ours, theirs[None])
    if set(ours) != set(theirs):
        raise InputError(f"The tables hold different layers: {list(ours)} and {list(theirs)}.")
    touching = data.touching()
    tests = {layer: _overlap(ours[layer], theirs[layer], touching) for layer in ours}
    return _run(tests, layer_column(first) or layer_column(second), permutations, seed)


def _overlap(
    first: Selection, second: Selection, touching: np.ndarray
) -> tuple[Selection, Statistics]:
    """The selection to shuffle, and the statistics of its shuffles."""

    def statistics(ours: np.ndarray, theirs: np.ndarray) -> dict[str, float]:
        near = theirs.copy()
        near[touching[theirs[touching[:, ::-1]]]] = True
        return {"shared": (ours & theirs).sum(), "near": (ours & near).sum()}

    if isinstance(second, RawSelection) and not isinstance(first, RawSelection):
        return second, lambda chosen: statistics(first.chosen, chosen)
    return first, lambda chosen: statistics(chosen, second.chosen)


def _run(
    tests: Mapping[Hashable, tuple[Selection, Statistics]],
    layer: str | None,
    permutations: int,
    seed: int | None,
) -> pd.DataFrame:
    if permutations < 1:
        raise InputError(f"permutations must be at least 1, not {permutations}.")
    if not all(isinstance(selection, RawSelection) for selection, _ in tests.values()):
        warnings.warn(
            "Only a selection by `blv` can be made again on shuffled values, so this one is held "
            "against borders picked at random. That test is lenient: noise alone can pass it.",
            DataNotice,
            stacklevel=3,
        )
    rng = np.random.default_rng(seed)
    tables = {label: _test(*test, permutations, rng) for label, test in tests.items()}
    return tables[None] if None in tables else pd.concat(tables, names=[layer])


def _test(
    selection: Selection, statistics: Statistics, permutations: int, rng: np.random.Generator
) -> pd.DataFrame:
    found = statistics(selection.chosen)
    observed = np.array([*found.values()], dtype=float)
    null = np.array([[*statistics(selection.shuffled(rng)).values()] for _ in range(permutations)])
    sign = np.where(np.isin(list(found), _FEWER_IS_STRUCTURE), -1, 1)
    ties = np.isclose(null, observed, rtol=1e-12, atol=0)
    beyond, tied = ((sign * (null - observed) > 0) & ~ties).sum(axis=0), ties.sum(axis=0) + 1
    columns = {
        "observed": observed,
        "null_mean": null.mean(axis=0),
        "null_sd": null.std(axis=0),
        "p_value": (beyond + tied) / (permutations + 1),
        "p_randomised": (beyond + rng.integers(1, tied + 1)) / (permutations + 1),
        "shuffled": selection.shuffles,
    }
    return pd.DataFrame(columns, pd.Index(found, name="statistic"))
