"""C[i, k]: the part of row i's output that comes from part k, less that part's training mean.

Predictions, local importance, permutation importance and MDI+ are all read from this one matrix.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import logit

from nerfplus_core.compiled import kernel
from nerfplus_core.model.columns.design import Design
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.losses import Loss, prediction_error
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Problem
from nerfplus_core.model.ranges import UNBOUNDED, Bounds, within
from nerfplus_core.model.rows import ModelRows
from nerfplus_core.model.trees import Stand

_BATCH = 32  # trees in a task
_CELLS_AT_ONCE = 100_000  # of trees by rows by parts, so that they stay in the cache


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
            by_tree = np.concatenate(list(spread(means, in_batches(forest.models, problem.lanes))))
        return cls(forest, part_of_column, features, by_tree)

    @cached_property
    def baselines(self) -> np.ndarray:
        """Trees by outputs: the mean output over the training rows."""
        intercepts = np.array([model.intercept for model in self.forest.models])
        return intercepts + self.added_up(self.means)

    def added_up(self, by_part: np.ndarray) -> np.ndarray:
        return by_part[..., : self.n_features + 1].sum(axis=-1)

    def local(self, rows: ModelRows, n_jobs: int | None) -> np.ndarray:
        """Outputs by rows by parts, averaged over trees."""
        models = self.forest.models
        with workers(rows, n_jobs, local=True) as spread:
            sums = spread(self._stump_sums, in_batches(models, _BATCH))
            total = reduce(operator.iadd, sums)
        total /= len(models)
        linear = np.mean([model.linear for model in models], axis=0)
        places, parts = (self.part_of_column, np.arange(linear.shape[1] + 1)), total.shape[2]
        for of_output, slopes in zip(total, linear, strict=True):
            by_part = sparse.csc_array((slopes, *places), (parts, len(slopes)))
            of_output += (by_part @ rows.columns.T).T
        total[:, :, self.n_features + 1] = rows.effects(self._mean_effects.T).T
        total[:, :, self.n_features] = total[:, :, self.n_features + 1 :].sum(axis=2)
        if rows.offsets is not None:
            total[:, :, : self.n_features] += rows.offsets
        total -= self.means.mean(axis=0)[:, None]
        return within(self.bounds, self.baselines.mean(axis=0), self.added_up(total), total)

    def outputs(self, local: np.ndarray) -> np.ndarray:
        return self.baselines.mean(axis=0)[:, None] + self.added_up(local)

    def errors_with_one_part(
        self, problem: Problem, rows: ModelRows, targets: np.ndarray, n_jobs: int | None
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
            return np.asarray(sum(spread(errors, in_batches(trees, _BATCH)))) / len(trees)

    @cached_property
    def _mean_effects(self) -> np.ndarray:
        models = self.forest.models
        return sum(model.effects.astype(float) for model in models) / np.array(len(models))

    def _stump_sums(self, rows: ModelRows, models: Sequence[TreeModel]) -> np.ndarray:
        outputs, parts = self.means.shape[1:]
        total = np.zeros((outputs, 1, len(rows.columns), parts))
        _add_stumps(models, rows.columns, self.part_of_column, total)
        return total[:, 0]

    def _errors(
        self,
        mean: np.ndarray,
        targets: np.ndarray,
        loss: Loss,
        rows: ModelRows,
        trees: Sequence[int],
    ) -> np.ndarray:
        (outputs, parts), size = self.means.shape[1:], len(rows.columns)
        total = np.zeros((size, parts + 1))
        for some in in_batches(np.array(trees), max(_CELLS_AT_ONCE // total.size, 1)):
            models = [self.forest.models[tree] for tree in some]
            effects = rows.effects(np.concatenate([model.effects for model in models]).T).T
            offsets = np.repeat(mean[some, :, None], parts + 1, axis=2)
            offsets[:, :, :parts] -= self.means[some]
            alone = np.zeros((outputs, len(some), *total.shape))
            _add_stumps(models, rows.columns, self.part_of_column, alone)
            _add_the_rest(
                alone,
                rows.columns,
                np.array([model.linear for model in models]),
                np.ascontiguousarray(effects, dtype=float).reshape(len(some), outputs, size),
                self.part_of_column,
                self.n_features,
                offsets,
            )
            if rows.offsets is not None:
                alone[..., : self.n_features] += rows.offsets[:, None]
            total += prediction_error(loss, targets[:, None, :, None], alone).sum(axis=0)
        return total


def _add_stumps(
    models: Sequence[TreeModel], columns: np.ndarray, part_of_column: np.ndarray, total: np.ndarray
) -> None:
    """To outputs by trees by rows by parts. An axis of length 1 gets the sum over it."""
    stand = Stand.of([model.tree for model in models])
    leaves, stumps = stand.leaves(columns), np.zeros((len(total), *stand.column.shape))
    for lane, model in enumerate(models):
        stumps[:, lane, : model.stumps.shape[1]] = model.stumps
    for of_output, into in zip(stumps, total, strict=True):
        stand.add_stumps(leaves, of_output, part_of_column, into)


def _training_means(
    part_of_column: np.ndarray,
    features: int,
    parts: int,
    problem: Problem,
    models: Sequence[TreeModel],
) -> np.ndarray:
    """Linear terms add nothing: their columns are centred on the training rows."""
    sums = np.zeros((len(problem.targets), len(models), 1, parts))
    _add_stumps(models, problem.columns, part_of_column, sums)
    means = sums[:, :, 0].swapaxes(0, 1).copy()
    if problem.n_nodes:
        on_nodes = np.bincount(problem.nodes, minlength=problem.n_nodes).astype(float)
        means[:, :, features + 1] = np.array([model.effects for model in models]) @ on_nodes
    means[:, :, features] = means[:, :, features + 1 :].sum(axis=2)
    return means / len(problem.nodes)


@kernel
def _add_the_rest(
    alone: np.ndarray,
    columns: np.ndarray,
    linear: np.ndarray,
    effects: np.ndarray,
    part_of_column: np.ndarray,
    features: int,
    offsets: np.ndarray,
) -> None:
    """To the stumps' parts: the linear terms, the node effects, the network's total, `offsets`."""
    outputs, trees, rows, parts = alone.shape
    for output in range(outputs):
        for tree in range(trees):
            into, slopes = alone[output, tree], linear[tree, output]
            for row in range(rows):
                for column in range(len(slopes)):
                    own = np.uint64(part_of_column[column])
                    into[row, own] += slopes[column] * columns[row, column]
                into[row, features + 1], network = effects[tree, output, row], 0.0
                for part in range(features + 1, parts - 1):
                    network += into[row, part]
                into[row, features] = network
                for part in range(parts):
                    into[row, part] += offsets[tree, output, part]
