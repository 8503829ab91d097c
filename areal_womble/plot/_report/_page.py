"""report.html: one file that needs no network."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import wombling
from ..._compat import Result
from ..._errors import ConvergenceWarning, InputError
from ..._results._attributes import about
from ...assessment import checks
from ...wombling._across import across_beside
from ...wombling._areas import summarise_areas
from ...wombling._draws import Draws
from ...wombling._parameters import has_coefficients
from ...wombling._rules import chance_column, false_discovery_set
from ...wombling._zones import CAUTION, Zones, zones_beside
from .._files import writing
from .._key import UNCONVERGED
from .._layers import times_of
from .._sheets import Sheet, sheets_of
from .._units import Units, size_names
from .._zone_maps import require_zones_of
from . import _across, _prose, _zones
from ._methods import methods
from ._payload import payload

if TYPE_CHECKING:
    from ...data import ArealData

_MOST_LINES = 200
_SCRIPTS = ("headline", "areas", "report")


@dataclass(frozen=True)
class Contents:
    """All that is shown of a fit. A published report has its own `summary` of the data.

    `masking` is then a sentence on what is withheld, and some paragraphs after it.
    """

    borders: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame
    zones: Zones
    across: _across.Tables
    criteria: Mapping[str, float]
    checks: pd.DataFrame | None
    title: str | None
    map_format: str = "png"
    summary: Mapping[str, Any] | None = None
    masking: Sequence[str] = ()


def report(
    idata: Result,
    data: "ArealData",
    path: str | PathLike[str],
    *,
    borders: pd.DataFrame | None = None,
    criteria: Mapping[str, float] | None = None,
    areas: pd.DataFrame | None = None,
    title: str | None = None,
    zones: Zones | None = None,
) -> Path:
    """Write a page that can be handed on: the finding, a live map, tables, and the methods.

    For several outcomes or periods it leads with what they share, or what changed and when.
    Its controls select exactly the borders that `aw.boundaries` does. It holds every area's
    observed value, so share it only with those who may see the data, or use `aw.publish`.

    Parameters
    ----------
    idata, data
        As in `aw.boundaries`. Without a map, the page has the table alone.
    path : path
        The HTML file, which is replaced whole or not at all.
    borders : GeoDataFrame, optional
        The table of `aw.boundaries` for this fit, under any rule. It sets the scale, any `per`,
        and the selection that the page opens with. By default, that of the default settings.
    criteria : dict, optional
        From `aw.assessment.criteria`, to show DIC and WAIC.
    areas : GeoDataFrame, optional
        The table of `aw.wombling.areas`, if you have made it already.
    title : str, optional
        The heading.
    zones : Zones, optional
        From `aw.zones`. By default, those for the same scale and size of jump as `borders`.

    Returns
    -------
    Path

    Examples
    --------
    >>> path = aw.plot.report(idata, data, "report.html", borders=borders, title="Infant deaths")
    """
    borders = wombling.boundaries(idata, data) if borders is None else borders
    _whole_sheets(borders, data)
    checked = None
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # As `borders` did.
        if areas is None:
            areas = summarise_areas(Draws(idata, data), borders.attrs.get("per"))
        zones = zones_beside(borders, idata, data) if zones is None else zones
        with suppress(InputError):  # Too few draws, or a likelihood that is none of ours.
            checked = checks(idata, data)
    across = across_beside(borders, idata, data)
    contents = Contents(borders, areas, zones, across, criteria or {}, checked, title)
    return write_report(idata, data, path, contents)


def write_report(
    idata: Result, data: "ArealData", path: str | PathLike[str], contents: Contents
) -> Path:
    import jinja2
    from markupsafe import Markup

    borders, areas, zones = contents.borders, contents.areas, contents.zones
    sheets = _whole_sheets(borders, data)
    draws, facts = Draws(idata, data, borders.attrs["scale"]), about(idata)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # As `borders` did.
        judged = "alpha" in draws.posterior and "alpha_min" in draws.constants
        verdicts = _prose.verdicts(wombling.verdicts(idata)) if judged else []
        effects = wombling.coefficients(idata, data) if has_coefficients(draws.posterior) else None
    require_zones_of(zones, data)
    numbers = payload(draws, sheets, areas, zones)
    _require_same_selection(sheets, numbers)

    units, summary = Units(draws.scale, draws.measured), contents.summary or data.summary()
    convergence, diagnostics = _prose.convergence(facts, contents.criteria)
    styles, scripts = [_asset("report.css")], [_asset(f"{name}.js") for name in _SCRIPTS]
    answer = _across.answer(contents.across, pd.concat(sheet.rows for sheet in sheets), units)
    if answer:
        scripts.insert(0, _asset("across.js"))
        numbers["across"] = {
            "groups": _across.payload(answer),
            "times": times_of(data).tolist(),
            "joined": data.layer == "period",
            "ratio": units.ratio,
        }
    if data.has_map:
        styles.insert(0, _leaflet("leaflet.css"))
        scripts[:0] = [_leaflet("leaflet.js"), _asset("names.js"), _asset("map.js")]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.from_string(_asset("report.html.jinja")).render(
        title=contents.title or f"Where does {'the mean' if draws.measured else 'risk'} jump?",
        warning=facts.get("convergence", {}).get("warning"),
        stamp=UNCONVERGED,
        across=answer,
        sharing=_across.sharing(draws.posterior),
        finding=_prose.finding(sheets, units),
        has_boundaries=any(sheet.chosen.any() for sheet in sheets),
        zone_finding=_zones.finding(zones),
        neither=_zones.NEITHER,
        lines=_zones.line_sentences(zones, _MOST_LINES),
        line_count=len(zones.lines),
        caution=CAUTION,
        cautions=_prose.cautions(summary, contents.masking[:1]),
        masking=contents.masking[1:],
        checks=_prose.checks(contents.checks),
        effects=_prose.effects(effects),
        per=numbers["per"],
        with_gaps="rate_difference" in borders,
        layer=data.layer,
        has_map=data.has_map,
        marks=[name.capitalize() for name in ("suppressed", "missing") if summary[name]],
        units=units,
        directed=sheets[0].directed,
        with_risk_ratio=len(size_names(borders)) > 1,
        convergence=convergence,
        diagnostics=diagnostics,
        read=_prose.read(summary, units),
        ledger=_prose.ledger(summary),
        notices=summary.get("notices", []),
        verdicts=verdicts,
        methods=methods(facts, summary, sheets[0], areas, zones, contents.checks, draws.size),
        payload=numbers,
        styles=map(Markup, styles),
        scripts=map(Markup, scripts),
    )
    with writing(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return Path(path)


def _whole_sheets(borders: pd.DataFrame, data: "ArealData") -> list[Sheet]:
    """Each layer's rows, in the order of the data's borders."""
    sheets = sheets_of(borders, data)
    if borders.attrs.get("method") != "posterior":
        raise InputError(
            "The report's controls count plain jumps in the draws, so `borders` must come "
            "from aw.boundaries. aw.plot.boundaries draws any other table."
        )
    every = np.arange(len(data.pairs))
    if not all(np.array_equal(np.sort(sheet.positions), every) for sheet in sheets):
        raise InputError("The report needs every row of the table that aw.boundaries returned.")
    return [Sheet(sheet.layer, sheet.rows.iloc[sheet.positions.argsort()]) for sheet in sheets]


def _require_same_selection(sheets: list[Sheet], numbers: dict) -> None:
    """The words come from the table and the map from the draws; they must not disagree."""
    for sheet, layer in zip(sheets, numbers["layers"], strict=True):
        prob = np.array(layer["counts"][numbers["threshold"]["start"]]) / numbers["draws"]
        fdr, stated = sheet.rows.attrs["fdr"], sheet.rows[chance_column(sheet.rows)]
        chosen = sheet.chosen if fdr is None else false_discovery_set(prob, fdr)
        if not np.allclose(prob, stated) or (chosen != sheet.chosen).any():
            raise InputError("`borders` was made from another fit, or has been edited since.")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    source = (files("xstatic.pkg.leaflet") / "data" / name).read_text(encoding="utf-8")
    return source.partition("//# sourceMappingURL")[0]
