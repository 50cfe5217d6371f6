"""The memory that an analysis is expected to need, beside its measured peak. Data are simulated.

python -m benchmarks.peaks [NAME ...]
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd

from benchmarks.simulate import simulate
from nerfplus_core.analysis.memory import estimate
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.study import prepare
from nerfplus_core.io.dataset import Dataset

JOBS = 2
ONE_SPLIT = {"evaluation": "hold_out"}
SHAPES = {
    "small": ({"nodes": 300}, {}),
    "exact": ({"nodes": 3000}, {"n_estimators": 30}),
    "lasso": ({"nodes": 2000}, {"n_estimators": 4, "penalty": "lasso", **ONE_SPLIT}),
    "wide": ({"nodes": 5000, "features": 400}, {"n_estimators": 10, **ONE_SPLIT}),
    "classes": ({"nodes": 10_000}, {"n_estimators": 10, "task": "classification"}),
    "panel": ({"nodes": 1000, "rows_per_node": 80}, {"n_estimators": 20, **ONE_SPLIT}),
    "trees": ({"nodes": 20_000, "features": 4}, {"n_estimators": 1000, **ONE_SPLIT}),
    "large": ({"nodes": 100_000}, {"n_estimators": 10, **ONE_SPLIT}),
}


def measure(name):
    shape, options = SHAPES[name]
    case = simulate(mean_degree=12, **shape)
    outcome = pd.qcut(case.y, 5, labels=False) if "task" in options else case.y
    dataset = Dataset.from_frames(case.X.assign(y=outcome).reset_index(), "node", case.network)
    settings, start = Settings(outcome="y", **options), time.perf_counter()
    expected = sum(estimate(prepare(dataset, settings), JOBS).values())
    analyse(dataset, settings, n_jobs=JOBS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return (
        f"{name:<8} expected {expected / 1e9:.2f} GB, peak {peak / 1e9:.2f} GB, "
        f"ratio {expected / peak:.2f} ({time.perf_counter() - start:.0f} s)"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or SHAPES:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(fresh.submit(measure, name).result(), flush=True)
