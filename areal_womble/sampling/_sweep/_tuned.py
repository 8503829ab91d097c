"""Sample a factory's own model with the compiled sweep, until it has converged."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from ..._memory._estimate import LARGE
from ...gmrf.chain import Trace
from .._convergence import chance_of_passing, has_mixed, judged, mixing_table
from .._derived import Arrays, all_at_once, draw_by_draw
from .._keeping import keeping, optional
from .._progress import Bar
from .._run import DEFAULT_DRAWS, Request, Run
from ._acceptance import acceptance_rates
from ._ensemble import Ensemble
from ._lowered import Lowered

_MAX_SWEEPS, _MAX_SWEEPS_LARGE = 128_000, 32_000
# With fewer draws in all, R-hat's own noise fails the test, however far apart they are.
_FEWEST_TO_EXTEND = 1000
_LEAST_CHANCE, _NEARLY_INDEPENDENT = 0.2, 0.7


class KeptDraws:
    """A fixed number of draws for each chain, filled as the chains run.

    `tally` holds the moves' running counts at each draw, so thinning loses none of them.
    """

    def __init__(self, lowered: Lowered, chains: int, draws: int) -> None:
        self.lowered, self.first = lowered, 0
        seen = lowered.recipe.observations
        compact = seen.expected.size > LARGE and not seen.measured
        self.arrays: dict[str, np.ndarray] = {}
        empty = lowered.trace(0)
        for name, example in lowered.variables(empty).items():
            single = compact and example.dtype == float and np.prod(example.shape[1:]) > LARGE
            dtype = np.float32 if single else example.dtype
            self.arrays[name] = np.empty((chains, draws, *example.shape[1:]), dtype)
        self.tally = np.empty((chains, draws, *empty.tally.shape[1:]), np.int64)

    def store(self, chain: int, row: int, trace: Trace) -> None:
        rows = slice(self.first + row, self.first + row + len(trace.tally))
        self.tally[chain, rows] = trace.tally
        for name, values in self.lowered.variables(trace).items():
            if name == "risk" and not self.lowered.recipe.observations.measured:
                # A loose area's risk can leave the range of floats, and its log must stay finite.
                limit = 1e30 if self.arrays[name].dtype == np.float32 else 1e100
                values = np.clip(values, 1 / limit, limit)
            self.arrays[name][chain, rows] = values

    def halve(self) -> None:
        """Keep every second draw, the last among them, and make room for as many again."""
        for array in (*self.arrays.values(), self.tally):
            self.first = array.shape[1] // 2
            for chain in array:
                chain[: self.first] = chain[1 + array.shape[1] % 2 :: 2].copy()


def sample_tuned(
    model: pm.Model, lowered: Lowered, request: Request, bar: Bar, started: float
) -> Run:
    """Keep `draws` draws, and double the sweeps between them until they pass or reach the cap.

    `started` is when the set-up began, which counts towards the sampling time.
    """
    chains, draws, recipe = request.chains, request.draws or DEFAULT_DRAWS, lowered.recipe
    cells = recipe.observations.expected.size
    cap = request.max_sweeps or (_MAX_SWEEPS_LARGE if cells > LARGE else _MAX_SWEEPS)
    too_few = chains * draws < _FEWEST_TO_EXTEND
    # If even independent draws would seldom pass, nearly independent ones are the best to be had.
    hopeless = chance_of_passing(chains, draws, cells) < _LEAST_CHANCE
    enough = _NEARLY_INDEPENDENT * chains * draws if hopeless else np.inf
    ensemble = Ensemble(lowered, chains, request.seed, request.cores, bar.tick)
    kept, thin, judging = KeptDraws(lowered, chains, draws), 1, 0.0
    tune = ensemble.default_tune if request.tune is None else request.tune
    bar.stage("Warming up", chains * tune)
    ensemble.warm_up(tune)
    while True:
        rows = draws - kept.first
        bar.stage(f"Sampling to {draws * thin:,} sweeps a chain", chains * rows * thin)
        ensemble.run(rows, thin, kept.store)
        paused, capped = time.perf_counter(), 2 * draws * thin > cap
        with keeping(lambda: _labelled(model, kept.arrays)):
            own = recipe.stock(model.deterministics)
            arrays = _with(model, kept.arrays, own, all_at_once, request.seed)
            mixing = _judge(model, arrays, 0 if capped or too_few else enough)
        judging += time.perf_counter() - paused
        short = too_few or mixing["ess"].min() > enough
        if short or capped or has_mixed(mixing):
            break
        if mixing["r_hat"].max() > 1.1 and request.tune is None and tune < cap // 4:
            # The chains were still finding their way, so those draws were warm-up too.
            bar.stage("Warming up further", chains * draws * thin)
            ensemble.warm_up(draws * thin)
            tune, kept.first = tune + draws * thin, 0
        else:
            kept.halve()
        thin *= 2
    seconds = time.perf_counter() - started - judging
    facts = {"tuning_steps": tune, "sweeps_per_draw": thin, "sampling_time": seconds}
    with keeping(lambda: _labelled(model, kept.arrays)):
        added = recipe.added(model.deterministics)
        posterior = _labelled(model, _with(model, arrays, added, draw_by_draw, request.seed))
        rates = acceptance_rates(ensemble.moves, np.diff(kept.tally, axis=1, prepend=0))
        stats = _labelled(model, rates)
    return Run("sweep", posterior, mixing, capped and not short, stats, facts)


def _judge(model: pm.Model, arrays: Arrays, enough: float) -> pd.DataFrame:
    """The risks are many, so they wait until the rest pass or have `enough` effective draws.

    With `enough` at 0, nothing waits.
    """
    names = judged({name: model.named_vars_to_dims.get(name, ()) for name in arrays})
    few = mixing_table({name: arrays[name] for name in names if name != "risk"})
    if enough and not has_mixed(few) and not few["ess"].min() > enough:
        return few
    return pd.concat([few, mixing_table({"risk": arrays["risk"]})])


def _with(
    model: pm.Model, known: Arrays, wanted: list[Any], work_out: Callable[..., Any], seed: int
) -> Arrays:
    """`known`, and those deterministics that can be worked out from it."""
    arrays = dict(known)
    for number, variable in enumerate(wanted):
        if variable.name not in arrays:
            with optional(f"`{variable.name}`"):
                values = work_out(model, arrays, variable, seed + number)
                _labelled(model, {variable.name: values})  # Its shape must suit its dims.
                arrays[variable.name] = values
    return arrays


def _labelled(model: pm.Model, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    variables = {}
    for name, values in arrays.items():
        named = model.named_vars_to_dims.get(name) or [None] * (values.ndim - 2)
        dims = [dim or f"{name}_dim_{k}" for k, dim in enumerate(named)]
        variables[name] = ("chain", "draw", *dims), values
    dataset = xr.Dataset(variables)
    labels = {dim: model.coords.get(str(dim)) or range(size) for dim, size in dataset.sizes.items()}
    return dataset.assign_coords({dim: np.array(values) for dim, values in labels.items()})
