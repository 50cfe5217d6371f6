"""Leave-one-out changes with dense matrices: every row, every test row and every tree.

With C = (Q'W Q + K)^-1, terms F = [1, linear, stumps], G = F'W Q C and R'R the inverse of the
Schur complement, B^-1 = diag(C, 0) + [-G'; I] R'R [-G, I].
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg.blas import dtrmm

from nerfplus_core.explain.leave_out import Changes, pinned_rows, tree_state
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ridge import inverse_root
from nerfplus_core.model.rows import Rows
from nerfplus_core.model.smoother import node_inverse
from nerfplus_core.model.trees import Tree, leaves_of, stump_matrix, stump_products, stumps_times

# Up to this size, each tree of a classifier gets an inverse for its own weights.
_MOST_NODES_FOR_OWN_WEIGHTS = 150


@dataclass(frozen=True)
class _Inverse:
    """What trees with the same weights share."""

    weights: np.ndarray
    nodes: np.ndarray  # C
    by_row: np.ndarray  # W Q C
    by_column: np.ndarray  # [1, columns]' W Q C


@dataclass(frozen=True)
class _Terms:
    """F for one tree: the intercept, the `used` columns, and the stumps of `splits`."""

    tree: Tree
    used: np.ndarray
    splits: np.ndarray

    def matrix(self, columns: np.ndarray, leaves: np.ndarray) -> np.ndarray:
        return np.hstack([self._linear(columns), stump_matrix(self.tree, leaves, self.splits)])

    def times(self, columns: np.ndarray, leaves: np.ndarray, values: np.ndarray) -> np.ndarray:
        of_linear, of_stumps = np.split(np.ascontiguousarray(values), [1 + len(self.used)])
        product = self._linear(columns) @ of_linear
        product += stumps_times(self.tree, leaves, of_stumps, self.splits)
        return product

    def _linear(self, columns: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(columns)), columns[:, self.used]])


def _invert(problem: Problem, weights: np.ndarray, cohesion: float) -> _Inverse:
    inverse = node_inverse(problem, weights, cohesion)
    by_row = weights[:, None] * inverse[problem.nodes]
    everything = problem.linear_terms(np.arange(problem.columns.shape[1]))
    return _Inverse(weights, inverse, by_row, everything @ by_row)


def dense_changes(
    problem: Problem,
    forest: Forest,
    output: int,
    test: Rows,
    gradient: np.ndarray,
    parameters: bool,
    n_jobs: int | None,
) -> Changes:
    penalties, models = forest.penalties[output], forest.models
    with workers(problem, n_jobs, local=True) as spread:
        shared = None
        varies = problem.loss == "logistic" and problem.n_nodes <= _MOST_NODES_FOR_OWN_WEIGHTS
        if not (varies or problem.options.out_of_bag):
            weights = [
                tree_state(problem, output, model, leaves_of(model.tree, problem.columns)).weights
                for model in models[: 1 if problem.loss == "squared" else 50]
            ]
            shared = _invert(problem, np.mean(weights, axis=0), penalties.cohesion)
        batch = partial(_batch, output, penalties, test, shared, parameters)
        change = sum(spread(batch, in_batches(models, 25))) / len(models)
    of_test, of_nodes, of_linear = np.split(
        change, [len(test.nodes), len(test.nodes) + parameters * problem.n_nodes]
    )
    if len(of_nodes):
        pinned = np.flatnonzero(pinned_rows(problem))
        of_nodes[problem.nodes[pinned], pinned] = 0
    return Changes(
        prediction=(of_test**2).mean(axis=0),
        along_gradient=gradient @ of_test,
        node_effect=(of_nodes**2).sum(axis=0) / max(problem.n_nodes, 1),
        coefficient=(of_linear**2).sum(axis=0),
    )


def _batch(
    output: int,
    penalties: Penalties,
    test: Rows,
    shared: _Inverse | None,
    parameters: bool,
    problem: Problem,
    models: Sequence[TreeModel],
) -> np.ndarray:
    """Summed over trees: how test rows, node effects and linear terms change, by row left out."""
    size, width = problem.columns.shape
    nodes, pinned, n_nodes = problem.nodes, pinned_rows(problem), problem.n_nodes

    def seen_in(by_node: np.ndarray) -> np.ndarray:
        """From a change in node effects to that in test rows and, if wanted, all parameters."""
        of_test = test.effects(by_node[:n_nodes])
        if not parameters:
            return of_test
        return np.vstack([of_test, by_node[:n_nodes], np.zeros((width, by_node.shape[1]))])

    total = np.zeros((len(test.nodes) + parameters * (n_nodes + width), size))
    on_own_node = np.zeros(size)
    for model in models:
        tree, leaves = model.tree, leaves_of(model.tree, problem.columns)
        state = tree_state(problem, output, model, leaves)
        inverse = shared or _invert(problem, state.weights, penalties.cohesion)
        used, splits = penalties.linear_columns(tree), np.flatnonzero(tree.column >= 0)
        if problem.options.l1_ratio:
            used = used[model.linear[output, used] != 0]
            splits = splits[model.stumps[output, splits] != 0]
        terms = _Terms(tree, used, splits)
        absorbed = np.vstack(
            [
                inverse.by_column[np.append(0, used + 1)],
                stump_products(tree, leaves, inverse.by_row, splits),
            ]
        ).T.copy()
        at_rows = absorbed[nodes]
        beyond = terms.matrix(problem.columns, leaves)
        beyond -= at_rows
        beyond *= inverse.weights[:, None]
        schur = np.vstack(
            [problem.linear_terms(used) @ beyond, stump_products(tree, leaves, beyond, splits)]
        )
        ridge = np.r_[0.0, penalties.linear[used], np.full(len(splits), penalties.stump)]
        root = inverse_root(schur + np.diag(ridge))
        of_e = dtrmm(1.0, root, at_rows.T, lower=True, overwrite_b=True).T  # -R [-G, I] e
        of_w = terms.times(problem.columns, leaves, root.T)
        of_w -= of_e  # R [-G, I] w
        own = inverse.nodes[nodes, nodes]
        u, v = replace(state, weights=inverse.weights).multipliers(
            own + np.vecdot(of_w, of_w),
            own - np.vecdot(of_w, of_e),
            own + np.vecdot(of_e, of_e),
            pinned,
            floor=1e-12,
        )
        # How each term moves what is watched: through the node effects, and directly.
        moves = -seen_in(absorbed)
        moves[: len(test.nodes)] += terms.matrix(test.columns, leaves_of(tree, test.columns))
        if parameters:
            moves[len(test.nodes) + n_nodes + used, 1 + np.arange(len(used))] = 1
        of_w *= u[:, None]
        of_e *= v[:, None]
        of_w -= of_e
        total -= (moves @ root.T) @ of_w.T
        if shared is None:
            total -= seen_in(inverse.nodes)[:, nodes] * (u + v)
        else:
            on_own_node += u + v
    if shared is not None:
        total -= seen_in(shared.nodes)[:, nodes] * on_own_node
    return total
