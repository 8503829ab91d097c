"""`carw(eps=None)`: the tails of areas without cases, and then the gauntlet.

python -m benchmarks.loose --out DIR [--datasets 20] [--workers N]
"""

import argparse
from functools import partial

import areal_womble as aw
from areal_womble.studies._gauntlet import Gauntlet
from areal_womble.studies._runner import run


class Loose(Gauntlet):
    """The data sets are those of `study gauntlet`."""

    journal = "loose"

    def score(self, task):
        task.fit = partial(task.fit, eps=None)
        return super().score(task)


def tails():
    data = aw.datasets.nc_sids()
    models = {
        "carw": aw.models.carw(data),
        "carw(eps=None)": aw.models.carw(data, eps=None),
        "partition": aw.models.partition(data),
    }
    for name, model in models.items():
        risk = aw.sample(model, draws=4000, seed=1, cores=1, progressbar=False).posterior["risk"]
        low = risk[..., data.values("observed") == 0].quantile([0.025, 0.001], ("chain", "draw"))
        print(f"{name}: lowest 2.5% and 0.1% quantiles of risk", low.min("area").to_numpy())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", required=True)
    parser.add_argument("--datasets", type=int, default=20)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    tails()
    result = run(Loose(None, None), given.datasets, out=given.out, workers=given.workers)
    print(result, result.details["overall"].to_string(), sep="\n")


if __name__ == "__main__":
    main()
