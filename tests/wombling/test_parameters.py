import numpy as np
import pytest
import xarray as xr
from pytest import approx

from areal_womble import InputError
from areal_womble import wombling as w
from tests.wombling.fakes import result

RAMP = np.linspace(0, 1, 42).reshape(2, 21, 1)


def test_verdicts():
    metrics = {"metric": ["smoking", "price", "age"]}
    alpha = xr.Dataset({"alpha": (("chain", "draw", "metric"), RAMP * [1, 2, 4])}, metrics)
    least = xr.Dataset({"alpha_min": ("metric", [0.02, 1.96, 0.11])}, metrics)
    table = w.verdicts(result(alpha, constant_data=least))
    assert table.verdict.to_dict() == {
        "smoking": "effect",
        "price": "no effect",
        "age": "inconclusive",
    }
    assert table.loc["price"].tolist()[:4] == approx([1, 0.05, 1.95, 1.96])


def test_correlations():
    matrix = np.tile(np.eye(3), (2, 21, 1, 1))
    matrix[..., [0, 0, 1], [1, 2, 2]] = RAMP / 2 + [0.1, -0.25, -0.6]
    names = dict.fromkeys(["outcome", "outcome_b"], np.array(["x", "y", "z"]))
    draws = xr.Dataset({"correlation": (("chain", "draw", *names), matrix)}, names)
    table = w.correlations(result(draws))
    assert (table.outcome_a + table.outcome_b).tolist() == ["xy", "xz", "yz"]
    assert table["mean"].tolist() == approx([0.35, 0, -0.35])
    assert table.low.tolist() == approx([0.1125, -0.2375, -0.5875])
    assert table.prob_positive.tolist() == [1, 0.5, 0]


@pytest.mark.parametrize(
    ("summary", "model"), [(w.verdicts, "dissimilarity"), (w.correlations, "mcar")]
)
def test_other_models_are_refused(idata, summary, model):
    with pytest.raises(InputError, match=f"fit of the {model} model"):
        summary(idata)
