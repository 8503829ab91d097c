"""A result's draws, matched to a map by id and read a few areas at a time."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from .. import _mixing
from .._compat import Result, groups_of
from .._errors import InputError
from .._families import Gaussian, family_of
from .._messages import listed
from .._results._attributes import about
from ..data import ArealData
from ._checks import as_text
from ._labels import match
from ._sides import count_true
from ._thresholds import DEFAULT_THRESHOLD, LOG_SCALES, given_threshold

SCALES = ("log_risk", "risk", "count", "residual")
_CHUNK_VALUES = 2**19
_LONGEST_LOG = 69.0  # Its exponential is 1e30, which single precision holds.


class Draws:
    """The draws of one scale, in the order of `data`, never copied whole.

    Methods take positions in `data.areas`, `data.borders` and `data.layers`, and return
    arrays with one row an area or border and one column a draw, chain after chain.
    """

    def __init__(self, idata: Result, data: ArealData, scale: str = "risk") -> None:
        if scale not in SCALES:
            raise InputError(f"scale must be one of {', '.join(SCALES)}; got {scale!r}.")
        self.posterior = posterior_of(idata)
        if not isinstance(data, ArealData):
            raise InputError(f"data must be ArealData, as from `read`; got {type(data).__name__}.")
        self.data = data
        self.constants = groups_of(idata).get("constant_data", xr.Dataset())
        self._dims = ("chain", "draw", "area", *([data.layer] if data.layer else []))
        self._arrays = {"risk": self._array("risk")}
        self._areas = match(self.posterior["area"], data.areas.index, "areas")
        self._layers = np.zeros(1, int)
        if data.layer:
            self._layers = match(self.posterior[data.layer], data.layers, f"{data.layer}s")
        self._borders = self._match_borders()
        self.layers = range(len(self._layers))
        self.chains = self.posterior.sizes["chain"]
        self.size = self.chains * self.posterior.sizes["draw"]

        stated = about(idata).get("family")
        unexposed = stated is None and data.areas["expected"].isna().all()
        self._family = Gaussian if unexposed else family_of(stated)
        self.measured = self._family.measured
        # A measurement may be negative, so it has differences but no logarithm.
        self.scale = "risk" if self.measured and scale == "log_risk" else scale
        if scale == "count":
            self._count_per_risk = self._exposure()
        if scale == "residual":
            self._arrays["residual"] = self._array("residual")

    @cached_property
    def has_ratios(self) -> bool:
        """Whether one risk over another means anything. A user's own `risk` may be negative."""
        if self.measured:
            return False
        return self.scale == "log_risk" or bool(self._arrays["risk"].min() > 0)

    @property
    def logged(self) -> bool:
        """Whether a jump on this scale is the log of a ratio."""
        return self.scale in LOG_SCALES and not self.measured

    def threshold(self, threshold: float | None, ratio: float | None = None) -> float:
        """The given threshold or the log of the given ratio, checked; or this scale's default."""
        if (given := given_threshold(threshold, ratio, self.logged)) is not None:
            return given
        if self.measured:
            raise InputError(
                f"The {self._family.family} family has differences, not ratios, so there is no "
                "default threshold. Give threshold, the smallest difference that matters, in the "
                "units of the measurement."
            )
        if self.scale in ("risk", "count"):
            raise InputError(
                f"The scale {self.scale!r} has no default threshold. Give threshold, the "
                f"smallest difference in {self.scale} that matters."
            )
        return DEFAULT_THRESHOLD

    def layer(self, label: Hashable | None) -> int:
        """The position of one outcome or period."""
        kind = self.data.layer
        if kind is None:
            if label is not None:
                raise InputError(f"Got {label!r}, but the fit has no outcomes or periods.")
            return 0
        labels = as_text(self.data.layers)
        if label is None:
            raise InputError(f"The fit has several {kind}s. Give layer, one of {listed(labels)}.")
        (text,) = as_text([label])
        if text not in labels:
            raise InputError(f"There is no {kind} {label!r}. The fit has {listed(labels)}.")
        return labels.index(text)

    def chunks(self, count: int) -> Iterator[slice]:
        """Cut `count` rows into slices whose draws take a few megabytes."""
        step = max(1, _CHUNK_VALUES // self.size)
        # A map without borders still gets one slice, so that its tables have their columns.
        return (slice(start, start + step) for start in range(0, max(count, 1), step))

    def values(
        self, areas: np.ndarray | slice, layer: int = 0, scale: str | None = None
    ) -> np.ndarray:
        """Draws of some areas, on this scale or another. Residuals are centred in each draw."""
        scale = scale or self.scale
        block = self._stored(areas, layer, scale)
        return block - self._residual_level[:, layer] if scale == "residual" else block

    def unlogged(self, areas: np.ndarray | slice, layer: int = 0) -> np.ndarray:
        """As `values`, but with any logarithm undone, so that areas can be averaged."""
        if self.scale == "log_risk":
            risk = self.values(areas, layer, "risk")
            if risk.min(initial=1) > 0:
                return risk
        values = self.values(areas, layer)  # This refuses a risk that has no log.
        return np.exp(values.clip(-_LONGEST_LOG, _LONGEST_LOG)) if self.logged else values

    @cached_property
    def _residual_level(self) -> np.ndarray:
        """The mean over areas, (draws, layers). The data cannot tell it from the intercept."""
        level = self._arrays["residual"].mean(axis=2, dtype=float)
        return level.reshape(self.size, -1)[:, self._layers]

    def _stored(self, areas: np.ndarray | slice, layer: int, scale: str) -> np.ndarray:
        name = "residual" if scale == "residual" else "risk"
        if name not in self._arrays:
            self._arrays[name] = self._array(name)
        block = _gather(self._arrays[name], self._areas[areas], self._layers[layer])
        block = np.ascontiguousarray(block.T, np.result_type(block, np.float32))
        if scale == "count":
            block = block * self._count_per_risk[areas, layer, None]
        elif scale == "log_risk":
            with np.errstate(divide="ignore", invalid="ignore"):
                np.log(block, out=block)
        if not np.isfinite(block).all():
            ids = listed(self.data.areas.index[areas][~np.isfinite(block).all(axis=1)])
            if scale == "log_risk":
                raise InputError(
                    f"Ratios need `risk` to be finite and above 0, but some draws are not, in "
                    f"areas {ids}. For plain differences, give scale='risk' and a threshold."
                )
            raise InputError(f"Some draws of `{name}` are not finite, in areas {ids}.")
        return block

    def differences(
        self, borders: np.ndarray | slice, layer: int = 0, scale: str | None = None
    ) -> np.ndarray:
        """Draws of the value at `id_a` minus the value at `id_b`."""
        areas, ends = np.unique(self.data.pairs[borders], return_inverse=True)
        values = self._stored(areas, layer, scale or self.scale)
        difference = values[ends[:, 0]]
        difference -= values[ends[:, 1]]
        return difference

    def ess(self, values: np.ndarray) -> np.ndarray:
        """The effective sample size of each row's mean."""
        by_chain = values.reshape(-1, self.chains, self.size // self.chains)
        return _mixing.ess(by_chain.transpose(1, 2, 0))

    def probability(self, events: np.ndarray, name: str = "prob") -> dict[str, np.ndarray]:
        """The share of draws in which each event holds, and its Monte Carlo error."""
        prob = count_true(events) / self.size
        return {name: prob, f"{name}_se": np.sqrt(prob * (1 - prob) / self.ess(events))}

    def mean_risk(self) -> np.ndarray:
        """Posterior means, (areas, layers)."""
        means = self._arrays["risk"].mean(axis=(0, 1), dtype=float)
        return means[np.ix_(self._areas, self._layers)]

    @cached_property
    def median_risk(self) -> np.ndarray:
        """What a map shows, (areas, layers). A few huge draws can decide a mean."""
        parts = [
            {"median": np.median(self.values(chunk, layer, "risk"), axis=1).astype(float)}
            for layer in self.layers
            for chunk in self.chunks(len(self._areas))
        ]
        return collect(parts, len(self.layers))["median"]

    def column(self, name: str, layer: int) -> np.ndarray:
        """One layer of a column of the data."""
        return self.data.values(name).reshape(len(self._areas), -1)[:, layer].astype(float)

    def blank(self) -> np.ndarray:
        """Whether each area has no count of its own, (areas, layers)."""
        blank = np.isnan(self.data.values("observed_low"))
        if not self.measured:
            blank |= self.data.values("expected") == 0
        return blank.reshape(len(self._areas), -1)

    def no_data(self) -> np.ndarray:
        """Whether one side of each border is blank, (borders, layers)."""
        return self.blank()[self.data.pairs].any(axis=1)

    def weights(self) -> np.ndarray:
        """Of each area in an average of risks, (areas, layers). Measurements weigh the same."""
        if self.measured:
            return np.ones((len(self._areas), len(self.layers)))
        return np.nan_to_num(self._count_at_unit_risk())

    def prob_cut(self, layer: int = 0) -> np.ndarray | None:
        """1 - E(link) for each border, if the model has links."""
        if (links := self._links(layer)) is None:
            return None
        return 1 - links.mean(axis=(0, 1), dtype=float)[self._borders]

    def prob_cut_se(self, layer: int = 0) -> np.ndarray:
        links = self._links(layer)
        assert links is not None
        chunks = self.chunks(len(self._borders))
        sd = np.concatenate([links[..., chunk].std(axis=(0, 1), dtype=float) for chunk in chunks])
        return (sd / np.sqrt(_mixing.ess(links)))[self._borders]

    def links(self, chain: int, draw: int) -> np.ndarray:
        """In one draw, (borders, layers). A model without links links every border."""
        links = np.ones((len(self._borders), len(self.layers)))
        for layer in self.layers:
            if (own := self._links(layer)) is not None:
                links[:, layer] = own[chain, draw, self._borders]
        return links

    @property
    def link_layers(self) -> range:
        """The layers with links of their own: the first, if one set serves all; or none."""
        dims = set(self.posterior["link"].dims) if "link" in self.posterior else set()
        if dims == {"chain", "draw", "border", self.data.layer}:
            return self.layers
        return range(dims == {"chain", "draw", "border"})

    def _links(self, layer: int) -> np.ndarray | None:
        """A view (chain, draw, border) of the links that hold in one layer."""
        if not self.link_layers:
            return None
        link = self.posterior["link"]
        if link.sizes["border"] != len(self._borders):
            raise InputError(
                f"The result is for another map: it has {link.sizes['border']} links, and the "
                f"data have {len(self._borders)} borders."
            )
        links = link.transpose("chain", "draw", "border", ...).to_numpy()
        return links if links.ndim == 3 else links[..., self._layers[layer]]

    def aligned(self, cells: np.ndarray) -> np.ndarray:
        """An array in the result's order of areas and layers, put in that of the data."""
        return cells.reshape(len(self._areas), -1)[np.ix_(self._areas, self._layers)]

    def _array(self, name: str) -> np.ndarray:
        """A view (chain, draw, area, layer) of a variable."""
        if name not in self.posterior:
            found = listed(map(str, self.posterior.data_vars))
            raise InputError(f"The result has no variable `{name}`. Its posterior has: {found}.")
        variable = self.posterior[name].variable
        if set(variable.dims) != set(self._dims):
            wanted = ", ".join(self._dims)
            raise InputError(
                f"`{name}` has dims ({', '.join(map(str, variable.dims))}), but these data need "
                f"({wanted}). Pass the data that the model was fitted to."
            )
        if variable.size == 0:
            raise InputError(f"The result has no draws of `{name}`.")
        array = variable.to_numpy().transpose(variable.get_axis_num(self._dims))
        return array if self.data.layer else array[..., None]

    def _match_borders(self) -> np.ndarray:
        """The position in the result of each border of the data."""
        pairs, n = self.data.pairs, len(self._areas)
        if "id_a" not in self.constants or "id_b" not in self.constants:
            return np.arange(len(pairs))
        ids = pd.Index(self.posterior["area"].to_numpy()[self._areas])
        a, b = (ids.get_indexer(self.constants[end].to_numpy()) for end in ("id_a", "id_b"))
        fitted = pd.Index(np.minimum(a, b) * n + np.maximum(a, b))
        wanted = pairs[:, 0] * n + pairs[:, 1]
        differing = np.setxor1d(fitted, wanted)
        if differing.size:
            examples = listed(f"{ids[key // n]}-{ids[key % n]}" for key in differing)
            raise InputError(
                f"The result is for another map: it was fitted with {len(fitted)} borders and "
                f"the data have {len(pairs)}. Only one of them has {examples}. Was the "
                "contiguity the same?"
            )
        return fitted.get_indexer(wanted)

    def _exposure(self) -> np.ndarray:
        """The fitted count at a risk of 1, (areas, layers)."""
        if self.measured:
            raise InputError(
                f"The {self._family.family} family has no fitted counts; use scale='risk'."
            )
        exposure = self._count_at_unit_risk()
        unknown = np.isnan(exposure).any(axis=1)
        if unknown.any():
            raise InputError(
                "Fitted counts need an expected count in every area, but there is none in "
                f"{listed(self.data.areas.index[unknown])}."
            )
        return exposure

    def _count_at_unit_risk(self) -> np.ndarray:
        stored = "observed_low" in self.constants
        if stored and (own := self._family.count_per_risk(self.constants)) is not None:
            return self.aligned(own)
        return self.data.values("expected").reshape(len(self._areas), -1).astype(float)


def posterior_of(idata: Result) -> xr.Dataset:
    if not hasattr(idata, "posterior"):
        raise InputError(
            f"idata must be an ArviZ result with a posterior group; got {type(idata).__name__}."
        )
    return groups_of(idata)["posterior"]


def quantiles(
    ordered: np.ndarray, ranked: Callable = lambda ordered, rank: ordered[:, rank]
) -> np.ndarray:
    """The 2.5%, 50% and 97.5% points, (3, rows), of sorted rows.

    For those of a function of the values, `ranked(ordered, k)` gives its k-th smallest from 0.
    """
    position = np.array([0.025, 0.5, 0.975]) * (ordered.shape[1] - 1)
    below, above = (
        np.array([ranked(ordered, int(rank)) for rank in ranks], float)
        for ranks in (np.floor(position), np.ceil(position))
    )
    return below + (above - below) * (position[:, None] % 1)


def collect(parts: Sequence[dict[str, np.ndarray]], layers: int = 1) -> dict[str, np.ndarray]:
    """Join the summaries of chunks, listed layer after layer, into arrays (rows, layers)."""
    return {
        name: np.concatenate([part[name] for part in parts]).reshape(layers, -1).T
        for name in parts[0]
    }


def _gather(array: np.ndarray, areas: np.ndarray, layer: int) -> np.ndarray:
    """A copy (all draws, areas) out of an array (chain, draw, area, layer)."""
    chains, draws, _, layers = array.shape
    # `take` is the faster way, but it first copies the whole of a strided array.
    if array.flags.c_contiguous:
        return array.reshape(chains * draws, -1).take(areas * layers + layer, axis=1)
    return array[..., layer][:, :, areas].reshape(chains * draws, len(areas))
