import numpy as np
import pandas as pd
import pytest

import areal_womble as aw

ANSON, UNION = "37007", "37179"


@pytest.mark.parametrize(("scale", "threshold"), [("log_risk", 0.7), ("count", 3.0)])
@pytest.mark.parametrize(("directed", "column"), [(True, "prob_directed"), (False, "prob")])
def test_the_shaded_mass_is_the_borders_probability(nc, scale, threshold, directed, column):
    idata, data = nc
    options = {"scale": scale, "threshold": threshold, "directed": directed}
    prob = aw.boundaries(idata, data, **options).set_index(["id_a", "id_b"])[column][ANSON, UNION]
    assert 0 < prob < 1
    ax = aw.plot.jump(idata, data, ANSON, UNION, **options)
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(prob)
    assert [line.get_xdata()[0] for line in ax.lines] == [-threshold, threshold]


def test_a_jump_runs_from_the_second_area_to_the_first(nc):
    for ids, title, sign in [
        ((ANSON, UNION), "Anson over Union", 1),
        ((UNION, ANSON), "Union over Anson", -1),
    ]:
        ax = aw.plot.jump(*nc, *ids)
        density, edges, _ = ax.patches[0].get_data()
        assert ax.get_title() == title
        assert sign * edges[density.argmax()] > 0.5
        labels = [float(label.get_text()) for label in ax.get_xticklabels()]
        np.testing.assert_allclose(np.exp(ax.get_xticks()), labels)


def test_a_jump_needs_neighbours(nc):
    with pytest.raises(aw.InputError, match="share no border"):
        aw.plot.jump(*nc, ANSON, "37001")


@pytest.mark.parametrize("directed", [True, False])
def test_the_curve_counts_what_boundaries_selects(periods, directed):
    idata, data = periods
    thresholds = np.log([1.1, 1.2, 1.5])
    given = {"ratios": [1.1, 1.2, 1.5]} if directed else {"thresholds": thresholds}
    ax = aw.plot.threshold_curve(*periods, **given, fdr=[0.1, 0.2], directed=directed, layer=1979)
    for line, fdr in zip(ax.lines, [0.1, 0.2], strict=True):
        tables = [
            aw.boundaries(idata, data, threshold=limit, fdr=fdr, directed=directed)
            for limit in thresholds
        ]
        found = [table[table.period == 1979].is_boundary.sum() for table in tables]
        assert found[0] > found[-1]
        np.testing.assert_allclose(line.get_xydata().T, [[1.1, 1.2, 1.5], found])


def test_comparison_names_its_criterion_and_unconverged_fits():
    table = pd.DataFrame(
        {
            "waic": [440, 441, 470],
            "dic": [430, 434, 450],
            "diff": [0, 4, 20],
            "diff_se": [0, 3, 7],
            "converged": pd.array([True, False, None]),
        },
        index=["carw", "iar", r"$\mine$"],
    )
    ax = aw.plot.comparison(table)
    ax.figure.draw_without_rendering()
    assert ax.get_xlabel().startswith("DIC")
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["carw", "iar (not converged)", r"$\mine$"]
    assert ax.containers[2][2][0].get_segments()[0].tolist() == [[13, 2], [27, 2]]
    assert ax.texts[0].get_text().startswith("Not converged")
    assert not aw.plot.comparison(table.drop("iar")).texts
    with pytest.raises(aw.InputError, match=r"aw\.compare"):
        aw.plot.comparison({"carw": None})
