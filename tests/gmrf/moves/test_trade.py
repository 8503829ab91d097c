"""The move between `lawson_clark`'s fields, alone and uncompiled, on exact draws from the prior."""

import numpy as np
import pandas as pd
import pymc as pm

import areal_womble as aw
from areal_womble.gmrf.moves.trade import offer_for, trade
from areal_womble.gmrf.target.point import point_for
from areal_womble.models._recipe import recipe_of
from areal_womble.sampling._sweep._lowered import Lowered


def test_a_trade_keeps_the_sum_and_the_prior():
    """On a row of three and two islands, differences and levels are all independent."""
    frame = pd.DataFrame({"y": 1, "e": 1.0}, list("abcde"))
    data = aw.ArealData.from_frame(
        frame, observed="y", expected="e", graph=[("a", "b"), ("b", "c")]
    )
    priors = {"tau": pm.Gamma.dist(2, 1), "lam": pm.Gamma.dist(2, 0.5)}
    lowered = Lowered(recipe_of(aw.models.lawson_clark(data, priors=priors)))
    plan, rng, size = lowered.plan, np.random.default_rng(0), 2500
    point, offer = point_for(plan), offer_for(plan)
    at = [lowered.span[name].start for name in ("tau", "lam")]
    place = plan.layout.place[[0, 2]]

    def summary():
        theta, fields = point.theta[at], point.latent[place]
        unit = 2 * np.exp(theta * [0.5, 1])[:, None] * fields
        return np.r_[theta, np.abs(np.diff(unit[:, :3])).sum(1), np.abs(unit[:, 3:]).sum(1)]

    changes = []
    for _ in range(size):
        tau, lam = rng.gamma(2, [1, 2])
        rows = np.cumsum([[0, *rng.normal(size=2)], [0, *rng.laplace(size=2)]], axis=1)
        levels = rng.normal(size=(2, 3))
        unit = np.c_[rows - rows.mean(1, keepdims=True) + levels[:, :1], levels[:, 1:]]
        point.theta[at], point.precision[[0, 2], 0, 0] = np.log([tau, lam]), (4 * tau, 4 * lam**2)
        point.latent[place] = unit / np.sqrt(point.precision[[0, 2], 0])
        before, total = summary(), point.latent[place].sum(axis=0)
        trade(plan, point, offer, rng)
        np.testing.assert_allclose(point.latent[place].sum(axis=0), total, atol=1e-12)
        changes.append(summary() - before)
    changes = np.array(changes)
    assert (changes[:, 0] != 0).mean() > 0.5
    assert (np.abs(changes.mean(axis=0)) < 4 * changes.std(axis=0) / np.sqrt(size)).all()
