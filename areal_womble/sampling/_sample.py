"""Choose a sampler for a model, and run it."""

import secrets
import time
import warnings
from contextlib import nullcontext
from numbers import Integral

import pymc as pm
import pytensor
from threadpoolctl import threadpool_limits

from .._compat import Result, available_cores
from .._errors import InputError
from .._memory._verdict import require_room
from .._messages import notify
from .._results._attributes import warn_if_unconverged
from ..models._recipe import Recipe, recipe_of
from ._assemble import assemble
from ._general import sample_general
from ._keeping import keeping
from ._progress import progress_bar
from ._run import Request, Run
from ._size import size_of_fit
from ._sweep._agreement import sweep_agrees
from ._sweep._lowered import Lowered, lowerable
from ._sweep._tuned import sample_tuned


def sample(
    model: pm.Model,
    *,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    progressbar: bool = True,
    max_sweeps: int | None = None,
    sampler: str = "auto",
    target_accept: float = 0.9,
) -> Result:
    """Draw from a model's posterior, going on until the chains have converged.

    A factory's own model gets the compiled sweep. One that you have edited or written gets
    NUTS, with our steps for any discrete links. A fit that has not converged warns, and says
    so wherever its results are used. If anything fails once the draws are made, they are
    returned without that part, or saved to a file that the error names. A fit that
    cannot have the memory it needs is refused before it starts.

    Parameters
    ----------
    model : pm.Model
    draws : int, optional
        Draws kept from each chain, 1,000 by default. The sweep doubles the distance between
        them until they converge, unless there are fewer than 1,000 in all. NUTS doubles their
        number, unless it is given.
    tune : int, optional
        Warm-up sweeps of each chain. The default depends on the model.
    chains : int
    cores : int, optional
        By default all that are available. The draws do not depend on it.
    seed : int, optional
        The same seed gives the same draws. The result records the seed, given or not.
    progressbar : bool
    max_sweeps : int, optional
        The cap on the sweeps that a chain's draws span: 128,000, or 32,000 above 1,000 areas
        or cells, or 8,000 for NUTS.
    sampler : {"auto", "nuts"}
        "nuts" passes over the compiled sweep, as a cross-check.
    target_accept : float
        For NUTS.

    Returns
    -------
    InferenceData under ArviZ 0.x, DataTree under 1.x

    Examples
    --------
    >>> import areal_womble as aw
    >>> idata = aw.sample(aw.models.carw(aw.datasets.nc_sids()), seed=1, progressbar=False)
    >>> idata.posterior["risk"].shape
    (4, 1000, 100)
    """
    if not isinstance(model, pm.Model):
        raise InputError(
            f"sample takes a model, such as aw.models.carw(data), not {type(model).__name__}."
        )
    if sampler not in ("auto", "nuts"):
        raise InputError(f"sampler is 'auto' or 'nuts', not {sampler!r}.")
    counts = {"draws": draws, "chains": chains, "cores": cores, "max_sweeps": max_sweeps}
    for name, count in (counts | {"tune": tune, "seed": seed}).items():
        least = int(name in counts)
        if count is not None and (not isinstance(count, Integral) or not least <= count < 2**63):
            raise InputError(f"{name} must be a whole number of at least {least}, not {count!r}.")
    seed = secrets.randbits(31) if seed is None else int(seed)
    cores = min(cores or available_cores(), chains)
    request = Request(draws, tune, chains, cores, seed, progressbar, max_sweeps, target_accept)

    recipe = recipe_of(model)
    if recipe is not None and not recipe.intact(model):
        recipe = None
    with threadpool_limits(1), warnings.catch_warnings():
        # PyTensor 2 says this on any install by pip, though nutpie brings its own BLAS.
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        run = _sweep(model, recipe, request) if sampler == "auto" and recipe else None
        if run is None:
            require_room(size_of_fit(model, recipe, request, sweep=False))
            # A factory's fields are in double precision, whatever PyTensor's setting.
            with pytensor.config.change_flags(floatX="float64") if recipe else nullcontext():
                run = sample_general(model, request, sweeps=sampler == "auto")
        with keeping(run.posterior.copy):
            idata = assemble(model, recipe, run, seed)
    with keeping(run.posterior.copy):  # The user may have made warnings into errors.
        warn_if_unconverged(idata)
    return idata


def _sweep(model: pm.Model, recipe: Recipe, request: Request) -> Run | None:
    """A run of the compiled sweep, if that samples exactly this model."""
    if recipe.added_terms(model) or not lowerable(recipe):
        return None
    require_room(size_of_fit(model, recipe, request, sweep=True))
    with progress_bar(request.progressbar) as bar:
        started, lowered = time.perf_counter(), Lowered(recipe)
        if sweep_agrees(model, lowered):
            return sample_tuned(model, lowered, request, bar, started)
    notify(
        [],
        f"The compiled sweep's density is not that of this {recipe.name} model, so the slower "
        "NUTS samples it.",
    )
    return None
