"""`publish`. Every file is made afresh, from tables that hold only what is listed here."""

import os
import textwrap
import warnings
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._compat import Result, groups_of
from ..._errors import DataNotice, InputError
from ..._families import family_of
from ..._results._attributes import about
from ...data import ArealData
from ...data._joining._columns import DIRECT_COLUMNS
from ...plot._report._page import Contents
from ...wombling._zones import Zones
from .._folder import _summary, open_fit, staged
from .._folder._contents import CONTENT_FILES, contents_of, write_contents
from .._folder._fit import SavedFit
from .._folder._staging import DRAFT, READY
from ._masking import Masks, masked, masks_of
from ._statement import statement, withheld

STATEMENT = "disclosure.txt"
_FILES = [*CONTENT_FILES, STATEMENT, _summary.FILE]
# With a limit of 2, that a second cell is masked can show all the small counts to be zeros.
_LEAST = 3
# Posterior means are left out, since a formula leads from them back to the counts.
_COLUMNS = (
    r"(id|name)(_a|_b)?|outcome|period(_low|_high)?|geometry|higher|direction|zone(_high|_low)?|"
    r"(risk|rate|difference)_(median|low|high)|exceedance|observed|expected|population|"
    r"(risk_ratio|residual_ratio|direct_rate|rate_difference|excess_cases)(_low|_high)?|"
    r"prob|prob_directed|no_data|is_boundary|borderline|membership|count|masked|converged|"
    r"largest|areas|lines|uncounted|borders|covariate|measure|sd|(sd_)?(median|low|high)"
)
_TABLES_LEFT_OUT = ("parameters", "checks")
_OF_THE_MAP = (
    *("areas", "borders", "pieces", "islands", "missing", "observed_total", "contiguity"),
    *("crs", "layer", "layers", "strata", "standard", "expected_given"),
)


def publish(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    mask_below: int,
    title: str | None = None,
    refit: bool = False,
) -> Path:
    """Write a fit's results again without any count under a limit, and without the draws and data.

    A larger count is masked too wherever the map's total would give a small one away.
    `disclosure.txt` and the report say what was withheld, and what a reader could still learn.

    Parameters
    ----------
    folder : path
        A folder that `areal-womble fit` wrote. It is not changed.
    out : path
        A new or empty folder, or one that was published before.
    mask_below : int
        Counts from 0 to one less than this are masked. At least 3.
    title : str, optional
        Of the report and the map. By default the fit's.
    refit : bool
        Smoothed estimates carry information about the counts behind them. True fits the model
        again to the masked counts alone, so that they carry none. The findings then change.

    Returns
    -------
    Path
        `out`.

    Examples
    --------
    >>> aw.publish("results", "public", mask_below=5).name
    'public'
    """
    if not isinstance(mask_below, Integral) or mask_below < _LEAST:
        raise InputError(
            f"mask_below (--mask-below) must be a whole number of at least {_LEAST}, such as 5 or "
            f"10, not {mask_below!r}. A lower limit would leave a masked count nowhere to hide."
        )
    fit, out = open_fit(Path(folder)), Path(out)
    if family_of(about(fit.idata).get("family")).measured:
        raise InputError(f"{folder} holds a fit of measurements, which has no counts to mask.")
    _require_own_folder(out)
    selection, masks = fit.last_selection, masks_of(fit.data, int(mask_below))
    selection = selection if title is None else replace(selection, title=title)
    with staged(out, "publish", _FILES, new_draws=False) as draft:
        idata, data = _refitted(fit, masks) if refit else (fit.idata, fit.data)
        with warnings.catch_warnings(action="ignore", category=DataNotice):
            contents = contents_of(idata, data, selection)
        if fit.summary and not refit:
            _require_same_findings(fit, contents)
        idata, shown = (
            _without_seed(idata),
            _rounded(masked(fit.data, masks, (masks.below, np.inf))),
        )
        summary = _public_summary(fit.data, masks, refit)
        words = statement(masks, refit, bool(summary["strata"]))
        contents = _masked_contents(contents, shown, masks)
        contents = replace(contents, summary=summary, masking=[withheld(masks), *words])
        _, facts = write_contents(idata, shown, contents, draft, _public_tables)
        text = "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in words)
        (draft / STATEMENT).write_text(text + "\n", encoding="utf-8")
        counts = {"masked_small": masks.small.sum(), "masked_second": masks.second.sum()}
        facts |= {"mask_below": masks.below, **counts, "refitted": refit, "disclosure": words}
        facts["data"] = {name: summary[name] for name in _OF_THE_MAP}
        _summary.write(draft, "publish", facts)
    return out


def _require_own_folder(out: Path) -> None:
    """The whole folder will be handed on, so nothing else may lie in it."""
    earlier = _summary.read_if_ours(out) or {}
    ours = {DRAFT, READY, *(earlier["files"] if earlier.get("kind") == "publish" else ())}
    if out.is_dir() and (other := sorted({path.name for path in out.iterdir()} - ours)):
        raise InputError(
            f"{out} holds {other[0]}, which would be handed on with the published results. Choose "
            "a new or empty folder as --out."
        )


def _require_same_findings(fit: SavedFit, contents: Contents) -> None:
    attrs, then = contents.borders.attrs, fit.summary
    same = all(then.get(name) == attrs[name] for name in ("scale", "threshold", "fdr"))
    if not (same and then["boundaries"] == contents.borders["is_boundary"].sum()):
        raise InputError(
            f"{fit.folder} does not record how its boundaries were last chosen. Run "
            "`areal-womble boundaries` on it with the options that you want, and then publish."
        )


def _refitted(fit: SavedFit, masks: Masks) -> tuple[Result, ArealData]:
    """A second cell has no upper limit, so the fit takes it for missing."""
    from ...sampling import sample
    from .._refitting import factory_of

    factory = factory_of(fit.idata, fit.data, "Publish it without --refit.")
    data = _rounded(masked(fit.data, masks, (np.nan, np.nan)))
    return sample(factory(data), seed=about(fit.idata).get("seed")), data


def _without_seed(idata: Result) -> Result:
    """With it, a guess at the masked counts could be confirmed to the last digit."""
    groups = groups_of(idata)
    attrs = {name: fact for name, fact in groups["posterior"].attrs.items() if name != "seed"}
    groups["posterior"] = groups["posterior"].drop_attrs(deep=False).assign_attrs(attrs)
    return xr.DataTree.from_dict(groups)


def _rounded(data: ArealData) -> ArealData:
    """Exact sums over strata, with the strata's populations, would give their counts away."""
    if not data._facts.get("strata", True):
        return data
    table = (data.areas if data.cells is None else data.cells).copy()
    table["expected"] = _three_digits(table["expected"])
    return data._with_table(table)


def _three_digits(values: pd.Series) -> pd.Series:
    return values.map(lambda value: float(f"{value:.3g}"))


def _masked_contents(contents: Contents, shown: ArealData, masks: Masks) -> Contents:
    low, high, observed, expected = (
        shown.values(name).ravel("F")
        for name in ("observed_low", "observed_high", "observed", "expected")
    )
    areas, hidden = contents.areas.copy(), masks.either.ravel("F")
    areas["observed"], areas["expected"] = observed, expected
    for name in set(DIRECT_COLUMNS) & set(areas):
        areas[name] = _three_digits(areas[name].mask(hidden))
    texts = [_count_text(*ends) for ends in zip(low.tolist(), high.tolist(), strict=True)]
    areas.insert(list(areas).index("observed") + 1, "count", texts)
    areas.insert(list(areas).index("count") + 1, "masked", hidden)

    zone, zones = contents.zones.areas["zone"].to_numpy(), contents.zones.zones.copy()
    each = pd.DataFrame({"hidden": hidden, "blank": np.isnan(observed), "expected": expected})
    sums = each.groupby(zone).sum()
    zones["observed"] = zones["observed"].mask(sums["hidden"] > 0)
    zones["uncounted"], zones["expected"] = sums["blank"], sums["expected"]
    found = Zones(contents.zones.areas, zones, contents.zones.lines)
    # The checks count the zeros, and the criteria are sums over the masked counts too.
    checks = None if contents.checks is None else contents.checks.iloc[:0]
    return replace(contents, areas=areas, zones=found, checks=checks, criteria={})


def _count_text(low: float, high: float) -> str:
    """As `read` takes it back, once it is told that "withheld" is missing."""
    if not high < np.inf:
        return "" if np.isnan(low) else "withheld"
    return (
        f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}" if low else f"<{high + 1:.0f}"
    )


def _public_tables(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    public = {name: table for name, table in tables.items() if name not in _TABLES_LEFT_OUT}
    for name in public.keys() - {"verdicts", "correlations"}:
        table = public[name].filter(regex=f"^({_COLUMNS})$")
        # Over the difference in rate, these would give the expected counts to every digit.
        cases = table.filter(like="excess_cases")
        public[name] = table.assign(**{each: _three_digits(cases[each]) for each in cases})
    return public


def _public_summary(data: ArealData, masks: Masks, refitted: bool) -> dict[str, Any]:
    """The ledger and the notices are left out, since they count the cases of single rows."""
    whole, suppressed = data.summary(), data.values("observed_low") < data.values("observed_high")
    hidden = int((masks.either | suppressed.reshape(masks.small.shape)).sum())
    left_out = {name: whole[name] for name in ("unmatched_rows", "areas_without_rows")}
    ranges = {"suppressed": hidden, "ranges_fitted": refitted or whole["suppressed"]}
    return {name: whole[name] for name in _OF_THE_MAP} | left_out | ranges
