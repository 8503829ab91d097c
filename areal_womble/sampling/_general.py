"""Sample any model: NUTS through nutpie, or PyMC's compound steps where there are links."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pymc.initial_point import make_initial_point_fn
from pytensor.gradient import NullTypeGradError, grad

from .._compat import Result, groups_of
from .._errors import InputError
from ..gmrf.target.regions import links_of, scattered
from ._convergence import convergence, has_mixed
from ._keeping import keeping
from ._progress import progress_bar
from ._region_scan import region_borders
from ._run import DEFAULT_DRAWS, Request, Run
from .steps import LinkStep, RegionStep, SweepStep, _of_point

_TUNE, _MAX_DRAWS = 1000, 8000


def sample_general(model: pm.Model, request: Request, sweeps: bool) -> Run:
    """Unless the draws were given, a run that has not mixed is made again at twice the length."""
    with progress_bar(request.progressbar) as bar:
        bar.stage("Compiling the model")
        smooth = _differentiable(model)
        whole = len(smooth) == len(model.value_vars)
        draw = _nutpie(model, request) if whole else _compound(model, request, smooth, sweeps)
    draws, tune = request.draws or DEFAULT_DRAWS, _TUNE if request.tune is None else request.tune
    names = [variable.name for variable in (*model.free_RVs, *model.deterministics)]
    started = time.perf_counter()
    while True:
        idata = draw(draws, tune)
        groups = groups_of(idata)
        with keeping(groups["posterior"].copy):
            mixing, stats = convergence(idata), groups["sample_stats"]
            posterior = groups["posterior"][names]
        if request.draws or has_mixed(mixing) or 2 * draws > (request.max_sweeps or _MAX_DRAWS):
            break
        draws *= 2
    facts = {"tuning_steps": tune, "sampling_time": time.perf_counter() - started}
    return Run("nuts" if whole else "compound", posterior, mixing, not request.draws, stats, facts)


def _differentiable(model: pm.Model) -> list[Any]:
    logp, smooth = model.logp(), []
    for variable in model.continuous_value_vars:
        try:
            grad(logp, variable)
        except (NullTypeGradError, NotImplementedError):
            continue
        smooth.append(variable)
    return smooth


def _jittered(model: pm.Model) -> set[Any]:
    """PyMC can jitter only a variable of PyTensor's current precision."""
    return {rv for rv in model.free_RVs if rv.dtype == pytensor.config.floatX}


def _nutpie(model: pm.Model, request: Request) -> Callable[[int, int], Result]:
    import nutpie

    compiled = nutpie.compile_pymc_model(model, jitter_rvs=_jittered(model))

    def draw(draws: int, tune: int) -> Result:
        running = nutpie.sample(
            compiled,
            draws=draws,
            tune=max(tune, 1),
            chains=request.chains,
            cores=request.cores,
            seed=request.seed,
            progress_bar=request.progressbar,
            save_warmup=False,
            target_accept=request.target_accept,
            blocking=False,
        )
        try:
            return running.wait()
        except BaseException:
            # Left to itself, nutpie answers Ctrl-C with a partial trace.
            running.cancel()
            raise

    return draw


def _compound(
    model: pm.Model, request: Request, smooth: list[Any], sweeps: bool
) -> Callable[[int, int], Result]:
    """Our steps where they are right, NUTS for all that is smooth, and PyMC's for the rest."""
    steps: list[Any] = []
    if sweeps and not SweepStep.objection(model):
        steps.append(SweepStep(model, rng=request.seed))
    if not LinkStep.objection(model):
        steps.append(LinkStep(model))
    elif not RegionStep.objection(model):
        steps.append(RegionStep(model))
    elif "link" in model.named_vars and model["link"] in model.free_RVs:
        steps.append(pm.BinaryGibbsMetropolis([model["link"]], model=model))
    if smooth:
        steps.append(pm.NUTS(smooth, target_accept=request.target_accept, model=model))
    # Compound sampling skips PyMC's own jitter.
    jittered = make_initial_point_fn(model=model, jitter_rvs=_jittered(model))
    labelled = [name for name, dims in model.named_vars_to_dims.items() if dims]
    names = [variable.name for variable in model.free_RVs]
    wanted = list(dict.fromkeys(names + labelled))
    values, starts = _of_point(model, [model[name] for name in wanted]), []
    for seed in np.random.default_rng(request.seed).integers(2**30, size=request.chains):
        found = dict(zip(wanted, values(jittered(int(seed))), strict=True))
        starts.append({name: found[name] for name in names})
    if (pairs := region_borders(model)) is not None:
        rng = np.random.default_rng(request.seed)
        for chain, start in enumerate(starts):
            start["link"] = links_of(pairs, scattered(pairs, start["level"].size, chain, rng)) * 1
    _require_dims(model, {name: found[name].shape for name in labelled})

    def draw(draws: int, tune: int) -> Result:
        with warnings.catch_warnings():
            # Trajectories that overflow during warm-up are rejected, as they should be.
            warnings.filterwarnings("ignore", "overflow encountered", RuntimeWarning)
            idata = pm.sample(
                draws,
                tune=tune,
                chains=request.chains,
                cores=request.cores,
                step=steps,
                initvals=starts,
                random_seed=request.seed,
                progressbar=request.progressbar,
                quiet=not request.progressbar,
                compute_convergence_checks=False,
                model=model,
            )
        sizes = groups_of(idata)["posterior"].sizes
        if (sizes["chain"], sizes["draw"]) != (request.chains, draws):
            # PyMC answers Ctrl-C with the draws so far.
            raise KeyboardInterrupt
        return idata

    return draw


def _require_dims(model: pm.Model, shapes: dict[str, tuple[int, ...]]) -> None:
    """PyMC would find a wrong dim only after sampling, and lose the draws."""
    for name, shape in shapes.items():
        for dim, length in zip(model.named_vars_to_dims[name], shape, strict=False):
            if (labels := model.coords.get(dim)) is not None and len(labels) != length:
                raise InputError(
                    f"`{name}` has {length} values along its dim {dim!r}, which has "
                    f"{len(labels)} labels."
                )
