"""Rows that a table lacks, and populations that other tables hold."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from tests.data.registry import BANDS, CODES, MAP, assert_same, ledger, read, table, with_total
from tests.data.shapes import said

YEARS = list(range(2011, 2017))


@pytest.mark.parametrize("seed", range(12))
def test_dropping_rows_of_zeros_changes_no_result(seed):
    rng = np.random.default_rng(seed)
    rows = table(seed, rng.choice([0.3, 1.0]), age=BANDS, year=YEARS)
    rows.loc[rows.code == CODES[seed], "y"] = 0
    people = rows.drop(columns="y") if seed % 2 else rows[["code", "age", "n"]].drop_duplicates()
    if seed % 3 == 0:
        rows = with_total(rows, "age", "kaikki")
    options = {"strata": "age", rng.choice(["sum_over", "period", "outcome"]): "year"}
    counts = rows[rows.y > 0].drop(columns="n").sample(frac=1, random_state=seed)
    data = read(counts, join=people, absent="zero", **options)
    assert_same(data, read(rows, **options))
    assert np.sum([*ledger(data).values()], axis=0).tolist() == [len(counts), counts.y.sum()]


@pytest.mark.parametrize("population", ["n", "residents"])
@pytest.mark.parametrize("role", ["sum_over", "period"])
def test_a_year_without_cases_keeps_its_people(population, role):
    rows, options = table(mean=1.2, year=YEARS), {"population": population, role: "year"}
    assert_same(read(rows[rows.y > 0], absent="zero", **options), read(rows, **options))
    with pytest.raises(aw.InputError, match=r"no count is 0.*--absent"):
        read(rows[rows.y > 0], **options)


@pytest.mark.parametrize("population", ["n", "residents"])
def test_an_absent_year_beside_zeros_does_not_shrink_the_population_either(population):
    with pytest.raises(aw.InputError, match=r"other counts are small.*--absent"):
        read(table(mean=1.2, year=YEARS)[1:], sum_over="year", population=population)


def test_an_absent_stratum_has_no_population_to_guess():
    rows = table(mean=1.2, age=BANDS)
    with pytest.raises(aw.InputError, match=r"'n' is needed.*An absent row has none.*--join"):
        read(rows[rows.y > 0], strata="age", absent="zero")
    data = read(rows[rows.y > 0], strata="age", join=rows.drop(columns="y"), absent="zero")
    assert_same(data, read(rows, strata="age"))
    assert said(data, "'n' is taken from Joined table 1")


def test_absent_rows_beside_zeros_or_large_counts_get_a_notice():
    for rows in (table(mean=1.2, age=BANDS), table(mean=200, age=BANDS)):
        assert said(read(rows[1:], strata="age"), f"1 area: {CODES[0]}. Their absent rows")


def test_absent_areas_keep_the_maps_columns():
    rows, options = table()[2:].assign(x=0.5), {"population": "residents", "name": "label"}
    zero = read(rows, absent="zero", **options)
    assert zero.values("observed")[:2].tolist() == [0, 0] and len(zero.borders) == 17
    assert zero.areas["name"].tolist() == MAP.label.tolist()
    assert zero.values("population").tolist() == MAP.residents.tolist()
    assert read(rows, absent="missing").summary()["missing"] == 2
    with pytest.raises(aw.InputError, match="--mark Suppressed="):
        read(rows, absent="suppressed", **options)
    hidden = read(rows, absent="suppressed", marks={"Suppressed": (1, 4)}, **options).summary()
    assert (hidden["suppressed"], hidden["suppressed_range"]) == (2, [1, 4])


def test_areas_that_a_filter_leaves_out_are_not_absent():
    land = np.repeat(["north", "south"], 6)
    rows, options = table().assign(land=land)[1:-1], {"population": "residents", "absent": "zero"}
    data = read(rows, MAP.assign(land=land), where={"land": "north"}, **options)
    assert data.areas.index.tolist() == CODES[:6] and data.values("observed")[0] == 0
    assert read(rows, where={"land": "north"}, **options).areas.index.tolist() == CODES[1:6]
    by_sex = table(sex=["f", "m"])[1:]
    assert read(by_sex, where={"sex": "f"}, **options).values("observed")[0] == 0


def test_the_maps_population_is_not_multiplied_by_the_strata():
    data = read(table(age=BANDS), population="residents", strata="age")
    np.testing.assert_allclose(data.values("population"), MAP.residents)
    assert said(data, "'residents' is the same for every level of 'age'")
    assert said(read(table(age=BANDS).assign(n=5000), strata="age"), "'n' is the same")


def test_several_tables_are_joined_by_id_and_by_the_keys_that_they_have(tmp_path):
    rows = table(age=BANDS, year=YEARS[:2])
    people = with_total(rows, "age", "Total").drop(columns="y")
    people = pd.concat([people.assign(kind="estimate"), people.assign(kind="projection", n=1)])
    people.assign(age=people.age.str.upper(), code=people.code.astype(int))[::-1].to_csv(
        tmp_path / "people.csv", sep=";", index=False
    )
    wealth = pd.DataFrame({"code": CODES, "wealth": np.arange(12) / 4})[::-1]
    options = {"strata": "age", "period": "year"}
    joins = {"join": [tmp_path / "people.csv", wealth]}
    data = read(rows.drop(columns="n"), where={"kind": "estimate"}, **joins, **options)
    assert_same(data, read(rows, **options))
    assert data.areas["wealth"].tolist() == [k / 4 for k in range(12)]
    with pytest.raises(aw.InputError, match=r"people.csv repeats 12 ids.*'kind'.*--where"):
        read(rows.drop(columns="n"), **joins, **options)


def test_a_joined_table_that_lacks_an_area_is_refused_even_if_it_has_no_cases():
    rows = table().assign(y=np.arange(12))
    with pytest.raises(aw.InputError, match=f"Joined table 1: column 'n'.*{CODES[0]}"):
        read(rows.drop(columns="n"), join=rows[["code", "n"]][1:])
    with pytest.raises(aw.InputError, match="No row of Joined table 1 belongs to an area"):
        read(rows.drop(columns="n"), join=rows.assign(code="x" + rows.index.astype(str)))


def test_a_filter_on_a_joined_table_cannot_pass_for_one_on_the_areas():
    lands = pd.DataFrame({"code": CODES, "land": np.repeat(["north", "south"], 6)})
    with pytest.raises(aw.InputError, match="cannot leave areas out"):
        read(table(), join=lands, where={"land": "north"})
