"""Suppressed counts and their notes, flags, and codes for a blank in any column."""

import numpy as np
import pytest

import areal_womble as aw
from tests.data.registry import CODES, read, table
from tests.data.shapes import said

ROWS = table(mean=80)


@pytest.fixture
def noted(tmp_path):
    def noted(mark, below="", above="", **options):
        rows = ROWS.assign(y=ROWS.y.astype(str).mask(ROWS.index == 2, mark))
        (tmp_path / "t.csv").write_text(f"{above}\n{rows.to_csv(index=False)}\n{below}\n")
        return read(tmp_path / "t.csv", **options)

    return noted


@pytest.mark.parametrize(
    ("mark", "note", "span"),
    [
        ("Suppressed", "Counts of one to ten (1-10) are suppressed.", [1, 10]),
        ("suppressed", "Cells are withheld if <11. Rates on under 20 events are shaky.", [0, 10]),
        (
            "Suppressed",
            "Rates are suppressed below 20 cases. Counts under 6 are suppressed.",
            [0, 5],
        ),
        ("Suppressed", "For ages under 18 counts are suppressed if they are five or less.", [0, 5]),
        ("*", "* between 1 and 7, in 2016-2020", [1, 7]),
        ("*", "** fewer than 20: unstable\n* less than five cases", [0, 4]),
        ("x", "x = weniger als 3 Fälle", [0, 2]),
        ("s", "s : moins de 11 cas", [0, 10]),
        ("^", "Note: ^ denotes at most 15 cases, in a population under 50,000.", [0, 15]),
        ("four or fewer", "", [0, 4]),
        ("menos de 5", "", [0, 4]),
        ("1 to 4", "", [1, 4]),
    ],
)
def test_the_range_comes_from_the_cell_or_the_notes(noted, mark, note, span):
    assert noted(mark, note).summary()["suppressed_range"] == span
    assert noted(mark, above=note).summary()["suppressed_range"] == span


@pytest.mark.parametrize(
    ("mark", "note"),
    [
        ("*", "* Hidden for privacy."),
        ("*", "** fewer than 5"),
        ("Suppressed", "Counts are suppressed under the rule of 11."),
        ("Suppressed", "Counts below 5 are suppressed. For towns, counts below 10 are suppressed."),
        ("*", "* fewer than 90 cases"),
        ("41 k", ""),
    ],
)
def test_a_range_that_is_unclear_or_contradicted_is_asked_for(noted, mark, note):
    with pytest.raises(aw.InputError, match=r"row 5.*--mark"):
        noted(mark, note)
    assert noted(mark, note, marks={mark: (2, 3)}).summary()["suppressed_range"] == [2, 3]


def test_the_bare_word_is_0_to_9_with_a_notice(noted):
    assert said(noted("Suppressed"), "taken as 0 to 9, since no note")
    assert noted("7").summary()["suppressed_range"] is None


@pytest.mark.parametrize(
    "cell", ["1204 bp", "1204*", "1 204 e", "1204 (r)", "1204\u2020", "1204[u]"]
)
def test_a_flag_after_a_number(noted, cell):
    data = noted(cell)
    assert data.values("observed")[2] == 1204 and said(data, "without the flag")


def test_a_colon_is_missing_with_or_without_a_flag(noted):
    assert noted(":").summary()["missing"] == noted(": c").summary()["missing"] == 1


def with_cell(column, value, values):
    return ROWS.assign(**{column: [*values[:4], value, *values[5:]]})


SHARES = np.linspace(2.5, 40, 12).tolist()


@pytest.mark.parametrize("code", [-999, -888888888, -9, 9999, -99.9])
def test_a_code_for_a_blank_is_no_covariate_or_measurement(code):
    rows = with_cell("x", code, SHARES)
    with pytest.raises(aw.InputError, match=f"'x' has {code} for {CODES[4]}"):
        aw.models.iar(read(rows), covariates=["x"])
    with pytest.raises(aw.InputError, match=f"in row 4.*--mark='{code}=missing'"):
        read(rows, observed="x", population=None)
    assert np.isnan(read(rows, marks={code: "missing"}).values("x")[4])
    assert read(rows, observed="x", population=None, marks={code: None}).summary()["missing"] == 1


@pytest.mark.parametrize(
    "values",
    [
        [-1, 0, 1] * 4,
        [*range(-1, 11)],
        [*range(88, 100)],
        [*range(-111, 1000, 100)],
        [5, 999, 400] * 4,
    ],
)
def test_numbers_that_only_look_like_codes_are_covariates(values):
    assert "beta" in aw.models.iar(read(ROWS.assign(x=values)), covariates=["x"]).named_vars


@pytest.mark.parametrize(
    ("mark", "values"),
    [("**", ["town", "land"] * 6), ("(X)", ["1", "2"] * 6), ("x", ["1", "2"] * 6)],
)
def test_a_mark_is_no_category(mark, values):
    with pytest.raises(aw.InputError, match=f"for {CODES[4]}"):
        aw.models.iar(read(with_cell("x", mark, values)), covariates=["x"])


def test_categories_with_numbers_stay_categories_but_not_one_for_each_area():
    data = read(ROWS.assign(cars=["0", "1", "2+"] * 4))
    assert len(aw.models.iar(data, covariates=["cars"]).coords["covariate"]) == 2
    with pytest.raises(aw.InputError, match="'label' has a category for each area"):
        aw.models.iar(data, covariates=["label"])


def test_a_mark_applies_to_every_column_but_a_masked_zero_only_to_counts():
    rows = with_cell("x", "-", [f"{1000 * k:,}" for k in range(12)]).assign(z=np.arange(12))
    data = read(rows, marks={"-": 0, 0: (0, 4)}, decimal=".")
    assert data.values("x")[3:6].tolist() == [3000, 0, 5000] and data.values("z")[0] == 0
    with pytest.raises(aw.InputError, match="'n' is needed wherever there are cases"):
        read(with_cell("n", "?", ROWS.n.tolist()), marks={"?": "missing"})


def test_an_interval_gives_standard_errors():
    rows = ROWS.assign(m=SHARES, a=np.array(SHARES) - 1.96, b=np.array(SHARES) + 5.88)
    options = {"observed": "m", "population": None}
    data = read(rows, interval=("a", "b"), **options)
    np.testing.assert_allclose(data.values("standard_error"), 2, rtol=1e-4)
    with pytest.raises(aw.InputError, match="'b' must be at most 'm'"):
        read(rows, interval=("b", "a"), **options)
    with pytest.raises(aw.InputError, match="interval belongs to a measurement"):
        read(rows, interval=("a", "b"))
