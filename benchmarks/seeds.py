"""How often the random seed changes a finding, and whether the finding then says so.

    python -m benchmarks.seeds PEOPLE TIES --outcome COLUMN [--seeds 20]

Each seed gets the default analysis. A run *differs* if its verdict is not that of most runs.
"""

import argparse

import pandas as pd

from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.findings.answer.verdicts import network_answer
from nerfplus_core.findings.conclusions import importances, is_borderline
from nerfplus_core.findings.groups.friend_groups import friend_groups
from nerfplus_core.findings.parts import part_label
from nerfplus_core.io.dataset import dataset_of


def verdicts(results: Results) -> pd.DataFrame:
    tables = [
        network_answer(results).set_index("question"),
        importances(results)
        .assign(p_value=lambda x: x["adjusted_p_value"])
        .set_axis(map(part_label, results.importance.index))
        .rename(columns={"clear": "found"}),
        friend_groups(results).set_index("group").rename(columns={"flagged": "found"}),
    ]
    return pd.concat(table[["found", "p_value"]] for table in tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people")
    parser.add_argument("ties")
    parser.add_argument("--outcome", required=True)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    dataset = dataset_of(options.people, options.ties)
    settings = (Settings(outcome=options.outcome, seed=seed) for seed in range(options.seeds))
    runs = pd.concat(verdicts(analyse(dataset, each, n_jobs=1, lean=True)[0]) for each in settings)
    differs = runs["found"] != (runs.groupby(level=0)["found"].transform("mean") > 0.5)
    runs = runs.assign(differs=differs, unsaid=differs & ~runs["p_value"].map(is_borderline))
    by_finding = runs.groupby(level=0, sort=False)
    table = by_finding[["found", "differs", "unsaid"]].sum()
    table = table.join(by_finding["p_value"].agg(lowest_p="min", highest_p="max").round(3))
    print(table[table["lowest_p"] < 0.5].to_string())
    print(f"Of {len(table)} findings, the others never had a p-value below 0.5.")


if __name__ == "__main__":
    main()
