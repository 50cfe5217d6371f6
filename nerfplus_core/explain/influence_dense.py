"""Leave-one-out changes with dense matrices: every row, every test row and every tree.

With C = (Q'W Q + K)^-1, terms F = [1, linear, stumps], G = F'W Q C and R'R the inverse of the
Schur complement, B^-1 = diag(C, 0) + [-G'; I] R'R [-G, I]. Leaving out a row changes the terms'
coefficients by some t, and the node effects by -C Q'(W F t + (u + v) at that row). Trees with
the same weights share C, so their F t are added up first, leaf by leaf.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg.blas import dtrmm

from nerfplus_core.explain.leave_out import Changes, TreeState, pinned_rows, tree_states
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.rows import Rows
from nerfplus_core.model.solve.terms import inverse_root
from nerfplus_core.model.trees import Stand, Tree, add_stumps_times, stump_products, stumps_times

# Up to this size, each tree of a classifier gets an inverse for its own weights.
_MOST_NODES_FOR_OWN_WEIGHTS = 150
_BATCH = 50  # trees in a task, and those whose weights are averaged


class _Inverse:
    """What trees with the same weights share. G is needed only for the nodes that have a row."""

    def __init__(self, problem: Problem, weights: np.ndarray, cohesion: float) -> None:
        occupied, self.places = np.unique(problem.nodes, return_inverse=True)
        self.weights, self.nodes = weights, problem.node_inverse(weights, cohesion)
        self.own = self.nodes[problem.nodes, problem.nodes]
        self.by_row = weights[:, None] * self.nodes.take(occupied, axis=1)[problem.nodes]  # W Q C
        self.by_column = problem.by_column @ self.by_row


@dataclass(frozen=True)
class _Sums:
    """Over trees, with a column for each row left out."""

    linear: np.ndarray  # the change in the intercept and in each column's coefficient
    stumps: np.ndarray  # in the stumps' part of each test row, then of each training row if shared
    effects: np.ndarray  # in the node effects; if C is shared, one line of u + v

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(
            self.linear + other.linear, self.stumps + other.stumps, self.effects + other.effects
        )


def dense_changes(
    problem: Problem,
    forest: Forest,
    output: int,
    test: Rows,
    gradient: np.ndarray,
    parameters: bool,
    n_jobs: int | None,
) -> Changes:
    penalties, models, size = forest.penalties[output], forest.models, len(test.nodes)
    with workers(problem, n_jobs, local=True) as spread:
        shared = _shared_inverse(problem, output, penalties, models)
        batch = partial(_batch, output, penalties, test, shared)
        batches = spread(batch, in_batches(models, _BATCH))
        sums = sum(batches, next(batches))
        of_test = sums.linear[0] + test.columns @ sums.linear[1:] + sums.stumps[:size]
        of_nodes = sums.effects[: problem.n_nodes]
        if shared is not None and problem.n_nodes:
            pulled = shared.weights[:, None] * (
                problem.by_column.T @ sums.linear + sums.stumps[size:]
            )
            pulled.flat[:: len(pulled) + 1] += sums.effects[0]
            to_nodes = -shared.nodes[:, problem.nodes]
            of_nodes = to_nodes @ pulled if parameters else of_nodes[:0]
        if shared is None or parameters or not problem.n_nodes:
            of_test += test.effects(of_nodes)
        else:
            of_test += test.effects(to_nodes) @ pulled
    if len(of_nodes):
        pinned = np.flatnonzero(pinned_rows(problem))
        of_nodes[problem.nodes[pinned], pinned] = 0
    trees = len(models)
    return Changes(
        prediction=(of_test**2).mean(axis=0) / trees**2,
        along_gradient=gradient @ of_test / trees,
        node_effect=(of_nodes**2).sum(axis=0) / max(problem.n_nodes, 1) / trees**2,
        coefficient=(sums.linear[1:] ** 2).sum(axis=0) / trees**2,
    )


def _shared_inverse(
    problem: Problem, output: int, penalties: Penalties, models: Sequence[TreeModel]
) -> _Inverse | None:
    varies = problem.loss == "logistic" and problem.n_nodes <= _MOST_NODES_FOR_OWN_WEIGHTS
    if varies or problem.options.out_of_bag:
        return None
    some = models[: 1 if problem.loss == "squared" else _BATCH]
    stand = Stand.of([model.tree for model in some])
    states = tree_states(problem, output, some, stand, stand.leaves(problem.columns))
    return _Inverse(problem, states.weights.mean(axis=0), penalties.cohesion)


def _batch(
    output: int,
    penalties: Penalties,
    test: Rows,
    shared: _Inverse | None,
    problem: Problem,
    models: Sequence[TreeModel],
) -> _Sums:
    (size, width), pinned = problem.columns.shape, pinned_rows(problem)
    stand = Stand.of([model.tree for model in models])
    leaves, watched = stand.leaves(problem.columns), stand.leaves(test.columns)
    states = tree_states(problem, output, models, stand, leaves)
    if shared is not None and problem.n_nodes:
        watched = np.hstack([watched, leaves])
    lines = 1 + width, watched.shape[1], 1 if shared else problem.n_nodes
    sums = _Sums(*(np.zeros((count, size)) for count in lines))
    for lane, model in enumerate(models):
        tree, state = model.tree, states.of(lane)
        inverse = shared or _Inverse(problem, state.weights, penalties.cohesion)
        used, splits = penalties.linear_columns(tree), tree.splits
        if problem.options.l1_ratio:
            used = used[model.linear[output, used] != 0]
            splits = splits[model.stumps[output, splits] != 0]
        ridge = np.concatenate([[0], penalties.linear[used], np.full(len(splits), penalties.stump)])
        used = np.concatenate([[0], used + 1])
        linear = problem.by_column[used]
        change, on_node = _coefficients(
            tree, leaves[lane], linear, used, splits, ridge, inverse, state, pinned
        )
        sums.linear[used] += change[: len(used)]
        add_stumps_times(tree, watched[lane], change[len(used) :], splits, sums.stumps)
        if shared:
            sums.effects[0] += on_node
        elif problem.n_nodes:
            from_rows = inverse.nodes[problem.nodes]
            weighted = inverse.weights[:, None] * from_rows
            absorbed = np.vstack(
                [linear @ weighted, stump_products(tree, leaves[lane], weighted, splits)]
            )
            sums.effects[:] -= absorbed.T @ change + from_rows.T * on_node
    return sums


def _coefficients(
    tree: Tree,
    leaves: np.ndarray,
    linear: np.ndarray,
    used: np.ndarray,
    splits: np.ndarray,
    ridge: np.ndarray,
    inverse: _Inverse,
    state: TreeState,
    pinned: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """t, terms by rows left out, and u + v. The terms are the lines `linear`, then the `splits`."""
    absorbed = np.concatenate(
        [inverse.by_column[used], stump_products(tree, leaves, inverse.by_row, splits)]
    )
    at_rows = np.ascontiguousarray(absorbed.T)[inverse.places]
    beyond = stumps_times(tree, leaves, np.eye(len(splits), len(ridge), len(used)), splits)
    beyond[:, : len(used)] = linear.T
    beyond -= at_rows
    weighted = beyond * inverse.weights[:, None]
    schur = np.concatenate([linear @ weighted, stump_products(tree, leaves, weighted, splits)])
    schur.flat[:: len(schur) + 1] += ridge
    root = inverse_root(schur)
    of_e = dtrmm(1.0, root, at_rows.T, lower=True, overwrite_b=True).T  # -R [-G, I] e
    of_w = dtrmm(1.0, root, beyond.T, lower=True, overwrite_b=True).T  # R [-G, I] w
    u, v = replace(state, weights=inverse.weights).multipliers(
        inverse.own + np.vecdot(of_w, of_w),
        inverse.own - np.vecdot(of_w, of_e),
        inverse.own + np.vecdot(of_e, of_e),
        pinned,
        floor=1e-12,
    )
    of_e *= v[:, None]
    of_w *= u[:, None]
    of_e -= of_w
    change = dtrmm(1.0, root, of_e.T, lower=True, trans_a=True, overwrite_b=True)
    return np.ascontiguousarray(change), u + v
