"""`areal-womble demo`, `fit`, `boundaries` and `finish`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._errors import InputError
from ._console import say, working
from ._describe import describe_data, describe_files, describe_fit
from ._groups import grouped
from ._options import (
    MODEL,
    SAMPLING,
    DataOptions,
    FitFolder,
    ModelOptions,
    Out,
    SamplingOptions,
    given,
    model_names,
    option,
)
from ._room import planned
from ._rules import RuleOptions

if TYPE_CHECKING:
    from .._workflow._fitting import Choice
    from .._workflow._folder import Findings, SavedFit
    from .._workflow._selection import Selection
    from ..data import ArealData

_MODEL_HELP = (
    f"One of {model_names()}. Default: carw; mcar:links=own with --outcome, and "
    "spacetime:links=carw with --period. "
    "A model's own settings follow its name, as in `ising:nu=0.8`."
)
_CHECKPOINT_HELP = "Save the run here as it goes. The same command then continues it."


def demo(out: Out = Path("demo")) -> None:
    """Find the boundaries in sudden infant deaths among North Carolina's counties."""
    from .._workflow._folder import fit_files, staged
    from ..data import datasets

    say("Sudden infant deaths in the counties of North Carolina, 1974 to 1978.", "bold")
    with staged(out, "fit", fit_files()) as draft:
        data = datasets.nc_sids()
        describe_data(data.summary())
        findings = _fit(data, None, ModelOptions(), RuleOptions(), SamplingOptions(seed=1), draft)
    describe_fit(findings)
    describe_files(out, findings.summary["files"])


@grouped
def fit(
    *,
    source: DataOptions,
    out: Out,
    model: Annotated[str | None, option("--model", "NAME", MODEL, _MODEL_HELP)] = None,
    options: ModelOptions,
    rules: RuleOptions,
    sampling: SamplingOptions,
    checkpoint: Annotated[
        Path | None, option("--checkpoint", "FILE", SAMPLING, _CHECKPOINT_HELP)
    ] = None,
) -> None:
    """Fit a model, and write its boundaries and zones as tables, a map and a report."""
    from .._memory._verdict import require_room

    with working("Reading"):
        data = source.read()
    describe_data(data.summary())
    require_room(planned(data, sampling, default_model=not (model or options.dissimilarity)))
    # Only now, since the libraries that draw and write would delay a refusal by seconds.
    from .._workflow._folder import fit_files, staged

    files = fit_files(rules.map_format)
    source.require_outside(out, files)
    with staged(out, "fit", files) as draft:
        findings = _fit(data, model, options, rules, sampling, draft, checkpoint)
    describe_fit(findings)
    describe_files(out, findings.summary["files"])


@grouped
def boundaries(
    *,
    folder: FitFolder,
    out: Annotated[
        Path | None, option("--out", "DIR", None, "Write here, and leave DIR as it is.")
    ] = None,
    rules: RuleOptions,
) -> None:
    """Summarise a saved fit again, without fitting again.

    An option that you leave out keeps the value that `fit` was given.
    """
    from .._workflow._folder import open_fit, summarise_again

    with working("Summarising"):
        saved = open_fit(folder)
        findings = summarise_again(
            saved, selection_for(saved, saved.selection, rules), out or folder
        )
    describe_data(findings.summary["data"])
    describe_fit(findings)
    describe_files(out or folder, findings.summary["files"])


def finish(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of the earlier run.")],
) -> None:
    """Move into place the results of a run that found a file held open."""
    from .._workflow._folder import recover

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the --out of an earlier run.")
    moved = recover(folder)
    say(f"The new results are in {folder}." if moved else f"No results are waiting in {folder}.")


def selection_for(saved: "SavedFit", base: "Selection", rules: RuleOptions) -> "Selection":
    from .._families import family_of
    from .._results._attributes import about

    facts, has_links = about(saved.idata), "link" in saved.idata["posterior"]
    selection = rules.selection(base, family := family_of(facts.get("family")))
    selection.require_possible(saved.data, facts.get("model", "this one"), family, has_links)
    return selection


def build_models(
    data: "ArealData", names: Sequence[str], options: ModelOptions, rules: RuleOptions
) -> tuple[dict["Choice", Any], "Selection"]:
    """Build each model and try the rules against it, so that no mistake waits for sampling."""
    from .._workflow._fitting import choices, default_model
    from .._workflow._selection import Selection

    shared, built = given(options), {}
    for choice in choices(names or [default_model(data, shared)], shared, data):
        model = built[choice] = choice.build(data)
        selection = rules.selection(Selection(), choice.family)
        selection.require_possible(data, choice.name, choice.family, "link" in model.named_vars)
    return built, selection


def _fit(
    data: "ArealData",
    name: str | None,
    options: ModelOptions,
    rules: RuleOptions,
    sampling: SamplingOptions,
    draft: Path,
    checkpoint: Path | None = None,
) -> "Findings":
    from .._workflow._folder import write_fit

    with working("Building the model"):
        from ..sampling import sample

        built, selection = build_models(data, [name] if name else [], options, rules)
    (model,) = built.values()
    idata = sample(model, checkpoint=checkpoint, **given(sampling))
    with working("Writing the results"):
        return write_fit(idata, data, selection, draft)
