import pandas as pd
import pytest

import areal_womble as aw
from areal_womble._workflow._folder._archive import load_data, save_data


def without_a_map():
    table = pd.DataFrame(
        {"y": [3, 8], "e": [5.0, 6.0], "kind": pd.Categorical(["b", "a"], ["b", "a"])},
        index=["007", "NA"],
    )
    return aw.ArealData.from_frame(table, observed="y", expected="e", graph=[("007", "NA")])


@pytest.mark.parametrize("make", [aw.datasets.nc_sids_periods, without_a_map])
def test_data_come_back_unchanged(tmp_path, make):
    data = make()
    data.notices.append("Åre was left out.")
    save_data(data, tmp_path / "areal_data.zip")
    back = load_data(tmp_path)
    assert back.summary() == data.summary()
    for name in ("areas", "borders", *(["cells"] if data.layer else [])):
        pd.testing.assert_frame_equal(getattr(back, name), getattr(data, name))


def test_a_column_of_numbers_and_words_is_kept_as_text(tmp_path):
    data = without_a_map()
    save_data(data.assign(note=pd.Series([1, "two"], data.areas.index)), tmp_path / "data.zip")
    assert load_data(tmp_path / "data.zip").areas["note"].tolist() == ["1", "two"]
