"""Averaging over maps: the next step that Li, Banerjee and McBean (2011) name."""

import secrets
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from .._errors import ConvergenceWarning, InputError, require_counts
from .._mixing import ess
from .._verdict import FEWEST_TO_EXTEND, MIN_ESS, mixing_table, verdict
from ..data import ArealData
from ..wombling import select_above, select_top
from ..wombling._checks import check_number
from ._rule import Rule
from ._searching import searched

if TYPE_CHECKING:
    from ._averaging import Chains

# The error that an even chance has after the effective draws that any fit needs.
_MOST_ERROR = 0.5 / MIN_ESS**0.5
_WARM_UP = 100
_ADVICE = "Ask for more draws, and a higher max_sweeps."


def mc3(
    data: ArealData,
    *,
    kind: str = "sar",
    covariates: Sequence[str] = (),
    share: float = 0.1,
    top: float | None = None,
    count: int | None = None,
    zero: float = 0.5,
    suppressed: str = "omit",
    draws: int = 500,
    chains: int = 4,
    max_sweeps: int = 8000,
    seed: int | None = None,
) -> gpd.GeoDataFrame:
    """The probability that each border is absent from the spatial regression of `bic`.

    Markov chains walk over all sets of removed borders, and weigh each by its prior times
    exp(-BIC / 2). Each outcome or period is searched by itself.

    Parameters
    ----------
    data, kind, covariates, zero, suppressed
        As in `bic`.
    share : float
        The prior chance that a border is absent, independently of the others.
    top, count : optional
        The percent of borders to mark in `is_boundary`, or their number. By default it marks
        those whose `prob` is above one half.
    draws, chains : int
        The maps that are kept from each chain, and the number of chains.
    max_sweeps : int
        Until the chains converge, the sweeps that their draws span are doubled, up to this cap.
        A run with fewer than 1,000 draws in all is never extended.
    seed : int, optional
        The same seed gives the same table. `attrs["seed"]` records it, given or not.

    Returns
    -------
    GeoDataFrame
        A border table, with `prob` and its Monte Carlo error `prob_se`. `delta_mean` and
        `attrs["full_map"]` are as in `bic`. `attrs["convergence"]` has the check of the chains.

    Examples
    --------
    >>> borders = aw.classical.mc3(data, seed=1)
    >>> borders.attrs["convergence"]["converged"]
    True
    """
    from ._averaging import Chains

    Rule.of(None, top, count)
    if not 0 < (share := check_number("share", share)) < 1:
        raise InputError(f"share must lie between 0 and 1, not {share:g}.")
    require_counts(draws=draws, chains=chains, max_sweeps=max_sweeps, seed=seed)
    seed = secrets.randbits(31) if seed is None else int(seed)
    rng, verdicts = np.random.default_rng(seed), []

    def search(_: Any, regression: Any, __: Any) -> dict[str, np.ndarray]:
        columns, facts = _run(Chains(regression, share, chains, rng), draws, max_sweeps)
        verdicts.append(facts)
        return columns

    borders = searched(data, "mc3", search, kind, covariates, zero, suppressed)
    for label, facts in zip(data.layers, verdicts, strict=False):
        facts["warning"] = facts["warning"] and f"In {data.layer} {label}: {facts['warning']}"
    worst = min(verdicts, key=lambda facts: (facts["converged"], facts["min_ess"]))
    warning = " ".join(filter(None, (facts["warning"] for facts in verdicts))) or None
    borders.attrs.update(
        share=share, seed=seed, convergence=worst | {"warning": warning}, warning=warning
    )
    if warning:
        warnings.warn(warning, ConvergenceWarning, stacklevel=2)
    if top is None and count is None:
        return select_above(borders, 0.5, column="prob")
    return select_top(borders, top, count=count, column="prob")


def _run(chains: "Chains", draws: int, most: int) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """Each run that fails the check becomes warm-up for one that is twice as long."""
    _draw(chains, 1, _WARM_UP)
    thin = 1
    while True:
        absent, loglik, rho = _draw(chains, draws, thin)
        prob = absent.mean(axis=(0, 1))
        error = np.sqrt(prob * (1 - prob) / ess(absent))
        doubt = None
        if error.max() > _MOST_ERROR:
            doubt = (
                f"a prob has a Monte Carlo error of {error.max():.3f} ({_MOST_ERROR} is allowed)"
            )
        watched = {"the number removed": absent.sum(axis=2), "the BIC": loglik, "rho": rho}
        facts = verdict(mixing_table(watched), len(absent), draws, 0, _ADVICE, doubt)
        thin *= 2
        if facts["converged"] or draws * thin > most or loglik.size < FEWEST_TO_EXTEND:
            return {"prob": prob, "prob_se": error}, facts


def _draw(chains: "Chains", draws: int, thin: int) -> list[np.ndarray]:
    """Which borders are absent, the log-likelihood and rho, each by chain and draw."""
    rows = []
    for _ in range(draws):
        for _ in range(thin):
            chains.sweep()
        rows.append((~chains.maps.link, chains.maps.loglik, chains.maps.rho))
    return [np.stack(each, axis=1) for each in zip(*rows, strict=True)]
