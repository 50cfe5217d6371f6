"""Held-out R² of the paper's model and of the default, beside the authors' R package.

python -m benchmarks.reference FOLDER

FOLDER holds scores.csv (case, family, r2) and, for each case, a folder with rows.csv and edges.csv.
"""

import argparse
from pathlib import Path

import pandas as pd

from benchmarks.simulate import Case
from nerfplus_core import NeRFPlusRegressor, Network


def read_case(folder: Path) -> Case:
    rows = pd.read_csv(folder / "rows.csv").set_index("node")
    network = Network.from_edges(pd.read_csv(folder / "edges.csv"), nodes=rows.index.unique())
    return Case(
        network, rows.drop(columns=["y", "train"]), rows["y"], rows["train"].to_numpy() == 1
    )


def held_out_r2(case: Case, network_features: str | tuple[str, ...], trees: int = 500) -> float:
    """As in an analysis, the model gets everyone's features but only the training outcomes."""
    model = NeRFPlusRegressor(case.network, network_features=network_features, n_estimators=trees)
    return model.fit(case.X, case.y.where(case.train)).score(*case.test)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    scores = pd.read_csv(folder / "scores.csv").rename(columns={"r2": "R package"})
    cases = [read_case(folder / name) for name in scores["case"]]
    scores["paper's model"] = [held_out_r2(case, ()) for case in cases]
    scores["default"] = [held_out_r2(case, "auto") for case in cases]
    scores["gain"] = scores["default"] - scores["R package"]
    by_family = pd.concat([scores, scores.assign(family="all")]).groupby("family", sort=False)
    table = by_family[["R package", "paper's model", "default", "gain"]].mean()
    print(table.assign(se=by_family["gain"].sem(), cases=by_family.size()).round(3).to_string())


if __name__ == "__main__":
    main()
