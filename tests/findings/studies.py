"""A small simulated study with awkward names, ids and columns."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.graph import Network

MARKUP = "<img src=x onerror=alert(1)></script><b>Zed</b>"
FORMULA = "=SUM(1,2)+Zed"
MARKUP_COLUMN = "<i>age</i> %{x}"
IDS = [MARKUP, FORMULA, "007Zed", "王Zed", "Zed\x01", *(f"Zed{n}x" for n in range(5, 60))]
WITHOUT_ROW = "Zed59x"
MENTORS = ["Quimby", "Quigley", "Quaid"]
FEATURES = (MARKUP_COLUMN, "club", "mentor", "keen", "joined")


def awkward_frames(most_rows=1):
    """Six circles of ten with weighted ties; the first circle scores high."""
    rng = np.random.default_rng(0)
    graph = nx.planted_partition_graph(6, 10, 0.6, 0.02, seed=0)
    ties = [(IDS[a], IDS[b], rng.integers(1, 6)) for a, b in graph.edges]
    person = np.repeat(np.arange(59), rng.integers(1, most_rows + 1, 59))
    age = rng.normal(15, 2, len(person)).round(1)
    score = age + 5 * (person < 10) + rng.normal(size=len(person))
    table = pd.DataFrame(
        {
            "who": np.array(IDS)[person],
            MARKUP_COLUMN: age,
            "club": np.array(["01", "02", "=none"])[rng.integers(3, size=59)[person]],
            "mentor": np.array(MENTORS)[person % 3],
            "keen": rng.random(len(person)) < 0.5,
            "joined": pd.to_datetime("2020-01-01") + pd.to_timedelta(person % 7, "D"),
            "email": [f"secret{n}@example.org" for n in person],
            "class": np.array(["north", "south"])[person // 30],
            "score": score.round(2),
            "band": pd.qcut(score, 3, ["low", "<u>mid</u>", "=high"]).astype("str"),
        }
    )
    table.loc[[20, 30], ["score", "band"]] = np.nan
    table.loc[25, MARKUP_COLUMN] = np.nan
    return table, pd.DataFrame(ties, columns=["source", "target", "weight"])


@cache
def awkward_study(outcome, most_rows=1, **settings):
    table, ties = awkward_frames(most_rows)
    chosen = {"features": FEATURES, "n_estimators": 5, "folds": 3, "coverage": 0.9} | settings
    dataset = Dataset.from_frames(table, "who", Network.from_edges(ties))
    return analyse(dataset, Settings(outcome=outcome, **chosen))
