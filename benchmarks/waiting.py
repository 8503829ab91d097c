"""A whole `fit` of North Carolina, over the time it takes to import its libraries.

python -m benchmarks.waiting
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import libpysal


def seconds(*arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory() as folder:
        fit = [
            "-m",
            "areal_womble",
            "fit",
            libpysal.examples.get_path("sids2.shp"),
            "--out",
            folder,
        ]
        fit += ["--id", "FIPS", "--observed", "SID74", "--population", "BIR74"]
        print(f"first fit: {seconds(*fit, '--seed', '0'):.1f} s")
        ratios = []
        for seed in range(1, 6):
            imports = seconds("-c", "import pymc, geopandas, libpysal")
            whole = seconds(*fit, "--seed", str(seed))
            converged = json.loads(Path(folder, "summary.json").read_text())["converged"]
            print(f"seed {seed}: {whole:.1f} s against {imports:.1f} s; converged: {converged}")
            ratios.append(whole / imports)
    print(f"ratio: median {statistics.median(ratios):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
