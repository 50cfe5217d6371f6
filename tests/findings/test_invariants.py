"""In every whole analysis, each figure is possible and neither row order nor units matter."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.shapes import Shape
from nerfplus_core import Network
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.io.dataset import Dataset, dataset_of
from nerfplus_core.report.export.tables import TABLES, result_tables

OUTCOMES = ["number", "skewed", "0 or 1", "yes or no", "nearly certain", "three classes"]


def simulated(seed, outcome, people, ties_each, rows_each=1):
    """Six villages that differ a lot, with most ties inside. Some people move between rows."""
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), rows_each)
    village = (person + (rng.random(len(person)) < 0.2 * (rows_each > 1))) % 6
    x = rng.normal(size=len(person))
    level = 2 * x + rng.normal(0, 2, 6)[village] + rng.normal(size=len(person))
    y = {
        "number": level,
        "skewed": np.exp(level / 2),
        "0 or 1": 1.0 * (level > np.median(level)),
        "yes or no": np.where(level > np.median(level), "yes", "no"),
        "nearly certain": np.where(x > 0, "yes", "no"),
        "three classes": pd.qcut(level, 3, ["low", "middle", "high"]),
    }[outcome]
    table = pd.DataFrame({"id": person, "village": village.astype(str), "x": x, "y": y})
    table["club"] = rng.choice(["chess", "choir", "none"], len(table))
    source = rng.integers(people, size=people * ties_each)
    steps = 6 * rng.integers(1, people // 6, len(source)) + (rng.random(len(source)) < 0.1)
    return table, pd.DataFrame({"source": source, "target": (source + steps) % people})


def tables_of(table, ties, **chosen):
    network = Network.from_edges(ties, nodes=table["id"].unique())
    task = "regression" if table["y"].dtype == float else "classification"
    quick = {"n_estimators": 2, "folds": 3, "repeats": 1, "task": task}
    asked = Settings(outcome="y", features=("x", "club", "village"), **quick, **chosen)
    results = analyse(Dataset.from_frames(table, "id", network), asked, n_jobs=1)[0]
    tables = {name: make(results) for name, make in TABLES.items()}
    return results, {name: each for name, each in tables.items() if each is not None}


def within(values, least, most):
    values = np.asarray(values, float)
    return bool(((values >= least - 1e-9) & (values <= most + 1e-9) | np.isnan(values)).all())


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 1000),
    outcome=st.sampled_from(OUTCOMES),
    people=st.sampled_from([24, 48, 90]),
    ties_each=st.integers(0, 4),
    clusters=st.sampled_from(["", "village"]),
)
@example(seed=0, outcome="nearly certain", people=90, ties_each=3, clusters="")
@example(seed=0, outcome="0 or 1", people=90, ties_each=3, clusters="")
@example(seed=0, outcome="number", people=48, ties_each=0, clusters="village")
def test_every_figure_is_possible(seed, outcome, people, ties_each, clusters):
    table, ties = simulated(seed, outcome, people, ties_each)
    results, tables = tables_of(table, ties, clusters=clusters)
    for name, each in tables.items():
        assert within(each.filter(like="p_value"), 0, 1), name
        for middle in {"estimate", "gain", "permutation"} & set(each) if "lower" in each else ():
            assert within(each[middle] - each["lower"], 0, np.inf), name
            assert within(each["upper"] - each[middle], 0, np.inf), name

    first = results.scores["score"].groupby(level="model").first()
    losses, gains = first if results.classes else 1 - first, results.comparisons
    assert within(losses[gains.index] - gains["upper"], 0, np.inf)
    assert within(losses["NeRF+"] + gains["lower"], 0, np.inf)
    least, most = (0, 1) if results.classes else (table["y"].min(), table["y"].max())
    ends = ["estimate", "lower", "upper"]
    assert within(tables["effect_curves"][ends], least, most)
    differences = tables["effects"].filter(regex="estimate|lower|upper|observed")
    assert within(differences, least - most, most - least)
    assert within(tables["groups"]["unexplained"], least - most, most - least)
    answer = tables["answer"].set_index("question")
    assert within(answer.loc[["dependence", "within_groups"], ends], -1, 1)
    if not ties_each:
        assert answer[[*ends, "p_value"]].isna().all(axis=None)
        assert gains.loc["RF+", ["lower", "upper"]].isna().all()
        assert results.importance.loc["network", "upper"].isna().all()


@pytest.mark.parametrize(
    ("outcome", "people", "rows_each", "evaluation"),
    [
        ("number", 660, 1, "cross_validation"),
        ("yes or no", 60, 2, "cross_validation"),
        ("number", 60, 3, "within_nodes"),
    ],
)
def test_the_order_of_the_rows_changes_nothing(outcome, people, rows_each, evaluation):
    table, ties = simulated(0, outcome, people, 3, rows_each)
    chosen = {"clusters": "village", "evaluation": evaluation}
    order = np.random.default_rng(0).permutation(len(table))
    results, tables = tables_of(table, ties, **chosen)
    moved, others = tables_of(table.iloc[order].reset_index(drop=True), ties[::-1], **chosen)
    for name in ("answer", "global", "comparisons", "groups", "effects", "regression"):
        pd.testing.assert_frame_equal(others[name], tables[name], atol=1e-6, obj=name)
    for name in ("autocorrelation", "assortativity", "clusters"):
        pd.testing.assert_frame_equal(others[name], tables[name], atol=1e-6, obj=name)
    for name in ("residuals", "influence"):
        back = getattr(moved, name).rename(index=dict(enumerate(order))).sort_index()
        np.testing.assert_allclose(back, getattr(results, name).sort_index(), atol=1e-6)


@pytest.mark.parametrize("unit", [2.0**24, 2.0**-24], ids=["millions", "millionths"])
def test_the_unit_of_the_outcome_changes_only_the_unit_of_the_sizes(unit):
    table, ties = Shape(people=400, columns=4, waves=3).simulate()
    table["y"] += 2 * np.tile(np.random.default_rng(0).normal(size=400), 3)
    asked = Settings(outcome="y", n_estimators=5, folds=2)
    usual, other = (
        result_tables(analyse(dataset_of(each, ties), asked, n_jobs=1)[0])
        for each in (table, table.assign(y=unit * table["y"]))
    )
    assert usual["answer"].set_index("question").loc["peer_influence"].notna().all()
    pd.testing.assert_frame_equal(other["answer"], usual["answer"], rtol=1e-3)
    for name, each in usual.items():
        p_values = (x.filter(like="p_value") for x in (other[name], each))
        pd.testing.assert_frame_equal(*p_values, rtol=1e-3, obj=name)
    sizes = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(
        other["interactions"][sizes] / unit, usual["interactions"][sizes], 1e-3
    )
