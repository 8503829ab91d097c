"""A table is measured against the limits before it is held in memory."""

import gzip
import tracemalloc
import zipfile

import pandas as pd
import pytest

import areal_womble as aw
from areal_womble.data import _limits
from areal_womble.data._tables import _files, _unpacking
from areal_womble.data._tables._files import read_table


@pytest.fixture(autouse=True)
def in_small_steps(monkeypatch):
    monkeypatch.setattr(_unpacking, "_AT_ONCE", 2**12)
    monkeypatch.setattr(_unpacking, "_KEPT_UNMEASURED", 2**13)


def write(path, raw):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("t.csv", raw)
    else:
        path.write_bytes(gzip.compress(raw) if path.suffix == ".gz" else raw)


@pytest.mark.parametrize("name", ["t.csv", "t.csv.gz", "t.zip"])
@pytest.mark.parametrize(("limit", "most"), [("ROWS", 900_000), ("TABLE_BYTES", 9_000_000)])
def test_a_table_past_a_limit_is_never_held(name, limit, most, tmp_path, monkeypatch):
    write(tmp_path / name, b"code,y\n" + b"0123456,1\n" * 1_000_000)
    monkeypatch.setattr(_limits, f"MOST_{limit}", most)
    tracemalloc.start()
    try:
        with pytest.raises(aw.InputError, match=f"the limit is {most:,}"):
            read_table(tmp_path / name, ["code"], [])
        assert tracemalloc.get_traced_memory()[1] < 4_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["t.csv", "t.csv.gz", "t.zip"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_within_them_is_read_whole(name, encoding, tmp_path, monkeypatch):
    # In UTF-16, one byte of this letter is that of a line's end.
    write(tmp_path / name, ("code,y\n" + "上上上,1\n" * 2000).encode(encoding))
    monkeypatch.setattr(_limits, "MOST_ROWS", 2001)
    monkeypatch.setattr(_files, "_HEAD_BYTES", 1000)
    assert read_table(tmp_path / name, ["code"], []).frame["code"].tolist() == ["上上上"] * 2000


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_statas_rows_are_counted_from_its_header(version, byteorder, tmp_path, monkeypatch):
    pd.DataFrame({"y": range(300)}).to_stata(
        tmp_path / "t.dta", version=version, byteorder=byteorder
    )
    monkeypatch.setattr(_limits, "MOST_ROWS", 300)
    assert len(read_table(tmp_path / "t.dta", [], []).frame) == 300
    monkeypatch.setattr(_limits, "MOST_ROWS", 299)
    with pytest.raises(aw.InputError, match="299 rows"):
        read_table(tmp_path / "t.dta", [], [])
