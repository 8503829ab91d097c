"""What differs between installations: above all PyMC 5 with ArviZ 0.x, and 6 with 1.x."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

# An `arviz.InferenceData` under ArviZ 0.x, and an `xarray.DataTree` under 1.x.
Result = Any


def available_cores() -> int:
    """Those that this process may use, where the system can say."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def make_result(groups: Mapping[str, xr.Dataset]) -> Result:
    """Wrap datasets in the result type of the installed ArviZ."""
    import arviz as az

    if az.__version__.startswith("0."):
        old: Any = az.InferenceData
        return old(**groups)
    return xr.DataTree.from_dict(dict(groups))


def groups_of(idata: Result) -> dict[str, xr.Dataset]:
    """Unwrap either result type, without copying draws or importing ArviZ."""
    if isinstance(idata, xr.DataTree):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def drop_group(idata: Result, name: str) -> None:
    """Take a group, if it is there, out of either result type."""
    if name not in groups_of(idata):
        return
    if isinstance(idata, xr.DataTree):
        del idata[name]
    else:
        delattr(idata, name)


def pointwise_loo(log_likelihood: np.ndarray, reff: float) -> tuple[np.ndarray, np.ndarray]:
    """ArviZ's PSIS-LOO of a (chain, draw, cell) array: each cell's elpd and Pareto k."""
    import arviz as az

    group = xr.Dataset({"observed": (("chain", "draw", "cell"), log_likelihood)})
    idata = make_result({"log_likelihood": group})
    # Callers count the high k themselves, so ArviZ's warning for every block is noise.
    with warnings.catch_warnings(action="ignore"):
        if az.__version__.startswith("0."):
            old = az.loo(idata, pointwise=True, reff=reff, scale="log")
            return old.loo_i.to_numpy(), old.pareto_k.to_numpy()
        new = az.loo(idata, pointwise=True, reff=reff)
        return new.elpd_i.to_numpy(), new.pareto_k.to_numpy()


def call_from_numba(op_type: type) -> None:
    """Let PyTensor's numba backend, which our NUTS and PyMC 6 use, call an Op's `perform`.

    It would do so anyway, but with a warning. Registered this way the Op gets no cache key,
    which matters because PyTensor's own key would not cover the function that the Op holds.
    """
    from pytensor.link.numba.dispatch import basic

    def convert(op: Any, node: Any = None, **_: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Numba will use object mode")
            return basic.generate_fallback_impl(op, node)

    basic.numba_funcify.register(op_type)(convert)


def compile_in_numba(op_type: type) -> None:
    """Let that backend compile the function that an Op's `compiled` gives, with its cache key."""
    from pytensor.link.numba.dispatch import basic

    def convert(op: Any, **_: Any) -> Any:
        function, key = op.compiled()
        return basic.numba_njit(function), key

    if hasattr(basic, "register_funcify_and_cache_key"):
        basic.register_funcify_and_cache_key(op_type)(convert)
    else:  # PyTensor before 2.36 has no cache keys.
        basic.numba_funcify.register(op_type)(lambda op, **_: convert(op)[0])


class ChainSeeding:
    """A step's hook for each new chain: `set_rng` in PyMC 5, and `setup_chain` in 6."""

    rng: Any

    def set_rng(self, rng: Any) -> None:
        self.rng = np.random.default_rng(rng)

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        self.set_rng(rng)
