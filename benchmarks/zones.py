"""What zones cost beside a fit, and how that grows with the map.

    python -m benchmarks.zones spain     `iar` on 7,907 municipalities, at a ratio of 1.1
    python -m benchmarks.zones wonder    `carw` on the CDC WONDER export
    python -m benchmarks.zones growth    `iar` on simulated maps, and ten times their areas

Zones are timed in CPU seconds, beside the `sampling_time` of a fit on one core. With --draws FILE,
the fit is saved there, or is read from there.
"""

import argparse
import time
import warnings
from pathlib import Path

import areal_womble as aw
from benchmarks.growth import simulate
from tests import real

REAL = {"spain": (aw.models.iar, 1.1), "wonder": (aw.models.carw, 1.2)}


def timed_zones(idata, data, ratio):
    started = time.process_time()
    found = aw.zones(idata, data, ratio=ratio)
    seconds = time.process_time() - started
    counts = f"{len(found.zones):,} zones and {len(found.lines):,} lines"
    print(f"{len(data.areas):,} areas: {counts} in {seconds:.1f} s")
    return seconds


def beside_a_fit(name, saved):
    data, (factory, ratio) = real.load(name), REAL[name]
    if saved and saved.exists():
        idata = aw.load(saved)
    else:
        idata = aw.sample(factory(data), seed=1, cores=1, progressbar=False)
        if saved:
            aw.save(idata, saved)
    fitting = idata.posterior.attrs["sampling_time"]
    print(f"{timed_zones(idata, data, ratio) / fitting:.3f} of the {fitting:.0f} s of sampling")


def growth():
    """The search does more on 400 areas than on 4,000, but the same on the two larger maps."""
    short = {"draws": 400, "tune": 100, "chains": 1, "seed": 1, "progressbar": False}
    for areas in (400, 5500):
        maps = simulate(areas), simulate(10 * areas)
        fits = [(aw.sample(aw.models.iar(data), **short), data) for data in maps]
        for ratio in (1.1, 1.2):
            small, large = (timed_zones(*fit, ratio) for fit in fits)
            print(f"at a ratio of {ratio}, ten times the areas cost {large / small:.1f} times")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=[*REAL, "growth"])
    parser.add_argument("--draws", type=Path, metavar="FILE")
    given = parser.parse_args()
    warnings.simplefilter("ignore", aw.DataNotice)
    if given.what == "growth":
        # What zones cost does not depend on whether the draws have converged.
        warnings.simplefilter("ignore", aw.ConvergenceWarning)
        return growth()
    beside_a_fit(given.what, given.draws)


if __name__ == "__main__":
    main()
