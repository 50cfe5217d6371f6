import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import scale

from nerfplus_core import (
    NeRFPlusClassifier,
    NeRFPlusRegressor,
    RFPlusRegressor,
    RNCClassifier,
    RNCRegressor,
)
from nerfplus_core.model.solve.inverse import inverse_lines
from tests.oracle import dense_laplacian, dense_outputs, dense_trees, small_study

FIXED = {"lambda_cohesion": 0.7, "lambda_linear": 2.0, "lambda_stump": 3.0}
SMALL = {"n_estimators": 3, "min_samples_leaf": 2}


@pytest.mark.parametrize("rows", [None, 90], ids=["one row a node", "repeated rows"])
@pytest.mark.parametrize(
    "options",
    [
        FIXED,
        {},
        {"cohesion": False},
        {"embedding": "both", "embedding_dim": 3, "laplacian_regularizer": 0.4},
        {"fit_on": "out_of_bag"},
        {"bootstrap": False, "embedding": None},
        {"network_features": ("degree", "friends_average")},
        {"lambda_cohesion": 1e-3, "lambda_linear": 1e-3, "lambda_stump": 1e4},
    ],
    ids=str,
)
def test_regression_solves_the_normal_equations(options, rows):
    network, X, y = small_study(rows=rows)
    model = NeRFPlusRegressor(network, **SMALL, **options).fit(X[8:], y[8:])
    assert_allclose(model.predict(X), dense_outputs(dense_trees(model, X[8:], X)), atol=1e-7)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("options", [FIXED, {}, {"fit_on": "out_of_bag"}], ids=str)
def test_classifier_minimises_the_penalised_log_loss(options, classes):
    network, X, y = small_study(rows=90, classes=classes)
    model = NeRFPlusClassifier(network, **SMALL, **options).fit(X[8:], y[8:])
    log_odds = model.decision_function(X).reshape(len(X), -1)
    for output, ours in enumerate(log_odds.T):
        assert_allclose(ours, dense_outputs(dense_trees(model, X[8:], X, output)), atol=1e-6)
    odds = 1 / (1 + np.exp(-log_odds))
    expected = np.hstack([1 - odds, odds]) if classes == 2 else odds / odds.sum(axis=1)[:, None]
    assert_allclose(model.predict_proba(X), expected)
    assert (model.predict(X) == model.classes_[expected.argmax(axis=1)]).all()
    assert (model.predict(X) == y).mean() > 1.3 / classes


@pytest.mark.parametrize("classes", [0, 2])
@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "lasso", **FIXED},
        {"penalty": "elastic_net", "l1_ratio": 0.3, **FIXED},
        {"penalty": "lasso", "cohesion": False},
        {"penalty": "elastic_net", "fit_on": "out_of_bag"},
    ],
    ids=str,
)
def test_lasso_and_elastic_net_match_a_general_optimiser(options, classes):
    network, X, y = small_study(rows=70, classes=classes)
    kind = NeRFPlusClassifier if classes else NeRFPlusRegressor
    model = kind(network, n_estimators=2, **options).fit(X, y)
    ours = model.decision_function(X) if classes else model.predict(X)
    assert_allclose(ours, dense_outputs(dense_trees(model, X, X)), atol=2e-3 if classes else 1e-4)


def test_given_penalties_are_used_as_given():
    network, X, y = small_study()
    model = NeRFPlusRegressor(network, penalty="elastic_net", l1_ratio=0.25, **SMALL, **FIXED)
    tree = dense_trees(model.fit(X, y), X, X)[0]
    assert model.penalties_ == {"cohesion": 0.7, "linear": 2.0, "stump": 3.0}
    assert_allclose(tree.penalty[:40, :40], 0.7 * dense_laplacian(network))
    assert_allclose(
        [np.diag(tree.penalty)[[41, -1]], tree.l1[[41, -1]]], [[1.5, 2.25], [0.5, 0.75]]
    )


def test_rnc_from_nothing_but_the_users_inputs():
    network, X, y = small_study(rows=60)
    X = X[["age", "income"]]
    on_node = (X.index.to_numpy()[:, None] == network.nodes.to_numpy()).astype(float)
    design = np.column_stack([on_node, np.ones(60), scale(X)])
    penalty = np.diag([0.0] * 41 + [2.0] * 2)
    penalty[:40, :40] = 0.7 * dense_laplacian(network)
    expected = design @ np.linalg.solve(design.T @ design + penalty, design.T @ y)
    model = RNCRegressor(network, lambda_cohesion=0.7, lambda_linear=2).fit(X, y)
    assert_allclose(model.predict(X), expected, atol=1e-8)


def test_without_network_and_trees_it_is_scikit_learns_ridge():
    _, X, y = small_study()
    X = X[["age", "income"]]
    ridge = Ridge(alpha=2).fit(scale(X), y).predict(scale(X))
    assert_allclose(RNCRegressor(lambda_linear=2).fit(X, y).predict(X), ridge)
    logistic = LogisticRegression(C=1 / 2, tol=1e-12).fit(scale(X), y > 1).predict_proba(scale(X))
    assert_allclose(
        RNCClassifier(lambda_linear=2).fit(X, y > 1).predict_proba(X), logistic, atol=1e-6
    )


def test_rf_plus_is_nerf_plus_without_a_network():
    network, X, y = small_study()
    expected = RFPlusRegressor(**SMALL).fit(X, y).predict(X)
    assert_allclose(NeRFPlusRegressor(**SMALL).fit(X, y).predict(X), expected)
    switched_off = NeRFPlusRegressor(network, cohesion=False, embedding=None, **SMALL)
    assert_allclose(switched_off.fit(X, y).predict(X), expected)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_of_outcome_and_features_do_not_matter(unit):
    network, X, y = small_study()
    model = NeRFPlusRegressor(network, n_estimators=3)
    expected = model.fit(X, y).predict(X)
    rescaled = X.assign(income=X["income"] * unit)
    assert_allclose(
        model.fit(rescaled, (y + 50) * unit).predict(rescaled) / unit - 50, expected, atol=1e-3
    )


def test_separable_classes_and_a_constant_outcome_stay_finite():
    network, X, _ = small_study()
    old = X["age"] > 14
    weak = {"lambda_linear": 1e-4, "lambda_stump": 1e-4, "lambda_cohesion": 1e-3}
    assert (NeRFPlusClassifier(network, **SMALL, **weak).fit(X, old).predict(X) == old).all()
    assert_allclose(
        NeRFPlusRegressor(network, **SMALL).fit(X, pd.Series(3.0, X.index)).predict(X), 3
    )


@pytest.mark.parametrize("count", [1, 3])
def test_a_factored_node_system_needs_no_iteration(count, monkeypatch):
    network, X, y = small_study(nodes=20, rows=120)
    fitted = NeRFPlusRegressor(network, n_estimators=count).fit(X, y)._fitted
    problem, forest = fitted.problem, fitted.contributions.forest
    weights = np.random.default_rng(0).uniform(0.1, 1, (count, len(y)))
    penalties, pulled = forest.penalties[0], weights * y.to_numpy()
    terms = problem.terms([model.tree for model in forest.models], penalties.everywhere)
    system = problem.system(terms, penalties, weights)
    with monkeypatch.context() as patch:
        patch.setattr("nerfplus_core.model.solve.ridge.MOST_FACTORED_NODES", 0)
        iterated = system.solve(pulled, 1e-10).effects
    assert not system.solve(pulled, tolerance=10).effects.any()
    system.expect_many_solves()
    assert_allclose(system.solve(pulled, tolerance=10).effects, iterated, atol=1e-7)


@pytest.mark.parametrize("density", [0, 0.02, 0.08, 0.6], ids="{:.0%} tied".format)
def test_elimination_gives_the_dense_inverse(density):
    """From no core at all to nothing but the core. A line may be asked for twice."""
    rng = np.random.default_rng(0)
    ties = np.triu(rng.random((80, 80)) * (rng.random((80, 80)) < density), 1)
    ties += ties.T
    matrix, lines = np.diag(ties.sum(axis=1) + rng.random(80)) - ties, rng.integers(80, size=50)
    ours = inverse_lines(sparse.csr_array(matrix), lines)
    assert_allclose(ours, np.linalg.inv(matrix)[lines], rtol=1e-9, atol=1e-12)
