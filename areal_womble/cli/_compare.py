"""`areal-womble compare`."""

import secrets
from typing import TYPE_CHECKING, Annotated, Literal

from .._errors import InputError
from ._console import progress, say, show, status, working
from ._describe import describe_data, describe_files
from ._fit import build_models
from ._groups import grouped
from ._options import (
    MODEL,
    DataOptions,
    ModelOptions,
    Out,
    SamplingOptions,
    Scheduler,
    Workers,
    given,
    model_names,
    option,
)
from ._room import planned
from ._rules import RuleOptions

if TYPE_CHECKING:
    from .._workflow._comparing import Comparison

_MODEL_HELP = (
    f"Two or more of {model_names()}. "
    "A model's own settings follow its name, as in `iar:weights=distance`."
)
_SHOWN = ["dbar", "pd", "dic", "waic", "elpd_loo", "diff", "diff_se", "high_k"]


@grouped
def compare(
    *,
    source: DataOptions,
    out: Out,
    models: Annotated[list[str], option("--model", "NAME", MODEL, _MODEL_HELP)],
    by: Annotated[
        Literal["waic", "dic", "elpd_loo"], option("--by", None, MODEL, "What ranks the models.")
    ] = "waic",
    options: ModelOptions,
    rules: RuleOptions,
    sampling: SamplingOptions,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit several models, rank them, and show how far their boundaries agree."""
    from .._memory._verdict import require_room, workers_with_room

    if len(models) < 2:
        raise InputError("A comparison needs --model at least twice. For one model, use `fit`.")
    with working("Reading"):
        data = source.read()
    describe_data(data.summary())
    size = planned(data, sampling)
    if scheduler is None:
        require_room(size, what="Each fit")
    else:  # A cluster's workers judge their own room, and this process writes what they send.
        require_room(size, lambda size: size.writing, "Writing each fit")
    with working("Building the models"):
        from .._workflow._comparing import comparison_files, write_comparison
        from .._workflow._executors import count_workers, open_executor
        from .._workflow._folder import staged

        built, selection = build_models(data, models, options, rules)
    choices = list(built)
    kinds = {choice.family.measured: choice.family.family for choice in choices}
    if len(kinds) > 1:
        raise InputError(f"The {kinds[True]} family cannot be compared with a family for counts.")

    cores = count_workers(None)
    if scheduler is None:
        # A worker holds its draws twice while it sends them, and this process writes them.
        each = max(size.sampling, 2 * size.kept)
        workers = workers_with_room(each, min(workers or cores, len(choices)), beside=size.writing)
    settings = {"seed": secrets.randbits(31), "cores": max(1, cores // (workers or cores))} | given(
        sampling
    )
    files = comparison_files(choices, rules.map_format)
    source.require_outside(out, files)
    with (
        staged(out, "compare", files) as draft,
        open_executor(workers, scheduler) as executor,
        progress() as bar,
    ):
        status(f"Fitting {len(choices)} models with seed {settings['seed']} ...")
        task = bar.add_task("Fitting", total=len(choices))

        def finished(label: str) -> None:
            status(f"{label} is done")
            bar.advance(task)

        result = write_comparison(
            choices, data, settings, selection, draft, by=by, executor=executor, finished=finished
        )
    _describe(result, by)
    describe_files(out, files)


def _describe(result: "Comparison", by: str) -> None:
    say()
    say(f"Best first, by {by}:", "bold")
    show(result.table[_SHOWN], digits=1)
    say("diff: how much worse than the best; within twice diff_se, the data cannot tell.")
    if result.table["high_k"].any():
        say("high_k: the number of observations for which elpd_loo is unreliable.")
    for label, text in result.warnings.items():
        say(f"Warning: {label}: {text}", "bold red")
    if not result.warnings:
        say("Every fit converged.", "green")
    say()
    counts = ", ".join(f"{label} {count:,}" for label, count in result.table["boundaries"].items())
    say(f"Boundaries: {counts}.", "bold")
    show(result.agreement)
    say("jaccard: both over either. top_shared: overlap of the largest 20% of jumps.")
