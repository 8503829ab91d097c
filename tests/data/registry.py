"""Made-up long tables on a map of twelve districts, and what a right reading of them is."""

import itertools

import numpy as np
import pandas as pd

import areal_womble as aw
from tests.data.shapes import frame_of, squares

CODES = [f"0{7101 + 3 * k}" for k in range(12)]
NAMES = "Aue Berg Dorf Eck Feld Hain Moor Ried See Tal Wald Zell".split()  # noqa: SIM905
MAP = frame_of(squares(3, 4), crs=3035)[["geometry"]].assign(code=CODES, label=NAMES)
MAP["residents"] = 9000 + 1700 * np.arange(12) ** 2
BANDS = ["young", "adult", "older", "oldest"]


def table(seed=0, mean=12.0, **levels):
    """A row for each district and combination of levels. Levels of `year` share their people."""
    rng, names = np.random.default_rng(seed), ["code", *levels]
    rows = pd.DataFrame(itertools.product(CODES, *levels.values()), columns=names)
    people = rows.groupby([name for name in names if name != "year"]).ngroup()
    size = rng.integers(3000, 9000, people.max() + 1)[people]
    return rows.assign(y=rng.poisson(mean * size / 6000), n=size)


def with_total(rows, column, label, of=None):
    """The rows, and their sums over the levels `of` of a column, or over all."""
    parts = rows if of is None else rows[rows[column].isin(of)]
    by = [name for name in rows if name not in (column, "y", "n")]
    sums = parts.groupby(by, as_index=False).agg(
        y=("y", "sum"), n=("n", "first" if column == "year" else "sum")
    )
    return pd.concat([rows, sums.assign(**{column: label})], ignore_index=True)


def read(rows, map=MAP, **options):
    options = {"id": "code", "observed": "y"} | options
    options = options if {"expected", "population"} & {*options} else options | {"population": "n"}
    return aw.read(map, rows, **options)


def ledger(data):
    return {line["reason"]: (line["rows"], line["cases"]) for line in data.summary()["ledger"]}


def assert_same(first, second):
    assert first.areas.index.equals(second.areas.index) and first.layers.equals(second.layers)
    for name in ("observed_low", "observed_high", "expected", "population"):
        np.testing.assert_allclose(first.values(name), second.values(name), err_msg=name)
