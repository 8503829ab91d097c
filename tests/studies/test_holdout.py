"""Splitting real counts, the scores of the held-out half, and the command."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import areal_womble as aw
from areal_womble._compat import make_result
from areal_womble.cli import main
from areal_womble.studies._holdout import Holdout, log_density, repeats, split
from tests import oracle
from tests.plot.fits import counts, grid

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")


def test_the_halves_are_independent_counts_with_half_the_mean():
    data, rng, halves = oracle.small(), np.random.default_rng(1), []
    for _ in range(150):
        training, held = split(data.with_observed(rng.poisson(6, 8), np.full(8, 4.0)), rng)
        halves.append([training.values("observed"), held])
    taken, held = np.concatenate(halves, axis=1)
    assert (training.values("expected") == 2).all()
    for values, mean in (
        (taken, 3),
        (held, 3),
        ((held - 3) ** 2, 3),
        ((taken - 3) * (held - 3), 0),
    ):
        assert abs(values.mean() - mean) < 4 * stats.sem(values)


def test_blank_and_suppressed_counts_stay_whole_and_are_not_scored():
    with pytest.warns(aw.DataNotice):
        data = oracle.small(["10", "60", "", "<5", "70", "30", "1-9", "40"])
    training, held = split(data, np.random.default_rng(1))
    hidden = np.isin(np.arange(8), [2, 3, 6])
    np.testing.assert_array_equal(np.isnan(held), hidden)
    np.testing.assert_array_equal(training.values("observed") + held, data.values("observed"))
    for name in ("observed_low", "observed_high", "expected"):
        np.testing.assert_array_equal(training.values(name)[hidden], data.values(name)[hidden])
        assert (training.values(name)[~hidden] < data.values(name)[~hidden]).all()


def test_the_log_density_is_that_of_the_negative_binomial_under_a_gamma_posterior():
    risk = np.random.default_rng(1).gamma(5, 0.2, (2, 2000, 300))
    idata = make_result({"posterior": xr.Dataset({"risk": (("chain", "draw", "area"), risk)})})
    held, expected = np.arange(300.0) % 7, np.linspace(2, 4, 300)
    held[::5] = np.nan
    exact = stats.nbinom.logpmf(held, 5, 5 / (5 + expected))
    assert log_density(idata, held, expected) == pytest.approx(np.nansum(exact), abs=0.6)


def test_a_direction_repeats_when_the_held_out_ratios_have_it():
    held, expected = np.array([4, 4, 2, np.nan]), np.array([1.0, 4, 2, 1])
    each = np.arange(4)
    assert repeats(np.array([[0, 1]]), each, held, expected) == 100
    assert repeats(np.array([[1, 0]]), each, held, expected) == 0
    assert repeats(np.array([[0, 1], [1, 2], [3, 0]]), each, held, expected) == 75
    # Pooled, the first two areas have 1.6 times their expected cases, and the last two have 1.
    assert repeats(np.array([[0, 1]]), each // 2, held, expected) == 100
    assert np.isnan(repeats(np.empty((0, 2), int), each, held, expected))


def test_gains_are_paired_by_split():
    study, density = Holdout(oracle.small(), ["iid", "iar", "carw"], ()), [-100.0, -200, -300]
    gains = {"iid": [0, 0, 0], "iar": [9, 10, 11], "carw": [8, 12, 7]}
    rows = [
        {"model": model, "dataset": k, "log_density": density[k] + gain[k], "converged": True}
        for model, gain in gains.items()
        for k in range(3)
    ]
    rest = dict.fromkeys(["boundaries", "boundaries_repeat", "lines", "lines_repeat"], 0.0)
    table = study.summarise(pd.DataFrame(rows).assign(**rest))["table"]
    assert table.loc["iar", ["gain", "gain_se"]].tolist() == pytest.approx([10, 3**-0.5])
    assert table.loc["carw", ["behind", "behind_se"]].tolist() == pytest.approx([1, 3**0.5])
    assert study.conclude(table).startswith("iar predicts best, but not clearly better than carw.")


def test_regions_predict_a_step_better_than_no_smoothing(here):
    data, high = counts(grid(6, 6)), np.arange(36) % 6 > 2
    observed = np.random.default_rng(1).poisson(np.where(high, 48, 16))
    data = data.with_observed(observed, np.full(36, 32.0))
    table = aw.studies.holdout(data, 4, models=["iid", "partition"], draws=200, **here).table
    found = table.loc["partition"]
    assert found["gain"] > 2 * found["gain_se"] and found["behind"] == 0
    assert found["boundaries"] > 4 and min(found["boundaries_repeat"], found["lines_repeat"]) > 90


def test_the_command_continues_its_folder_and_refuses_other_counts(tmp_path, capsys):
    frame = oracle.frame(10 * oracle.COUNTS).reset_index(names="code")
    frame.to_file(tmp_path / "map.geojson")
    line = f"study holdout {tmp_path}/map.geojson --id code --expected e --model iar --model iid"
    line += f" --covariate x --workers 1 --draws 50 --out {tmp_path}/out"
    for splits in (2, 3):
        assert main([*line.split(), "--observed", "y", "--datasets", str(splits)]) == 0
        table = pd.read_csv(tmp_path / "out/holdout.csv", index_col="model")
        assert table["datasets"].to_dict() == {"iar": splits, "iid": splits}
    assert "predicts best" in capsys.readouterr().out
    assert (tmp_path / "out/holdout.png").exists()
    assert main([*line.split(), "--observed", "n"]) == 2


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (oracle.layered(np.ones((8, 2)), "period"), {}, "one outcome and period"),
        (oracle.small(oracle.MEASURED, standard_error="se"), {}, "poisson"),
        (oracle.small(0 * oracle.COUNTS), {}, "cases"),
        (oracle.small(), {"models": ["mcar"]}, "not 'mcar'"),
        (oracle.small(), {"covariates": ["income"]}, "income"),
    ],
)
def test_mistakes_are_refused_before_any_fit(data, options, words):
    with pytest.raises(aw.InputError, match=words):
        aw.studies.holdout(data, **options)
