import gzip
import io

import numpy as np
import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.data import _limits
from tests.data.shapes import frame_of, said, squares

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
MAP = frame_of(squares(1, 3))[["code", "geometry"]]
CLEAN = "code,name,y,e,x\n000,Doña Ana,1200,1100.5,-0.25\n001,Zürich,0,2.125,1.5\n002,NA,7,8,2\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, map=MAP, file="t.csv", **options):
        if content is not None:
            (tmp_path / file).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        options = {"id": "code", "observed": "y", "expected": "e"} | options
        return aw.read(map, tmp_path / file, **options)

    return read


def assert_clean(data):
    assert data.areas.drop(columns="geometry").to_dict("list") == {
        "observed": [1200, 0, 7],
        "expected": [1100.5, 2.125, 8],
        "name": ["Doña Ana", "Zürich", "NA"],
        "x": [-0.25, 1.5, 2],
        "e": [1100.5, 2.125, 8],
    }
    assert data.summary()["unmatched_rows"] == []


SPELLINGS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "dos": CLEAN.encode("cp850"),
    "european": EUROPEAN,
    "european thousands": EUROPEAN.replace("1200", "1.200").replace("1100", "1.100"),
    "french thousands": EUROPEAN.replace("1200", "1\u202f200"),
    "english thousands": CLEAN.replace("1200", '"1,200"'),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and notes": "Deaths, 2020\n\n"
    + CLEAN
    + ",,,,\nSource: a, b, c, d, e, 2020\nProvisional\n",
    "total": CLEAN + "Total,,1207,1110.625,\n",
    "unlabelled total": CLEAN + ",,1207,1110.625,\n",
    "padding": CLEAN.replace(",", " , ").replace("code", "CODE"),
    "lost zeros": CLEAN.replace("000,", "0,").replace("001,", "1.0,"),
    "accountants": CLEAN.replace("-0.25", "(0.25)"),
    "full width": CLEAN.replace(",7,", ",\uff17,"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_the_same(read, spelling):
    assert_clean(read(SPELLINGS[spelling]))


def test_excel_parquet_and_gzip(read, tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN), keep_default_na=False)
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"About": ["Made up"]}).to_excel(book, sheet_name="cover")
        frame.to_excel(book, sheet_name="deaths", startrow=2, startcol=1, index=False)
    frame.set_index("code").to_parquet(tmp_path / "t.parquet")
    assert_clean(read(None, file="t.xlsx"))
    assert_clean(read(None, file="t.parquet"))
    assert_clean(read(gzip.compress(CLEAN.encode()), file="t.csv.gz"))
    with pytest.raises(aw.InputError, match="cover, deaths"):
        read(None, file="t.xlsx", sheet="births")


def test_the_maps_names_settle_the_code_page(read):
    names = ["Łódź", "Kraków", "Gdańsk"]
    text = "code,y,e\n" + "".join(f"{name},1,1\n" for name in names)
    assert read(text.encode("cp1250"), MAP.assign(code=names)).areas.index.tolist() == sorted(names)


def test_one_bad_byte_does_not_spoil_utf8(read):
    data = read(CLEAN.replace("NA", "éèê#").encode().replace(b"#", b"\xff"))
    assert data.areas["name"].iloc[0] == "Doña Ana" and said(data, "first in row 4")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",7,", ",-7,", r"t.csv: column 'y' cannot hold a negative count.*row 4"),
        (",7,", ",7.5,", "whole numbers.*'7.5' in row 4"),
        (",7,", ",*,", r"--mark '\*=1-4'"),
        (",7,8", ",7,0", r"cases in 'y' where none are expected.*002 \(row 4\)"),
        (",7,8", ",7,", "'e' is needed wherever there are cases"),
        (",7,8", ",7,inf", "'e' must hold numbers"),
        ("002,", "001,", "repeats 1 id: 001.*rows 3, 4.*--strata.*--where.*--sum-over"),
        ("\n00", "\nA0", "No row of t.csv matches"),
        (",y,", ",yy,", "t.csv has no column 'y'"),
        (",x\n", ",y\n", "2 columns named 'y'"),
        ("1200", "1,200", "more cells than headings in rows 2"),
        ("Zürich", '"Zürich', "row 3: a quotation mark is never closed"),
    ],
)
def test_mistakes_are_named(read, old, new, message):
    with pytest.raises(aw.InputError, match=message):
        read(CLEAN.replace(old, new))


def test_three_digits_after_a_mark_are_not_guessed_in_silence(read):
    text = "code;y;e\n000;1;1.234\n001;2;987\n002;3;5\n"
    with pytest.raises(aw.InputError, match="decimals or thousands"):
        read(text)
    assert read(text, decimal=",").areas["expected"].iloc[0] == 1234
    assert read(text, decimal=".").areas["expected"].iloc[0] == 1.234
    people = read(text, expected=None, population="e")
    assert people.areas["population"].iloc[0] == 1234 and said(people, "was read as 1234")


@pytest.mark.parametrize(
    ("mark", "low", "high"),
    [("Suppressed", 0, 9), ("<5", 0, 4), ("<= 5", 0, 5), ("1-9", 1, 9), ("*", 1, 4), ("-1", 1, 2)],
)
def test_suppressed_counts_are_ranges(read, mark, low, high):
    text = f"code,y,n\n000,{mark},100\n001,10,300\n002,,600\n"
    data = read(text, expected=None, population="n", marks={"*": (1, 4), -1: "1-2"})
    np.testing.assert_array_equal(data.values("observed"), [np.nan, 10, np.nan])
    np.testing.assert_array_equal(data.values("observed_low"), [low, 10, np.nan])
    np.testing.assert_array_equal(data.values("observed_high"), [high, 10, np.nan])
    rate = (10 + (low + high) / 2) / 400
    np.testing.assert_allclose(data.values("expected"), rate * np.array([100, 300, 600]))
    assert (data.summary()["suppressed"], data.summary()["missing"]) == (1, 1)


def test_unmatched_rows_are_reported_with_their_cases(read):
    with pytest.warns(aw.DataNotice) as caught:
        data = read(CLEAN.replace("002,", "O02,"))
    assert "holding 7 cases: 'O02' (near '002')" in str(caught[0].message)
    assert caught[0].filename == __file__
    assert data.summary()["unmatched_rows"] == ["O02"]
    assert data.summary()["areas_without_rows"] == ["002"]


def test_na_is_an_id_and_loose_matches_must_be_unambiguous(read):
    countries = MAP.assign(code=["NA", "Za", "ZA"])
    assert read("code,y,e\nNA,1,1\nZa,2,1\nZA,3,1\n", countries).values("observed").tolist() == [
        1,
        3,
        2,
    ]
    with pytest.raises(aw.InputError, match="could be any of"):
        read("code,y,e\nNA,1,1\nza,2,1\n", countries)


def test_a_failed_join_points_to_a_better_column(read):
    with pytest.raises(aw.InputError, match="column 'label' would match"):
        read("code,y,e\na,1,1\nb,2,1\n", MAP.assign(label=list("ABC")))


def test_limits(read, monkeypatch):
    for limit, unit in (("AREAS", "areas"), ("ROWS", "rows"), ("TABLE_BYTES", "bytes")):
        monkeypatch.setattr(_limits, f"MOST_{limit}", 2)
        with pytest.raises(aw.InputError, match=f"the limit is 2 {unit}"):
            read(CLEAN)


@pytest.mark.parametrize("file", ["t.csv", "t.xlsx"])
def test_a_header_past_the_limit_is_named_as_the_cause(read, tmp_path, file):
    def read_under(notes):
        text = "A note\n" * notes + CLEAN
        if file == "t.csv":
            return read(text)
        rows = [line.split(",") for line in text.splitlines()]
        pd.DataFrame(rows).to_excel(tmp_path / file, header=False, index=False)
        return read(None, file=file)

    assert_clean(read_under(199))
    with pytest.raises(aw.InputError, match=rf"{file} has its header in row 201, .* first 200"):
        read_under(200)
