"""Pair a result's draws of `risk` with the observations that they explain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import xarray as xr

from .._compat import Result, groups_of
from .._errors import InputError
from .._families import FAMILIES, Observations, Poisson
from .._families._observations import COLUMNS
from .._results._attributes import about
from ..wombling._checks import as_text
from ..wombling._labels import match

if TYPE_CHECKING:
    from ..data import ArealData

BLOCK = 2_000_000  # numbers held at once: 16 MB


def blocks(draws: xr.DataArray) -> Iterator[tuple[slice, np.ndarray]]:
    """Cut (chain, draw, ...) draws along their third axis into small float64 arrays."""
    length = draws.shape[2]
    step = max(1, BLOCK * length // draws.size)
    for start in range(0, length, step):
        part = slice(start, start + step)
        yield part, np.asarray(draws.variable[:, :, part].to_numpy(), dtype=float)


def draws_first(draws: xr.DataArray) -> xr.DataArray:
    """Order the axes as chain, draw, area and the rest."""
    return draws.transpose("chain", "draw", *({"area"} & set(draws.dims)), ...)


def labels_of(array: xr.DataArray) -> pd.Index:
    """Name the cells of an array in C order: the area's id, then any outcome or period."""
    names = [array[dim].to_index().astype(str) for dim in array.dims[2:]]
    if len(names) == 1:
        return names[0]
    return pd.MultiIndex.from_product(names).map(" ".join)


@dataclass(frozen=True)
class Fitted:
    """Draws of `risk`, and observations in the same order of areas and layers."""

    risk: xr.DataArray
    observations: Observations
    noise: np.ndarray | float

    def part(self, areas: slice) -> Observations:
        """The observations of some areas. Convert risks with the whole, which sets their scale."""
        arrays = self.observations.arrays()
        return replace(self.observations, **{k: v[areas] for k, v in arrays.items()})

    def thinned(self) -> Self:
        """Only the first two draws of each chain."""
        noise = self.noise[:, :2] if isinstance(self.noise, np.ndarray) else self.noise
        return replace(self, risk=self.risk[:, :2], noise=noise)

    def log_likelihood(self) -> Iterator[np.ndarray]:
        """Blocks of (chain, draw, cell) over the informative cells."""
        for areas, risk in blocks(self.risk):
            part = self.part(areas)
            if part.informative.any():
                yield part.log_likelihood(self.observations.predictor(risk), self.noise)

    def log_likelihood_at_mean(self) -> np.ndarray:
        """Of each informative cell, at the posterior means of the predictor and the noise."""
        means = [self.observations.predictor(risk).mean((0, 1)) for _, risk in blocks(self.risk)]
        return self.observations.log_likelihood(np.concatenate(means), float(np.mean(self.noise)))

    def pearson_residuals(self) -> np.ndarray:
        """(observed - fitted) / sd at the posterior mean risk; NaN without an exact value."""
        seen = self.observations
        risk = np.concatenate([risk.mean((0, 1)) for _, risk in blocks(self.risk)])
        mean, variance = seen.moments(seen.predictor(risk), float(np.mean(self.noise)))
        return (seen.observed_low - mean) / np.sqrt(np.where(seen.exact, variance, np.nan))


def candidates(idata: Result, data: "ArealData | None") -> Iterator[Fitted]:
    """Each of the package's likelihoods that the result may have been fitted with."""
    groups = groups_of(idata)
    posterior = groups["posterior"]
    if "risk" not in posterior or "area" not in posterior["risk"].dims:
        return
    risk = draws_first(posterior["risk"])
    constant = groups.get("constant_data", xr.Dataset())
    seen = _observations(risk, constant, data)
    if seen is None:
        return
    possible = {name: family(**seen.arrays()) for name, family in FAMILIES.items()}
    # A family for counts whose own parameter is among the draws is the likeliest.
    drawn = (
        n for n, each in possible.items() if not each.measured and each.noise_name in posterior
    )
    likeliest = about(idata).get("family") or next(drawn, seen.family)
    for family in sorted(possible, key=lambda name: name != likeliest):
        observations = possible[family]
        name = observations.noise_name
        if not observations.informative.any():
            continue
        if name is None:
            yield Fitted(risk, observations, np.nan)
        elif name in posterior and posterior[name].ndim == 2:
            yield Fitted(risk, observations, draws_first(posterior[name]).to_numpy())
        elif name in constant and constant[name].ndim == 0:
            yield Fitted(risk, observations, float(constant[name]))


def positions(risk: xr.DataArray, data: "ArealData") -> np.ndarray:
    """Where each area of the data lies in the result."""
    return match(risk["area"], data.areas.index, "areas")


def _observations(
    risk: xr.DataArray, constant: xr.Dataset, data: "ArealData | None"
) -> Observations | None:
    """Those that the result carries, or else those of the data, under the default family."""
    given = None if data is None else _from_data(risk, data)
    if "observed_low" not in constant:
        return given
    dims = risk.dims[2:]
    constant = constant.sel({dim: risk[dim] for dim in dims if dim in constant.indexes})
    stored = Poisson.from_dataset(constant.transpose(*dims, ...))
    if given is not None and not np.array_equal(
        stored.observed_low, given.observed_low, equal_nan=True
    ):
        raise InputError("The result was fitted to other observed values than those of the data.")
    return stored


def _from_data(risk: xr.DataArray, data: "ArealData") -> Observations:
    rows = np.argsort(positions(risk, data))
    found = [as_text(risk[dim].to_index()) for dim in risk.dims[3:]]
    wanted = [as_text(data.layers)] if data.layer else []
    if found != wanted:
        raise InputError(
            f"The result and the data hold different outcomes or periods: {found} and {wanted}."
        )
    return Poisson(*(data.values(name)[rows].astype(float) for name in COLUMNS))
