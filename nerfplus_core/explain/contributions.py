"""C[i, k]: the part of row i's output that comes from part k, less that part's training mean.

Predictions, local importance, permutation importance and MDI+ are all read from this one matrix.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.special import logit

from nerfplus_core.compiled import kernel
from nerfplus_core.model.design import Design
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.losses import Loss, prediction_error
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Problem
from nerfplus_core.model.ranges import UNBOUNDED, Bounds, within
from nerfplus_core.model.rows import Rows
from nerfplus_core.model.trees import Tree, leaves_of, path_sums


@dataclass(frozen=True)
class Contributions:
    """A fitted forest with the training means that centre it.

    Arrays by part have the features, the network's total, then cohesion and its other parts.
    """

    forest: Forest
    part_of_column: np.ndarray
    n_features: int
    means: np.ndarray  # trees by outputs by parts
    bounds: Bounds = UNBOUNDED

    @classmethod
    def learn(cls, forest: Forest, design: Design, problem: Problem, n_jobs: int | None) -> Self:
        features, part_of_column = len(design.feature_parts), design.part_of_column
        means = partial(_training_means, part_of_column, features, design.n_parts)
        with workers(problem, n_jobs, local=True) as spread:
            by_tree = np.concatenate(list(spread(means, in_batches(forest.models, 25))))
        return cls(forest, part_of_column, features, by_tree)

    @cached_property
    def baselines(self) -> np.ndarray:
        """Trees by outputs: the mean output over the training rows."""
        intercepts = np.array([model.intercept for model in self.forest.models])
        return intercepts + self.added_up(self.means)

    def added_up(self, by_part: np.ndarray) -> np.ndarray:
        return by_part[..., : self.n_features + 1].sum(axis=-1)

    def local(self, rows: Rows, n_jobs: int | None) -> np.ndarray:
        """Outputs by rows by parts, averaged over trees."""
        models = self.forest.models
        with workers(rows, n_jobs, local=True) as spread:
            total = sum(spread(self._stump_sums, in_batches(models, 25))) / len(models)
        linear = np.mean([model.linear for model in models], axis=0)
        by_part = np.eye(self.means.shape[2])[self.part_of_column]
        total += rows.columns @ (linear[:, :, None] * by_part)
        total[:, :, self.n_features + 1] = rows.effects(self._mean_effects.T).T
        total[:, :, self.n_features] = total[:, :, self.n_features + 1 :].sum(axis=2)
        if rows.offsets is not None:
            total[:, :, : self.n_features] += rows.offsets
        local = total - self.means.mean(axis=0)[:, None]
        return within(self.bounds, self.baselines.mean(axis=0), self.added_up(local), local)

    def outputs(self, local: np.ndarray) -> np.ndarray:
        return self.baselines.mean(axis=0)[:, None] + self.added_up(local)

    def errors_with_one_part(
        self, problem: Problem, rows: Rows, targets: np.ndarray, n_jobs: int | None
    ) -> np.ndarray:
        """Rows by parts: the error of a tree's mean prediction plus one part, averaged over trees.

        A last column holds the error of the mean prediction alone.
        """
        trees, mean = range(len(self.forest.models)), self.baselines
        if problem.loss == "logistic":
            # The mean probability is the class's share. Mean log-odds can lie far from that.
            mean = np.broadcast_to(logit(problem.targets.mean(axis=1)), mean.shape)
        with workers(rows, n_jobs, local=True) as spread:
            errors = partial(self._errors, mean, targets, problem.loss)
            return np.asarray(sum(spread(errors, in_batches(trees, 25)))) / len(trees)

    @cached_property
    def _mean_effects(self) -> np.ndarray:
        models = self.forest.models
        return sum(model.effects.astype(float) for model in models) / np.array(len(models))

    def _stump_sums(self, rows: Rows, models: Sequence[TreeModel]) -> np.ndarray:
        outputs, parts = self.means.shape[1:]
        total = np.zeros((outputs, len(rows.columns), parts))
        for model in models:
            leaves = leaves_of(model.tree, rows.columns)
            for output, stumps in enumerate(model.stumps):
                by_branch = path_sums(model.tree, stumps, self.part_of_column, parts)
                _add_rows(total[output], by_branch, leaves)
        return total

    def _errors(
        self, mean: np.ndarray, targets: np.ndarray, loss: Loss, rows: Rows, trees: Sequence[int]
    ) -> np.ndarray:
        models = [self.forest.models[tree] for tree in trees]
        outputs, parts = self.means.shape[1:]
        effects = rows.effects(np.concatenate([model.effects for model in models]).T).T
        effects = effects.reshape(len(models), outputs, -1)
        total = np.zeros((len(rows.columns), parts + 1))
        alone = np.empty((outputs, *total.shape))
        for tree, model, tree_effects in zip(trees, models, effects, strict=True):
            leaves = leaves_of(model.tree, rows.columns)
            for output in range(outputs):
                _one_part_outputs(
                    alone[output],
                    path_sums(model.tree, model.stumps[output], self.part_of_column, parts),
                    leaves,
                    rows.columns,
                    model.linear[output],
                    np.ascontiguousarray(tree_effects[output], dtype=float),
                    self.part_of_column,
                    self.n_features,
                    mean[tree, output] - np.append(self.means[tree, output], 0.0),
                )
            if rows.offsets is not None:
                alone[:, :, : self.n_features] += rows.offsets
            total += prediction_error(loss, targets[:, :, None], alone)
        return total


def _training_means(
    part_of_column: np.ndarray,
    features: int,
    parts: int,
    problem: Problem,
    models: Sequence[TreeModel],
) -> np.ndarray:
    """Linear terms add nothing: their columns are centred on the training rows."""
    means = np.zeros((len(models), len(problem.targets), parts))
    on_nodes = np.bincount(problem.nodes, minlength=problem.n_nodes) / len(problem.nodes)
    for of_tree, model in zip(means, models, strict=True):
        _add_stump_means(of_tree, model.tree, model.stumps, problem.columns, part_of_column)
    if problem.n_nodes:
        means[:, :, features + 1] = np.array([model.effects for model in models]) @ on_nodes
    means[:, :, features] = means[:, :, features + 1 :].sum(axis=2)
    return means


@kernel
def _add_stump_means(
    means: np.ndarray, tree: Tree, stumps: np.ndarray, columns: np.ndarray, part_of: np.ndarray
) -> None:
    shares = np.zeros(len(tree.column))
    for leaf in leaves_of(tree, columns):
        shares[leaf] += 1 / len(columns)
    for at in range(len(shares) - 1, -1, -1):
        if tree.column[at] >= 0:
            left, right = shares[at + 1], shares[tree.right[at]]
            shares[at], stump = (
                left + right,
                left * tree.left_value[at] - right / tree.left_value[at],
            )
            for output in range(len(means)):
                means[output, part_of[tree.column[at]]] += stump * stumps[output, at]


@kernel
def _add_rows(total: np.ndarray, by_branch: np.ndarray, leaves: np.ndarray) -> None:
    for row in range(len(leaves)):
        for part in range(total.shape[1]):
            total[row, part] += by_branch[leaves[row], part]


@kernel
def _one_part_outputs(
    out: np.ndarray,
    by_branch: np.ndarray,
    leaves: np.ndarray,
    columns: np.ndarray,
    linear: np.ndarray,
    effects: np.ndarray,
    part_of_column: np.ndarray,
    features: int,
    offsets: np.ndarray,
) -> None:
    parts = by_branch.shape[1]
    for row in range(len(leaves)):
        for part in range(parts):
            out[row, part] = by_branch[leaves[row], part]
        for column in range(len(linear)):
            out[row, part_of_column[column]] += linear[column] * columns[row, column]
        out[row, features + 1], out[row, parts] = effects[row], 0.0
        for part in range(features + 1, parts):
            out[row, features] += out[row, part]
        for part in range(parts + 1):
            out[row, part] += offsets[part]
