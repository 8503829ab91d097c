"""Which area each label of a user's graph stands for: by id, or by position."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._messages import counted, listed, notify
from .._graphs import distinct_pairs, rows_among
from .._ids import among, as_text, locate, match
from ._files import from_file
from ._listing import Neighbours
from ._objects import from_object

_BY_ID = "by id"


class Roster(NamedTuple):
    """The id in each row of the map, or of the table if there is none. A graph may go by these."""

    ids: pd.Series
    kept: pd.Series  # NaN in the rows that a filter of the map leaves out.


class _Reading(NamedTuple):
    how: str
    ids: np.ndarray  # For each label; NaN where it stands for no area that is kept.
    # It is taken even if no map bears it out.
    plausible: bool = True


def given_pairs(
    graph: Any, roster: Roster, used: pd.Index, touching: np.ndarray | None, notices: list[str]
) -> np.ndarray:
    """Borders as positions in `used`. `touching` has the pairs that meet on the map, if any."""
    known = pd.Index(roster.ids.dropna().unique())
    if isinstance(graph, str | os.PathLike):
        source, given = os.path.basename(graph), from_file(graph, known, notices)
    else:
        source, given = "graph", from_object(graph, known, notices)
    ends = pd.concat([as_text(pd.Series(list(side), dtype=object)) for side in given[:2]])
    if (blank := (ends.fillna("") == "").to_numpy().reshape(2, -1)).any():
        others = ends.to_numpy().reshape(2, -1)[::-1][blank & ~blank[::-1]]
        beside = f", beside {listed(dict.fromkeys(others))}" if others.size else ""
        raise InputError(f"{source} has a blank in place of an id{beside}.")
    labels = pd.Index(ends.unique())
    if given.areas is not None:
        labels = pd.Index(as_text(pd.Series(list(given.areas), dtype=object)))
        if labels.has_duplicates:
            raise InputError(f"{source} lists areas twice: {listed(labels[labels.duplicated()])}.")
    links = locate(ends, labels, source).reshape(2, -1)

    def arrows(reading: _Reading) -> np.ndarray:
        a, b = used.get_indexer(reading.ids)[links]
        return np.array([a, b])[:, (a >= 0) & (b >= 0) & (a != b)]

    noun = "table" if touching is None else "map"
    readings = [*_readings(labels, given, roster, used, noun, source)]
    pairs = [distinct_pairs(*arrows(reading)) for reading in readings]
    reading = _chosen(readings, pairs, touching, given, source, notices)
    if reading is None:
        reading = _partly_by_id(labels, given, known, touching is not None, source, notices)
    elif reading.how == _BY_ID:
        match(labels.to_series(), known, source, notices)
    if given.areas is not None and len(absent := used[~among(used, pd.Index(reading.ids))]):
        raise InputError(
            f"{source} does not list {counted(len(absent), 'area')}: {listed(absent)}."
        )

    a, b = arrows(reading)
    one_sided = ~np.isin(a * len(used) + b, b * len(used) + a)
    if one_sided.any() and (given.areas is not None or not one_sided.all()):
        names = used[a[one_sided]] + " lists " + used[b[one_sided]]
        notify(
            notices,
            f"{source}: {counted(one_sided.sum(), 'one-sided neighbour')}, taken to hold both "
            f"ways: {listed(names)}.",
        )
    return distinct_pairs(a, b)


def _readings(
    labels: pd.Index, given: Neighbours, roster: Roster, used: pd.Index, noun: str, source: str
) -> Iterator[_Reading]:
    """Every way in which all the labels could stand for areas, the most usual first."""
    known, listed_all = pd.Index(roster.ids.dropna().unique()), given.areas is not None
    place = match(labels.to_series(), known, source, [], warn=False)
    if (place >= 0).all():
        yield _Reading(_BY_ID, known.to_numpy()[place])
    numbers = pd.to_numeric(labels, errors="coerce").to_numpy(float)
    if listed_all and not given.numbered and len(labels) == len(roster.ids):
        # libpysal labels a graph with the index of the frame that it was built from.
        index = pd.Index(as_text(roster.ids.index.to_series()))
        if index.is_unique and among(labels, index).all():
            yield _Reading("by the rows' index", roster.kept.to_numpy()[index.get_indexer(labels)])
    if not len(labels) or not np.isin(numbers, np.arange(len(roster.ids) + 1)).all():
        return
    kept = roster.kept.dropna().drop_duplicates().to_numpy()
    orders = {
        f"the {noun}'s rows": np.where(among(known, pd.Index(kept)), known, np.nan),
        f"the {noun}'s rows, repeated ids included": roster.kept.to_numpy(),
        f"the chosen rows of the {noun}": kept,
        f"the {noun}'s rows that have data": kept[among(pd.Index(kept), used)],
        "the sorted ids": _sorted(kept),
    }
    for turn, (name, order) in enumerate(orders.items()):
        for first in (1, 0):
            position = (numbers - first).astype(int)
            if position.min() < 0 or position.max() >= len(order):
                continue
            if not listed_all or len(np.unique(position)) == len(labels) == len(order):
                usual = given.numbered or first == 0 or (place < 0).all()
                how = f"in the order of {name} ({listed(pd.Series(order).dropna(), 3)})"
                yield _Reading(how, order[position], bool(listed_all and usual and not turn))


def _sorted(ids: np.ndarray) -> np.ndarray:
    """As R's `merge` leaves them."""
    numbers = np.asarray(pd.to_numeric(ids, errors="coerce"), float)
    return np.sort(ids) if np.isnan(numbers).any() else ids[np.argsort(numbers)]


def _chosen(
    readings: list[_Reading],
    pairs: list[np.ndarray],
    touching: np.ndarray | None,
    given: Neighbours,
    source: str,
    notices: list[str],
) -> _Reading | None:
    """The reading under which most neighbours touch. Without a map, the most usual one."""
    met = [
        0 if touching is None else int((rows_among(each, touching) >= 0).sum()) for each in pairs
    ]
    share = [count / max(len(each), 1) for count, each in zip(met, pairs, strict=True)]
    possible = [k for k, reading in enumerate(readings) if reading.plausible or share[k] > 0.5]
    if not possible:
        return None
    best = max(possible, key=lambda k: share[k])
    # Bare pairs that go by id are the rule, and need no remark.
    others = possible if given.areas is None else range(len(readings))
    rivals = [k for k in others if not np.array_equal(pairs[k], pairs[best])]
    taken = f"{source} numbers its areas. They were taken {readings[best].how}"
    if rivals and share[best] > share[rival := max(rivals, key=lambda k: share[k])]:
        notify(
            notices,
            f"{taken}, under which {met[best]:,} of {counted(len(pairs[best]), 'pair')} touch on "
            f"the map. Taken {readings[rival].how}, {met[rival]:,} of {len(pairs[rival]):,} do.",
        )
    elif rivals and _listed_in_sequence(given):
        notify(
            notices,
            f"{taken}, but could also go {readings[rivals[0]].how}, which gives other borders. "
            + ("A map would tell which is meant." if touching is None else "Check the borders."),
        )
    elif readings[best].how != _BY_ID:
        notify(notices, f"{taken}.")
    return readings[best]


def _listed_in_sequence(given: Neighbours) -> bool:
    """A program that goes by position lists the areas in order; one that goes by id seldom does."""
    if given.areas is None:
        return False
    numbers = pd.to_numeric(pd.Series(list(given.areas)), errors="coerce")
    return given.numbered or numbers.is_monotonic_increasing


def _partly_by_id(
    labels: pd.Index,
    given: Neighbours,
    known: pd.Index,
    has_map: bool,
    source: str,
    notices: list[str],
) -> _Reading:
    """Without a map, a graph may list areas that the table lacks. All else is a mistake."""
    place = match(labels.to_series(), known, source, [], warn=False)
    if given.numbered and (place >= 0).sum() < len(known):
        raise InputError(
            f"{source} numbers {len(labels):,} areas, but the data have {len(known):,}."
        )
    if has_map or given.areas is None or (place < 0).all():
        locate(labels.to_series(), known, source)
    notify(
        notices,
        f"{source}: left out {counted((place < 0).sum(), 'area')} with no row in the table: "
        f"{listed(labels[place < 0])}.",
    )
    return _Reading(_BY_ID, np.where(place >= 0, known.to_numpy()[place], np.nan))
