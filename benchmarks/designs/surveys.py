"""Simulated surveys that are repeated, incomplete, or answered on a scale or as a count."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from nerfplus_core.network.graph import Network
from nerfplus_core.network.layers import Layer

CLASS_SIZE, NAMES = 24, 4


def diffusion(
    rng: np.random.Generator,
    people: int = 240,
    waves: int = 4,
    lag_of_ties: int = 0,
    pull: float = 0.9,
) -> tuple[pd.DataFrame, Network]:
    """A long table: y = 0.3 own previous y + pull named friends' previous y + 0.3 x + noise.

    A third of the nominations change from wave to wave, and a tenth of the people are away each
    time. The friends who matter are those named `lag_of_ties` waves ago, and only an outcome that
    was recorded has an effect. `truth` is y less its noise.
    """
    ids, x = np.arange(people), rng.normal(size=people)
    named, y = _nominations(rng, people), rng.normal(0, 1.5, people)
    tables, layers, matrices = [], [], []
    was_here = np.ones(people, bool)
    for wave in range(1, waves + 1):
        named = np.where(rng.random(named.shape) < 1 / 3, _nominations(rng, people), named)
        here = rng.random(people) > 0.1
        ties = _matrix(named).multiply(here[:, None] & here).tocsr()
        ties.eliminate_zeros()
        matrices.append(ties)
        truth = np.zeros(people)
        if wave > 1:
            source = matrices[-1 - lag_of_ties]
            exposure = source @ (y * was_here) / np.maximum(source @ was_here, 1)
            truth = 0.3 * y * was_here + pull * exposure + 0.3 * x
            y = truth + rng.normal(size=people)
        tables.append(pd.DataFrame({"id": ids, "wave": wave, "x": x, "y": y, "truth": truth})[here])
        layers.append(Layer(ties, wave=str(wave), directed=True, surveyed=here))
        was_here = here
    return pd.concat(tables, ignore_index=True), Network.from_layers(ids, layers)


def no_change(
    rng: np.random.Generator, binary: bool, people: int = 240
) -> tuple[pd.DataFrame, Network]:
    """The outcome differs between classes, and is what it was `before` for everyone."""
    level = rng.normal(size=people) + rng.normal(size=people)[np.arange(people) // CLASS_SIZE]
    before = np.where(level > 0, "yes", "no") if binary else level.round(1)
    table = pd.DataFrame({"before": before, "noise": rng.normal(size=people), "y": before})
    return table.assign(id=np.arange(people)), _school(rng, people)


def absences(
    rng: np.random.Generator, binary: bool, people: int = 240
) -> tuple[pd.DataFrame, Network]:
    """15% were absent: they lack `sex` and `age`, which play no part, and their outcome is low."""
    absent, strong = rng.random(people) < 0.15, rng.normal(size=people)
    table = pd.DataFrame(
        {
            "id": np.arange(people),
            "strong": strong,
            "sex": np.where(absent, np.nan, rng.random(people) < 0.45),
            "age": np.where(absent, np.nan, rng.normal(14, 1, people)),
        }
    )
    y = strong - 2.5 * absent + rng.normal(size=people)
    return table.assign(y=np.where(y > 0.3, "yes", "no") if binary else y), _school(rng, people)


def bounded(rng: np.random.Generator, kind: str, people: int = 240) -> tuple[pd.DataFrame, Network]:
    """A "count", or a "scale" from 1 to 5 on which most tick a low box."""
    x = rng.normal(size=(people, 3))
    level = 0.7 * x[:, 0] + 0.5 * (x[:, 1] > 0)
    if kind == "count":
        y = rng.poisson(np.exp(0.4 + level) * rng.gamma(5, 0.2, people))
    else:
        y = 1 + rng.binomial(4, expit(-1.2 + 1.3 * level))
    table = pd.DataFrame(x, columns=["strong", "step", "noise"])
    return table.assign(id=np.arange(people), y=y), _school(rng, people)


def _school(rng: np.random.Generator, people: int) -> Network:
    return Network.from_adjacency(_matrix(_nominations(rng, people)))


def _nominations(rng: np.random.Generator, people: int) -> np.ndarray:
    """Nine in ten name a classmate."""
    own = np.arange(people)[:, None]
    step = rng.integers(1, CLASS_SIZE, (people, NAMES))
    classmate = own // CLASS_SIZE * CLASS_SIZE + (own + step) % CLASS_SIZE
    anyone = own + rng.integers(1, people, step.shape)
    return np.where(rng.random(step.shape) < 0.9, classmate, anyone) % people


def _matrix(named: np.ndarray) -> sparse.csr_array:
    people = len(named)
    ends = np.repeat(np.arange(people), NAMES), named.ravel()
    return sparse.csr_array((np.ones(named.size), ends), (people, people)).sign()
