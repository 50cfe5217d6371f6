"""Processor time as a multiple of scikit-learn's plain forest with the same settings, in one run.

    python -m benchmarks.speed       # everything: about 20 minutes, most of it scikit-learn's
    python -m benchmarks.speed --nodes 300 1500 --work fit classifier school
    python -m benchmarks.speed --nodes 1500 20000 --work cores        # needs two idle cores

The data are simulated: the paper's block design with 20 features, of which 80% is trained on.
A plain forest's time is proportional to its trees, so only `--plain-trees` of them are grown.
"""

import argparse
import itertools
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from threadpoolctl import threadpool_limits

from benchmarks.shapes import Shape
from benchmarks.simulate import simulate
from nerfplus_core import NeRFPlusClassifier, NeRFPlusRegressor, analyse
from nerfplus_core.caches import give_memory_back
from nerfplus_core.estimators.warm_up import warm_up
from nerfplus_core.examples.catalogue import EXAMPLES

WORK = ["fit", "classifier", "auto", "cores", "analysis", "school", "compile", "imodels"]
FOREST = {"max_features": 1 / 3, "min_samples_leaf": 5, "random_state": 0}


def timed(work, repeats, clock=time.process_time):
    """The median of the seconds that `work` takes, and its last result."""
    seconds = []
    for _ in range(repeats):
        result = None  # the last result's memory is freed first
        give_memory_back(everything=True)
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return np.median(seconds), result


def plain_seconds(kind, X, y, options):
    trees = min(options.trees, options.plain_trees or max(2_000_000 // len(X), 20))
    seconds = timed(lambda: kind(trees, **FOREST).fit(X, y), 3 if len(X) <= 1500 else 1)[0]
    return seconds * options.trees / trees


def explain(model, X, y):
    model.permutation_importance(X, y)
    model.mdi_plus(X, y)
    model.local_importance(X)
    model.influence(X)


def show(nodes, work, seconds, plain):
    print(f"{nodes:>8,} {work:<28} {seconds:7.2f} s {seconds / plain:6.2f} x {plain:.2f} s")


def measure(nodes, options):
    """Gives the seconds of the regressor's fit, if that is among the work."""
    case_of = partial(simulate, nodes=nodes, mean_degree=None if nodes <= 1500 else 12)
    case, time_of = case_of(), partial(timed, repeats=3 if nodes <= 1500 else 1)
    (X, y), work, fit = case.training, set(options.work), None

    def ours(kind=NeRFPlusRegressor, **changes):
        """On a copy of the network, or the last fit's embedding would be used again."""
        return kind(case.network.with_notes(()), n_estimators=options.trees, **changes)

    if {"fit", "auto", "imodels"} & work:
        plain = plain_seconds(RandomForestRegressor, X, y, options)
    if "fit" in work:
        fit, model = time_of(lambda: ours().fit(X, y))
        show(nodes, "tuned fit", fit, plain)
        show(nodes, "all four explanations", time_of(partial(explain, model, *case.test))[0], plain)
        del model
    if "auto" in work:
        seconds = time_of(lambda: ours(network_features="auto").fit(X, y))[0]
        show(nodes, "with network features", seconds, plain)
    if "imodels" in work and nodes <= 1500:
        from imodels.importance import RandomForestPlusRegressor

        theirs = RandomForestPlusRegressor(RandomForestRegressor(options.trees, **FOREST))
        seconds = timed(lambda: theirs.fit(X.to_numpy(), y.to_numpy()), 1)[0]
        show(nodes, "imodels' RF+", seconds, plain)
    if "cores" in work:
        measure_cores(nodes, case, ours)
    if "classifier" in work:
        case = case_of(binary=True)
        plain = plain_seconds(RandomForestClassifier, *case.training, options)
        seconds = time_of(lambda: ours(NeRFPlusClassifier).fit(*case.training))[0]
        show(nodes, "tuned classifier", seconds, plain)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{nodes:>8,} nodes, {case.network.n_ties:,} ties: peak memory so far {peak:.2f} GB")
    return fit


def measure_cores(nodes, case, make):
    """By the clock on the wall. One core and two take turns, because a machine's speed drifts."""
    plain = partial(RandomForestRegressor, min(200, max(600_000 // nodes, 8)), **FOREST)
    for name, kind in {"NeRF+": make, "the plain forest": plain}.items():
        gains, predictions = [], {}
        for _ in range(9 if nodes <= 1500 else 3):
            seconds = {}
            for jobs in (1, 2):
                model = kind(n_jobs=jobs)
                seconds[jobs] = timed(partial(model.fit, *case.training), 1, time.perf_counter)[0]
                predictions[jobs] = model.predict(case.test[0])
            gains.append(seconds[1] / seconds[2])
        print(
            f"{nodes:>8,} two cores, {name}: {np.median(gains):.2f} times as fast "
            f"({min(gains):.2f} to {max(gains):.2f}); "
            f"the same numbers: {np.array_equal(*predictions.values())}"
        )


def measure_analysis(options):
    """With every table, for classes of 25: sharing a tenth of the ties, and sharing none."""
    with warnings.catch_warnings(action="ignore"):  # loads what only a larger study needs
        analyse(*Shape(people=1200).simulate(), outcome="y", n_estimators=8, n_jobs=1).tables.keys()
    for people, inside in itertools.product((300, 2500), (0.9, 1.0)):
        table, ties = Shape(people=people, inside=inside).simulate()
        given = {"outcome": "y", "n_estimators": options.trees, "n_jobs": 1}
        work = partial(lambda *data, **given: analyse(*data, **given).tables, table, ties, **given)
        with warnings.catch_warnings(action="ignore"):
            seconds = timed(work, 3 if people <= 1500 else 1)[0]
        plain = plain_seconds(RandomForestRegressor, table.filter(like="x"), table["y"], options)
        show(people, f"analysis, {inside:.0%} ties inside", seconds, plain)


def measure_school(options):
    example = EXAMPLES["school"]
    table, ties = example.simulate()
    given = {"outcome": example.outcome, "id": table.columns[0], "n_estimators": options.trees}
    with warnings.catch_warnings(action="ignore"):  # the notes on the example's data
        seconds, analysis = timed(lambda: analyse(table, ties, n_jobs=1, **given), 3)
    known = table.dropna(subset=example.outcome)
    X = pd.get_dummies(known[list(analysis.model.feature_names_in_)])
    plain = plain_seconds(RandomForestRegressor, X, known[example.outcome], options)
    show(len(table), "the school's analysis", seconds, plain)


def measure_compilation():
    """In fresh processes: first with an empty folder for compiled code, then with it filled."""
    program = (
        "import time; from nerfplus_core.estimators.warm_up import warm_up; "
        "start = time.process_time(); warm_up(); print(time.process_time() - start)"
    )
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        first, later = (
            float(subprocess.check_output([sys.executable, "-c", program], env=environment))
            for _ in range(2)
        )
    print(f"Compiling takes {first:.1f} s once, and loading {later:.1f} s in each process")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[300, 1500, 20_000, 100_000])
    parser.add_argument("--work", nargs="+", choices=WORK, default=WORK[:-1])
    parser.add_argument("--trees", type=int, default=500)
    parser.add_argument("--plain-trees", type=int, help="by default 2,000,000 / rows, at least 20")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    with threadpool_limits(1):
        warm_up()
        fits = {nodes: measure(nodes, options) for nodes in sorted(options.nodes)}
        for nodes, seconds in fits.items():
            if seconds and nodes // 10 > 1500:
                tenth = simulate(nodes=nodes // 10, mean_degree=12)
                model = NeRFPlusRegressor(tenth.network, n_estimators=options.trees)
                smaller = timed(partial(model.fit, *tenth.training), 1)[0]
                print(f"{nodes:>8,} nodes take {seconds / smaller:.1f} times as long as a tenth")
        if "analysis" in options.work:
            measure_analysis(options)
        if "school" in options.work:
            measure_school(options)
    if "compile" in options.work:
        measure_compilation()


if __name__ == "__main__":
    main()
