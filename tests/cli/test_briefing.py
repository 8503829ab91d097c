"""From counts to a briefing: rates, priors, sensitivity and a published folder."""

import geopandas as gpd
import pytest

from tests.cli.files import NC, QUICK, read_summary, read_table


@pytest.mark.slow
def test_rates_and_a_title_reach_every_file_and_outlast_publishing(run, results):
    done = run("boundaries results --per 1000 --title '[bold]Deaths' --map-format svg --ratio 1.3")
    assert "rate_difference is for each 1,000 people" in done.out and "prob_cut" not in done.out
    assert "Predictive checks" in done.out and "probably missed" in done.out
    areas = read_table(results / "areas.csv")
    assert (areas["rate_median"] / areas["risk_median"]).tolist() == pytest.approx(
        [667 / 329.962] * 100
    )
    layer = gpd.read_file(results / "boundaries.gpkg", layer="areas")
    assert layer["rate_high"].tolist() == pytest.approx(areas["rate_high"].tolist())
    assert not layer.is_empty.any() and "rate_median" in read_table(results / "zones.csv")

    done = run("publish results --mask-below 5 --out public")
    assert done.status == 0 and "Counts under 5 are masked" in done.out
    then, now = read_summary("results"), read_summary("public")
    assert all(then[key] == now[key] for key in ("title", "per", "threshold", "boundaries"))
    assert {"map.svg", "exceedance.svg"} < set(now["files"])


def test_prob_cut_is_explained_where_it_selects(run, results):
    assert "prob_cut is the probability" in run("boundaries results --cut").out


def test_a_written_prior_is_fitted_recorded_and_varied(run):
    prior = "--prior 'sigma = HalfNormal(0.5)' --covariate nonwhite --model iar"
    done = run(f"fit {NC} {QUICK} {prior} --out out")
    assert "risk ratio for one unit" in done.out
    assert read_summary("out")["priors"]["sigma"] == "HalfNormal(sigma=0.5)"
    prior = "--prior 'tau=Gamma(1, 1); beta=Normal(0, 1)'"
    done = run(f"sensitivity out {QUICK} {prior} --title Deaths --out other")
    assert "ignores --title" in done.err
    assert "Surviving 1 other prior" in done.out and "has not converged" in done.out
    wanted = "tau ~ Gamma(shape=1, rate=1); beta ~ Normal(mu=0, sigma=1)"
    assert read_table("other/fits.csv")["prior"].tolist() == ["as fitted", wanted]
    assert "survives" in read_table("other/borders.csv") and not read_summary("other")["converged"]


def test_each_compared_model_gets_the_priors_that_it_has(run):
    from areal_womble._workflow._fitting import choices
    from areal_womble.data.datasets import nc_sids

    made = choices(["iar", "carw"], {"priors": ["tau=2", "link_share=Beta(1, 1)"]}, nc_sids())
    assert [list(each.options["priors"]) for each in made] == [["tau"], ["tau", "link_share"]]
    done = run(f"compare {NC} --model iar --model iid --prior rho=0.5 --out out")
    assert done.status == 2 and "no variable rho" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (f"{NC} --prior 'Gamma(1, 1)'", "NAME=LAW"),
        (f"{NC} --prior tau=1 --prior tau=2", "both"),
        (f"{NC} --prior 'tau=exit()'", "Cannot read the prior"),
        (f"{NC} --per 0", "--per must be above 0"),
        (f"{NC} --age deaths", "--standard"),
        (f"{NC.replace('--population', '--expected')} --per 1000", "--population"),
    ],
)
def test_mistakes_are_found_before_sampling(run, options, message):
    done = run(f"fit {options} --out out")
    assert done.status == 2 and message in done.err and "Warming" not in done.err
