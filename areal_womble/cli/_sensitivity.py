"""`areal-womble sensitivity`."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from .._messages import listed, notify
from ._console import say, show, status, working
from ._describe import describe_files, sides_of
from ._fit import selection_for
from ._groups import grouped
from ._options import MODEL, FitFolder, SamplingOptions, given, option
from ._rules import RuleOptions

if TYPE_CHECKING:
    from .._workflow._sensitivity import Sensitivity

_MOST_SHOWN = 10
_PRIOR_HELP = (
    "Another prior to fit, such as 'tau=Gamma(1, 1)'. Repeat for more fits, and part those of one "
    "fit with ';'. Default: some common ones."
)


@grouped
def sensitivity(
    *,
    folder: FitFolder,
    priors: Annotated[list[str] | None, option("--prior", "NAME=LAW", MODEL, _PRIOR_HELP)] = None,
    out: Annotated[Path | None, option("--out", "DIR", None, "Write the tables here.")] = None,
    rules: RuleOptions,
    sampling: SamplingOptions,
) -> None:
    """Fit a saved fit's model under other priors, and say which boundaries and lines survive."""
    if idle := rules.given_flags("exceed", "title", "map_format"):
        notify([], f"`sensitivity` makes no maps or report, so it ignores {listed(idle)}.")
    with working("Building the models"):
        from .._workflow import _folder
        from .._workflow._fitting import written_priors
        from .._workflow._refitting import factory_of
        from .._workflow._sensitivity import under_priors

        saved = _folder.open_fit(folder)
        selection = selection_for(saved, saved.last_selection, rules)
        factory = factory_of(saved.idata, saved.data, "Use aw.sensitivity in Python, with model=.")
        asked = [written_priors(text.split(";")) for text in priors] if priors else None
    files = _folder.CLASSICAL_FILES["sensitivity"]
    with _folder.staged(out, "sensitivity", files) if out else nullcontext() as draft:
        settings = given(sampling) | {"progressbar": False}
        fit = saved.idata, saved.data, factory
        found = under_priors(*fit, asked, selection, settings, lambda x: status(f"Fitting {x} ..."))
        if draft:
            converged = not found.fits.attrs["warning"]
            tables = {"zone_lines": found.lines.assign(converged=converged), "fits": found.fits}
            written = found.borders, saved.data, tables, {"priors": found.fits["prior"].tolist()}
            facts = {"converged": converged, "survive": found.borders["survives"].sum()}
            files = _folder.write_classical("sensitivity", *written, draft, **facts).summary[
                "files"
            ]
    _describe(found)
    if out:
        describe_files(out, files)


def _describe(found: "Sensitivity") -> None:
    from .._workflow._sensitivity import statement

    *warning, finding = statement(found)
    say()
    for text in warning:
        say(f"Warning: {text}", "bold red")
    say(finding, "bold")
    show(found.fits)
    borders, lines = found.borders[found.borders["is_boundary"]], found.lines
    for table, noun in ((borders, "Boundaries"), (lines, "Lines")):
        if len(lost := table[~table["survives"]].sort_values("selected", kind="stable")):
            more = f" The first {_MOST_SHOWN}:" * (len(lost) > _MOST_SHOWN)
            say()
            say(f"{noun} that do not survive, with their probability in each other fit.{more}")
            names = sides_of(lost) if table is borders else lost[["zone_high", "zone_low"]]
            show(names.join(lost.filter(regex=r"^(outcome|period|prob_\d+)$")).head(_MOST_SHOWN))
