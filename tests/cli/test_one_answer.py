"""The printed table, the CSV, the GeoPackage and the report give the same figures."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from tests.cli.files import NC, read_summary, read_table

SCALES = {
    "log_risk": ("", ["risk_ratio"]),
    "residual": ("--scale residual", ["residual_ratio", "risk_ratio"]),
    "risk": ("--scale risk --threshold 0.2", ["difference", "risk_ratio"]),
    "count": ("--scale count --threshold 3", ["difference", "risk_ratio"]),
}
RULES = ["--fdr 0.3", "--undirected --fdr 0.3", "--top 10", "--above 0.3", "--prob-above 0.6"]
RULES += ["--cut", "--signed"]
NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
ROWS = """() => [...document.querySelectorAll("#table tbody tr")].map(
    (row) => [Number(row.dataset.border), ...[...row.cells].map((cell) => cell.innerText)])"""


@pytest.fixture(scope="module")
def folder(inputs, tmp_path_factory):
    """With a covariate, so that the residual's ratios are not the risk's, and with a blank."""
    from areal_womble.cli import main

    folder = tmp_path_factory.mktemp("answer")
    table = pd.read_csv(inputs / "deaths.csv")
    table.assign(deaths=table["deaths"].mask(table.index == 40)).to_csv(folder / "t.csv")
    source = NC.replace("counties.gpkg deaths.csv", "").split()
    options = [
        "--covariate",
        "nonwhite",
        "--draws",
        "100",
        "--seed",
        "1",
        "--out",
        str(folder / "fit"),
    ]
    assert (
        main(["fit", str(inputs / "counties.gpkg"), str(folder / "t.csv"), *source, *options]) == 0
    )
    return folder / "fit"


def assert_shows(text, row, sizes):
    """`text` starts with each size's median and interval, and then holds the probability."""
    found = [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]
    for name in sizes:
        median = "difference_median" if name == "difference" else name
        wanted = row[[median, f"{name}_low", f"{name}_high"]].tolist()
        assert found[:3] == pytest.approx(wanted, rel=0.006, abs=0.0051), (name, text)
        del found[:3]
    assert found[0] == pytest.approx(row["chance"], abs=0.0101)
    assert ("borderline" in text, "no data" in text) == (row["borderline"], row["no_data"])


def marks_of(i, j):
    """Each scale meets one rule in every run, and CI meets each rule."""
    return [pytest.mark.slow] * (i != j) + [pytest.mark.long] * (i != j % len(SCALES))


@pytest.mark.parametrize(
    ("scale", "rule"),
    [
        pytest.param(scale, rule, marks=marks_of(i, j))
        for i, scale in enumerate(SCALES)
        for j, rule in enumerate(RULES)
    ],
)
def test_every_output_agrees(run, browser, folder, scale, rule):
    options, sizes = SCALES[scale]
    done = run(f"boundaries '{folder}' {options} {rule}")
    assert done.status == 0, done.err
    table, summary = read_table(folder / "borders.csv"), read_summary(folder)
    layer = gpd.read_file(folder / "boundaries.gpkg", layer="boundaries").drop(columns="geometry")
    pd.testing.assert_frame_equal(layer, table, check_dtype=False)
    table["chance"] = table["prob" if "--undirected" in rule else "prob_directed"]
    table["lower"] = table["id_a"].where(table["higher"] == table["id_b"], table["id_b"])
    chosen = np.flatnonzero(table["is_boundary"]).tolist()
    assert summary["boundaries"] == len(chosen)
    assert re.search(rf"^{len(chosen)} boundar", done.out, re.MULTILINE)

    printed = re.findall(r"^ *(37\d{3}) +(37\d{3}) (.*)$", done.out, re.MULTILINE)
    assert len(printed) >= min(5, len(chosen) or 5)
    for higher, lower, text in printed:
        assert_shows(text, table.set_index(["higher", "lower"]).loc[higher, lower], sizes)

    page = browser.new_page(offline=True)
    page.goto((folder / "report.html").as_uri())
    assert sorted(page.evaluate("[...report.map.lines.keys()]")) == chosen
    assert f"{len(chosen)} of 231" in page.inner_text("#status")
    assert not chosen or f"{len(chosen)} of 231" in page.inner_text("#finding")
    page.check("#others")
    page.click("#more")
    rows = page.evaluate(ROWS)
    page.close()
    assert len(rows) == 231
    for border, higher, lower, *cells in rows:
        assert [higher.strip(), lower.strip()] == table.loc[border, ["higher", "lower"]].tolist()
        assert_shows(" ".join(cells), table.loc[border], sizes)
