"""Does the default analysis use the direction and the kinds of ties? Held-out R².

    python -m benchmarks.ties [--data-sets 20] [--first 1000] [--trees 100]

The schools are simulated: 240 pupils in classes of 24, who give about four names each.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from nerfplus_core import Network
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.layers import Layer

CLASS_SIZE = 24


def nominations(rng: np.random.Generator, people: int) -> sparse.csr_array:
    """Nine in ten are of a classmate, and half are returned."""
    classroom = np.arange(people) // CLASS_SIZE
    same = classroom[:, None] == classroom
    chance = 3 * np.where(same, 0.9 / (CLASS_SIZE - 1), 0.1 / (people - CLASS_SIZE))
    first, second = np.triu(rng.random(same.shape) < chance, 1).nonzero()
    kind, named = rng.integers(3, size=len(first)), np.zeros(same.shape)
    named[first, second], named[second, first] = kind != 0, kind != 1
    return sparse.csr_array(named)


def school(
    rng: np.random.Generator, effect: str, relations: tuple[str, ...] = ("",), people: int = 240
) -> tuple[pd.DataFrame, Network]:
    """y = x1 + noise + the `effect`, which the first relation carries. `truth` lacks the noise.

    "named": twice the mean x2 of those named. "alike": a trait that is smooth over the ties.
    """
    table = pd.DataFrame(rng.normal(size=(people, 5)), columns=["x1", "x2", "x3", "x4", "x5"])
    layers = [Layer(nominations(rng, people), name, directed=True) for name in relations]
    ties = layers[0].nominations
    ties = ties if effect == "named" else ties.maximum(ties.T)
    mean_of = sparse.diags_array(1 / np.maximum(ties.sum(axis=1), 1)) @ ties
    if effect == "named":
        carried = 2 * (mean_of @ table["x2"].to_numpy())
    else:
        system = sparse.eye_array(people) - 0.9 * mean_of
        carried = spsolve(system.tocsc(), rng.normal(size=people))
    truth = table["x1"] + carried
    table = table.assign(id=np.arange(people), y=truth + rng.normal(size=people), truth=truth)
    return table, Network.from_layers(table["id"], layers)


def analysed(table: pd.DataFrame, network: Network, trees: int, **choices: object) -> Results:
    dataset = Dataset.from_frames(table.drop(columns="truth"), "id", network)
    settings = Settings.model_validate(
        {"outcome": "y", "n_estimators": trees, "repeats": 1} | choices
    )
    return analyse(dataset, settings, n_jobs=1, lean=True)[0]


def r2(results: Results) -> float:
    return results.scores.at[("NeRF+", "r2"), "score"]


def direction(rng: np.random.Generator, trees: int) -> dict[str, float]:
    table, network = school(rng, "named")
    undirected = Network.from_adjacency(network.adjacency)
    return {
        "the truth": 1 - ((table["y"] - table["truth"]) ** 2).mean() / table["y"].var(ddof=0),
        "default": r2(analysed(table, network, trees)),
        "without direction": r2(analysed(table, undirected, trees)),
        "paper's model": r2(analysed(table, network, trees, network_features=())),
    }


def kinds(rng: np.random.Generator, trees: int, effect: str) -> dict[str, float]:
    table, network = school(rng, effect, ("advice", "friendship"))
    results, pooled = analysed(table, network, trees), Network.from_adjacency(network.nominations)
    gains = results.relations.set_index("relation")["gain"]
    return {
        "the right one alone": results.scores.at[("RF+", "r2"), "score"] + gains["advice"],
        "default": r2(results),
        "pooled": r2(analysed(table, pooled, trees)),
        "ranked first": gains.index[0] == "advice",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=20)
    parser.add_argument("--first", type=int, default=1000, help="seed")
    parser.add_argument("--trees", type=int, default=100)
    given = parser.parse_args()
    designs = {
        "Direction": lambda rng: direction(rng, given.trees),
        "Two relations, named friends' feature": lambda rng: kinds(rng, given.trees, "named"),
        "Two relations, friends alike": lambda rng: kinds(rng, given.trees, "alike"),
    }
    for name, design in designs.items():
        seeds = range(given.first, given.first + given.data_sets)
        found = pd.DataFrame([design(np.random.default_rng(seed)) for seed in seeds], dtype=float)
        print(name, found.agg(["mean", "sem"]).round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
