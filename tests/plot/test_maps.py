import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.text import Text
from PIL import Image

import areal_womble as aw
from tests.plot.fits import counts, fit, grid

pytestmark = pytest.mark.filterwarnings(
    "ignore::areal_womble.ConvergenceWarning", "ignore::areal_womble.DataNotice"
)


def drawn(ax, gid):
    (collection,) = (each for each in ax.collections if each.get_gid() == gid)
    return collection


def words(axes):
    return [text.get_text() for text in np.ravel(axes)[0].figure.findobj(Text)]


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    column, row = ax.transData.transform((x, y)).astype(int)
    return pixels[len(pixels) - row, column, :3].astype(int)


def test_only_boundaries_are_drawn_and_larger_jumps_are_wider(nc):
    idata, data = nc
    borders = aw.boundaries(idata, data, fdr=0.15)
    lines = drawn(aw.plot.boundaries(borders, data, project=False), "borders")
    chosen = borders[borders.is_boundary].explode().sort_values("risk_ratio", kind="stable")
    assert len(chosen) > 10
    assert [shapely.LineString(line) for line in lines.get_segments()] == list(chosen.geometry)
    assert (np.diff(lines.get_linewidths()) >= 0).all()
    assert lines.get_linewidths()[-1] > 2 * lines.get_linewidths()[0]


def test_colours_diverge_from_one_on_a_log_scale():
    data = counts(grid(3, 1, y=[100, 200, 400]))
    ax = aw.plot.boundaries(aw.classical.blv(data, top=50), data)
    ramp = plt.get_cmap("RdBu_r")
    np.testing.assert_allclose(drawn(ax, "areas").get_facecolor(), ramp([0.1, 0.5, 0.9]), atol=0.02)
    assert "Observed / expected" in words(ax)


def test_the_order_and_number_of_rows_do_not_matter(nc):
    idata, data = nc
    borders = aw.boundaries(idata, data, fdr=0.15)
    some = borders[borders.is_boundary].sample(frac=1, random_state=1)
    first, second = (drawn(aw.plot.boundaries(t, data), "borders") for t in (borders, some))
    np.testing.assert_array_equal(*(np.concatenate(c.get_segments()) for c in (first, second)))


def test_a_table_without_attrs_is_drawn_over_raw_ratios(nc):
    idata, data = nc
    borders = aw.boundaries(idata, data, fdr=0.15)
    borders.attrs = {}
    assert "Observed / expected" in words(aw.plot.boundaries(borders, data))


def test_a_hole_does_not_cover_its_enclave():
    enclave = shapely.box(1, 1, 2, 2)
    ring = shapely.Polygon(shapely.box(0, 0, 3, 3).exterior, [enclave.exterior])
    data = counts(
        gpd.GeoDataFrame({"y": [400, 100], "e": 200.0}, ["a", "b"], geometry=[enclave, ring])
    )
    ax = aw.plot.boundaries(aw.boundaries(fit(data), data), data)
    (red, _, blue), (ring_red, _, ring_blue) = colour_at(ax, 1.5, 1.5), colour_at(ax, 0.5, 0.5)
    assert red > blue + 50
    assert ring_blue > ring_red + 50


def test_a_corner_is_a_dot():
    data = counts(grid(2, 2), contiguity="queen")
    ax = aw.plot.boundaries(aw.boundaries(fit(data), data), data)
    assert drawn(ax, "corners").get_offsets().tolist() == [[1, 1], [1, 1]]


def test_suppressed_and_missing_areas_are_hatched():
    data = counts(grid(4, 1, y=["<5", "9", None, "12"], e=8.0))
    ax = aw.plot.boundaries(aw.boundaries(fit(data), data), data)
    lefts = [drawn(ax, gid).get_paths()[0].get_extents().x0 for gid in ("suppressed", "missing")]
    assert lefts == [0, 2]
    assert {"Suppressed", "Missing"} <= set(words(ax))


def test_fuzzy_lines_darken_with_probability(nc):
    idata, data = nc
    borders = aw.boundaries(idata, data)
    lines = drawn(aw.plot.fuzzy(borders, data, project=False), "borders")
    ordered = borders.explode().sort_values("prob_directed", kind="stable")
    assert [shapely.LineString(line) for line in lines.get_segments()] == list(ordered.geometry)
    assert (np.diff(lines.get_colors()[:, :3] @ (0.3, 0.59, 0.11)) <= 0).all()
    with pytest.raises(aw.InputError, match="outside 0 to 1"):
        aw.plot.fuzzy(borders, data, column="risk_ratio")


def test_classical_grades_are_not_called_probabilities(nc):
    _, data = nc
    assert "Membership" in words(aw.plot.fuzzy(aw.classical.blv(data), data))
    assert "BIC weight" in words(aw.plot.fuzzy(aw.classical.bic(data), data))


def test_side_by_side_has_one_width_for_different_units(nc):
    idata, data = nc
    tables = {"Raw": aw.classical.blv(data, top=10), "Model": aw.boundaries(idata, data, fdr=0.15)}
    axes = aw.plot.side_by_side(tables, data)
    assert axes[0].get_title() == "Raw: 23 boundaries"
    assert len({width for ax in axes for width in drawn(ax, "borders").get_linewidths()}) == 1


def test_smoothing_puts_both_maps_on_one_scale():
    data = counts(grid(3, 1, y=[4, 10, 25], e=10.0))
    raw, smoothed = (
        drawn(ax, "areas").get_facecolor() for ax in aw.plot.smoothing(fit(data), data)
    )
    np.testing.assert_allclose(raw[1], smoothed[1], atol=0.04)
    assert (smoothed[[0, 2]].sum(axis=1) > raw[[0, 2]].sum(axis=1) + 0.3).all()


def test_residuals_outline_the_areas_whose_interval_excludes_zero():
    data = counts(grid(3, 1, y=[400, 200, 100]))
    first, last = drawn(aw.plot.residuals(fit(data), data), "outlined").get_paths()
    assert (first.get_extents().x0, last.get_extents().x0) == (0, 2)


def test_a_few_huge_draws_change_no_map():
    data = counts(grid(4, 1, y=[10, 20, 40, 80], e=30.0))
    usual, wild = fit(data), fit(data)
    for name in ("risk", "residual"):
        draws = wild.posterior[name].values
        draws[0, draws[0, :, 0].argmax(), 0] = 1e6 if name == "risk" else 50
    for name in ("boundaries", "smoothing", "residuals", "uncertainty"):
        before, after = (np.ravel(FIGURES[name](each, data))[-1] for each in (usual, wild))
        colours = (drawn(ax, "areas").get_facecolor() for ax in (before, after))
        np.testing.assert_allclose(*colours, atol=0.02, err_msg=name)


def test_doubtful_boundaries_are_drawn_differently():
    data = counts(grid(4, 1, y=[100, 200, 400, 800]))
    borders = aw.boundaries(fit(data), data)
    assert "Borderline" not in " ".join(words(aw.plot.boundaries(borders, data)))
    marked = borders.assign(borderline=[False, True, False], no_data=[False, False, True])
    ax = aw.plot.boundaries(marked, data)
    lines = drawn(ax, "borders")
    order = np.argsort([line[0, 0] for line in lines.get_segments()])
    solid, dashed, dotted = (lines.get_linestyles()[k][1] for k in order)
    assert solid is None and dashed[0] > 10 * dotted[0]
    assert {"No count on one side", "Borderline: may vary with the seed"} <= set(words(ax))


def test_uncertainty_is_darkest_where_cases_are_fewest():
    data = counts(grid(3, 1, y=[500, 5, 50], e=[500.0, 5.0, 50.0]))
    colours = drawn(aw.plot.uncertainty(fit(data), data), "areas").get_facecolor()
    assert colours.sum(axis=1).argsort().tolist() == [1, 2, 0]


def test_each_period_gets_its_own_map(periods):
    idata, data = periods
    borders = aw.boundaries(idata, data, fdr=0.15)
    found = borders.groupby("period").is_boundary.sum()
    titles = [f"{period}: {count} boundaries" for period, count in found.items()]
    assert [ax.get_title() for ax in aw.plot.boundaries(borders, data)] == titles
    assert aw.plot.boundaries(borders, data, layer=1979).get_title() == titles[1]
    assert aw.plot.smoothing(idata, data).shape == (4,)
    with pytest.raises(aw.InputError, match="1974, 1979"):
        aw.plot.boundaries(borders, data, layer=2000)
    with pytest.raises(aw.InputError, match="2 maps to draw and `ax` holds 1"):
        aw.plot.boundaries(borders, data, plt.gca())


def test_statements_across_periods_say_what_they_are(periods):
    idata, data = periods
    shared = aw.plot.boundaries(aw.wombling.shared(idata, data), data)
    change = aw.plot.fuzzy(aw.wombling.change(idata, data), data)
    assert "in every period (1974, 1979)" in " ".join(words(shared)).replace("\n", " ")
    assert "grew or shrank from 1974 to 1979" in " ".join(words(change))


def test_measurements_have_differences_and_no_ratios():
    data = aw.ArealData.from_frame(grid(y=[-20.0, -20, 5, 5] * 3), observed="y")
    idata = fit(data)
    ax = aw.plot.boundaries(aw.boundaries(idata, data, threshold=10), data)
    assert ax.get_title() == "3 boundaries among 17 borders"
    assert {"Fitted mean", "Difference in mean"} <= set(words(ax))
    assert "Posterior SD" in words(aw.plot.uncertainty(idata, data))
    assert "Value" in words(aw.plot.smoothing(idata, data))


FIGURES = {
    "boundaries": lambda i, d: aw.plot.boundaries(aw.boundaries(i, d), d),
    "fuzzy": lambda i, d: aw.plot.fuzzy(aw.boundaries(i, d), d),
    "side_by_side": lambda i, d: aw.plot.side_by_side({r"$\b$": aw.boundaries(i, d)}, d),
    "smoothing": lambda i, d: aw.plot.smoothing(i, d),
    "residuals": lambda i, d: aw.plot.residuals(i, d),
    "uncertainty": lambda i, d: aw.plot.uncertainty(i, d),
    "animation": lambda i, d: aw.plot.animation(i, d, frames=1).to_jshtml() and plt.gca(),
    "jump": lambda i, d: aw.plot.jump(i, d, *d.areas.index[:2]),
    "threshold_curve": lambda i, d: aw.plot.threshold_curve(i, d),
}


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("converged", [True, False])
def test_only_an_unconverged_fit_says_so(name, converged):
    data = counts(grid())
    texts = words(FIGURES[name](fit(data, converged=converged), data))
    assert any("Not converged" in text for text in texts) != converged


@pytest.mark.parametrize("name", FIGURES)
def test_names_are_never_mathtext(name):
    """Drawing raises if any of these unknown commands is parsed."""
    frame = grid(2, 1, prefix=r"$\a$")
    data = counts(pd.concat(frame.assign(kind=kind) for kind in (r"$\x$", r"$\y$")), outcome="kind")
    axes = FIGURES[name](fit(data), data)
    np.ravel(axes)[0].figure.draw_without_rendering()
    assert any(r"$\y$" in text for text in words(axes))


@pytest.mark.parametrize("name", [n for n in FIGURES if n not in ("jump", "threshold_curve")])
def test_maps_need_a_map(name):
    data = counts(pd.DataFrame({"y": [3, 9], "e": 6.0}, ["a", "b"]), graph=[("a", "b")])
    with pytest.raises(aw.InputError, match="no map"):
        FIGURES[name](fit(data), data)


@pytest.mark.parametrize("layout", ["own", None, "constrained"])
@pytest.mark.parametrize("shape", [(6, 2), (2, 6)])
def test_the_key_is_on_the_page(layout, shape):
    data = counts(grid(*shape))
    given = None if layout == "own" else plt.subplots(figsize=(4, 3.5), layout=layout)[1]
    ax = aw.plot.boundaries(aw.boundaries(fit(data), data), data, given)
    assert given in (None, ax)
    ax.figure.draw_without_rendering()
    ink = ax.get_tightbbox()
    assert all(ax.figure.bbox.padded(1).contains(*corner) for corner in ink.corners())


def test_the_animation_shows_each_draws_own_borders(nc, tmp_path):
    idata, data = nc
    ax = plt.gca()
    movie = aw.plot.animation(idata, data, ax, frames=3, threshold=0.8, project=False)
    movie.save(tmp_path / "draws.gif", writer="pillow", dpi=40)
    with Image.open(tmp_path / "draws.gif") as image:
        assert image.n_frames == 3
    a, b = np.log(idata.posterior["risk"].to_numpy()[-1, -1])[data.pairs.T]
    above = data.borders[np.abs(a - b) > 0.8].explode().geometry
    assert [shapely.LineString(line) for line in drawn(ax, "borders").get_segments()] == list(above)


def test_save_map_writes_a_file_and_opens_no_figure(nc, tmp_path):
    idata, data = nc
    borders = aw.boundaries(idata, data)
    aw.plot.save_map(borders, data, tmp_path / "map.png", dpi=100)
    with Image.open(tmp_path / "map.png") as image:
        assert image.width == 720
    assert plt.get_fignums() == []
    with pytest.raises(aw.InputError, match="picture format"):
        aw.plot.save_map(borders, data, tmp_path / "map.csv")
    with pytest.raises(aw.InputError, match="no folder"):
        aw.plot.save_map(borders, data, tmp_path / "absent" / "map.png")


def test_a_table_of_other_data_is_refused(nc):
    idata, data = nc
    with pytest.raises(aw.InputError, match=r"not areas of the data|other data"):
        aw.plot.boundaries(aw.boundaries(idata, data), counts(grid()))
    with pytest.raises(aw.InputError, match="must be a border table"):
        aw.plot.boundaries(idata, data)


def test_a_map_of_islands_alone_is_drawn():
    data = counts(grid(3, 1).iloc[[0, 2]])
    ax = aw.plot.boundaries(aw.boundaries(fit(data), data), data)
    assert len(drawn(ax, "areas").get_paths()) == 2
