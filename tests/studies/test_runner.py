"""Seeds, interruptions and result folders."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from areal_womble import ConvergenceWarning, InputError
from areal_womble.studies._journal import open_journal
from areal_womble.studies._runner import run
from tests.studies.toy import Toy

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")


def test_the_table_has_errors_and_counts_unconverged_fits(here, tmp_path):
    with pytest.warns(ConvergenceWarning, match="2 of 8 fits"):
        result = run(Toy(), 4, out=tmp_path, **here)
    values = result.fits.query("model == 'b'")["value"].to_numpy()
    wanted = [values.mean(), values.std(ddof=1) / 2, 4, 1]
    np.testing.assert_allclose(result.table.loc["t", "b"], wanted)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "toy.csv").iloc[1, 2:].tolist(), wanted, 1e-5)
    assert (tmp_path / "toy.png").read_bytes().startswith(b"\x89PNG")
    assert "2 of 8" in result.plot().get_supxlabel()
    assert "2 of 8" in repr(result)


def test_streams_follow_the_seed_and_the_key(here):
    first, second = (run(Toy(), 3, seed=seed, **here).fits for seed in (0, 1))
    assert pd.concat([first, second])["value"].is_unique
    assert first.groupby("dataset")["shared"].nunique().tolist() == [1, 1, 1]


def test_an_interrupted_run_loses_and_repeats_no_fit(here, tmp_path):
    stopped, continued, whole = Toy(stop_at=5), Toy(), Toy()
    with pytest.raises(KeyboardInterrupt):
        run(stopped, 4, out=tmp_path, **here)
    with (tmp_path / "toy.jsonl").open("a") as file:
        file.write('{"key": "half a li')
    table = run(continued, 4, out=tmp_path, **here).table
    assert table.equals(run(whole, 4, **here).table)
    assert stopped.made + continued.made == whole.made
    assert run(Toy(stop_at=0), 4, out=tmp_path, **here).table.equals(table)


def test_more_data_sets_extend_a_folder(here, tmp_path):
    run(Toy(), 2, out=tmp_path, **here)
    more = Toy()
    assert run(more, 3, out=tmp_path, **here).table.equals(run(Toy(), 3, **here).table)
    assert len(more.made) == 2


def test_other_settings_are_refused(here, tmp_path):
    run(Toy(), 2, out=tmp_path, **here)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for study, options, message in [
        (Toy(), {"seed": 1}, "seed was 0 and is now 1"),
        (Toy(), {"draws": 9}, "draws was not set and is now 9"),
        (Toy(shift=1), {}, "shift was 0 and is now 1"),
    ]:
        with pytest.raises(InputError, match=message):
            run(study, 2, out=tmp_path, **options, **here)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("text", ["mine", "mine\n"])
@pytest.mark.parametrize("name", ["toy.csv", "toy.png", "toy.jsonl"])
def test_a_users_file_is_left_alone(here, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        run(Toy(), 2, out=tmp_path, **here)
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_two_runs_cannot_share_a_journal(here, tmp_path):
    pytest.importorskip("fcntl")
    busy = open_journal(tmp_path / "toy.jsonl", {}, [])
    with busy, pytest.raises(InputError, match="Another run"):
        run(Toy(), 2, out=tmp_path, **here)


def test_a_users_executor_gives_the_same_table_and_stays_open(here, capsys):
    with ThreadPoolExecutor(3) as executor:
        assert run(Toy(), 150, executor=executor).table.equals(run(Toy(), 150, **here).table)
        assert executor.submit(abs, -1).result() == 1
    assert capsys.readouterr().err.splitlines()[-1] == "toy: 300 of 300 fits"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"datasets": 1}, "datasets must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "executor": object()}, "only one of workers and executor"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(InputError, match=message):
        run(Toy(), **({"datasets": 2} | options))


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="sead"):
        run(Toy(), 2, sead=1)
