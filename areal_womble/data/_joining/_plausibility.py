"""Notices for counts that are valid, but are probably not what the user takes them for."""

import re

import numpy as np
import pandas as pd
from scipy import special

from ..._messages import counted, listed
from .._options import Options
from .._tables._numbers import NumberReader
from ._rows import HIGH, LOW

_FAR_APART, _DOZENS = 2.0, 24
_RATE_WORDS = re.compile(
    r"(?<![a-z])(rates?|ratios?|smr|sir|asr|dsr|pct|percent(age)?|per[ _]?1[0,]*k?)(?![a-z])|%"
)
# Masks hide 1 to 4, or more. Their absence counts once this many were to be expected.
_SMALLEST_MASK, _WIDEST_MASK, _ENOUGH = 4, 20, 5


def notice_masked(rows: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    """Small counts that were written as 0, or left blank, leave a gap above zero."""
    low, high = rows[LOW].to_numpy(), rows[HIGH].to_numpy()
    exposed = rows["expected"].to_numpy() > 0
    if (low < high).any() or not (low > 0).any():
        return
    gap, zeros, blanks = int(low[low > 0].min()) - 1, exposed & (low == 0), exposed & np.isnan(low)
    if not _SMALLEST_MASK <= gap <= _WIDEST_MASK or (zeros | blanks).sum() < _ENOUGH:
        return
    expected, known = rows["expected"].to_numpy(), exposed & ~blanks
    if not known.any():
        return
    mean = expected[exposed] * low[known].sum() / expected[known].sum()
    if (special.pdtr(gap, mean) - np.exp(-mean)).sum() < _ENOUGH:
        return
    kinds = [
        f"{cells.sum():,} are {word}"
        for cells, word in ((zeros, 0), (blanks, "blank"))
        if cells.any()
    ]
    reader.say(
        f"the counts in {options.observed!r} look masked: none is from 1 to {gap}, "
        f"though {' and '.join(kinds)}. If those hide small counts, risk is misjudged in small "
        f"areas. Write each as the range that it stands for, such as 0-{gap}."
    )


def notice_cells(cells: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    """Once strata are added up."""
    if not (cells[HIGH] > 0).any():
        if cells[HIGH].notna().any():
            reader.say(
                f"there are no cases at all in {options.observed!r}, so nothing can be mapped."
            )
        return
    if "population" in cells and len(over := cells[cells[LOW] > cells["population"]]):
        figures = _described(over, "{observed_low:,.0f} among {population:,.0f}")
        reader.say(f"there are more cases in {options.observed!r} than people in {figures}.")
    # Where each layer has its own level, as the years of an epidemic do.
    layer = cells.index.get_level_values(-1) if options.layer else np.zeros(len(cells))
    sums = cells[[LOW, "expected"]].dropna().groupby(layer[cells[LOW].notna()]).sum().reindex(layer)
    due = cells["expected"] * (sums[LOW] / sums["expected"]).to_numpy()
    if len(empty := cells.assign(due=due)[(cells[HIGH] == 0) & (due >= _DOZENS)]):
        reader.say(
            "there are no cases where dozens are expected, in "
            f"{_described(empty, '{due:,.0f} expected')}. If those were counted in another area, "
            "or not at all, leave the count blank."
        )
    _notice_totals(cells, reader, options)
    _notice_rate(cells, reader, options)


def _described(cells: pd.DataFrame, form: str) -> str:
    labels = (
        ", ".join(map(str, label)) if isinstance(label, tuple) else label for label in cells.index
    )
    figures = cells.to_dict("records")
    return listed((f"{a} ({form.format(**b)})" for a, b in zip(labels, figures, strict=True)), 5)


def _notice_totals(cells: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    """Expected counts add up to about the observed ones; a population or a rate does not."""
    if options.expected is None:
        return
    for label, (counts, expected) in _by_outcome(cells, options).items():
        cases, wanted = counts.sum(), expected.sum()
        near = wanted / _FAR_APART <= cases <= wanted * _FAR_APART
        if not near and abs(cases - wanted) > 3 * np.sqrt(wanted):
            reader.say(
                f"the totals are far apart{label}: {counted(cases, 'case')} in "
                f"{options.observed!r}, and {wanted:,.1f} expected in {options.expected!r}. If "
                "that column counts people, give it as population= (--population), not as "
                "expected. Otherwise, check that both cover the same years and groups."
            )


def _notice_rate(cells: pd.DataFrame, reader: NumberReader, options: Options) -> None:
    """Counts grow with the size of an area, and a rate does not."""
    shown = (cells[HIGH] - cells[LOW]).sum() < cells[LOW].sum()
    if shown and any(_ignore_size(*each) for each in _by_outcome(cells, options).values()):
        sign = f"its values hardly grow with {options.expected or options.population!r}"
    elif _RATE_WORDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(options.observed)).lower()):
        sign = "its name suggests one"
    else:
        return
    reader.say(
        f"column {options.observed!r} is taken as counts of cases, but may be a rounded "
        f"rate: {sign}. If so, give the counts, or fit the rate with the gaussian family."
    )


def _by_outcome(cells: pd.DataFrame, options: Options) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The known counts, with the middle of any range, and their expected counts."""
    known = cells[cells[LOW].notna() & (cells["expected"] > 0)]
    groups = {f" for {k}": v for k, v in known.groupby(level=1)} if options.outcome else {"": known}
    return {
        label: (
            (own[LOW] + own[HIGH]).to_numpy() / 2,
            own["expected"].to_numpy(),
        )
        for label, own in groups.items()
    }


def _ignore_size(counts: np.ndarray, expected: np.ndarray) -> bool:
    """Whether, from the smallest third of areas to the largest, counts lag behind sqrt(size)."""
    third, order = len(counts) // 3, np.argsort(expected, kind="stable")
    if third < 5:
        return False
    ends = np.array([order[:third], order[-third:]])
    means, sizes = counts[ends].mean(axis=1), expected[ends].mean(axis=1)
    if not means.all() or sizes[1] < 1.5 * sizes[0]:
        return False
    error = np.sqrt((counts[ends].var(axis=1, ddof=1) / means**2).sum() / third)
    return bool(np.log(means[1] / means[0]) + 3 * error < 0.5 * np.log(sizes[1] / sizes[0]))
