"""Choose a sampler for a model, and run it."""

import os
import secrets
import warnings
from contextlib import nullcontext

import pymc as pm
import pytensor
from threadpoolctl import threadpool_limits

from .._compat import Result, available_cores
from .._errors import InputError, require_counts
from .._memory._verdict import require_room
from .._results._attributes import warn_if_unconverged
from ..models._recipe import Recipe, recipe_of
from ..models._recognition._unfamiliar import UnfamiliarError
from ._assemble import assemble
from ._checkpoint import Checkpoint
from ._general import sample_general
from ._keeping import keeping
from ._run import Request, Run
from ._size import size_of_fit
from ._swept import sample_swept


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
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Draw from a model's posterior, going on until the chains have converged.

    The compiled sweep samples all that it knows of a model from `aw.models` or `aw.fields`, and
    NUTS any variables besides. Any other model gets NUTS, with our moves for discrete links. One
    line says which sampler runs and why, and the result keeps it as `sampler_note`.

    A fit that has not converged warns, and says so wherever its results are used. If anything
    fails once the draws are made, they are returned without that part, or saved to a file that
    the error names. A fit that cannot have the memory it needs is refused before it starts.

    Parameters
    ----------
    model : pm.Model
    draws : int, optional
        Draws kept from each chain: by default 1,000, and about half as many above 50,000 areas
        or cells. The distance between them doubles until they converge, unless there are fewer
        than 1,000 in all. If `draws` is given, NUTS goes on in that way only with `max_sweeps`.
    tune : int, optional
        Warm-up sweeps of each chain. The default depends on the model.
    chains : int
    cores : int, optional
        By default all that are available. The draws do not depend on it.
    seed : int, optional
        The same seed gives the same draws. The result records the seed, given or not.
    progressbar : bool
        Also whether the line about the sampler is printed.
    max_sweeps : int, optional
        The cap on the sweeps that a chain's draws span: 128,000, or 32,000 above 1,000 areas
        or cells. For NUTS, whose sweep is one trajectory and our moves, it is 64,000 or 8,000.
    sampler : {"auto", "nuts"}
        "nuts" passes over the compiled sweep, as a cross-check.
    target_accept : float
        For NUTS.
    checkpoint : path, optional
        A file in which the run is saved after warm-up, and then about once a minute. The same
        call goes on from it, and gives the draws of a run that was never interrupted. Only for
        a model that the compiled sweep knows whole.

    Returns
    -------
    InferenceData under ArviZ 0.x, DataTree under 1.x

    Examples
    --------
    >>> fit = aw.sample(aw.models.iar(data), seed=1)
    >>> fit.posterior["risk"].shape
    (4, 1000, 100)
    """
    if not isinstance(model, pm.Model):
        raise InputError(
            f"sample takes a model, such as aw.models.carw(data), not {type(model).__name__}."
        )
    if sampler not in ("auto", "nuts"):
        raise InputError(f"sampler is 'auto' or 'nuts', not {sampler!r}.")
    require_counts(
        draws=draws, chains=chains, cores=cores, max_sweeps=max_sweeps, tune=tune, seed=seed
    )
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    if seed is None and saved:
        seed = saved.seed
    seed = secrets.randbits(31) if seed is None else int(seed)
    cores = min(cores or available_cores(), chains)
    request = Request(
        draws, tune, chains, cores, seed, progressbar, max_sweeps, target_accept, saved
    )

    recipe = recipe_of(model)
    if recipe is not None and not recipe.intact(model):
        recipe = None
    with threadpool_limits(1), warnings.catch_warnings():
        # PyTensor 2 says this on any install by pip, though numba calls SciPy's BLAS.
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        # A factory's fields are in double precision, whatever PyTensor's setting.
        with pytensor.config.change_flags(floatX="float64") if recipe else nullcontext():
            run = _run(model, recipe, request, sweeps=sampler == "auto")
        with keeping(run.posterior.copy):
            idata = assemble(model, recipe, run, seed)
    with keeping(run.posterior.copy):  # The user may have made warnings into errors.
        warn_if_unconverged(idata)
    return idata


def _run(model: pm.Model, recipe: Recipe | None, request: Request, sweeps: bool) -> Run:
    reason = "sampler='nuts' was given"
    if sweeps:
        try:
            return sample_swept(model, recipe, request)
        except UnfamiliarError as error:
            reason = str(error)
    if request.checkpoint:
        raise InputError(
            "A checkpoint needs the compiled sweep to sample the whole model. Here it cannot, "
            f"because {reason}. Leave the checkpoint out."
        )
    require_room(size_of_fit(model, recipe, request, sweep=False))
    return sample_general(model, recipe, request, reason)
