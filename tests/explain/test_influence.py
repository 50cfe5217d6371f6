from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr

from benchmarks.simulate import simulate
from nerfplus_core import (
    NeRFPlusClassifier,
    NeRFPlusRegressor,
    Network,
    RFPlusRegressor,
    RNCRegressor,
)
from nerfplus_core.explain import influence, influence_dense, influence_sketch, leave_out
from tests.oracle import dense_trees, small_study


def by_refitting(model, X, X_test, y_test):
    trees, width = dense_trees(model, X, X_test), 20
    whole, found = [tree.fit() for tree in trees], []
    before = np.mean([tree.test @ fit for tree, fit in zip(trees, whole, strict=True)], axis=0)

    def error(output):
        if trees[0].logistic:
            return np.mean(np.logaddexp(0, output) - (y_test == model.classes_[1]) * output)
        return np.mean((y_test - output) ** 2)

    for row, person in enumerate(X.index):
        nodes = trees[0].n_nodes
        alone = nodes and (X.index == person).sum() == 1
        pinned = model.network.nodes.get_loc(person) if alone else None
        predictions, effects, linear = np.zeros(len(X_test)), np.zeros(nodes), np.zeros(width)
        for tree, fit in zip(trees, whole, strict=True):
            change = (tree.fit(row, pinned) - fit) / len(trees)
            predictions += tree.test @ change
            effects += change[:nodes] * (np.arange(nodes) != pinned)
            linear[tree.columns] += change[nodes + 1 :][: len(tree.columns)]
        found.append(
            {
                "prediction_change": np.mean(predictions**2),
                "error_change": error(before + predictions) - error(before),
                "node_effect_change": (effects**2).sum() / max(nodes, 1),
                "coefficient_change": (linear**2).sum(),
            }
        )
    return pd.DataFrame(found, index=X.index)


@pytest.mark.parametrize("rows", [None, 60], ids=["one row a node", "repeated rows"])
@pytest.mark.parametrize(
    "make",
    [
        lambda network: NeRFPlusRegressor(network, n_estimators=3, min_samples_leaf=2),
        lambda network: NeRFPlusRegressor(network, n_estimators=3, lambda_linear=1, lambda_stump=1),
        lambda network: NeRFPlusRegressor(network, n_estimators=3, fit_on="out_of_bag"),
        lambda network: RFPlusRegressor(n_estimators=3),
        RNCRegressor,
    ],
    ids=["tuned", "given", "out of bag", "RF+", "RNC"],
)
def test_influence_equals_refitting_without_each_row(make, rows):
    network, X, y = small_study(rows=rows)
    model = make(network).fit(X[8:], y[8:])
    ours = model.influence(X[:8], y[:8], parameters=True)
    pd.testing.assert_frame_equal(
        ours, by_refitting(model, X[8:], X[:8], y[:8]), rtol=1e-6, atol=1e-9
    )
    assert ours.attrs["exact"]
    assert_allclose(model.influence(X[:8]), ours[["prediction_change"]])


@pytest.mark.parametrize(
    ("classes", "options", "own_weights"),
    [(2, {}, 150), (2, {}, 0), (0, {"penalty": "lasso"}, 0), (2, {"penalty": "elastic_net"}, 150)],
    ids=["classes", "classes with shared weights", "lasso", "classes with elastic net"],
)
def test_approximate_influence_is_close_to_refits(classes, options, own_weights, monkeypatch):
    monkeypatch.setattr(influence_dense, "_MOST_NODES_FOR_OWN_WEIGHTS", own_weights)
    network, X, y = small_study(nodes=60, classes=classes)
    kind = NeRFPlusClassifier if classes else NeRFPlusRegressor
    model = kind(network, n_estimators=2, **options).fit(X[15:], y[15:])
    ours, refits = model.influence(X[:15], y[:15]), by_refitting(model, X[15:], X[:15], y[:15])
    assert not ours.attrs["exact"]
    for name in ours:
        assert spearmanr(ours[name], refits[name]).statistic > 0.9
        assert 0.7 < np.median(ours[name] / refits[name]) < 1.4


@pytest.mark.parametrize("options", [{}, {"cohesion": False}, {"fit_on": "out_of_bag"}], ids=str)
def test_sketch_ranks_like_the_exact_influence_and_finds_an_outlier(options, monkeypatch):
    case = simulate("autocorrelation", "linear", 0.7, nodes=400, mean_degree=8)
    X, y = case.training
    y.iloc[5] = y.mean() + 6 * y.std()
    model = NeRFPlusRegressor(case.network, n_estimators=16, **options).fit(X, y)
    exact = model.influence(*case.test, parameters=True)
    monkeypatch.setattr(influence, "MOST_EXACT", 100)
    sketch = model.influence(*case.test, parameters=True)
    assert exact.attrs["exact"]
    assert not sketch.attrs["exact"]
    assert sketch["prediction_change"].idxmax() == exact["prediction_change"].idxmax() == X.index[5]
    for name in exact.columns[exact.any()]:
        assert spearmanr(sketch[name], exact[name]).statistic > 0.9, name
        assert 0.6 < np.median(sketch[name] / exact[name]) < 1.6, name


@pytest.mark.parametrize("rows", [None, 200], ids=["one row a node", "many rows a node"])
@pytest.mark.parametrize("options", [{}, {"cohesion": False}, {"fit_on": "out_of_bag"}], ids=str)
def test_the_sketchs_leading_rows_are_exact_for_its_trees(options, rows):
    network, X, y = small_study(nodes=80 if rows is None else 30, rows=rows)
    model = NeRFPlusRegressor(network, n_estimators=4, random_state=0, **options).fit(
        X[40:], y[40:]
    )
    exact, sketch = (
        model.influence(X[:40], y[:40], parameters=True, approximate=way).reset_index(drop=True)
        for way in (False, True)
    )
    leading = exact["prediction_change"].nlargest(5).index
    assert_allclose(
        sketch.loc[leading] / exact.abs().max().clip(1e-30),
        exact.loc[leading] / exact.abs().max().clip(1e-30),
        atol=0.01,
    )


def test_squared_changes_from_some_trees_are_on_average_those_of_all():
    changes = np.random.default_rng(0).normal(1, 0.5, (6, 8, 3))
    estimates = [
        influence_sketch._over_trees(some, (4, 2, 1), share=0.5)
        for some in combinations(changes, 3)
    ]
    mean = changes.mean(axis=0)
    squared = [(block**2).sum(axis=0) for block in (mean[1:5], mean[5:7], mean[7:])]
    assert_allclose(np.mean(estimates, axis=0), [mean[0], *squared])


@pytest.mark.parametrize("size", [3, 12])
def test_probes_keep_lengths_on_average(size):
    rng = np.random.default_rng(0)
    probes = [leave_out.random_probes(rng, 5, size) for _ in range(2000)]
    assert_allclose(np.mean([each.T @ each for each in probes], axis=0), np.eye(size), atol=0.05)


def test_single_precision_keeps_five_digits(monkeypatch):
    network, X, y = small_study(nodes=90)
    model = NeRFPlusRegressor(network, n_estimators=5).fit(X, y)
    double = model.influence(X, y, parameters=True)
    monkeypatch.setattr(influence_dense, "MOST_ROWS_IN_DOUBLE", 0)
    single = model.influence(X, y, parameters=True)
    assert 0 < ((single - double).abs().max() / double.abs().max()).max() < 1e-5


def test_separate_schools_give_the_influence_of_refits():
    network, X, y = small_study()
    school = np.arange(len(network)) % 3
    apart = Network.from_adjacency(
        network.adjacency.toarray() * (school[:, None] == school), network.nodes
    )
    model = NeRFPlusRegressor(apart, n_estimators=3).fit(X[8:], y[8:])
    ours = model.influence(X[:8], y[:8], parameters=True)
    refits = by_refitting(model, X[8:], X[:8], y[:8])
    pd.testing.assert_frame_equal(ours, refits, rtol=1e-6, atol=1e-9)


def test_a_large_study_stops_at_the_trees_that_settle_the_ranking(monkeypatch):
    monkeypatch.setattr(influence, "MOST_ROWS_FOR_EVERY_TREE", 100)
    case = simulate("block", "polynomial", nodes=250, mean_degree=8)
    model = NeRFPlusRegressor(case.network, n_estimators=200, random_state=0).fit(*case.training)
    exact, settled = (
        model.influence(*case.test, parameters=True, approximate=way) for way in (False, None)
    )
    assert exact.attrs["exact"] and not settled.attrs["exact"]
    assert spearmanr(settled["prediction_change"], exact["prediction_change"]).statistic > 0.97
    for name in exact:
        assert spearmanr(settled[name], exact[name]).statistic > 0.9, name
        assert 0.85 < np.median(settled[name] / exact[name]) < 1.2, name


@pytest.mark.parametrize("approximate", [None, True], ids=["in rounds", "sketched"])
def test_the_change_in_error_comes_from_every_tree(approximate, monkeypatch):
    monkeypatch.setattr(influence, "MOST_ROWS_FOR_EVERY_TREE", 100)
    case = simulate("block", "spiky", nodes=250, mean_degree=8)
    model = NeRFPlusRegressor(case.network, n_estimators=200, random_state=0).fit(*case.training)
    exact, found = (
        model.influence(*case.test, approximate=way)["error_change"] for way in (False, approximate)
    )
    assert spearmanr(found, exact).statistic > 0.98
