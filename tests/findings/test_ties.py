"""Direction, kinds of tie and the unit of weights, through whole analyses of simulated schools."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import r2_score

from benchmarks.ties import analysed, r2, school
from nerfplus_core import NeRFPlusRegressor, Network
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.storage import load_results, save_results
from nerfplus_core.analysis.study import prepare
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.parts import network_values
from nerfplus_core.findings.predictions.newcomers import predict_new_people
from nerfplus_core.findings.predictions.what_if import what_if
from nerfplus_core.findings.stored import every_finding
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.layers import Layer

FEATURES = ["x1", "x2", "x3", "x4", "x5"]
PART = ("network", "friends' x2")


@pytest.fixture(scope="module")
def run():
    """Advice carries the effect of x2, and everyone who dislikes many is higher."""
    table, network = school(np.random.default_rng(0), "named", ("advice", "sport", "dislike"), 144)
    *positive, dislike = network.layers
    network = network.with_layers([*positive, replace(dislike, negative=True)])
    table["y"] += 0.5 * dislike.nominations.sum(axis=1)
    dataset = Dataset.from_frames(table.drop(columns="truth"), "id", network)
    settings = Settings(outcome="y", n_estimators=4, folds=3, outcome_range="unbounded")
    return table, network, *analyse(dataset, settings, n_jobs=1)


def test_a_relations_gain_is_that_of_a_model_with_it_alone(run):
    table, network, results, _ = run
    found = results.relations.set_index("relation")
    study = prepare(Dataset.from_frames(results.table, "id", network), results.settings)
    assert list(found.index) == ["advice", "dislike", "sport"]
    assert found.at["advice", "lower"] > 0 > found.at["sport", "lower"]
    for name, line in found.iterrows():
        alone, predicted = network.only(relation=name), np.zeros(len(table))
        by_id = alone.take(alone.keys.argsort())  # as an analysis sorts its people
        model = NeRFPlusRegressor(by_id, network_features="auto", n_estimators=4)
        for held in (*study.splits, *study.repeated_splits):
            masked = table.assign(y=table["y"].mask(held)).loc[by_id.nodes]
            model.fit(masked[FEATURES], masked["y"])
            predicted[held] += model.predict(table[FEATURES][held]) / results.settings.repeats
        gain = r2_score(table["y"], predicted) - results.scores.at[("RF+", "r2"), "score"]
        named = alone.layers[0].nominations.toarray()
        assert_allclose(line[["gain", "ties"]], [gain, np.triu(named + named.T > 0).sum()])


def test_named_parts_add_up_and_have_the_values_that_made_the_data(run, tmp_path):
    table, network, results, _ = run
    local = results.fitted.local.loc["y"]
    assert_allclose(local["network"].drop(columns="total").sum(axis=1), local["network", "total"])
    assert importances(results).loc[[PART, ("network", "names given (dislike)")], "clear"].all()
    network_values(results)
    save_results(results, tmp_path / "results.zip")
    stored = load_results(tmp_path / "results.zip")
    pd.testing.assert_frame_equal(stored.relations, results.relations)
    values, (advice, _, dislike) = network_values(stored), (x.nominations for x in network.layers)
    assert values[PART[1]].name == "Average x2 of those whom a person names (advice)"
    assert_allclose(values[PART[1]], [table["x2"][row > 0].mean() for row in advice.toarray()])
    assert_allclose(values["names given (dislike)"], dislike.sum(axis=1), atol=1e-9)


def test_a_newcomer_follows_those_whom_they_ask_for_advice(run):
    table, _, results, model = run
    low, high = table["x2"].sort_values().index[[20, -20]]

    def part(source, target, relation):
        ties = Network.from_edges([(source, target)], nodes=["new"], directed=True)
        ties = ties.with_layers([replace(ties.layers[0], relation=relation)])
        new = Dataset.from_frames(table.loc[[0], FEATURES].assign(id="new"), "id", ties)
        return predict_new_people(results, model, new).predictions.local[PART].item()

    truth = 2 * (table.at[high, "x2"] - table.at[low, "x2"])
    assert part("new", high, "advice") - part("new", low, "advice") == pytest.approx(truth, 0.25)
    assert abs(part(high, "new", "advice") - part(low, "new", "advice")) < 0.2 * truth
    assert abs(part("new", high, "sport") - part("new", low, "sport")) < 0.2 * truth


def test_a_what_if_keeps_who_named_whom(run):
    table, network, results, model = run
    named = network.layers[0].nominations.toarray()
    row = int(np.flatnonzero(named.sum(axis=1) == 2)[0])
    dropped, kept = sorted(np.flatnonzero(named[row]), key=table["x2"].get)
    friends = [str(each) for each in network.adjacency[[row]].indices if each != dropped]
    found = what_if(results, model, row, {}, friends)
    before, after = found.before.local[PART].item(), found.after.local[PART].item()
    assert before == pytest.approx(results.fitted.local.loc["y"].at[row, PART])
    assert after - before == pytest.approx(table.at[kept, "x2"] - table.at[dropped, "x2"], 0.4)


def test_direction_is_worth_what_it_hides():
    table, network = school(np.random.default_rng(1), "named", people=144)
    undirected = Network.from_adjacency(network.adjacency)
    directed, symmetric = (analysed(table, each, 4, folds=3) for each in (network, undirected))
    assert r2(directed) > r2(symmetric) + 0.1
    assert directed.relations.empty


def test_the_unit_of_the_weights_changes_nothing():
    rng = np.random.default_rng(2)
    table, network = school(rng, "alike", ("advice", "sport"), 72)
    weighted = [each.nominations * rng.integers(1, 9, (72, 72)) for each in network.layers]

    def in_unit(unit):
        layers = [
            Layer(unit * x.tocsr(), name, directed=True)
            for x, name in zip(weighted, "ab", strict=True)
        ]
        return analysed(table, network.with_layers(layers), 2, folds=2)

    first, second = in_unit(1), in_unit(0.001)
    for name in ("scores", "importance", "comparisons", "relations"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name))
    for find in every_finding():
        pd.testing.assert_frame_equal(find(first), find(second), obj=find.__name__)


def test_an_eigenvector_among_people_without_outcomes_is_not_extrapolated():
    rng, side = np.random.default_rng(0), np.arange(120) // 30
    chance = np.where(side[:, None] == side, np.where(side < 2, 0.1, 0.6), 0)
    network = Network.from_adjacency(np.triu(rng.random((120, 120)) < chance, 1))
    X, y = pd.DataFrame({"x": rng.normal(size=120)}), pd.Series(side + rng.normal(size=120))
    model = NeRFPlusRegressor(network, n_estimators=3, embedding_dim=3).fit(X, y.where(side < 2))
    assert np.abs(model.predict(X[side >= 2]) - y[side < 2].mean()).max() < 2


def test_exposure_is_not_taken_again_as_a_friends_average():
    table, network = school(np.random.default_rng(3), "named", people=96)
    results = analysed(table, network, 2, folds=2, earlier_outcome="x2")
    found = results.importance["permutation"]
    assert found["network", "exposure"] > 0.5
    assert found[PART] == found["network", "friends' features together"] == 0
