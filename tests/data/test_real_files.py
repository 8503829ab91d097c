import geopandas as gpd
import pytest

import areal_womble as aw

pytestmark = pytest.mark.filterwarnings("ignore::areal_womble.DataNotice")
GIVEN = {"observed": "observed", "expected": "expected"}


def facts(data, *names):
    return tuple(data.summary()[name] for name in ("areas", "pieces", "islands", *names))


@pytest.mark.filterwarnings("error")
def test_north_carolina():
    data = aw.datasets.nc_sids()
    assert facts(data, "borders", "observed_total") == (100, 1, 0, 231, 667)
    assert data.areas["expected"].sum() == pytest.approx(667)
    assert data.areas.loc["37009", "name"] == "Ashe"
    queen = aw.ArealData.from_frame(data.areas, **GIVEN, contiguity="queen")
    assert len(queen.borders) == 245
    early = aw.datasets.nc_sids_periods().select(1974)
    assert early.areas["observed"].equals(data.areas["observed"])


def test_tokyo():
    data = aw.datasets.tokyo()
    assert facts(data, "borders", "borders_by_tolerance") == (262, 1, 0, 693, 693 - 472)
    assert (data.borders["length"] > 0).all()


@pytest.mark.parametrize(
    ("table", "contiguity", "borders"),
    [
        ("2010", "rook", 701),
        ("2010", "queen", 712),
        ("north_2010", "rook", 349),
        ("north_2010", "queen", 360),
    ],
)
def test_glasgow(shared, table, contiguity, borders):
    files = shared / "data/glasgow_zones.gpkg", shared / f"data/glasgow_{table}.csv"
    assert len(aw.read(*files, id="IZ", **GIVEN, contiguity=contiguity).borders) == borders


def test_new_york(shared):
    files = shared / "data/nyc_tracts.gpkg", shared / "data/nyc_child_injuries.csv"
    data = aw.read(*files, id="ct2010full", observed="count", population="pop0518")
    assert facts(data, "borders", "borders_by_tolerance") == (2095, 8, 3, 5165, 4)
    assert len(data.summary()["areas_without_rows"]) == 2166 - 2095


def test_minnesota(shared):
    counties = gpd.read_file(shared / "layouts/minnesota_counties.geojson").assign(y=1)
    data = aw.ArealData.from_frame(counties, id="fips", observed="y")
    assert facts(data, "borders") == (87, 1, 0, 218)


def test_us_counties(shared):
    files = shared / "data/us_counties.gpkg", shared / "data/us_simulated.csv"
    assert facts(aw.read(*files, id="fips", **GIVEN)) == (3105, 1, 0)


def test_wonder(shared):
    files = shared / "data/us_counties.gpkg", shared / "data/wonder_breast_1999_2016.txt"
    data = aw.read(
        *files, id="fips", table_id="County Code", observed="Deaths", population="Population"
    )
    summary = data.summary()
    assert summary["unmatched_rows"] == [
        "02201",
        "02232",
        "02270",
        "02280",
        "46113",
        "51515",
        "51560",
    ]
    assert (summary["areas"], summary["suppressed_in_table"], summary["missing"]) == (3140, 202, 0)
    assert summary["observed_total"] + summary["unmatched_cases"] == 739_467
    assert data.areas.loc["02013", ["observed_low", "observed_high"]].tolist() == [0, 9]


def test_pennsylvania_by_strata(shared):
    counties = gpd.read_file(shared / "data/us_counties.gpkg", where="fips LIKE '42%'")
    data = aw.read(
        counties,
        shared / "data/pennsylvania_lung_2002.csv",
        id="name",
        table_id="county",
        observed="cases",
        population="population",
        strata=["race", "gender", "age"],
    )
    expected = data.areas.loc[["Adams", "Allegheny", "Philadelphia"], "expected"]
    assert expected.tolist() == pytest.approx([69.627, 1182.428, 1219.103], abs=5e-4)
    assert data.summary()["observed_total"] == 10_279
