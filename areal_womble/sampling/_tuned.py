"""Sample a factory's own model with the compiled sweep, until it has converged."""

import time

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import xarray as xr
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph

from ..gmrf.sweep import Trace
from ..models._recipe import Recipe
from ._convergence import has_mixed, judged, mixing_table
from ._ensemble import Ensemble
from ._lowered import Lowered
from ._progress import progress_bar
from ._run import DEFAULT_DRAWS, Request, Run

# Fields over more cells than this are stored in single precision, and get a lower cap.
_LARGE = 1000
_MAX_SWEEPS, _MAX_SWEEPS_LARGE = 128_000, 32_000
# With fewer draws in all, R-hat's own noise fails the test, however far apart they are.
_FEWEST_TO_EXTEND = 1000


class KeptDraws:
    """A fixed number of draws for each chain, filled as the chains run."""

    def __init__(self, lowered: Lowered, chains: int, draws: int) -> None:
        self.lowered, self.first = lowered, 0
        seen = lowered.recipe.observations
        compact = seen.expected.size > _LARGE and seen.family != "gaussian"
        self.arrays: dict[str, np.ndarray] = {}
        for name, example in lowered.variables(lowered.trace(0)).items():
            single = compact and example.dtype == float and np.prod(example.shape[1:]) > _LARGE
            dtype = np.float32 if single else example.dtype
            self.arrays[name] = np.empty((chains, draws, *example.shape[1:]), dtype)

    def store(self, chain: int, row: int, trace: Trace) -> None:
        for name, values in self.lowered.variables(trace).items():
            if name == "risk" and self.lowered.recipe.observations.family != "gaussian":
                # A loose area's risk can leave the range of floats, and its log must stay finite.
                limit = 1e30 if self.arrays[name].dtype == np.float32 else 1e100
                values = np.clip(values, 1 / limit, limit)
            self.arrays[name][chain, self.first + row : self.first + row + len(values)] = values

    def halve(self) -> None:
        """Keep every second draw, the last among them, and make room for as many again."""
        for array in self.arrays.values():
            self.first = array.shape[1] // 2
            for chain in array:
                chain[: self.first] = chain[1 + array.shape[1] % 2 :: 2].copy()


def sample_tuned(model: pm.Model, recipe: Recipe, request: Request) -> Run:
    """Keep `draws` draws, and double the sweeps between them until they pass or reach the cap."""
    chains, draws = request.chains, request.draws or DEFAULT_DRAWS
    large = recipe.observations.expected.size > _LARGE
    cap = request.max_sweeps or (_MAX_SWEEPS_LARGE if large else _MAX_SWEEPS)
    started, judging = time.perf_counter(), 0.0
    with progress_bar(request.progressbar) as bar:
        lowered = Lowered(recipe)
        ensemble = Ensemble(lowered, chains, request.seed, request.cores, bar.tick)
        kept, thin = KeptDraws(lowered, chains, draws), 1
        tune = ensemble.default_tune if request.tune is None else request.tune
        bar.stage("Warming up", chains * tune)
        ensemble.warm_up(tune)
        while True:
            rows = draws - kept.first
            bar.stage(f"Sampling to {draws * thin:,} sweeps a chain", chains * rows * thin)
            ensemble.run(rows, thin, kept.store)
            paused = time.perf_counter()
            last = 2 * draws * thin > cap or chains * draws < _FEWEST_TO_EXTEND
            arrays = kept.arrays | _deterministics(
                model, kept.arrays, recipe.stock(model.deterministics)
            )
            dims = {name: model.named_vars_to_dims.get(name, ()) for name in arrays}
            mixing = _judge({name: arrays[name] for name in judged(dims)}, fully=last)
            judging += time.perf_counter() - paused
            if last or has_mixed(mixing) or mixing["ess"].min() > 0.7 * chains * draws:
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
    arrays |= _deterministics(model, arrays, recipe.added(model.deterministics))
    facts = {"tuning_steps": tune, "sweeps_per_draw": thin, "sampling_time": seconds}
    return Run("sweep", _labelled(model, arrays), mixing, facts=facts)


def _judge(draws: dict[str, np.ndarray], fully: bool) -> pd.DataFrame:
    """The risks are many, so they are judged only once the other variables pass."""
    few = mixing_table({name: values for name, values in draws.items() if name != "risk"})
    if (
        not fully
        and not has_mixed(few)
        and few["ess"].min() < 0.7 * np.prod(draws["risk"].shape[:2])
    ):
        return few
    return pd.concat([few, mixing_table({"risk": draws["risk"]})])


def _deterministics(
    model: pm.Model, known: dict[str, np.ndarray], wanted: list[pytensor.tensor.TensorVariable]
) -> dict[str, np.ndarray]:
    """Work out other variables from the model's own graph, with NumPy and no compiler."""
    wanted = [variable for variable in wanted if variable.name not in known]
    if not wanted:
        return {}
    batched = {
        model[name]: pytensor.tensor.tensor(dtype=model[name].dtype, shape=(None,) * values.ndim)
        for name, values in known.items()
    }
    outputs = vectorize_graph(wanted, batched)
    needed = set(pytensor.graph.traversal.ancestors(outputs))
    inputs = {str(old.name): new for old, new in batched.items() if new in needed}
    function = pytensor.function(list(inputs.values()), outputs, mode=Mode("py", "None"))
    results, lead = function(*(known[name] for name in inputs)), known["risk"].shape[:2]
    return {
        str(variable.name): np.broadcast_to(
            values, lead + values.shape[values.ndim - variable.ndim :]
        ).copy()
        for variable, values in zip(wanted, results, strict=True)
    }


def _labelled(model: pm.Model, arrays: dict[str, np.ndarray]) -> xr.Dataset:
    variables = {}
    for name, values in arrays.items():
        named = model.named_vars_to_dims.get(name) or [None] * (values.ndim - 2)
        dims = [dim or f"{name}_dim_{k}" for k, dim in enumerate(named)]
        variables[name] = ("chain", "draw", *dims), values
    dataset = xr.Dataset(variables)
    labels = {dim: model.coords.get(str(dim)) or range(size) for dim, size in dataset.sizes.items()}
    return dataset.assign_coords({dim: np.array(values) for dim, values in labels.items()})
