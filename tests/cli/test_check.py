import dataclasses
import inspect
import json
import re
from pathlib import Path

import pandas as pd
import pytest
import shapely

import areal_womble as aw
from areal_womble.cli import main
from areal_womble.cli._options import DataOptions
from tests.cli.files import NC
from tests.data.registry import CODES, table, with_total
from tests.data.registry import MAP as DISTRICTS
from tests.data.shapes import frame_of


def test_check_says_what_was_read(run):
    done = run(f"check {NC}")
    assert (done.status, done.err) == (0, "")
    assert "100 areas and 231 borders in 1 piece" in done.out
    assert "667 cases" in done.out
    assert "0 borders needed the tolerance" in done.out


def test_json_stays_clean_and_a_notice_is_printed_once(run):
    with open("deaths.csv", "a") as file:
        file.write("[bold]x\x1b[2J,3,100,0.1\n")
    done = run(f"check {NC} --json --contiguity queen")
    summary = json.loads(done.out)
    assert (summary["areas"], summary["borders"], summary["observed_total"]) == (100, 245, 667)
    assert summary["unmatched_rows"] == ["[bold]x\x1b[2J"]
    assert done.err.count("Notice:") == len(summary["notices"]) > 0
    assert "[bold]x" in done.err
    assert "\x1b" not in done.err


@pytest.mark.parametrize(
    ("options", "key", "value"),
    [
        ("--where year=1974", "observed_total", 667),
        ("--where year=1974 --where year=1979 --sum-over year", "observed_total", 667 + 836),
        ("--strata year", "observed_total", 667 + 836),
        ("--period year", "layers", [1974, 1979]),
        ("--outcome year", "layers", ["1974", "1979"]),
        ("--where year=1974 --add-border 37001,37199 --add-border '37003, 37199'", "borders", 233),
        ("--where year=1974 --remove-border 37001,37033", "borders", 230),
    ],
)
def test_options_reach_the_reader(run, options, key, value):
    done = run(f"check {NC.replace('deaths.csv', 'deaths_by_year.csv')} {options} --json")
    assert json.loads(done.out)[key] == value


def test_a_table_with_marks_and_neighbours_needs_no_map(run):
    Path("t.csv").write_text('id;y;e\n"a, b";*;2,5\nc;x;1,5\nd;7;4\n')
    pd.DataFrame({"id_a": ["c"], "id_b": ["d"]}).to_csv("pairs.csv", index=False)
    done = run(
        "check t.csv --graph pairs.csv --id id --observed y --expected e --separator ';' "
        """--decimal , --mark '*=1-4' --mark x=missing --add-border '"a, b",c' --json"""
    )
    summary = json.loads(done.out)
    assert [summary[key] for key in ("borders", "suppressed", "missing")] == [2, 1, 1]


def test_every_argument_of_read_is_an_option():
    options = {field.name.rstrip("s") for field in dataclasses.fields(DataOptions)}
    options |= {"where_not", "map_where_not"}  # They are written COL!=VALUE.
    assert {name.rstrip("s") for name in inspect.signature(aw.read).parameters} == options


@pytest.fixture
def registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = with_total(table(sex=["f", "m"], year=[2020, 2021]), "sex", "beide")
    DISTRICTS.to_file("map.gpkg")
    rows.drop(columns="n").replace(CODES[0], "old")[1:].to_csv("cases.csv", index=False)
    rows.drop(columns="y").to_csv("people.csv", index=False)
    return rows, ["check", "map.gpkg", "cases.csv", "--id", "code", "--observed", "y"]


def test_the_options_of_a_long_table_and_its_ledger(registry, capsys):
    rows, line = registry
    line += [
        "--population",
        "n",
        "--join",
        "people.csv",
        "--strata",
        "sex",
        "--where",
        "year!=2021",
        "--absent",
        "missing",
    ]
    line += ["--recode", f"old={CODES[0]}"]
    assert main([*line, "--json"]) == 0
    found, chosen = json.loads(capsys.readouterr().out), rows[1:].query("year == 2020")
    used = int(chosen.y[chosen.sex != "beide"].sum())
    assert found["ledger"][0] == {"reason": "used", "rows": 23, "cases": used}
    assert sum(each["cases"] for each in found["ledger"]) == rows.y[1:].sum()
    assert main(line) == 0
    assert re.search(r"totals in column 'sex' +12 ", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--id other", "--id takes one value, not both 'code' and 'other'"),
        ("--period=year --period sex", "--period takes one value"),
        ("--mark *=1-4 --mark *=0", "both as '1-4' and as '0'"),
        ("--observed year", "--observed-as"),
        ("--population a --population b", "--population"),
        ("--interval low", "two columns"),
        ("--absent none", "'zero', 'missing' or 'suppressed'"),
    ],
)
def test_no_value_of_an_option_is_dropped(registry, more, words, capsys):
    assert main(registry[1] + more.split()) == 2
    assert words in capsys.readouterr().err


def test_help_starts_with_five_options(capsys):
    main(["check", "--help"])
    first = capsys.readouterr().out.split("Start here")[1].split("More columns")[0]
    assert len(set(re.findall(r"--[a-z-]+", first))) == 5


def test_a_filter_of_the_map_and_a_tolerance_with_a_unit(tmp_path, capsys):
    squares = [shapely.box(x, 0, x + 1000, 1000) for x in (0, 1050, 90_000, 91_000)]
    frame = frame_of(squares, 27700).assign(code=list("abac"), state=list("NNSS"))
    frame.to_file(tmp_path / "map.gpkg")
    frame[["code", "y", "e"]][:2].to_csv(tmp_path / "cases.csv")
    command = ["check", str(tmp_path / "map.gpkg"), str(tmp_path / "cases.csv"), "--json"]
    command += ["--id", "code", "--observed", "y", "--expected", "e"]
    assert main(command) == 2
    for more, borders in ((["state=N"], 0), (["state!=S", "--tolerance", "60m"], 1)):
        capsys.readouterr()
        assert main([*command, "--map-where", *more]) == 0
        assert json.loads(capsys.readouterr().out)["borders"] == borders
