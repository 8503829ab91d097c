"""The methods of a fit as one paragraph, with its references, ready for a paper."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..._families import FAMILIES
from ..._messages import listed
from ..._version import __version__
from ...data._joining._direct import FEWEST_CASES
from ...wombling._zones import Zones, event
from .._sheets import Sheet
from .._units import percent, plain

# By how the text cites each. Those that the text cites are listed.
_REFERENCES = {
    "Abril-Pla et al., 2023": "Abril-Pla, O., Andreani, V., Carroll, C., et al. (2023). PyMC: a "
    "modern, and comprehensive probabilistic programming framework in Python. PeerJ Computer "
    "Science 9, e1516. doi:10.7717/peerj-cs.1516",
    "Besag, York and Mollié, 1991": "Besag, J., York, J. and Mollié, A. (1991). Bayesian image "
    "restoration, with two applications in spatial statistics. Annals of the Institute of "
    "Statistical Mathematics 43, 1-20. doi:10.1007/BF00116466",
    "Dobson et al., 1991": "Dobson, A. J., Kuulasmaa, K., Eberle, E. and Scherer, J. (1991). "
    "Confidence intervals for weighted sums of Poisson parameters. Statistics in Medicine 10, "
    "457-462. doi:10.1002/sim.4780100317",
    "Lawson and Clark, 2002": "Lawson, A. B. and Clark, A. (2002). Spatial mixture relative risk "
    "models applied to disease mapping. Statistics in Medicine 21, 359-370.",
    "Lee and Mitchell, 2012": "Lee, D. and Mitchell, R. (2012). Boundary detection in disease "
    "mapping studies. Biostatistics 13, 415-426. doi:10.1093/biostatistics/kxr036",
    "Leroux, Lei and Breslow, 2000": "Leroux, B. G., Lei, X. and Breslow, N. (2000). Estimation of "
    "disease rates in small areas: a new mixed model for spatial dependence. In Statistical Models "
    "in Epidemiology, the Environment, and Clinical Trials, 179-191. Springer. "
    "doi:10.1007/978-1-4612-1284-3_4",
    "Lu and Carlin, 2005": "Lu, H. and Carlin, B. P. (2005). Bayesian areal wombling for "
    "geographical boundary analysis. Geographical Analysis 37, 265-285. "
    "doi:10.1111/j.1538-4632.2005.00624.x",
    "Ma, Carlin and Banerjee, 2010": "Ma, H., Carlin, B. P. and Banerjee, S. (2010). Hierarchical "
    "and joint site-edge methods for Medicare hospice service region boundary analysis. "
    "Biometrics 66, 355-364.",
    "Newton et al., 2004": "Newton, M. A., Noueiry, A., Sarkar, D. and Ahlquist, P. (2004). "
    "Detecting differential gene expression with a semiparametric hierarchical mixture method. "
    "Biostatistics 5, 155-176. doi:10.1093/biostatistics/5.2.155",
    "Riebler et al., 2016": "Riebler, A., Sørbye, S. H., Simpson, D. and Rue, H. (2016). An "
    "intuitive Bayesian spatial model for disease mapping that accounts for scaling. Statistical "
    "Methods in Medical Research 25, 1145-1165. doi:10.1177/0962280216660421",
    "Vehtari et al., 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, "
    "P.-C. (2021). Rank-normalization, folding, and localization: an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis 16, 667-718. doi:10.1214/20-BA1221",
}
_CAR, _LINKS = "a conditional autoregressive prior", "(Ma, Carlin and Banerjee, 2010)"
# What the areas' effects had.
_MODELS = {
    "iid": "independent normal priors",
    "iar": "an intrinsic conditional autoregressive prior (Besag, York and Mollié, 1991)",
    "proper_car": "a proper conditional autoregressive prior",
    "leroux": f"{_CAR} that mixes smoothing with independence (Leroux, Lei and Breslow, 2000)",
    "bym": "an intrinsic autoregressive part and an independent one (Besag, York and Mollié, 1991)",
    "bym2": "a scaled intrinsic autoregressive part and an independent one (Riebler et al., 2016)",
    "lawson_clark": "a mixture of a smooth field and a rough one (Lawson and Clark, 2002)",
    "carw": f"{_CAR} in which each border is linked or cut at random {_LINKS}",
    "car2": f"{_CAR} with random links whose odds vary smoothly {_LINKS}",
    "ising": f"{_CAR} with an Ising prior on its links {_LINKS}",
    "penalized_ising": f"{_CAR} with a penalised Ising prior on its links {_LINKS}",
    "logit_weights": f"{_CAR} whose weights follow covariates of the borders",
    "dissimilarity": "an autoregressive prior that is cut between unlike areas (Lee and Mitchell, "
    "2012)",
    "partition": "a level for each of a random set of connected regions, a smooth part and noise",
    "mcar": f"{_CAR} that is correlated across the outcomes",
    "spacetime": f"{_CAR} that is also autoregressive over the periods",
}


class Methods(NamedTuple):
    text: str
    references: list[str]


def methods(
    about: Mapping[str, Any],
    summary: Mapping[str, Any],
    sheet: Sheet,
    areas: pd.DataFrame,
    zones: Zones,
    checks: pd.DataFrame | None,
    draws: int,
) -> Methods:
    rule = {"rook": "a shared line", "queen": "a shared line or corner"}.get(
        summary["contiguity"], "a given list"
    )
    fitted = about.get("areal_womble_version", __version__)
    earlier = f" (fitted with {fitted})" if fitted != __version__ else ""
    sentences = [
        "We looked for boundaries by Bayesian areal wombling (Lu and Carlin, 2005).",
        f"Neighbours among the {summary['areas']:,} areas were defined by {rule}.",
        *_expected(summary, about),
        *_model(about, summary),
        *_selection(summary, sheet, about, draws),
        *_zones(zones),
        *_rates(summary, areas, about),
        *([] if checks is None else [checks.attrs["verdict"].partition(". ")[0].rstrip(".") + "."]),
        f"We used Areal Womble {__version__}{earlier}, on PyMC (Abril-Pla et al., 2023).",
    ]
    text = " ".join(sentences)
    return Methods(text, [entry for cited, entry in _REFERENCES.items() if f"({cited})" in text])


def _uses_expected(about: Mapping[str, Any]) -> bool:
    family = FAMILIES.get(about.get("family", ""))
    return family is None or family.uses_expected


def _standardised(summary: Mapping[str, Any], about: Mapping[str, Any]) -> bool:
    return bool(summary["strata"]) and _uses_expected(about)


def _expected(summary: Mapping[str, Any], about: Mapping[str, Any]) -> list[str]:
    if summary["expected_given"] is None or not _uses_expected(about):
        return []
    if summary["expected_given"]:
        return ["Expected counts were supplied with the data."]
    over = {"period": " over all periods", "outcome": " for each outcome"}.get(summary["layer"], "")
    if not summary["strata"]:
        return [
            f"Expected counts were populations times the whole map's rate{over}, unstandardised."
        ]
    return [
        f"Expected counts were indirectly standardised for {listed(summary['strata'], 20)}, with "
        f"the whole map's rate in each stratum{over}."
    ]


def _model(about: Mapping[str, Any], summary: Mapping[str, Any]) -> list[str]:
    if "model" not in about:
        return ["The result does not record its model, priors or seed."]
    name, family = about["model"], about.get("family", "")
    likelihood = FAMILIES[family].title if family in FAMILIES else family.replace("_", " ")
    options = "; ".join(
        f"{key.replace('_', ' ')}: {_option(value)}"
        for key, value in about.get("options", {}).items()
        if key != "family" and value not in (None, [], {})
    )
    sentences = [
        f"We fitted the model \u201c{name}\u201d"
        + (f" with a {likelihood} likelihood" if likelihood else "")
        + (f" ({options})." if options else ".")
    ]
    if name in _MODELS:
        sentences.append(f"The areas' effects had {_MODELS[name]}.")
    if priors := about.get("priors"):
        listing = (f"{x} {'~ ' * (not y.startswith('fixed'))}{y}" for x, y in priors.items())
        sentences.append(f"The priors were {'; '.join(listing)}.")
    if summary.get("ranges_fitted", summary["suppressed"]) and family:
        sentences.append("A suppressed count entered the likelihood as its range.")
    if (state := about.get("convergence")) and state.get("max_rhat") is not None:
        verdict = "converged" if state["converged"] else "did not converge"
        sentences.append(
            f"The {state['chains']} chains {verdict}: "
            f"R-hat was at most {state['max_rhat']:.3f}, with at least {state['min_ess']:,.0f} "
            "effective draws (Vehtari et al., 2021)."
        )
    return sentences


def _selection(
    summary: Mapping[str, Any], sheet: Sheet, about: Mapping[str, Any], draws: int
) -> list[str]:
    attrs, seed = sheet.rows.attrs, f" (seed {about['seed']})" if "seed" in about else ""
    each = f", for each {summary['layer']} by itself" if summary["layer"] else ""
    sentences = [
        f"For each border we counted the share of {draws:,} posterior draws{seed} in which "
        f"{sheet.units.event(attrs['threshold'], sheet.directed)}."
    ]
    if sheet.directed:
        sentences.append("The higher side is the one for which that share is the larger.")
    if attrs["fdr"] is None:
        return [
            *sentences,
            f"The boundaries were selected by this rule{each}: {sheet.describe_rule()}",
        ]
    return [
        *sentences,
        "The boundaries are the largest set of the most probable borders whose expected share of "
        f"false discoveries is at most {percent(attrs['fdr'])}{each} (Newton et al., 2004).",
    ]


def _zones(found: Zones) -> list[str]:
    attrs = found.lines.attrs
    mean = "mean" if attrs["measured"] else "mean, weighted by expected cases,"
    return [
        f"A zone is a connected set of areas, and its {attrs['noun']} is the {mean} of theirs.",
        "Zones were chosen on the first half of each chain. A line is the edge of two zones for "
        f"which {event(found)} in at least {100 * attrs['level']:g}% of the other draws.",
    ]


def _rates(summary: Mapping[str, Any], areas: pd.DataFrame, about: Mapping[str, Any]) -> list[str]:
    if not (per := areas.attrs.get("per")):
        return []
    how = ", and so are indirectly standardised" if _standardised(summary, about) else ""
    sentences = [
        f"Smoothed rates are risks times the whole map's crude rate for each {plain(per)} "
        f"people{how}."
    ]
    if standard := summary["standard"]:
        sentences += [
            f"Direct rates are not smoothed. They are standardised for age alone, to "
            f"{standard['title']}, in the bands {listed(standard['bands'], 200)}.",
            f"Their intervals are Dobson's (Dobson et al., 1991), and none is given for under "
            f"{FEWEST_CASES} cases. The two kinds of rate have different standards, and so cannot "
            "be compared with each other.",
        ]
    return sentences


def _option(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
