"""A mistake gives one message and status 2, before any sampling, and leaves nothing behind."""

from pathlib import Path

import pytest

from tests.cli.files import NC, contents

FIT, COMPARE = f"fit {NC} --out new", f"compare {NC} --out new --model iar"
MISTAKES = {
    "fot": "No such command",
    f"fit {NC}": "--out",
    f"{FIT} --draws many": "--draws",
    FIT.replace("deaths.csv", "absent.csv"): "absent.csv",
    FIT.replace("births", "'[/red]'"): "[/red]",
    FIT.replace("--population births", ""): "expected",
    f"{FIT} --where year": "COL=VALUE",
    f"{FIT} --add-border 37001": "two ids",
    f"{FIT} --model carww": "Did you mean carw?",
    f"{FIT} --model ising:mu=1": "nu",
    f"{FIT} --model ising:nu=high": "nu must be a number",
    f"{FIT} --model dissimilarity": "--dissimilarity",
    f"{FIT} --model mcar": "outcome",
    f"{FIT} --model iar --link-covariate nonwhite": "--link-covariate does not apply to iar",
    f"{FIT} --model iar --weights absent.csv": "absent.csv",
    f"{FIT} --model iar --cut": "learns its links",
    f"{FIT} --family poison": "poisson",
    f"{FIT} --covariate income": "income",
    f"{FIT} --group nonwhite": "Group 'nonwhite' has fractions",
    f"{FIT} --ratio 0.8": "--ratio must be 1 or more",
    f"{FIT} --ratio nan": "--ratio must be 1 or more",
    f"{FIT} --fdr 5": "0.05 for 5%",
    f"{FIT} --fdr 0 --top 20": "only one of --fdr and --top",
    f"{FIT} --ratio 2 --threshold 1": "only one of",
    f"{FIT} --scale risk": "needs --threshold",
    f"{FIT} --scale count --ratio 2": "not --ratio",
    f"{FIT} --scale logs": "log_risk",
    f"{FIT} --ramp 2 1": "rising",
    f"{FIT} --ramp 0 1 --ramp 0 2": "not both '0 1' and '0 2'",
    "fit counties.gpkg deaths.csv --id FIPS --observed nonwhite --family gaussian --out new": (
        "needs --threshold"
    ),
    f"fit {NC} --out deaths.csv": "a file, not a folder",
    f"fit {NC} --out deaths.csv/new": "Cannot write",
    COMPARE: "at least twice",
    f"{COMPARE} --model iar": "twice",
    f"{COMPARE} --model iid --cut": "learns its links",
    f"{COMPARE} --model iid --by aic": "--by",
    "boundaries absent": "not a folder",
    "boundaries .": "no saved result",
    f"blv {NC} --top 200 --out new": "--top",
    f"bic {NC} --covariate income --out new": "income",
}


@pytest.mark.parametrize(("command", "cause"), MISTAKES.items(), ids=list(MISTAKES.values()))
def test_one_message_before_sampling(run, monkeypatch, command, cause):
    def refuse(*_, **__):
        pytest.fail("sampling began")

    monkeypatch.setattr("areal_womble.sampling.sample", refuse)
    monkeypatch.setattr("areal_womble._workflow._executors.open_executor", refuse)
    before = contents(Path())
    done = run(command)
    assert done.status == 2
    assert done.err.count("Error: ") == 1
    assert cause in done.err.partition("Error: ")[2]
    assert contents(Path()) == before
    assert not Path("new").exists()


def test_a_users_table_is_never_taken_for_a_result(run):
    Path("deaths.csv").rename("areas.csv")
    done = run(f"fit {NC.replace('deaths.csv', 'areas.csv')} --out .")
    assert done.status == 2
    assert "areas.csv is one of the inputs" in done.err


@pytest.mark.parametrize(
    ("command", "own"), [(FIT, "new/map.svg"), (f"{COMPARE} --model iid", "new/iar/map.svg")]
)
def test_a_map_in_the_way_is_found_before_sampling(run, monkeypatch, command, own):
    for name in ("sampling.sample", "_workflow._executors.open_executor"):
        monkeypatch.setattr(f"areal_womble.{name}", lambda *_, **__: pytest.fail("sampling began"))
    Path(own).parent.mkdir(parents=True)
    Path(own).write_text("mine")
    done = run(f"{command} --map-format svg")
    assert done.status == 2 and "map.svg is in the way" in done.err
    assert Path(own).read_text() == "mine"
