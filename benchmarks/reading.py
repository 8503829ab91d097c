"""How the time and memory of `read` grow from 10,000 polygons to 100,000, and with the rows.

    python benchmarks/reading.py [--areas 10000]

Each map is a Voronoi diagram in a GeoPackage with a CSV beside it. In the noisy one no two
polygons share a vertex, so every border needs the tolerance. The long table has a tenth
of the areas, each with 114 rows: sexes, ages and years, with totals to be found among them. Each
read has a fresh process, and memory is the rise of its peak. Exits with 1 if a ratio is above 15.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import areal_womble as aw

MOST_RATIO = 15


def write_map(folder: Path, areas: int, kind: str) -> None:
    rng = np.random.default_rng(1)
    side = 1000 * np.sqrt(areas)
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(0, side, (areas, 2))))
    polygons = shapely.clip_by_rect(shapely.get_parts(cells), 0, 0, side, side)
    if kind == "noisy":
        xy, owner = shapely.get_coordinates(polygons, return_index=True)
        closing = np.diff(owner, append=-1) != 0
        xy = xy + rng.uniform(-0.05, 0.05, xy.shape)
        polygons = shapely.polygons(shapely.linearrings(xy[~closing], indices=owner[~closing]))
    ids = [f"{k:07}" for k in range(areas)]
    gpd.GeoDataFrame({"code": ids}, geometry=polygons, crs=27700).to_file(folder / "map.gpkg")
    table = {"code": ids, "cases": rng.poisson(20, areas), "people": rng.integers(500, 5000, areas)}
    rows = long_table(ids, rng) if kind == "long" else pd.DataFrame(table)
    rows.to_csv(folder / "table.csv", index=False)


def long_table(ids: list[str], rng: np.random.Generator) -> pd.DataFrame:
    levels = {"code": ids, "sex": ["f", "m"], "age": range(18), "year": [2020, 2021]}
    rows = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    rows = rows.assign(cases=rng.poisson(2, len(rows)), people=rng.integers(50, 500, len(rows)))
    for column, label in (("sex", "t"), ("age", 99)):
        rest = [name for name in levels if name != column]
        sums = rows.groupby(rest, as_index=False)[["cases", "people"]].sum()
        rows = pd.concat([rows, sums.assign(**{column: label})])
    return rows


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(folder: Path, kind: str) -> tuple[int, float, float]:
    warnings.simplefilter("ignore", aw.DataNotice)
    aw.datasets.nc_sids()  # Imports and first calls would flatter the ratios.
    memory, start = peak_megabytes(), time.perf_counter()
    files = folder / "map.gpkg", folder / "table.csv"
    keys = {"strata": ["sex", "age"], "sum_over": "year"} if kind == "long" else {}
    data = aw.read(*files, id="code", observed="cases", population="people", **keys)
    return len(data.borders), time.perf_counter() - start, peak_megabytes() - memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=10_000, help="of the smaller map")
    small, worst = parser.parse_args().areas, 0.0
    context = multiprocessing.get_context("spawn")
    for label in ("clean", "noisy", "long"):
        costs = []
        for areas in (small // 10, small) if label == "long" else (small, 10 * small):
            with (
                tempfile.TemporaryDirectory() as folder,
                ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
            ):
                pool.submit(write_map, Path(folder), areas, label).result()
                borders, seconds, memory = pool.submit(measure, Path(folder), label).result()
            print(
                f"{label}: {areas:,} areas, {borders:,} borders, {seconds:.2f} s, {memory:.0f} MB"
            )
            costs.append([seconds, max(memory, 1)])
        ratios = np.divide(costs[1], costs[0])
        print(f"{label}: {ratios[0]:.1f} times the time, {ratios[1]:.1f} times the memory")
        worst = max(worst, *ratios)
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
