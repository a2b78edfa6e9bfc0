"""The time and memory of `unseen predict` as rasters grow, beside the smallest.

    UNSEEN_DATA=... ./run python benchmarks/rasters.py

The fit is of the Swiss birds, with species' own slopes. The rasters are simulated.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio

from harness import measure, run_parts
from real import real_survey
from unseen.analysis.fitting import checked_fit
from unseen.options.fit import FitOptions
from unseen.storage.fit_file import save_fit
from unseen.storage.survey_file import save_used

RANGES = {"elevation": (250, 2750), "forest": (0, 99)}
GRID = {"crs": "EPSG:2056", "transform": rasterio.Affine(200, 0, 2_480_000, 0, -200, 1_300_000)}


def growth() -> None:
    options = FitOptions(model="dr2005", occupancy="(elevation + forest | species)", draws=250)
    fit, rng = checked_fit(real_survey("swiss-birds"), options), np.random.default_rng(1)
    print("| Cells | CPU s | ÷ the first | MB |\n|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        save_fit(fit, folder := Path(name))
        save_used(fit.survey, [options], folder)
        at = [f"--at={covariate}={folder / covariate}.tif" for covariate in RANGES]
        command = [Path(sys.executable).with_name("unseen"), "predict", folder, *at, "--threads=1"]
        first = 0.0
        for rows in (1, 100, 1000):  # One row compiles the kernel.
            for covariate, (low, high) in RANGES.items():
                path = folder / f"{covariate}.tif"
                with rasterio.open(
                    path, "w", "GTiff", 1000, rows, 1, dtype="float32", **GRID
                ) as file:
                    file.write(rng.uniform(low, high, (1, rows, 1000)))
            used = measure([*command, "--out", folder / "map"])
            if rows > 1:
                first = first or used.cpu_seconds
                times = f"{used.cpu_seconds:.1f} | {used.cpu_seconds / first:.1f}"
                print(f"| {1000 * rows:,} | {times} | {used.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, {"growth": growth})
