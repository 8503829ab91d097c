import re

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import areal_womble as aw
from areal_womble._compat import groups_of, make_result
from tests.plot.fits import MARKUP, WARNING, counts, fit, grid

pytestmark = pytest.mark.filterwarnings(
    "ignore::areal_womble.ConvergenceWarning", "ignore::areal_womble.DataNotice"
)

# Moves both sliders through every position, and notes what the map then shows.
SWEEP = """() => {
    const positions = (id) => [...Array(Number(document.getElementById(id).max) + 1).keys()];
    const slide = (id, value) =>
        Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event("input"));
    return positions("threshold").map((step) => positions("fdr").map((rate) => {
        slide("threshold", step);
        slide("fdr", rate);
        const { threshold, fdr, borderline, turned } = report.state;
        const aIsHigher = report.data.layers[0].a_is_higher.map((a, e) => a != turned.has(e));
        return [threshold, fdr, [...report.map.lines.keys()], [...borderline], aIsHigher];
    }));
}"""


def listed(page):
    return page.eval_on_selector_all(
        "#table tbody tr", "rows => rows.map(row => +row.dataset.border)"
    )


def place_of(page, data, point):
    """Where a point of a flat map is in the window, while the whole map is in view."""
    page.locator("#map").scroll_into_view_if_needed()
    box, bounds = page.locator("#map").bounding_box(), data.areas.total_bounds.reshape(2, 2)
    scale = ((np.array([box["width"], box["height"]]) - 22) / np.ptp(bounds, axis=0)).min()
    x, y = (np.array(point) - bounds.mean(axis=0)) * scale
    return box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 - y


@pytest.mark.parametrize(
    ("scale", "threshold", "dtype", "directed"),
    [
        ("log_risk", 0.21, np.float32, True),
        ("count", 2.7, float, True),
        ("log_risk", 0.3, float, False),
    ],
)
def test_the_controls_select_what_boundaries_selects(
    open_report, nc, scale, threshold, dtype, directed
):
    _, data = nc
    idata = fit(data, draws=50, dtype=dtype)  # so few draws make many ties, and exact rates
    borders = aw.boundaries(
        idata, data, scale=scale, threshold=threshold, fdr=0.12, directed=directed
    )
    page = open_report(idata, data, borders=borders)
    assert page.evaluate("[report.state.threshold, report.state.fdr]") == [threshold, 0.12]
    sizes = set()
    for settings in page.evaluate(SWEEP):
        table = aw.boundaries(idata, data, scale=scale, threshold=settings[0][0], directed=directed)
        for _, fdr, shown, borderline, a_is_higher in settings:
            chosen = aw.wombling.select_fdr(table, fdr)
            assert sorted(shown) == np.flatnonzero(chosen.is_boundary).tolist()
            assert borderline == np.flatnonzero(chosen.borderline).tolist()
            assert a_is_higher == (table.higher == table.id_a).tolist()
            sizes.add(len(shown))
    assert len(sizes) > 30
    page.click("#reset")
    assert page.inner_text("#status").startswith(f"{borders.is_boundary.sum()} of 231 borders")


def test_a_border_whose_higher_side_changes_with_the_threshold_is_turned(open_report):
    data = counts(grid(2, 1))
    idata = fit(data, draws=50)
    idata.posterior["risk"].values[:] = np.repeat([[1.25, 1.0], [1.0, 4.0]], [30, 20], axis=0)
    page = open_report(idata, data)
    page.check("#others")
    assert page.inner_text("tbody tr").split()[:7] == [
        "a000",
        "a001",
        "1.25",
        "(0.25",
        "to",
        "1.25)",
        "0.60",
    ]
    page.locator("#threshold").press("End")
    assert page.inner_text("tbody tr").split()[:7] == [
        "a001",
        "a000",
        "0.80",
        "(0.80",
        "to",
        "4.00)",
        "0.40",
    ]


def test_another_rule_holds_until_a_slider_moves(open_report, nc):
    by_rate = aw.boundaries(*nc)
    top = aw.wombling.select_top(by_rate, 20)
    page = open_report(*nc, borders=top)
    assert "selects 46 of 231" in page.inner_text("#finding")
    assert sorted(listed(page)) == np.flatnonzero(top.is_boundary).tolist()
    page.locator("#fdr").press("ArrowRight")
    assert sorted(listed(page)) == np.flatnonzero(aw.boundaries(*nc, fdr=0.1).is_boundary).tolist()
    assert "not by the fit's rule" in page.inner_text("#status")
    page.click("#reset")
    assert len(listed(page)) == 46


def test_a_boundary_beside_a_blank_is_worded_and_drawn_differently(open_report):
    data = counts(grid(3, 1, y=[400, 900, None], e=[200.0, 100, 200]))
    page = open_report(fit(data), data)
    finding = page.inner_text("#finding")
    assert "1 boundary lies beside an area with no count" in finding
    assert "times that in area a000" in finding  # The larger jump is the model's alone.
    assert ["no data" in row for row in page.locator("#table tbody tr").all_inner_texts()] == [
        True,
        False,
    ]
    assert page.evaluate("[0, 1].map(e => !!report.map.lines.get(e).options.dashArray)") == [0, 1]
    assert page.is_visible("#key-no-data") and not page.is_visible("#key-borderline")


def test_the_table_sorts_searches_and_marks_a_border(open_report, nc):
    idata, data = nc
    borders = aw.boundaries(idata, data, fdr=0.15)
    chosen = borders[borders.is_boundary].sort_values("risk_ratio", ascending=False)
    page = open_report(idata, data, borders=borders.sample(frac=1, random_state=1))
    assert listed(page) == chosen.index.tolist()
    top = chosen.iloc[0]
    size = f"{top.risk_ratio:.2f}"
    assert f"Anson is {size} times that in Union" in page.inner_text("#finding")
    assert page.inner_text("tbody tr").split()[:5] == ["Anson", "37007", "Union", "37179", size]

    page.click("th[data-sort=prob]")
    assert borders.prob_directed[listed(page)].is_monotonic_decreasing
    page.click("th[data-sort=higher]")
    assert data.areas["name"][borders.higher[listed(page)]].str.lower().is_monotonic_increasing

    border = listed(page)[3]
    page.click("tbody tr:nth-child(4)")
    assert page.get_attribute("tr.marked", "data-border") == str(border)
    marked = page.evaluate("report.map.marker.getLayers().map(line => line.options.border)")
    assert set(marked) == {border}

    page.fill("#search", "wake")
    page.check("#others")
    assert (
        sorted(listed(page)) == borders.query("'37183' in id_a or '37183' in id_b").index.tolist()
    )
    page.fill("#search", "")
    page.click("#more")
    assert len(listed(page)) == 231


def test_the_map_answers_the_pointer_and_names_stay_text(open_report):
    name = "</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"
    data = counts(grid(2, 1, prefix="<b>", label=["{{ 1 + 1 }} <!--", name]), name="label")
    data.notices.append(name)
    page = open_report(fit(data), data, title=name)
    page.mouse.move(*place_of(page, data, (1.5, 0.5)))
    assert page.inner_text(".leaflet-tooltip").startswith(f"{name} (<b>001)")
    assert "Observed 300, expected 200" in page.inner_text(".leaflet-tooltip")
    page.mouse.click(*place_of(page, data, (1, 0.5)))
    assert page.inner_text("tr.marked").startswith(f"{name} <b>001\t{{{{ 1 + 1 }}}} <!--")
    for part in ("h1", "#finding", "#notices"):
        assert name in page.inner_text(part)
    assert page.evaluate("window.ran") is None
    assert page.locator("img, b").count() == 0


def test_each_period_has_its_own_selection_on_a_phone(open_report, periods):
    idata, data = periods
    borders = aw.boundaries(idata, data, fdr=0.15)
    page = open_report(idata, data, width=360, borders=borders)
    for period, rows in borders.groupby("period"):
        page.select_option("#layer", str(period))
        assert sorted(listed(page)) == np.flatnonzero(rows.is_boundary).tolist()
        assert f"{period}, {rows.is_boundary.sum()}" in page.inner_text("#finding")
    page.select_option("#fill", "Raw ratio")
    assert page.inner_text("#ramp-label") == "Observed / expected"
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_measurements_without_a_map_get_a_table(open_report):
    frame = pd.DataFrame({"y": [-30.0, -29, 20]}, ["a", "b", "c"])
    data = aw.ArealData.from_frame(frame, observed="y", graph=[("a", "b"), ("b", "c")])
    idata = fit(data, converged=False)
    page = open_report(idata, data, borders=aw.boundaries(idata, data, threshold=10))
    assert page.locator("#map").count() == 0
    assert WARNING in page.inner_text("header p:first-of-type")
    assert page.inner_text("#finding").startswith("The mean jumps across 1 of 2 borders.")
    page.click("tbody tr")
    higher, lower, size = page.inner_text("tr.marked").split()[:3]
    assert (higher, lower, float(size)) == ("c", "b", pytest.approx(49, abs=0.3))


def test_awkward_areas_and_no_boundary(open_report):
    frame = grid(3, 2, y=["<5", "9", None, "8", "7", "9"], e=8.0)
    frame.loc["empty"] = ["4", 4.0, shapely.Polygon()]
    data = counts(frame, contiguity="queen")
    page = open_report(fit(data), data, criteria={"dic": 41.26, "waic": np.nan})
    assert page.inner_text("#finding").startswith("No boundary was found among 11 borders.")
    assert "1 is suppressed and 1 is missing" in page.inner_text("#cautions")
    assert page.is_visible("#empty")
    assert page.locator("#warning").count() == 0
    assert "DIC\n41.3" in page.inner_text("#convergence")
    assert "WAIC" not in page.inner_text("#convergence")
    for fact in ("iid", "covariates: income", "tau ~ Gamma(1, 0.01)", "seed 1", aw.__version__):
        assert fact in page.inner_text("#methods")
    page.locator("#fdr").press("End")
    lenient = aw.boundaries(fit(data), data, fdr=0.5).is_boundary.sum()
    assert page.evaluate("report.map.lines.size") == lenient > 0


def test_a_foreign_result_is_not_called_converged(nc, tmp_path):
    idata, data = nc
    risk = groups_of(idata)["posterior"]["risk"].isel(area=slice(None, None, -1))
    foreign = make_result({"posterior": xr.Dataset({"risk": risk})})
    page = aw.plot.report(foreign, data, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "does not record whether its chains converged" in page
    assert "the risk in Anson" in page


def test_a_dissimilarity_fit_gives_its_verdicts(nc, tmp_path):
    idata, data = nc
    metric = {"metric": ["income"]}
    alpha = xr.DataArray(np.full((2, 200, 1), 0.5), metric, ("chain", "draw", "metric"))
    groups = {
        "posterior": groups_of(idata)["posterior"].assign(alpha=alpha),
        "constant_data": xr.Dataset({"alpha_min": ("metric", [0.2])}, metric),
    }
    path = aw.plot.report(make_result(groups), data, tmp_path / "report.html")
    assert "income</dt><dd>effect: 0.5 (0.5 to 0.5), against 0.2" in path.read_text("utf-8")


def test_a_table_that_the_controls_cannot_reproduce_is_refused(nc, tmp_path):
    idata, data = nc
    borders = aw.boundaries(idata, data)
    for table, message in [
        (aw.wombling.standardised(idata, data), "must come from aw.boundaries"),
        (borders.head(50), "every row"),
        (borders.assign(is_boundary=True), "edited"),
        (aw.boundaries(fit(data, seed=2), data), "another fit"),
    ]:
        with pytest.raises(aw.InputError, match=message):
            aw.plot.report(idata, data, tmp_path / "report.html", borders=table)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_us_counties_make_a_small_page(open_report, shared, tmp_path):
    data = aw.read(
        shared / "data" / "us_counties.gpkg",
        shared / "data" / "wonder_breast_1999_2016.txt",
        id="fips",
        table_id="County Code",
        observed="Deaths",
        population="Population",
        name="County",
    )
    idata = fit(data, draws=2000, dtype=np.float32)
    borders = aw.boundaries(idata, data)
    page = open_report(idata, data, borders=borders)
    assert (tmp_path / "report.html").stat().st_size < 15e6
    shown = page.evaluate("[...report.map.lines.keys()]")
    assert sorted(shown) == np.flatnonzero(borders.is_boundary).tolist()
    assert "7 ids of the table not on the map" in page.inner_text("#cautions")


def test_the_methods_have_the_ledger(open_report):
    data = counts(grid(2, 2, kind=list("abbb")), where_not={"kind": "a"})
    methods = open_report(fit(data), data).inner_text("#methods")
    assert re.search(r"Used\s+3 rows, [\d,]+ cases\s+Not selected\s+1 row, [\d,]+ cases", methods)


def charted(page, id):
    tips = page.locator(f"#{id} circle title").all_text_contents()
    return page.inner_text(f"#{id} strong"), [float(tip.split()[-4]) for tip in tips]


def test_the_report_maps_and_charts_what_changed(open_report, years):
    page = open_report(*years)
    assert page.inner_text("header p").startswith("From 2001 to 2011, 1 boundary appeared")
    titles = ["Appeared: 1", "Vanished: 1", "Grew: 1", "Shrank: 1", "In every period: 2"]
    assert page.locator("#group-maps span").all_inner_texts() == titles
    assert page.inner_text("#members") == "a001 over a000 since 2005; probability >0.99"
    page.dispatch_event("#group-maps button:nth-child(4)", "click")
    assert charted(page, "group-course") == (
        "a003 over a004",
        pytest.approx([4, 2.5, 2.5, 2], abs=0.03),
    )
    x = page.eval_on_selector_all("#course circle", "all => all.map(c => c.cx.baseVal.value)")
    assert np.diff(x) / (x[1] - x[0]) == pytest.approx([1, 3, 6], rel=1e-4)

    page.dispatch_event("#layer-maps button:nth-child(3)", "click")
    assert page.input_value("#layer") == "2005"
    page.dispatch_event("tbody tr:first-child", "click")
    assert charted(page, "course") == ("a003 over a002", pytest.approx([2, 2, 3, 4], abs=0.03))
    page.locator("#threshold").fill("11")  # A ratio of 2.5.
    titles = page.locator("#layer-maps span").all_inner_texts()
    assert (titles[0], titles[-1]) == ("2001: 1", "2011: 1")


def test_the_report_says_what_outcomes_share_and_names_stay_text(open_report, diseases):
    page = open_report(*diseases, width=360)
    assert "at 60% of the borders (95% interval 41% to 79%)" in page.inner_text("#sharing")
    assert page.locator("#group option").all_inner_texts() == [
        "In every outcome: 1",
        f"In {MARKUP} alone: 0",
        "In lung alone: 1",
        "Other boundaries: 1",
    ]
    assert page.inner_text("#members").startswith("a000 and a001")  # The outcomes disagree.
    assert charted(page, "group-course") == ("a000 over a001", pytest.approx([0.5, 2], abs=0.02))
    page.select_option("#group", index=3)
    assert page.locator("#group-course circle.blank").count() == 1
    assert page.locator("#across .stamp").count() == 2
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.slow
@pytest.mark.parametrize("which", ["nc", "periods"])
def test_the_headline_follows_the_sliders_in_the_words_of_a_fit(open_report, request, which):
    idata, data = request.getfixturevalue(which)
    borders = aw.boundaries(idata, data, ratio=1.1, fdr=0.2)
    missed = borders["prob"][~borders["is_boundary"]].sum()
    wanted = open_report(idata, data, borders=borders).inner_text("#finding")
    page = open_report(idata, data)
    first = page.inner_text("#finding")
    page.locator("#threshold").fill("2")
    page.locator("#fdr").fill("5")
    moved = page.inner_text("#finding")
    assert wanted.startswith(moved) and f"About {missed:.0f} real jumps" in moved
    assert page.is_visible("#moved")
    page.click("#reset")
    assert page.inner_text("#finding") == first != moved and not page.is_visible("#moved")


def test_the_keyboard_reaches_every_row_and_paper_has_the_whole_map(open_report, nc):
    page = open_report(*nc, borders=aw.boundaries(*nc, fdr=0.3))
    page.focus("th[data-sort=prob] button")
    for key in ("Tab", "ArrowDown", "ArrowDown", "ArrowUp", "Space"):
        page.keyboard.press(key)
    assert page.get_attribute("tr.marked", "data-border") == str(listed(page)[1])
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.closest('#table')") is None

    rows = len(listed(page))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#map").bounding_box()["width"] == 680
    assert page.inner_text("#unprinted") == f"These are the first 40 of {rows}."
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert len(listed(page)) == rows > 40


def test_rates_names_and_covariates_are_shown_as_text(open_report):
    frame = grid(2, 1, n=[1000, 1000], x=[0.0, 2.0], label=[MARKUP, "Elm"])
    data = aw.ArealData.from_frame(frame, observed="y", population="n", name="label")
    posterior = groups_of(fit(data))["posterior"]
    beta = xr.DataArray(np.full((2, 200, 2), np.log(2)), dims=("chain", "draw", "covariate"))
    posterior = posterior.assign(beta=beta.assign_coords(covariate=["x", MARKUP]))
    idata = make_result({"posterior": posterior})
    borders = aw.boundaries(idata, data, per=1000)
    page = open_report(idata, data, borders=borders)
    assert sorted(page.locator(".area-name").all_text_contents()) == [MARKUP, "Elm"]
    assert f"{borders['rate_difference'][0]:.0f} (" in page.inner_text("#table td:nth-child(5)")
    assert page.inner_text("#area-table tbody tr").startswith("Elm a001\t300\t200\t1.4")
    assert "Risk ratio for one unit" in page.inner_text("#effects")
    assert "x\t2.00 (2.00 to 2.00)\t2.67 (2.67 to 2.67) for 1.41" in page.inner_text("#effects")
    assert MARKUP in page.inner_text("#effects") and page.locator("img").count() == 0
    page.select_option("#fill", "Exceedance")
    assert page.inner_text("#ramp-label") == "Probability that risk is above 1"
    page.uncheck("#named")
    assert page.locator(".area-name").count() == 0


def test_the_methods_say_what_was_standardised_and_list_what_they_cite(open_report):
    bands = [
        grid(2, 1, n=n, age=age).reset_index(names="id")
        for age, n in (("<65", [4000, 5000]), ("65+", [900, 800]))
    ]
    given = {"observed": "y", "population": "n", "age": "age", "standard": "europe_2013"}
    data = aw.ArealData.from_frame(pd.concat(bands), id="id", **given)
    page = open_report(fit(data), data)
    text = page.inner_text("#to-paste p")
    assert "indirectly standardised for age" in text
    assert "the 2013 European standard population, in the bands 0-64, 65+" in text
    cited = re.findall(r"\(([A-Z][\w-]+)[^()]*, (\d{4})\)", text)
    entries = page.locator("#references li").all_inner_texts()
    assert sorted(cited) == [
        (x.partition(",")[0], re.search(r"\((\d{4})\)", x)[1]) for x in entries
    ]
    assert ("Dobson", "1991") in cited
