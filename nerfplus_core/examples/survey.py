"""A simulated school survey in waves, laid out as such surveys are: one wide table.

Ids start afresh in each school, pupils name friends in each wave, and some are absent each time.
Taking up smoking follows the share of smokers among the friends named a wave before.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

ABSENT = 0.15
_CIRCLE = 12


def simulate(
    pupils: int = 360, schools: int = 3, waves: int = 3, slots: int = 5, seed: int = 1
) -> tuple[pd.DataFrame]:
    """`slots` is the number of friend columns in each wave."""
    random = np.random.default_rng(seed)
    sizes = map(len, np.array_split(range(pupils), schools))
    tables = [_school(random, 111 + at, size, waves, slots) for at, size in enumerate(sizes)]
    return (pd.concat(tables, ignore_index=True),)


def _school(
    random: np.random.Generator, number: int, size: int, waves: int, slots: int
) -> pd.DataFrame:
    circle = random.permutation(size) // _CIRCLE
    girl = random.random(size) < np.where(circle % 2, 0.8, 0.2)
    parent_smokes, ability = random.random(size) < 0.3, random.normal(size=size)
    risk = random.normal(0, 0.3) + parent_smokes - 0.5 * ability
    by_circle = random.normal(0, 1.5, circle.max() + 1)[circle]
    smokes = random.random(size) < expit(-2.2 + risk + by_circle)
    liking = (
        5.0 * (circle[:, None] == circle) + (girl[:, None] == girl) + random.normal(0, 0.4, size)
    )
    np.fill_diagonal(liking, -np.inf)
    lasting = random.gumbel(size=liking.shape)
    columns = {
        "school": number,
        "pupil_id": np.arange(1, size + 1),
        "sex": np.where(girl, "girl", "boy"),
        "age": np.round(random.normal(14, 0.5, size), 1),
        "parent_smokes": parent_smokes.astype(int),
    }
    friends = {}
    for wave in range(1, waves + 1):
        present = random.random(size) > ABSENT
        taste = liking + lasting + 0.7 * random.gumbel(size=liking.shape)
        named = np.argsort(-taste, axis=1)[:, :slots]
        in_use = np.arange(slots) <= random.binomial(slots - 1, min(0.7, 4 / slots), (size, 1))
        in_use[random.integers(size, size=waves)] = True  # a few fill every slot
        grades = np.clip(np.round(3 + ability + random.normal(0, 0.5, size)), 1, 5)
        columns[f"grades_w{wave}"] = _answers(grades, present)
        columns[f"smoked_w{wave}"] = _answers(smokes, present)
        for slot in range(slots):
            answered = present & in_use[:, slot]
            friends[f"friend{slot + 1}_w{wave}"] = _answers(named[:, slot] + 1, answered)
        exposure = (smokes[named] * in_use).sum(axis=1) / in_use.sum(axis=1)
        smokes = random.random(size) < expit(-3.2 + risk + 3 * smokes + 4 * exposure)
    return pd.DataFrame(columns | friends)


def _answers(values: np.ndarray, given: np.ndarray) -> pd.Series:
    return pd.Series(values.astype(int), dtype="Int64").where(given)
