"""Levels that count the same cases again are found by arithmetic, and ordinary ones are not."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from tests.data.registry import BANDS, CODES, MAP, assert_same, ledger, read, table, with_total
from tests.data.shapes import said

SEXES, YEARS = ["nők", "férfiak"], list(range(2011, 2019))
BOTH = {"strata": ["sex", "age"]}


@pytest.mark.parametrize("seed", range(20))
def test_totals_under_any_name_in_any_order_change_no_result(seed):
    rng = np.random.default_rng(seed)
    rows = table(seed, rng.choice([0.5, 4, 60]), sex=SEXES, age=BANDS, year=YEARS[:2])
    totals = [("sex", None), ("age", None), ("age", BANDS[2:]), ("age", BANDS[:2]), ("year", None)]
    padded = rows
    for k in rng.permutation(5)[: rng.integers(1, 6)]:
        column, of = totals[k]
        name = "".join(rng.choice(list("abcxyzÖ合計Σ"), 5))
        padded = with_total(padded, column, name, of or rows[column].unique())
    options = BOTH | {rng.choice(["sum_over", "period"]): "year"}
    data = read(padded.sample(frac=1, random_state=seed), **options)
    assert_same(data, read(rows, **options))
    assert ledger(data)["used"] == (len(rows), rows.y.sum())
    assert np.sum([*ledger(data).values()], axis=0).tolist() == [len(padded), padded.y.sum()]


@pytest.mark.parametrize("mean", [0.1, 1, 8, 300])
@pytest.mark.parametrize("size", [{}, {"population": "residents"}])
def test_ordinary_levels_are_kept_without_a_notice(mean, size):
    for seed in range(8):
        rows = table(seed, mean, age=BANDS, year=YEARS)
        # Risk and numbers differ between levels, so that the largest outweighs the others.
        factor = rows.age.map(dict(zip(BANDS, [1, 1, 2, 5], strict=True)))
        rows["n"] *= factor
        rows["y"] = np.random.default_rng(seed).poisson(mean * rows.n / 6000)
        data = read(rows, sum_over=["age", "year"], **size)
        assert list(ledger(data)) == ["used"]
        assert not data.notices or size, data.notices


def test_totals_are_found_among_suppressed_counts():
    rows = table(1, 6, age=BANDS)
    hidden = lambda x: x.assign(y=x.y.astype(str).mask(x.y.between(1, 4), "1-4"))  # noqa: E731
    padded = with_total(with_total(rows, "age", "pensioners", BANDS[2:]), "age", "x", BANDS)
    assert_same(read(hidden(padded), strata="age"), read(hidden(rows), strata="age"))


def test_totals_are_found_among_rounded_counts():
    padded = with_total(table(1, 40, age=BANDS), "age", "yhteensä")
    padded["y"] = 5 * (padded.y / 5).round()
    assert_same(read(padded, strata="age"), read(padded[padded.age != "yhteensä"], strata="age"))


def test_a_total_with_a_few_cases_of_unknown_sex_is_set_aside_and_they_are_named():
    rows = table(1, 40, sex=SEXES)
    padded = with_total(rows, "sex", "együtt")
    padded.loc[padded.index[-3:], "y"] += 1
    data = read(padded, strata="sex")
    assert_same(data, read(rows, strata="sex"))
    assert said(data, f"holds 3 cases more, in {', '.join(CODES[-3:])}")


def test_a_total_without_populations_of_its_own_is_found_by_its_cases():
    rows = table(1, sex=SEXES).drop(columns="n")
    padded = with_total(rows.assign(n=1), "sex", "ambdós").drop(columns="n")
    options = {"sum_over": "sex", "population": "residents"}
    assert_same(read(padded, **options), read(rows, **options))


def test_two_sets_of_bands_leave_the_finer():
    fine = table(1, age=list("abcdef"))
    bands = {"p": "a", "q": "bc", "r": "d", "s": "ef", "t": "ab", "u": "cde", "v": "f"}
    rows = fine
    for name, of in bands.items():
        rows = with_total(rows, "age", name, list(of))
    kept = rows[rows.age.isin([*"pqrs"])]
    assert_same(read(rows[rows.age > "f"], strata="age"), read(kept, strata="age"))


@pytest.mark.parametrize(
    "labels",
    [
        ["Y_LT15", "Y15-64", "Y_GE65", "Y_GE50"],
        ["unter 20", "20 bis unter 65", "65 und älter", "18 bis unter 30"],
        ["0 to 44 years", "45 to 74", "75 and over", "Under 75"],
        ["2001-2003", "2003-2005", "2006-2008", "2009-2011"],
        ["2001", "2002", "2003/05", "2004"],
    ],
)
def test_labels_that_overlap_are_refused(labels):
    with pytest.raises(aw.InputError, match=r"overlap.*--where"):
        read(table(age=labels), sum_over="age")


@pytest.mark.parametrize(
    "labels",
    [
        ["0-5", "5-10", "10-65", "65+"],
        ["< 1 year", "1-4 years", "5-84 years", "85+ years"],
        ["1", "1-4", "5-14", "15+"],
        ["2015/16", "2016/17", "2017/18"],
        ["2005-07", "2005-08", "2005-12", "2006-01"],
        ["2005-01-01", "2005-01-08", "2005-02-01"],
        ["C00-C14", "C15-C26", "I20-I25", "J09-J18"],
        ["ALL", "AML", "CLL"],
    ],
)
def test_labels_that_do_not_overlap_are_added(labels):
    rows = table(age=labels)
    assert ledger(read(rows, sum_over="age")) == {"used": (len(rows), rows.y.sum())}


def only(rows, **levels):
    return rows[np.all([rows[name].isin(kept) for name, kept in levels.items()], axis=0)]


def test_a_total_beside_some_of_its_parts_is_refused_and_the_advice_works():
    ages = ["0-19", "20-59", "60-79", "80+"]
    rows = only(with_total(table(age=ages), "age", "Ukupno"), age=["Ukupno", "0-19", "80+"])
    with pytest.raises(aw.InputError, match=r"'Ukupno' includes '0-19', '80\+'.*'age=Ukupno'"):
        read(rows, strata="age")
    data = read(rows, strata="age", where={"age": "Ukupno"})
    assert data.summary()["observed_total"] == table(age=ages).y.sum()


def test_a_total_beside_one_part_shows_in_the_maps_population_or_in_small_counts():
    rows = only(with_total(table(sex=SEXES), "sex", "mind"), sex=["mind", "nők"])
    everyone = MAP.assign(residents=only(rows, sex=["mind"]).n.to_numpy())
    with pytest.raises(aw.InputError, match="'mind' includes 'nők'"):
        read(rows, everyone, strata="sex")
    sparse = with_total(table(mean=1, sex=SEXES, year=YEARS), "sex", "mind")
    with pytest.raises(aw.InputError, match="'mind' includes 'nők'"):
        read(only(sparse, sex=["mind", "nők"]), strata="sex", sum_over="year")


def test_a_level_with_half_the_people_of_another_gets_a_notice():
    rows = table(mean=200, sex=SEXES)
    rows["n"] = rows.groupby("code").n.transform("first") + 40 * rows.index
    rows = only(with_total(rows, "sex", "mind"), sex=["mind", "nők"])
    assert said(read(rows, strata="sex"), "'nők' has half the people of 'mind'")


def test_ages_for_all_persons_beside_sexes_for_all_ages():
    full = with_total(with_total(table(sex=SEXES, age=BANDS), "sex", "pers"), "age", "tous")
    rows = full[(full.sex == "pers") | (full.age == "tous")]
    with pytest.raises(aw.InputError, match="--where 'sex=pers'"):
        read(rows, **BOTH)
    data = read(rows, where={"sex": "pers"}, **BOTH)
    assert_same(data, read(only(full, sex=["pers"], age=BANDS), strata="age"))


def test_an_area_that_has_only_its_total_does_not_lose_its_cases():
    rows = with_total(table(mean=30, sex=SEXES), "sex", "Total")
    rows.loc[rows.code != CODES[4], ["y", "n"]] *= 10
    with pytest.raises(aw.InputError, match=CODES[4]):
        read(rows[(rows.code != CODES[4]) | (rows.sex == "Total")], strata="sex")


def test_levels_that_exceed_their_total_are_refused():
    rows = with_total(table(race=["a", "b", "c"]), "race", "All races", ["a", "b"])
    rows.loc[rows.race == "c", "y"] = 2
    with pytest.raises(aw.InputError, match=r"'a', 'b', 'c' overlap.*'race=All races'"):
        read(rows.assign(n=5000), sum_over="race")


def test_an_outcome_that_sums_the_others_is_kept_with_a_notice():
    rows = with_total(table(year=["lung", "colon", "skin"]), "year", "any site")
    data = read(rows, outcome="year")
    assert len(data.layers) == 4 and said(data, "'any site' is the sum of")


def test_running_totals():
    rows = table(mean=1.5, year=YEARS)
    rows["y"] = rows.groupby("code").y.cumsum()
    with pytest.raises(aw.InputError, match=r"cumulative.*'year=2018'"):
        read(rows[::-1], sum_over="year")
    assert said(read(rows, period="year"), "cumulative")


def test_rolling_sums_that_go_by_their_last_year():
    rows = table(mean=20, year=list(range(2001, 2015)))
    rows["y"] = rows.groupby("code").y.transform(lambda y: y.rolling(3).sum())
    assert said(read(rows.dropna(), period="year"), "as if the periods overlap")


def stating(rows, cases, label="Totaal"):
    return pd.concat([rows, pd.DataFrame({"code": [label], "y": cases})], ignore_index=True)


def test_the_files_own_total_is_reconciled():
    rows = table(mean=50)
    total = int(rows.y.sum())
    for label in ("Totaal", "Magyarország", None):
        data = read(stating(rows, total, label))
        assert ledger(data) == {"used": (12, total), "the file's own totals": (1, total)}
        assert data.summary()["own_total"] == total and data.summary()["unmatched_rows"] == []
    assert said(read(stating(rows, total + 9)), "its other rows hold 9 cases fewer")
    with pytest.raises(aw.InputError, match=r"hold 100 cases more.*'code!=Totaal'"):
        read(stating(rows, total - 100))
    assert not read(stating(rows, total - 100), where_not={"code": "Totaal"}).notices


def test_a_total_that_absent_rows_may_explain():
    rows = table(mean=50)
    stated = stating(rows[2:], rows.y.sum())
    with pytest.raises(aw.InputError, match=r"fewer.*--absent"):
        read(stated, population="residents")
    assert read(stated, population="residents", absent="missing").summary()["missing"] == 2
    # Rows off the map, suppressed counts and a filter each explain a total too.
    assert read(stating(rows, rows.y.sum()), MAP[2:]).summary()["own_total"] == rows.y.sum()
    hidden = rows.assign(y=rows.y.astype(str).mask(rows.index < 3, "<200"))
    assert read(stating(hidden, str(rows.y.sum()))).summary()["own_total"] == rows.y.sum()
    fewer = read(stating(rows, rows.y.sum()), where_not={"code": CODES[:4]})
    assert not said(fewer, "own total") and len(fewer.areas) == 8


def test_totals_by_stratum_are_each_reconciled():
    rows = table(mean=50, sex=SEXES)
    totals = rows.groupby("sex", as_index=False).y.sum().assign(code="Total")
    assert read(pd.concat([rows, totals]), strata="sex").summary()["own_total"] == rows.y.sum()
    with pytest.raises(aw.InputError, match="hold 90 cases more"):
        read(pd.concat([rows, totals.assign(y=totals.y - [90, 0])]), strata="sex")


def test_a_cause_beside_its_chapter_gets_a_notice():
    rows = table(mean=1, year=["I", "I21", "C", "J"], age=range(1, 30))
    rows.loc[rows.year == "I", "y"] = (
        rows.y[rows.year == "I21"].to_numpy() + rows.y[rows.year == "I"] // 2
    )
    assert said(read(rows, sum_over="year", strata="age"), "'I21' never has more cases than 'I'")


def test_cases_that_add_up_are_no_total_if_their_people_do_not():
    rows = with_total(table(age=["a", "b"]), "age", "c")
    rows["n"] = 5000 + 100 * rows.age.map({"a": 0, "b": 3, "c": 7})
    assert list(ledger(read(rows, strata="age"))) == ["used"]
