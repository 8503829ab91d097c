"""Ids in other forms, recoded areas, names that disagree, and the ledger of it all."""

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.data._sorting._ledger import Ledger
from tests.data.registry import (
    BANDS,
    CODES,
    MAP,
    NAMES,
    assert_same,
    ledger,
    read,
    table,
    with_total,
)
from tests.data.shapes import said

ROWS = table()
FORMS = [
    "KREIS_{}",
    "geoId/{}",
    "{} - {}",
    "{}:{}",
    "{1} ({0})",
    "[{}] {}",
    "{1}-{0}",
    "{}4",
    "{}-4",
]


def written(form):
    return [form.format(code, name) for code, name in zip(CODES, NAMES, strict=True)]


@pytest.mark.parametrize("form", FORMS)
def test_a_code_in_other_text_or_with_a_check_digit(form):
    data = read(ROWS.assign(code=written(form)))
    assert_same(data, read(ROWS))
    assert said(data, "matched 12 ids")
    theirs = read(ROWS, MAP.assign(code=written(form)))
    assert theirs.areas.observed[written(form)].tolist() == ROWS.y.tolist()


def test_a_prefix_is_dropped_for_a_map_whose_codes_are_numbers():
    data = read(ROWS.assign(code=written("DE{}")), MAP.assign(code=MAP.code.astype(int)))
    assert data.values("observed").tolist() == ROWS.y.tolist()


def test_parts_of_areas_and_other_prefixes_are_not_matched():
    with pytest.raises(aw.InputError, match="No row of"):
        read(pd.concat([ROWS.assign(code=ROWS.code + digit) for digit in "12"]))
    mixed = ROWS.assign(code=["AT" + CODES[0], *written("DE{}")[1:]])
    assert read(mixed).summary()["unmatched_rows"] == ["AT" + CODES[0]]


def test_recoded_rows_are_added_to_their_area_which_keeps_its_own_columns():
    rows = table(age=BANDS).assign(x=1.0)
    town = rows[:4].assign(code="09999 Altstadt", y=2, n=100, x=7.0)
    recode = {9999: CODES[0], "00001": CODES[1]}
    data = read(pd.concat([town, rows]), strata="age", recode=recode)
    rows.loc[:3, ["y", "n"]] += [2, 100]
    assert_same(data, read(rows, strata="age"))
    assert data.values("x")[0] == 1 and said(data, "no row has '00001'")
    assert ledger(data) == {"used": (52, rows.y.sum())}
    by_map = read(
        pd.concat([ROWS, ROWS[:1].assign(code="x")]), recode={"x": CODES[0]}, population="residents"
    )
    assert by_map.values("population")[0] == MAP.residents[0]


def test_mistakes_in_recoding():
    with pytest.raises(aw.InputError, match="recode: no area has the id '9'"):
        read(ROWS, recode={CODES[0]: 9})
    with pytest.raises(aw.InputError, match="repeats 1 id"):
        read(ROWS, recode={CODES[0]: CODES[1]}, population=None)
    with pytest.raises(aw.InputError, match="recoded to one area"):
        read(ROWS.assign(y=ROWS.y.mask(ROWS.index == 0)), recode={CODES[0]: CODES[1]})


def test_an_id_that_is_written_once_holds_for_its_rows():
    rows = table(age=BANDS)
    once = rows.assign(code=rows.code.mask(rows.code.duplicated()))
    assert_same(read(once, strata="age"), read(rows, strata="age"))
    assert_same(read(once, where={"age": "older"}), read(rows, where={"age": "older"}))
    with pytest.raises(aw.InputError, match=r"no id in 'code', rows 1, 2, 3, 5.*'code!='"):
        read(once)
    assert ledger(read(once, where_not={"code": ""}))["not selected"][0] == 36


def test_one_row_without_an_id_is_set_aside():
    data = read(pd.concat([ROWS, ROWS[:1].assign(code=None, y=30)], ignore_index=True))
    assert ledger(data)["no id"] == (1, 30)


def test_names_that_disagree():
    assert not read(ROWS.assign(kreis=[f"Landkreis {name.upper()} (BY)" for name in NAMES])).notices
    swapped = [*NAMES[1::-1], *NAMES[2:]]
    assert said(read(ROWS.assign(kreis=swapped)), f"2 areas, in 'kreis' and 'label': {CODES[0]} is")
    others = [f"{letter}{letter}ville" for letter in "abcdefghijkl"]
    assert said(read(ROWS.assign(label=others)), "other names to 12 areas")
    assert not read(ROWS.assign(mayor=others)).notices


def test_where_matches_a_number_however_it_is_written():
    rows = table(share=["0.950000", "0,5"])
    for share, first in ((0.95, 0), ("0.50", 1)):
        assert read(rows, where={"share": share}).values("observed")[0] == rows.y[first]
    assert read(rows, where_not={"share": 0.5}).values("observed")[0] == rows.y[0]
    with pytest.raises(aw.InputError, match=r"no row has '0\.9'"):
        read(rows, where_not={"share": 0.9})


@pytest.mark.parametrize("seed", range(25))
def test_the_ledger_adds_up_to_the_file(seed, tmp_path):
    rng = np.random.default_rng(seed)
    rows = table(seed, 9, sex=["f", "m"], age=BANDS)
    rows = with_total(rows, "age", "tutti") if rng.random() < 0.5 else rows
    rows["code"] = rows.code.replace(dict.fromkeys(rng.choice(CODES, 1), "99999"))
    kept = (rows.code != "99999") & (rows.age != "tutti")
    shown = rows.y.where(rows.y > rng.integers(5))
    text = rows.assign(y=shown.map("{:.0f}".format).replace("nan", "<6")).to_csv(index=False)
    extra = [f"Total,,,{rows.y[rows.age != 'tutti'].sum()},", "Source: made up", text.split()[0]]
    extra = [line for line in extra if rng.random() < 0.5]
    (tmp_path / "t.csv").write_text("A title\n\n" + text + "\n".join(extra))
    options = {"where": {"sex": "f"}} if seed % 2 else {"sum_over": "sex"}
    data = read(tmp_path / "t.csv", strata="age", **options)
    kept &= rows.sex == "f" if seed % 2 else True
    assert next(iter(ledger(data).items())) == ("used", (kept.sum(), shown[kept].sum()))
    stated = sum(int(line.split(",")[3]) for line in extra if line.startswith("Total"))
    sums = np.sum([*ledger(data).values()], axis=0).tolist()
    assert sums == [len(rows) + len(extra), shown.sum() + stated]
    assert data.summary()["observed_range"][0] == shown[kept].sum()


def test_a_ledger_that_does_not_balance_is_refused(monkeypatch):
    monkeypatch.setattr(Ledger, "set_aside", lambda *_: None)
    with pytest.raises(aw.InputError, match="reached the areas"):
        read(with_total(table(age=BANDS), "age", "tutti"), strata="age")


def test_figures_that_cannot_be_right():
    rows = table(mean=60)
    assert said(read(rows.assign(n=rows.n.mask(rows.index == 3, 9))), f"than people in {CODES[3]}")
    none = read(rows.assign(y=rows.y.mask(rows.index == 5, 0)))
    assert said(none, f"no cases where dozens are expected, in {CODES[5]}")
    (notice,) = read(rows.assign(y=0)).notices
    assert "no cases at all" in notice
    with pytest.raises(aw.InputError, match="No area has cases"):
        aw.models.iar(read(rows.assign(y=0)))
    # A year in which the disease was unknown is no fault of any area.
    years = table(mean=60, year=[2019, 2020, 2021])
    assert not said(read(years.assign(y=years.y * (years.year > 2019)), period="year"), "dozens")


def test_a_code_with_a_power_of_ten_is_matched_only_if_it_has_all_its_digits():
    assert_same(read(ROWS.assign(code=[f"{int(code):.3E}" for code in CODES])), read(ROWS))
    with pytest.raises(aw.InputError, match="has rounded these ids"):
        read(ROWS.assign(code=[f"{int(code):.2E}" for code in CODES]))


def test_a_level_in_another_spelling():
    rows = table(sex=["weiblich", "männlich"], age=BANDS)
    data = read(rows.assign(sex=rows.sex.mask(rows.index == 4, "MÄNNLICH.")), strata=["sex", "age"])
    assert_same(data, read(rows, strata=["sex", "age"]))
    assert said(data, "read 'MÄNNLICH.' as 'männlich'")
    with pytest.raises(aw.InputError, match="only one row has 'mänlich'"):
        read(rows.assign(sex=rows.sex.mask(rows.index == 4, "mänlich")), strata=["sex", "age"])
    assert not read(table(kind=["m", "M"]), strata="kind").notices
