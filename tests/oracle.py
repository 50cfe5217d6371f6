"""The model, written slowly with dense matrices. From a fit it takes columns, splits, penalties."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from nerfplus_core import Network
from nerfplus_core.estimators.base import fitted_state
from nerfplus_core.model.forest import bags_of


def small_study(seed=0, nodes=40, rows=None, classes=0):
    """Simulated: weighted ties, two isolates, a category, and people without a row."""
    rng = np.random.default_rng(seed)
    block = np.arange(nodes) % 2
    chance = np.where(block[:, None] == block, 10 / nodes, 1.5 / nodes)
    ties = np.triu((rng.random((nodes, nodes)) < chance) * rng.uniform(0.5, 2, (nodes, nodes)), 1)
    ties[:2] = 0
    ids = np.array([f"p{k}" for k in range(nodes)])
    network = Network.from_adjacency(ties + ties.T, nodes=ids)
    at = rng.permutation(nodes - 3) if rows is None else rng.integers(nodes - 3, size=rows)
    X = pd.DataFrame(
        {
            "age": rng.normal(14, 2, len(at)),
            "income": rng.gamma(2, 1000, len(at)),
            "club": rng.choice(["chess", "choir", "rugby"], len(at)),
        },
        index=pd.Index(ids[at], name="id"),
    )
    y = (X["age"] - 14) / 2 + (X["club"] == "choir") + 2 * block[at] + rng.normal(size=len(at))
    if classes:
        y = pd.qcut(y, classes, labels=["low", "mid", "high", "top"][:classes]).astype(str)
    return network, X, y


def dense_laplacian(network, regularizer=0.05):
    ties = network.adjacency.toarray()
    return np.diag(ties.sum(axis=1) + regularizer) - ties


def stumps(tree, grown_on, counts, columns):
    """The paper's stumps for `columns`, and the column that each one splits."""
    found = []

    def descend(at, inside_grown, inside):
        if tree.column[at] < 0:
            return
        grown_left, left = (
            each[:, tree.column[at]].astype(np.float32) <= tree.threshold[at]
            for each in (grown_on, columns)
        )
        n_left = counts[inside_grown & grown_left].sum()
        n_right = counts[inside_grown & ~grown_left].sum()
        values = inside * np.where(left, n_right, -n_left) / np.sqrt(n_left * n_right)
        found.append((values, tree.column[at]))
        descend(at + 1, inside_grown & grown_left, inside & left)
        descend(tree.right[at], inside_grown & ~grown_left, inside & ~left)

    descend(0, np.ones(len(grown_on), bool), np.ones(len(columns), bool))
    matrix = np.array([values for values, _ in found]).reshape(len(found), len(columns)).T
    return matrix, [column for _, column in found]


@dataclass
class DenseTree:
    """Coefficients are ordered: node effects, intercept, linear terms, stumps."""

    train: np.ndarray
    test: np.ndarray
    penalty: np.ndarray
    l1: np.ndarray
    part: np.ndarray  # the name of each coefficient's importance
    columns: list  # of the linear terms
    target: np.ndarray
    used: np.ndarray
    logistic: bool
    n_nodes: int
    offset: np.ndarray

    def fit(self, without_row=None, pinned_node=None):
        rows = self.used & (np.arange(len(self.target)) != without_row)
        free = np.arange(self.train.shape[1]) != pinned_node
        design, target = self.train[rows][:, free], self.target[rows]
        offset = self.offset[rows]
        penalty, found = self.penalty[np.ix_(free, free)], np.zeros(len(free))
        if self.l1.max() > 1e-6:
            found[free] = self._with_l1(design, target, offset, penalty, self.l1[free])
        elif self.logistic:
            for _ in range(60):
                chance = expit(design @ found[free] + offset)
                bend = design.T @ (design * (chance * (1 - chance))[:, None]) + penalty
                slope = design.T @ (target - chance) - penalty @ found[free]
                found[free] += np.linalg.solve(bend, slope) / 2
        else:
            found[free] = np.linalg.solve(design.T @ design + penalty, design.T @ (target - offset))
        return found

    def _with_l1(self, design, target, offset, penalty, l1):
        """Each coefficient as a positive less a negative part, which makes the problem smooth."""

        def objective(halves):
            up, down = np.split(halves, 2)
            output = design @ (up - down) + offset
            if self.logistic:
                loss = 2 * (np.logaddexp(0, output) - target * output).sum()
            else:
                loss = ((target - output) ** 2).sum()
            expected = expit(output) if self.logistic else output
            slope = 2 * design.T @ (expected - target) + 2 * penalty @ (up - down)
            value = loss + (up - down) @ penalty @ (up - down) + l1 @ (up + down)
            return value, np.concatenate([slope + l1, l1 - slope])

        start, options = np.zeros(2 * len(l1)), {"ftol": 0, "gtol": 1e-9, "maxiter": 20_000}
        best = minimize(
            objective, start, jac=True, bounds=[(0, None)] * len(start), options=options
        )
        return np.subtract(*np.split(best.x, 2))


def dense_trees(model, X_train, X_test, output=0):
    fitted, network = fitted_state(model), getattr(model, "network", None)
    problem, forest = fitted.problem, fitted.contributions.forest
    penalties, train, test = forest.penalties[output], problem.columns, fitted.rows(X_test).columns
    owner = np.array([name for _, name in fitted.parts], object)[fitted.design.part_of_column]
    ids = list(network.nodes) if problem.n_nodes else []
    trees = []
    for each in forest.models:
        counts = bags_of(problem, [each.seed])[0].astype(float)
        split_on = stumps(each.tree, train, counts, train)[1]
        linear = sorted({*split_on, *np.flatnonzero(penalties.everywhere)})
        designs = [
            np.column_stack(
                [
                    X.index.to_numpy()[:, None] == np.array(ids, object),
                    np.ones(len(X)),
                    columns[:, linear],
                    stumps(each.tree, train, counts, columns)[0],
                ]
            )
            for X, columns in ((X_train, train), (X_test, test))
        ]
        unpenalised, splits = np.zeros(len(ids) + 1), np.ones(len(split_on))
        penalty = np.diag(np.r_[unpenalised, penalties.linear[linear], penalties.stump * splits])
        if ids:
            rough = dense_laplacian(network, model.laplacian_regularizer)
            penalty[: len(ids), : len(ids)] = penalties.cohesion * rough
        out_of_bag = getattr(model, "fit_on", "all") == "out_of_bag"
        trees.append(
            DenseTree(
                *designs,
                penalty,
                np.r_[unpenalised, penalties.linear_l1[linear], penalties.stump_l1 * splits],
                np.array(["cohesion"] * len(ids) + [""] + [*owner[linear], *owner[split_on]]),
                linear,
                problem.targets[output],
                counts == 0 if out_of_bag else np.ones(len(counts), bool),
                problem.loss == "logistic",
                len(ids),
                problem.offset[output],
            )
        )
    return trees


def dense_outputs(trees):
    return np.mean([tree.test @ tree.fit() for tree in trees], axis=0)


def coefficients_of(tree, name):
    network = ["cohesion", "embedding", "degree", "friends_average"]
    return np.isin(tree.part, network if name == "total" else [name])
