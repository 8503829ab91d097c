"""Which boundaries and lines survive other priors."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .._compat import Result
from .._errors import ConvergenceWarning, DataNotice, InputError
from .._messages import counted, listed
from .._results._attributes import about
from ..data import ArealData
from ..models._recipe import recipe_of
from ..sampling import sample
from ..wombling._rules import DEFAULT_FDR, chance_column
from ..wombling._zones import DEFAULT_LEVEL, line_chances, zones_beside
from ._refitting import Factory, as_precision, factory_of, priors_of
from ._selection import Selection

Priors = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """What `sensitivity` returns.

    Attributes
    ----------
    borders : GeoDataFrame
        The fit's own table, with `prob_1`, `prob_2` and so on under each other prior. Those are
        empty where the other side is then the higher. `selected` counts the other priors that
        select a border, and a boundary `survives` if all do.
    lines : GeoDataFrame
        The fit's lines between zones, with the same columns. The zones are not chosen again.
    fits : DataFrame
        One row a prior, from 0 for the fit's own: its number of `boundaries`, how many of the
        fit's `boundaries_kept` and `lines_kept`, and whether it `converged`.
    """

    borders: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    fits: pd.DataFrame

    def __repr__(self) -> str:
        return f"{' '.join(statement(self))}\n\n{self.fits.to_string()}"


def sensitivity(
    idata: Result,
    data: ArealData,
    priors: Sequence[Priors] | None = None,
    *,
    model: Factory | None = None,
    scale: str = "log_risk",
    threshold: float | None = None,
    ratio: float | None = None,
    fdr: float = DEFAULT_FDR,
    directed: bool = True,
    level: float = DEFAULT_LEVEL,
    **sampling: Any,
) -> Sensitivity:
    """Fit the model again under other priors, and see which boundaries and lines survive them all.

    Parameters
    ----------
    idata, data
        A fit of one of `aw.models`, and its data.
    priors : list of dict, optional
        One dict for each further fit, as a factory's `priors=`. By default, some common
        alternatives for the strength of smoothing and for the links.
    model : callable, optional
        Builds the model from `data` and `priors=`. It is needed only where the result cannot say
        how: for an edited model, values given for each border, or an unusual prior.
    scale, threshold, ratio, fdr, directed
        As in `aw.boundaries`.
    level : float
        As in `aw.zones`.
    **sampling
        For `aw.sample`. The seed is the fit's by default.

    Returns
    -------
    Sensitivity
        With the tables `borders`, `lines` and `fits`.

    Examples
    --------
    >>> found = aw.sensitivity(idata, data, [{"tau": "Gamma(1, 0.1)"}])
    >>> robust = found.borders[found.borders.survives]
    """
    if ratio is not None and threshold is not None:
        raise InputError("Give only one of ratio and threshold.")
    selection = Selection(
        scale, threshold, level=fdr, ratio=ratio, directed=directed, zone_level=level
    )
    factory = model or factory_of(idata, data, "Give model=, a function of data and priors=.")
    return under_priors(idata, data, factory, priors, selection, sampling)


def under_priors(
    idata: Result,
    data: ArealData,
    factory: Factory,
    priors: Sequence[Priors] | None,
    selection: Selection,
    sampling: Mapping[str, Any],
    starting: Callable[[str], None] = lambda _: None,
) -> Sensitivity:
    """`starting` is told the prior of each fit."""
    borders = selection.apply(idata, data)
    zones, chance = zones_beside(borders, idata, data, selection.zone_level), chance_column(borders)
    lines, chosen = zones.lines.copy(), borders["is_boundary"].to_numpy()
    # All are built first, so that no mistake waits for sampling.
    built = [_built(factory, data, each) for each in _asked(priors, factory, data)]
    rows = [["as fitted", chosen.sum(), chosen.sum(), len(lines), _converged(idata)]]
    again, held, troubles = [], [], [borders.attrs["warning"]]
    for number, (words, model) in enumerate(built, 1):
        starting(words)
        with warnings.catch_warnings():
            for repeated in (ConvergenceWarning, DataNotice):
                warnings.simplefilter("ignore", repeated)
            other = sample(model, **{"seed": about(idata).get("seed"), **sampling})
            table = selection.apply(other, data)
        agrees = (table["higher"] == borders["higher"]).to_numpy(bool, na_value=False)
        agrees = agrees | (chance == "prob")
        borders[f"prob_{number}"] = table[chance].where(agrees)
        lines[f"prob_{number}"] = line_chances(zones, other, data)
        again.append(table["is_boundary"].to_numpy() & agrees)
        held.append(lines[f"prob_{number}"].to_numpy() >= selection.zone_level)
        counts = table["is_boundary"].sum(), (again[-1] & chosen).sum(), held[-1].sum()
        rows.append([words, *counts, _converged(other)])
        if trouble := table.attrs["warning"]:
            troubles.append(f"Under {words}: {trouble}")
            warnings.warn(troubles[-1], ConvergenceWarning, stacklevel=3)
        del other
    borders = borders.assign(
        selected=np.sum(again, axis=0), survives=chosen & np.all(again, axis=0)
    )
    lines = lines.assign(selected=np.sum(held, axis=0), survives=np.all(held, axis=0))
    columns = ["prior", "boundaries", "boundaries_kept", "lines_kept", "converged"]
    fits = pd.DataFrame(rows, columns=columns).rename_axis("fit")
    for each in (borders, lines, fits):
        each.attrs["warning"] = " ".join(filter(None, troubles)) or None
    return Sensitivity(borders, lines, fits)


def statement(found: Sensitivity) -> list[str]:
    """Any warning, and then the finding."""
    others, total = counted(len(found.fits) - 1, "other prior"), found.borders["is_boundary"].sum()
    parts = [
        f"{table['survives'].sum():,} of {count:,} {noun}"
        for table, count, noun in (
            (found.borders, total, "boundary" if total == 1 else "boundaries"),
            (found.lines, len(found.lines), "line" if len(found.lines) == 1 else "lines"),
        )
        if count
    ]
    finding = f"Surviving {others}: {', and '.join(parts)}."
    if not parts:
        finding = "The fit has no boundary and no line that another prior could take away."
    return [*filter(None, [found.fits.attrs["warning"]]), finding]


def _asked(priors: Sequence[Priors] | None, factory: Factory, data: ArealData) -> list[Priors]:
    if priors is None:
        return _usual(factory(data, priors={}))
    asked: list[Any] = [priors] if isinstance(priors, Mapping) else list(priors)
    if not asked or not all(isinstance(each, Mapping) and each for each in asked):
        raise InputError('priors is a list of dicts, such as [{"tau": "Gamma(1, 1)"}].')
    return asked


def _usual(model: Any) -> list[Priors]:
    """For each parameter that decides the smoothing, priors that pull it either way."""
    recipe = recipe_of(model)
    if recipe is None:
        raise InputError("Name the other priors, since this model is not a factory's.")
    own, unit = recipe.priors, recipe.observations.location[1]
    learned = {as_precision(name) for name, x in own.items() if not x.startswith("fixed")}
    smoother, rougher = f"Gamma(0.5, {0.0005 * unit**2:g})", f"Gamma(1, {0.1 * unit**2:g})"
    usual: dict[str, list[Priors]] = {
        name: [{name: smoother}, {name: rougher}] for name in ("tau", "tau_iid")
    }
    if recipe.data.layer != "outcome":  # The outcomes' precisions have no `sigma`.
        usual["tau"].append({"sigma": f"HalfNormal({unit:g})"})
    usual["link_share"] = [{"link_share": "Beta(1, 1)"}, {"link_share": "Beta(9, 1)"}]
    usual |= {name: [{name: "Beta(0.5, 0.5)"}] for name in ("rho", "rho_time", "link_copy")}
    if not (found := [each for name in usual if name in learned for each in usual[name]]):
        raise InputError(f"Name the other priors, since {listed(usual)} are fixed or absent.")
    return found


def _built(factory: Factory, data: ArealData, priors: Priors) -> tuple[str, Any]:
    model = factory(data, priors=priors)
    words = priors_of(model)
    return "; ".join(f"{name} ~ {words.get(name, x)}" for name, x in priors.items()), model


def _converged(idata: Result) -> bool | None:
    return about(idata).get("convergence", {}).get("converged")
