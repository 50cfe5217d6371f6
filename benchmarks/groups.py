"""How often friend groups are flagged when nothing is there, and found when something is.

    python -m benchmarks.groups [--data-sets 400] [--trees 20] [--jobs 2] [--only WORD]

Each simulated data set has 300 people in three grades and circles of 10 to 20 friends. The groups
are detected, not given.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit
from scipy.stats import binomtest

from nerfplus_core.analysis.folds import train
from nerfplus_core.analysis.settings import Evaluation, Settings
from nerfplus_core.analysis.study import prepare
from nerfplus_core.findings.group_evidence import LEVEL, group_evidence
from nerfplus_core.findings.groups import group_name
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.graph import Network
from nerfplus_core.network.groups import FRIEND_GROUP_RESOLUTION, communities

SIZES = [10, 14, 16, 20, 12, 13, 15] * 3
PLANTED = np.arange(SIZES[0])
FEATURES = 10


@dataclass(frozen=True)
class Design:
    shift: float = 0.0  # of the planted circle, in standard deviations of the noise
    alike: float = 0.0  # the share of each feature's variance that a circle has in common
    noise: str = "normal"
    most_rows: int = 1
    evaluation: Evaluation = "cross_validation"


DESIGNS = {
    "No network effect": Design(),
    "No effect; friends have similar features": Design(alike=0.5),
    "No effect; heavy-tailed noise": Design(noise="heavy"),
    "No effect; noise twice as large in one grade": Design(noise="uneven"),
    "No effect; two classes": Design(noise="classes"),
    "No effect; 1 to 5 rows a person": Design(most_rows=5),
    "No effect; whole communities held out": Design(evaluation="communities"),
    "10 friends shifted by 2 SD": Design(shift=2),
    "10 friends shifted by 1 SD": Design(shift=1),
}


def simulate(design: Design, seed: int) -> Dataset:
    rng = np.random.default_rng(seed)
    circle = np.repeat(np.arange(len(SIZES)), SIZES)
    grade = circle // 7
    same = circle[:, None] == circle
    chance = np.where(same, 6 / same.sum(axis=1), np.where(grade[:, None] == grade, 0.02, 0.002))
    tied = np.triu(rng.random(chance.shape) < chance, 1)

    person = np.repeat(np.arange(len(circle)), rng.integers(1, design.most_rows + 1, len(circle)))
    common = rng.normal(size=(len(SIZES), FEATURES))[circle[person]]
    x = np.sqrt(design.alike) * common + np.sqrt(1 - design.alike) * rng.normal(size=common.shape)
    signal = x[:, 0] + 0.5 * x[:, 1] + ((x[:, 2] > 0) & (x[:, 3] > 0))
    signal += design.shift * np.isin(person, PLANTED)
    y = {
        "normal": signal + rng.normal(size=len(x)),
        "heavy": signal + rng.standard_t(3, len(x)) / np.sqrt(3),
        "uneven": signal + rng.normal(size=len(x)) * (1 + (grade[person] == 0)),
        "classes": np.where(rng.random(len(x)) < expit(signal - 1), "yes", "no"),
    }[design.noise]
    table = pd.DataFrame(x).add_prefix("x").assign(id=person, y=y)
    return Dataset.from_frames(table, "id", Network.from_adjacency(tied + tied.T))


def evidence(dataset: Dataset, settings: Settings) -> tuple[pd.Series, pd.Series]:
    """Each node's group and each group's p-value, by the steps of the analysis that they need."""
    study = prepare(dataset, settings)
    expected, fold = np.empty(len(dataset.table)), np.empty(len(dataset.table), int)
    for number, held_out in enumerate(study.splits):
        model, _ = train(study, "RF+", ~held_out, n_estimators=settings.trees_in_a_fold)
        rows, fold[held_out] = study.features[held_out], number
        expected[held_out] = (
            model.predict_proba(rows)[:, 1] if study.classes else model.predict(rows)
        )
    labels = communities(dataset.network, FRIEND_GROUP_RESOLUTION, settings.seed)
    groups = pd.Series(labels, dataset.network.keys).map(group_name)
    found = group_evidence(
        pd.DataFrame({"y": study.outcome - expected}),
        pd.DataFrame({"y": expected}) if study.classes else None,
        pd.DataFrame({"node": dataset.table["id"], "fold": fold}),
        groups,
        settings.seed,
    )
    return groups, found.loc["y", "p_value"]


def is_hit(design: Design, seed: int, trees: int) -> bool:
    """With no shift: is any group flagged? With one: is a flagged group mostly the planted circle,
    and does it hold most of that circle?"""
    settings = Settings(outcome="y", n_estimators=trees, evaluation=design.evaluation, seed=seed)
    groups, p_values = evidence(simulate(design, seed), settings)
    flagged = groups.value_counts()[p_values.index[p_values <= LEVEL]]
    if not design.shift:
        return not flagged.empty
    inside = groups[PLANTED.astype(str)].value_counts().reindex(flagged.index)
    return bool(((inside > flagged / 2) & (inside > len(PLANTED) / 2)).any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=400)
    parser.add_argument("--trees", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", default="", help="the designs whose name holds this text")
    options = parser.parse_args()
    print("| Design | Data sets | Flagged or found | 95% interval |\n| --- | --- | --- | --- |")
    for name, design in DESIGNS.items():
        if options.only in name:
            runs = (delayed(is_hit)(design, s, options.trees) for s in range(options.data_sets))
            hits = Parallel(options.jobs)(runs)
            low, high = binomtest(sum(hits), len(hits)).proportion_ci()
            print(
                f"| {name} | {len(hits)} | {np.mean(hits):.1%} | {low:.1%} to {high:.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
