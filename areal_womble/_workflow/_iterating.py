"""Neighbours chosen by iteration: the next step that Lee and Mitchell (2012) name."""

import inspect
import json
import secrets
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from .. import models
from .._compat import Result, groups_of, make_result
from .._errors import ConvergenceWarning, InputError, require_counts
from .._messages import notify
from .._results._attributes import about
from ..assessment import criteria
from ..data import ArealData
from ..sampling import sample
from ..wombling import boundaries, select_signed
from ..wombling._rules import with_selection

CAVEAT = (
    "The intervals ignore the search: they take the chosen links as known, though the same data "
    "chose them. So they are too sure, and DIC flatters the fits that drop links."
)
ENDINGS = {
    "settled": "The links settled.",
    "cycled": "The links came back to those of an earlier fit.",
    "emptied": "The search stopped, because the next fit would have had no link.",
    "capped": "The links had not settled at the last fit. Ask for a higher max_fits.",
}
_RULE = "link dropped in the fit of lowest DIC"
_PROBABILITIES = ["prob", "prob_se", "prob_directed", "prob_directed_se"]


@dataclass(frozen=True, eq=False, repr=False)
class Iteration:
    """What `iterate_links` found.

    Attributes
    ----------
    borders : GeoDataFrame
        The chosen fit's jumps in the residual. `is_boundary` marks the links that it drops.
    fits : DataFrame
        One row a fit, from the full map on: the links `dropped`, how many `changed` since the fit
        before, `dic`, `pd` and `waic`, whether it `converged`, and whether it is the `chosen` one.
    idata : InferenceData or DataTree
        The chosen fit. Summaries take it with the original data.
    ending : {"settled", "cycled", "emptied", "capped"}
        Why the search stopped.
    """

    borders: gpd.GeoDataFrame
    fits: pd.DataFrame
    idata: Result = field(repr=False)
    ending: str

    def __repr__(self) -> str:
        lines = self.fits.round(1).to_string(), ENDINGS[self.ending], CAVEAT
        return "\n".join(filter(None, [*lines, self.borders.attrs["warning"]]))


def iterate_links(
    data: ArealData,
    model: Callable[..., Any] = models.leroux,
    *,
    max_fits: int = 20,
    **options: Any,
) -> Iteration:
    """Fit, drop the links between areas that clearly differ, and refit until the links repeat.

    Two areas clearly differ if the 95% interval of the difference of their residuals excludes
    zero. A dropped link may come back. The fit with the lowest DIC is chosen. **Its intervals
    ignore the search,** so they are too sure.

    Parameters
    ----------
    data : ArealData
        One outcome and period.
    model : callable
        A factory with fixed links, or your own function from data to such a model.
    max_fits : int
        The most fits to make.
    **options
        Those that `sample` takes, such as `seed`, go to it. The rest go to `model`.

    Returns
    -------
    Iteration
        With `borders`, `fits`, `idata` and `ending`.

    Examples
    --------
    >>> found = aw.iterate_links(data, seed=1, progressbar=False)
    >>> int(found.fits["dropped"].iloc[0])
    0
    """
    if not isinstance(data, ArealData) or data.layer:
        raise InputError("iterate_links takes ArealData of one outcome and period: select one.")
    if not callable(model):
        raise InputError(f"model is a factory, such as aw.models.leroux, not {model!r}.")
    require_counts(max_fits=max_fits)
    names = options.keys() & inspect.signature(sample).parameters
    sampling = {name: options.pop(name) for name in names}
    if sampling.get("seed") is None:
        sampling["seed"] = secrets.randbits(31)

    link, ending = np.ones(len(data.borders), bool), ""
    tried, rows, best = list[np.ndarray](), list[dict[str, Any]](), None
    while not ending:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # One warning below names them all.
            idata = _on_full_map(sample(_build(model, data, link, options), **sampling), data, link)
            table = select_signed(boundaries(idata, data, scale="residual", threshold=0))
        scores = criteria(idata, data)
        row = {"dropped": (~link).sum(), "changed": (link != (tried or [link])[-1]).sum()}
        row |= {name: scores[name] for name in ("dic", "pd", "waic")}
        rows.append(row | {"converged": about(idata)["convergence"]["converged"]})
        if best is None or scores["dic"] < rows[best[0]]["dic"]:
            best = len(tried), idata, table
        tried.append(link)
        # A link that Monte Carlo error could decide stays as it is, or none would ever settle.
        link = np.where(table["borderline"], link, ~table["is_boundary"])
        ending = _ending(link, tried, max_fits)
    assert best is not None
    number, idata, table = best
    fits = pd.DataFrame(rows).rename_axis("fit")
    fits["chosen"] = fits.index == number
    return Iteration(_borders(table, tried[number], fits, ending), fits, idata, ending)


def _build(
    model: Callable[..., Any], data: ArealData, link: np.ndarray, options: dict[str, Any]
) -> Any:
    if not isinstance(weights := options.get("weights"), str | None):
        options = options | {"weights": data.per_border(weights)[link]}
    linked = ArealData(data.areas, data.borders[link].reset_index(drop=True))
    built = model(linked, **options)
    if "link" in getattr(built, "named_vars", ()):
        raise InputError(
            "This model learns its links, so they need no search. Give one with fixed links, such "
            "as leroux or bym2."
        )
    return built


def _on_full_map(idata: Result, data: ArealData, link: np.ndarray) -> Result:
    """The same fit, which now lists every border, and says which of them it links."""
    groups = {name: x.drop_dims("border", errors="ignore") for name, x in groups_of(idata).items()}
    ends = {end: ("border", data.borders[end].to_numpy(str)) for end in ("id_a", "id_b")}
    listed = xr.Dataset(ends | {"link": ("border", link.astype(np.int8))})
    listed = listed.assign_coords(border=data.borders.index.to_numpy())
    groups["constant_data"] = groups.get("constant_data", xr.Dataset()).merge(listed)
    noted = about(idata).get("options", {}) | {"links": "by iteration, which the intervals ignore"}
    groups["posterior"] = groups["posterior"].assign_attrs(options=json.dumps(noted))
    return make_result(groups)


def _ending(link: np.ndarray, tried: list[np.ndarray], most: int) -> str:
    """Why there is no next fit, or "" if there is one."""
    seen = [np.array_equal(link, each) for each in tried]
    reasons = seen[-1], any(seen), not link.any(), len(tried) >= most
    return next((name for name, holds in zip(ENDINGS, reasons, strict=True) if holds), "")


def _borders(
    table: gpd.GeoDataFrame, link: np.ndarray, fits: pd.DataFrame, ending: str
) -> gpd.GeoDataFrame:
    notices = [CAVEAT]
    if ending in ("emptied", "capped"):
        notify(notices, ENDINGS[ending])
    warning = table.attrs["warning"]
    if not warning and (failed := fits.index[~fits["converged"]].astype(str).tolist()):
        warning = f"Fit {', '.join(failed)} of the search did not converge, so it may have strayed."
    if warning:
        warnings.warn(warning, ConvergenceWarning, stacklevel=3)
    borders = with_selection(table.drop(columns=_PROBABILITIES), ~link, _RULE)
    borders.attrs.update(
        method="iteration", threshold=None, directed=None, notices=notices, warning=warning
    )
    return borders
