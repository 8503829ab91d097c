"""Rules that choose boundaries from a border table.

Each returns a copy of the table with a new `is_boundary`, and treats each outcome or period
by itself. Ties enter together, so the order of rows never matters.
"""

from collections.abc import Callable
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from .._errors import InputError
from .._messages import counted, notify
from ._borderline import near_cutoff, near_last_place
from ._checks import check_fdr, check_number
from ._table import column_of, layer_rows
from ._thresholds import notice_large_log

DEFAULT_FDR = 0.05
CUT_RULE = "posterior median link of zero"
_ROUNDING = 1e-12
_NEEDS_DRAWS = "This rule needs a table made from posterior draws by `boundaries`."


def select_fdr(
    borders: gpd.GeoDataFrame, fdr: float = 0.05, *, directed: bool | None = None
) -> gpd.GeoDataFrame:
    """Select the most borders whose expected share of false discoveries is at most `fdr`.

    Parameters
    ----------
    borders : GeoDataFrame
        A border table of posterior probabilities.
    fdr : float
        The limit on the mean of 1 - probability over the selection, which may be empty.
    directed : bool, optional
        Whether that probability is `prob_directed` or `prob`. By default as the table was
        made; if its `attrs` do not say, `prob_directed` where it has that column.

    Examples
    --------
    >>> lenient = aw.wombling.select_fdr(borders, 0.2)
    >>> bool(lenient.attrs["expected_fdr"] <= 0.2)
    True
    """
    fdr = check_fdr(fdr)
    column = chance_column(borders, directed)
    prob = column_of(borders, column, _NEEDS_DRAWS)
    if not _has_posterior(borders):
        raise InputError(f"`prob` from the BIC search is only a ranking. {_NEEDS_DRAWS}")
    rule = partial(false_discovery_set, fdr=fdr)
    borders = borders.copy(deep=False)
    borders.attrs["directed"] = column == "prob_directed"
    chosen, borderline = _by_layer(borders, rule, prob), _ranked_doubt(borders, column, rule)
    text = f"false discovery rate at most {fdr:g}"
    return with_selection(borders, chosen, text, fdr, borderline)


def select_above(
    borders: gpd.GeoDataFrame, cutoff: float, *, column: str = "delta_mean"
) -> gpd.GeoDataFrame:
    """Select the borders whose `column` is strictly above `cutoff`.

    Parameters
    ----------
    borders : GeoDataFrame
        Any border table.
    cutoff : float
        In the units of the column.
    column : str
        The mean jump by default. "prob_directed", "prob" and "prob_cut" give the rules on
        probabilities.

    Examples
    --------
    >>> large = aw.wombling.select_above(borders, 0.3)
    >>> likely = aw.wombling.select_above(borders, 0.9, column="prob_directed")
    """
    limits = (0, 1) if column in ("prob", "prob_directed", "prob_cut", "membership") else ()
    cutoff = check_number(f"The cutoff for {column}", cutoff, *limits)
    chosen = column_of(borders, column) > cutoff
    _notice_means(borders, column, chosen)
    logged = borders.attrs.get("scale") == "log_risk" or "residual_ratio" in borders
    if logged and _has_posterior(borders) and column.startswith(("delta_", "difference_")):
        notice_large_log(cutoff, f"its log, {np.log(max(cutoff, 1)):.3g}")
    borderline = _near(borders, column, cutoff)
    return with_selection(borders, chosen, f"{column} above {cutoff:g}", None, borderline)


def select_top(
    borders: gpd.GeoDataFrame,
    percent: float | None = None,
    *,
    count: int | None = None,
    column: str | None = None,
) -> gpd.GeoDataFrame:
    """Select a fixed share or number of borders, and any that tie with the last of them.

    Parameters
    ----------
    borders : GeoDataFrame
        Any border table.
    percent : float, optional
        From 0 to 100, of the borders that have a value; rounded down to whole borders.
    count : int, optional
        A number of borders, in place of `percent`.
    column : str, optional
        What to rank by: `delta_mean` by default, and `prob` for `bic` and `mc3`.

    Examples
    --------
    >>> top_fifth = aw.wombling.select_top(borders, 20)
    """
    if (percent is None) == (count is None):
        raise InputError("Give one of percent and count.")
    if count is None:
        percent = check_number("percent", percent, 0, 100)
    elif not check_number("count", count, 0).is_integer():
        raise InputError(f"count must be a whole number; got {count!r}.")
    column = column or _score(borders)
    rule = partial(top_set, percent=percent, count=count)
    chosen = _by_layer(borders, rule, column_of(borders, column))
    _notice_means(borders, column, chosen)
    share = f"{percent:g}%" if count is None else f"{count:g}"
    borderline = _ranked_doubt(borders, column, rule)
    return with_selection(borders, chosen, f"top {share} by {column}", None, borderline)


def select_cut(borders: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Select the borders whose posterior median link is zero: `prob_cut` above one half.

    Examples
    --------
    >>> cut = aw.wombling.select_cut(borders)
    """
    prob_cut = column_of(borders, "prob_cut", "This rule needs a model that learns its links.")
    return with_selection(borders, prob_cut > 0.5, CUT_RULE, None, _near(borders, "prob_cut", 0.5))


def select_signed(borders: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Select the borders where the 95% interval of the signed difference excludes zero.

    Examples
    --------
    >>> unexplained = aw.wombling.select_signed(aw.boundaries(idata, data, scale="residual"))
    """
    low, high = (column_of(borders, f"difference_{end}", _NEEDS_DRAWS) for end in ("low", "high"))
    rule, borderline = "95% interval excludes zero", _near(borders, "difference_low", 0)
    return with_selection(borders, (low > 0) | (high < 0), rule, None, borderline)


def fuzzy(
    borders: gpd.GeoDataFrame,
    low: float | None = None,
    high: float | None = None,
    *,
    percentiles: bool = False,
    column: str | None = None,
) -> gpd.GeoDataFrame:
    """Add `membership`, which rises in a straight line from 0 at `low` to 1 at `high`.

    A membership is not a probability. `is_boundary` is left as it was.

    Parameters
    ----------
    borders : GeoDataFrame
        Any border table.
    low, high : float, optional
        By default 0 and the largest value, which gives each value over the largest.
    percentiles : bool
        Read `low` and `high` as percentiles of the column, from 0 to 100.
    column : str, optional
        As in `select_top`.

    Examples
    --------
    >>> graded = aw.wombling.fuzzy(borders, 0, 80, percentiles=True)
    """
    limits = (0, 100) if percentiles else ()
    low = 0.0 if low is None else check_number("low", low, *limits)
    if high is not None and check_number("high", high, *limits) <= low:
        raise InputError(f"high must be above low; got low={low:g} and high={high:g}.")

    def ramp(values: np.ndarray) -> np.ndarray:
        if np.isnan(values).all():
            return values
        start, end = low, np.nanmax(values) if high is None else high
        if percentiles:
            start, end = np.nanpercentile(values, [low, 100 if high is None else high])
        if end <= start:
            return np.heaviside(values - start, 0)
        return np.clip((values - start) / (end - start), 0, 1)

    values = column_of(borders, column or _score(borders))
    return borders.assign(membership=_by_layer(borders, ramp, values, dtype=float))


def false_discovery_set(prob: np.ndarray, fdr: float) -> np.ndarray:
    """The mask of the largest leading set whose mean of 1 - `prob` is at most `fdr`."""
    levels, counts = np.unique(prob[~np.isnan(prob)], return_counts=True)
    levels, counts = levels[::-1], counts[::-1]
    allowed = np.cumsum((1 - levels) * counts) / np.cumsum(counts) <= fdr + _ROUNDING
    return prob >= levels[allowed].min(initial=np.inf)


def expected_missed(borders: pd.DataFrame) -> float:
    """How many of the borders that are not selected have a large enough jump, either way."""
    return float(column_of(borders, "prob")[column_of(borders, "is_boundary") == 0].sum())


def top_set(
    values: np.ndarray, percent: float | None = None, count: int | None = None
) -> np.ndarray:
    """The mask of the `count` largest values, or the top `percent`, with ties but no NaN."""
    known = values[~np.isnan(values)]
    wanted = len(known) * (percent or 0) / 100 * (1 + _ROUNDING) if count is None else count
    kept = min(int(wanted), len(known))
    return values >= np.partition(known, -kept)[-kept] if kept else np.zeros(len(values), bool)


def chance_column(borders: pd.DataFrame, directed: bool | None = None) -> str:
    """The probability that a selection of a border is true."""
    if directed is None and "prob_directed" in getattr(borders, "columns", ()):
        directed = borders.attrs.get("directed") is not False
    return "prob_directed" if directed else "prob"


def with_selection(
    borders: gpd.GeoDataFrame,
    chosen: np.ndarray,
    rule: str,
    fdr: float | None = None,
    borderline: np.ndarray | None = None,
) -> gpd.GeoDataFrame:
    """A copy with these boundaries, whose `attrs` state the rule and its expected errors.

    Without `borderline`, the column goes: it would describe an earlier rule.
    """
    selected = borders.assign(is_boundary=chosen)
    if borderline is None:
        selected = selected.drop(columns="borderline", errors="ignore")
    elif "borderline" in selected:
        selected["borderline"] = borderline
    else:
        selected.insert(list(selected).index("is_boundary") + 1, "borderline", borderline)
    selected.attrs.update(rule=rule, fdr=fdr, expected_fdr=None, expected_fnr=None)
    if _has_posterior(borders):
        prob = column_of(borders, chance_column(borders))
        for name, errors in (("expected_fdr", 1 - prob[chosen]), ("expected_fnr", prob[~chosen])):
            known = errors[~np.isnan(errors)]
            selected.attrs[name] = float(known.mean()) if known.size else 0.0
    return selected


def _near(borders: pd.DataFrame, column: str, cutoff: float) -> np.ndarray | None:
    if f"{column}_se" not in borders:
        return None
    return near_cutoff(column_of(borders, column), column_of(borders, f"{column}_se"), cutoff)


def _ranked_doubt(
    borders: pd.DataFrame, column: str, rule: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray | None:
    if f"{column}_se" not in borders:
        return None
    values, errors = column_of(borders, column), column_of(borders, f"{column}_se")
    return _by_layer(borders, partial(near_last_place, rule=rule), values, errors)


def _notice_means(borders: pd.DataFrame, column: str, chosen: np.ndarray) -> None:
    by_mean = column in ("delta_mean", "delta_of_means") and "mean_unreliable" in borders
    if by_mean and (count := (column_of(borders, "mean_unreliable")[chosen] == 1).sum()):
        notify(
            [],
            f"For {counted(count, 'border')} selected by {column}, a few huge draws decide that "
            "mean. The column mean_unreliable marks them; read delta_median instead.",
        )


def _has_posterior(borders: gpd.GeoDataFrame) -> bool:
    # Judged by columns, which outlive a trip through a file; attrs do not.
    return "prob" in borders and "bic" not in borders


def _score(borders: gpd.GeoDataFrame) -> str:
    is_search = (
        "bic" in getattr(borders, "columns", ())
        or getattr(borders, "attrs", {}).get("method") == "mc3"
    )
    return "prob" if is_search else "delta_mean"


def _by_layer(
    borders: pd.DataFrame, rule: Callable[..., np.ndarray], *columns: np.ndarray, dtype: type = bool
) -> np.ndarray:
    result: np.ndarray = np.zeros(len(borders), dtype)
    for rows in layer_rows(borders).values():
        result[rows] = rule(*(column[rows] for column in columns))
    return result
