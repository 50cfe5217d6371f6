"""Time as a multiple of scikit-learn's plain forest with the same settings, in the same run.

    python -m benchmarks.speed [--nodes 300 1500 20000] [--work fit classifier cores imodels school]
    python -m benchmarks.speed --nodes 100000 --work fit

The data are simulated: the paper's block design with 20 features, of which 80% is trained on.
"""

import argparse
import resource
import time
from functools import partial

import numpy as np
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from threadpoolctl import threadpool_limits

from benchmarks.simulate import simulate
from nerfplus_core import NeRFPlusClassifier, NeRFPlusRegressor, Network
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.examples import EXAMPLES
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.design import Design

WORK = ["fit", "classifier", "cores", "imodels", "school"]


def timed(work, repeats):
    """The median of the seconds that `work` takes, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return np.median(seconds), result


def explain(model, X, y):
    model.permutation_importance(X, y)
    model.mdi_plus(X, y)
    model.local_importance(X)
    model.influence(X)
    return model


def show(nodes, work, seconds, plain):
    print(
        f"{nodes:>8,} {work:<32} {seconds:8.2f} s {seconds / plain:6.2f} x {plain:.2f} s",
        flush=True,
    )


def measure(nodes, work, forest):
    case_of = partial(simulate, nodes=nodes, mean_degree=None if nodes <= 1500 else 12)
    case, time_of = case_of(), partial(timed, repeats=3 if nodes <= 1500 else 1)
    X, y = case.training
    ours = partial(NeRFPlusRegressor, case.network, **forest)
    if "fit" in work:
        fit, model = time_of(lambda: ours().fit(X, y))
        explained = time_of(partial(explain, model, *case.test))[0]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{nodes:>8,} nodes, {case.network.n_ties:,} ties: peak memory so far {peak:.2f} GB")
    if {"fit", "imodels"} & work:
        plain = time_of(lambda: RandomForestRegressor(**forest).fit(X, y))[0]
    if "fit" in work:
        show(nodes, "tuned fit", fit, plain)
        show(nodes, "all four explanations", explained, plain)
    if "cores" in work:
        measure_cores(
            nodes, case, {"NeRF+": ours, "plain": partial(RandomForestRegressor, **forest)}
        )
    if "imodels" in work and nodes <= 1500:
        from imodels.importance import RandomForestPlusRegressor

        theirs = RandomForestPlusRegressor(RandomForestRegressor(**forest))
        show(
            nodes,
            "imodels' RF+",
            timed(lambda: theirs.fit(X.to_numpy(), y.to_numpy()), 1)[0],
            plain,
        )
    if "classifier" in work:
        case = case_of(binary=True)
        plain = time_of(lambda: RandomForestClassifier(**forest).fit(*case.training))[0]
        fit = time_of(lambda: NeRFPlusClassifier(case.network, **forest).fit(*case.training))[0]
        show(nodes, "binary classifier's tuned fit", fit, plain)


def measure_cores(nodes, case, makers):
    """One core and two take turns, because a machine's speed drifts."""
    for name, make in makers.items():
        gains = []
        for _ in range(9 if nodes <= 1500 else 1):
            models = [make(n_jobs=jobs) for jobs in (1, 2)]
            one, two = (timed(partial(model.fit, *case.training), 1)[0] for model in models)
            gains.append(one / two)
        same = np.array_equal(*(model.predict(case.test[0]) for model in models))
        print(
            f"{nodes:>8,} {name} on two cores: {np.median(gains):.2f} times as fast "
            f"({min(gains):.2f} to {max(gains):.2f}); the same numbers: {same}"
        )


def measure_school(forest):
    example = EXAMPLES["school"]
    table, ties = example.simulate()
    dataset = Dataset.from_frames(table, table.columns[0], Network.from_edges(ties))
    settings = Settings(outcome=example.outcome, n_estimators=forest["n_estimators"])
    seconds, (results, _) = timed(lambda: analyse(dataset, settings, n_jobs=2), 3)
    known = table[example.outcome].notna().to_numpy()
    features, nodes = table[list(results.settings.features)], np.zeros(len(table), int)
    columns = Design.learn(features, known, known[None], "squared", None, False).columns(
        features, None, nodes
    )
    y = table[example.outcome][known]
    plain = timed(lambda: RandomForestRegressor(**forest).fit(columns[known], y), 3)[0]
    show(len(table), "the school's analysis, two cores", seconds, plain)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[300, 1500, 20000])
    parser.add_argument("--work", nargs="+", choices=WORK, default=WORK)
    parser.add_argument("--trees", type=int, default=500)
    options = parser.parse_args()
    forest = {
        "n_estimators": options.trees,
        "max_features": 1 / 3,
        "min_samples_leaf": 5,
        "random_state": 0,
    }
    with threadpool_limits(1):
        small = simulate(nodes=60)  # loads the compiled code, which is paid once for each process
        explain(NeRFPlusRegressor(small.network, n_estimators=2).fit(*small.training), *small.test)
        for nodes in options.nodes:
            measure(nodes, set(options.work), forest)
        if "school" in options.work:
            measure_school(forest)


if __name__ == "__main__":
    main()
