"""The gauntlet's truths, the scores of lines, and the command."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import areal_womble as aw
from areal_womble.cli import main
from areal_womble.studies import _truths
from areal_womble.studies._gauntlet import Gauntlet
from areal_womble.studies._scores import line_scores
from areal_womble.studies._study import Task
from tests.plot.fits import counts, fit, grid

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.ConvergenceWarning")
STUDY = Gauntlet(None, None)


def drawn(truth, expected=5, dataset=0):
    return STUDY.simulate(Task({"truth": truth, "expected": expected}, dataset, 0, {}))


def test_the_matern_field_has_its_covariance():
    xy, rng = np.array([[0, 0], [0.3, 0.4], [1, 0], [0, -2.0]]), np.random.default_rng(0)
    fields = np.array([_truths.matern(xy, rng) for _ in range(4000)])
    r, products = np.sqrt(5) * np.hypot(*xy.T), fields * fields[:, :1]
    wanted = (1 + r + r**2 / 3) * np.exp(-r)
    assert (np.abs(products.mean(axis=0) - wanted) < 4 * stats.sem(products)).all()


def test_the_truths_are_as_described():
    np.testing.assert_allclose(np.diff(np.unique(drawn("steps")[1])), [0.3] * 5)
    levels, sizes = np.unique(drawn("clusters")[1], return_counts=True)
    assert np.exp(np.diff(levels)) == pytest.approx(1.8) and sizes[1] == 9 + 4 + 2
    slope = np.linalg.lstsq(STUDY.xy, drawn("trend")[1])[0]
    assert np.hypot(*slope) == pytest.approx(0.3)
    fault = drawn("fault")[1]
    assert 0.4 < np.ptp(fault) <= 0.7 and 30 < (fault == fault.min()).sum() < 57
    assert not drawn("flat")[1].any()


def test_both_amounts_share_a_truth_and_data_sets_do_not():
    (few, truth), (many, same) = drawn("smooth"), drawn("smooth", 40)
    assert [each.values("expected").mean() for each in (few, many)] == pytest.approx([5, 40])
    assert (truth == same).all() and (truth != drawn("smooth", dataset=1)[1]).all()


def test_a_line_is_scored_by_its_zones_true_averages():
    data, column = counts(grid(4, 4)), np.arange(16) % 4
    idata, limit = fit(data), np.log(1.2)

    def scores(log_risk):
        return list(line_scores(idata, data, log_risk, limit).values())

    assert scores(0.5 * (column > 1)) == [0, 100, 100, 100]
    assert scores(-0.5 * (column > 1)) == [100, 100, 100, 100]
    assert scores(0.5 * (column > 2)) == [0, 0, 0, 100]
    assert scores(0.25 * (column > 2))[0] == 100


@pytest.mark.slow
def test_the_command_on_a_users_map(tmp_path, capsys):
    grid(5, 5)[["geometry"]].reset_index(names="code").to_file(tmp_path / "map.geojson")
    line = f"study gauntlet {tmp_path}/map.geojson --model iar --datasets 2 --workers 1"
    line += f" --draws 50 --out {tmp_path} --id"
    assert main([*line.split(), "name"]) == 2 and "no column 'name'" in capsys.readouterr().err
    assert main([*line.split(), "code"]) == 0 and "the three steps" in capsys.readouterr().out
    table = pd.read_csv(tmp_path / "gauntlet.csv", index_col=["expected", "truth"])
    assert len(table) == 18 and table.loc[(40, "steps"), "on_line"] > 30
    assert table.loc[(5, "flat"), "any_line"] == 0


def test_mistakes():
    with pytest.raises(aw.InputError, match="20 areas or more"):
        aw.studies.gauntlet(data=counts(grid()))
    with pytest.raises(aw.InputError, match="not 'mcar'"):
        aw.studies.gauntlet(models=["mcar"])


def test_power_scores_zones_and_continues_a_folder_that_did_not(quick, tmp_path):
    def power():
        return aw.studies.power(
            counts(grid(6, 6)), 2, ratios=[3], model="iar", out=tmp_path, **quick
        )

    assert power().table.loc[3, "on_line"] > 80
    first, *rest = map(json.loads, (tmp_path / "power.jsonl").read_text().splitlines())
    for entry in rest:
        entry["record"] = {k: v for k, v in entry["record"].items() if "line" not in k}
    (tmp_path / "power.jsonl").write_text("".join(f"{json.dumps(x)}\n" for x in (first, *rest)))
    older = power()
    assert older.table.loc[3, "found"] > 80 and "before zones were scored" in older.note
