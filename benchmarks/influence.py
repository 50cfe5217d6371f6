"""The approximate influence of large data against the exact one, at a size where both can run.

python -m benchmarks.influence [--nodes 2000] [--trees 500] [--replicates 6]

The data are simulated, with one training outcome moved by 4 standard deviations.
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks.simulate import simulate
from nerfplus_core import NeRFPlusRegressor


def compare(case, trees, seed):
    X, y = case.training
    y.iloc[0] += np.sign(y.iloc[0]) * 4 * y.std()
    model = NeRFPlusRegressor(case.network, n_estimators=trees, n_jobs=-1, random_state=seed)
    model.fit(X, y)
    exact, sketch = (
        model.influence(*case.test, parameters=True, approximate=way) for way in (False, True)
    )
    sizes = {"exact": exact["prediction_change"], "approximate": sketch["prediction_change"]}
    return {
        **exact.corrwith(sketch, method="spearman"),
        "median ratio": (sizes["approximate"] / sizes["exact"]).median(),
        **{f"{name} rank": each.rank(ascending=False).iloc[0] for name, each in sizes.items()},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=2000)
    parser.add_argument("--trees", type=int, default=500)
    parser.add_argument("--replicates", type=int, default=6)
    options = parser.parse_args()
    found = {}
    for effect, strength in {"block": 1, "autocorrelation": 0.8}.items():
        for seed in range(options.replicates):
            case = simulate(
                effect, "polynomial", strength, nodes=options.nodes, mean_degree=12, seed=seed
            )
            found[effect, seed] = compare(case, options.trees, seed)
    print("Rank correlations of four measures, the size of the first, and the outlier's rank")
    print(pd.DataFrame(found).T.round(3).to_string())


if __name__ == "__main__":
    main()
