"""Released names, arguments, flags and columns must keep working.

`surface.txt` records them. After adding one, run `python -m tests.test_surface`, which only
ever adds lines.
"""

import inspect
import warnings
from pathlib import Path

import typer.main

import areal_womble as aw
from areal_womble.cli._main import app
from tools.pages import names_by_task

RECORD = Path(__file__).with_name("surface.txt")
SPACES = (
    "models",
    "fields",
    "steps",
    "datasets",
    "wombling",
    "classical",
    "assessment",
    "plot",
    "studies",
)


def public():
    spaces = {"aw": aw} | {f"aw.{name}": getattr(aw, name) for name in SPACES}
    for prefix, space in spaces.items():
        for name in space.__all__:
            yield f"{prefix}.{name}", getattr(space, name)
    for name, member in vars(aw.ArealData).items():
        if not name.startswith("_"):
            yield f"aw.ArealData.{name}", getattr(member, "__func__", member)


def arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = {each.KEYWORD_ONLY: "", each.VAR_KEYWORD: "**"}.get(each.kind, f"{position}: ")
        shown = each.default.__name__ if inspect.isfunction(each.default) else repr(each.default)
        default = "" if each.default is each.empty else f"={shown}"
        yield f"{name}({place}{each.name}{default})"


def flags(command, path):
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


def columns():
    data = aw.datasets.nc_sids()
    idata = aw.sample(
        aw.models.carw(data, covariates=["nonwhite"]), draws=30, tune=10, seed=1, progressbar=False
    )
    borders = aw.boundaries(idata, data)
    tables = {
        "summary": data.summary(),
        "data.borders": data.borders,
        "posterior": idata.posterior,
        "constant_data": idata.constant_data,
        "boundaries": borders,
        "areas": aw.wombling.areas(idata, data),
        "isolated": aw.wombling.isolated(idata, data),
        "strings": aw.wombling.strings(aw.wombling.select_top(borders, 20), data),
        "regions": aw.wombling.regions(aw.wombling.select_top(borders, 20), data),
        "convergence": aw.convergence(idata),
        "compare": aw.compare({"carw": idata}),
        "moran": aw.moran(idata, data, permutations=9, seed=1),
        "blv": aw.classical.blv(data),
        "bic": aw.classical.bic(data),
    }
    return [f"{name}[{column}]" for name, table in tables.items() for column in table]


def surface():
    lines = set(flags(typer.main.get_command(app), "areal-womble"))
    for name, member in public():
        lines.add(name)
        if inspect.isfunction(member) or name.startswith("aw.steps."):
            lines.update(arguments(name, member.__init__ if inspect.isclass(member) else member))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return lines | set(columns())


def test_the_surface_is_the_recorded_one():
    now, recorded = surface(), set(RECORD.read_text().splitlines())
    assert not recorded - now, "These were released, and must keep working"
    assert not now - recorded, "Record these: python -m tests.test_surface"


def test_the_reference_lists_every_public_name():
    listed = {name for names in names_by_task().values() for name in names}
    aliases = {"wombling.boundaries", "wombling.zones", "assessment.compare", "assessment.moran"}
    assert listed == {name for name, _ in public()} - {f"aw.{name}" for name in aliases}


if __name__ == "__main__":
    kept = set(RECORD.read_text().splitlines()) if RECORD.exists() else set()
    RECORD.write_text("".join(f"{line}\n" for line in sorted(kept | surface())))
