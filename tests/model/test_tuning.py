from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import log_loss

from benchmarks.simulate import simulate
from nerfplus_core import NeRFPlusRegressor, RFPlusRegressor, RNCClassifier, RNCRegressor
from nerfplus_core.estimators.base import fitted_state
from nerfplus_core.model.tuning import linear as tuning_linear
from nerfplus_core.model.tuning import penalties as tuning
from nerfplus_core.model.tuning import shrinkage
from tests.oracle import dense_laplacian, small_study


@pytest.mark.parametrize("rows", [None, 60], ids=["one row a node", "repeated rows"])
def test_the_cohesion_criterion_is_its_dense_definition(rows):
    network, X, y = small_study(rows=rows)
    problem = fitted_state(RNCRegressor(network).fit(X, y)).problem
    y, size, ridge = y.to_numpy(), len(y), np.arange(1.0, 6)
    on_node = np.eye(40)[problem.nodes]
    design = np.column_stack([on_node, np.ones(size), problem.columns])

    def dense(cohesion):
        penalty = np.diag(np.r_[np.zeros(41), ridge])
        penalty[:40, :40] = cohesion * dense_laplacian(network)
        errors = []
        for row in range(size):
            others, theirs = np.delete(design, row, axis=0), np.delete(y, row)
            errors.append(
                y[row]
                - design[row] @ np.linalg.solve(others.T @ others + penalty, others.T @ theirs)
            )
        # A very wide prior stands for the free intercept.
        covariance = np.eye(size) + design @ np.linalg.solve(
            penalty + np.diag(1e-7 * (np.arange(46) == 40)), design.T
        )
        marginal = (
            -(size - 1) / 2 * np.log(y @ np.linalg.solve(covariance, y))
            - np.linalg.slogdet(covariance)[1] / 2
        )
        return (marginal - size / 2 * np.log(np.square(errors).sum())) / 2

    ours = tuning_linear._Spectrum(problem, y, np.array([0.1, 1, 30]))
    assert_allclose(
        np.diff(ours.likelihoods(ridge)),
        np.diff([dense(x) for x in (0.1, 1, 30)]),
        atol=1e-4,
    )


@pytest.mark.parametrize("most_dense", [2000, 0], ids=["small", "large"])
@pytest.mark.parametrize("truth", [0.1, 1.0])
def test_tuning_finds_the_cohesion_that_made_the_data(truth, most_dense, monkeypatch):
    monkeypatch.setattr(tuning_linear, "MOST_DENSE_NODES", most_dense)
    case, rng = (
        simulate(nodes=500, rows_per_node=2, features=2, mean_degree=4),
        np.random.default_rng(0),
    )
    effects = np.linalg.cholesky(np.linalg.inv(truth * dense_laplacian(case.network))) @ rng.normal(
        size=500
    )
    y = effects[case.X.index] + case.X["x1"] + rng.normal(size=1000)
    assert 0.6 < RNCRegressor(case.network).fit(case.X, y).penalties_["cohesion"] / truth < 1.7


def test_cohesion_alone_learns_classes_that_a_dense_network_separates():
    case = simulate(nodes=300, strength=50, features=2)
    (X, y), (X_test, y_test) = case.training, case.test
    chances = RNCClassifier(case.network).fit(X, y > 25).predict_proba(X_test)
    assert log_loss(y_test > 25, chances) < 0.1


def test_columns_that_matter_are_shrunk_least():
    case = simulate(strength=0)
    ridge = (
        fitted_state(RNCRegressor().fit(case.X, case.y)).contributions.forest.penalties[0].linear
    )
    assert ridge[:2].max() < 0.1 * len(case.X) < len(case.X) < np.median(ridge[2:])


def test_stumps_are_shrunk_more_where_the_truth_is_linear():
    linear, spiky = (
        RFPlusRegressor(n_estimators=1)
        .fit(*simulate("block", form, 0, explained=0.9, features=6).training)
        .penalties_["stump"]
        for form in ("linear", "spiky")
    )
    assert linear > 10 * spiky


def test_trial_trees_neither_grow_nor_fit_on_the_rows_that_score_them():
    network, X, y = small_study(rows=80)
    fitted = fitted_state(NeRFPlusRegressor(network, n_estimators=1).fit(X, y))
    problem, penalties = fitted.problem, fitted.contributions.forest.penalties
    scored = np.arange(80) < 16
    spoilt = replace(problem, targets=np.where(scored, problem.targets[:, ::-1], problem.targets))
    first, second = (
        tuning._predict_trials(0, penalties, each, tuning._grow_trials(each, [(scored, 1)]))
        for each in (problem, spoilt)
    )
    assert_allclose(first, second, atol=1e-9)


def test_tuned_penalties_beat_much_weaker_and_much_stronger_ones():
    case = simulate("autocorrelation", "polynomial", 0.8, explained=0.7, nodes=900, mean_degree=6)
    X, y = case.X[:300], case.y[:300]

    def score(**penalties):
        model = NeRFPlusRegressor(case.network, n_estimators=30, **penalties).fit(X, y)
        return model.score(case.X[300:], case.y[300:]), model.penalties_

    tuned, penalties = score()
    for name, value in penalties.items():
        assert tuned > score(**{f"lambda_{name}": value * 300})[0], name
        assert tuned > score(**{f"lambda_{name}": value / 300})[0] - 0.02, name


def wide_table(truth):
    """Standardised questionnaire items that follow twelve traits, and an outcome."""
    rng = np.random.default_rng(0)
    traits = rng.normal(size=(1500, 12))
    X = (traits.repeat(25, axis=1) + rng.normal(size=(1500, 300))) / np.sqrt(2)
    signal = X[:, [3, 150, 290]].sum(axis=1) if truth == "items" else traits[:, ::4].sum(axis=1)
    return X, signal + rng.normal(size=1500)


@pytest.mark.parametrize("truth", ["items", "traits"])
def test_columns_in_blocks_predict_as_well_as_all_at_once(truth, monkeypatch):
    X, y = wide_table(truth)
    scores = {}
    for block in (60, 300):
        monkeypatch.setattr(shrinkage, "COLUMNS_IN_A_BLOCK", block)
        scores[block] = RNCRegressor().fit(X[:400], y[:400]).score(X[400:], y[400:])
    assert scores[300] > 0.6 and scores[60] > scores[300] - 0.01


def test_the_mean_field_does_not_depend_on_the_blocks(monkeypatch):
    X, y = wide_table("traits")
    slopes = []
    for block in (7, 300):
        monkeypatch.setattr(shrinkage, "COLUMNS_IN_A_BLOCK", block)
        slopes.append(shrinkage.Shrinkage.without_network(X.T, y - y.mean(), None).slopes)
    assert_allclose(*slopes, atol=1e-9)


def test_a_wide_table_gets_the_cohesion_of_its_few_real_columns():
    case = simulate("autocorrelation", "linear", 0.8, nodes=500, features=300, mean_degree=5)
    wide, narrow = (
        RNCRegressor(case.network).fit(X, case.y).penalties_["cohesion"]
        for X in (case.X, case.X[["x1", "x2"]])
    )
    assert 0.5 < wide / narrow < 2
