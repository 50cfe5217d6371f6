"""Leave-one-out changes with dense matrices, for every training row and every test row.

With C = (Q'W Q + K)^-1, terms F = [1, linear, stumps], G = F'W Q C and S the Schur complement,
B^-1 = diag(C, 0) + [-G'; I] S^-1 [-G, I]. Leaving out a row changes the terms' coefficients by
some t, and the node effects by -C Q'(W F t + (u + v) at that row). Trees with the same weights
share C, so their F t are added up first, leaf by leaf.

In a large study the trees are taken in rounds, each of which doubles their number, until a round
leaves the rows' ranking as it was.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from nerfplus_core.compiled import summing_loop
from nerfplus_core.explain.leave_out import (
    Changes,
    TreeState,
    forest_squares,
    pinned_rows,
    random_probes,
    tree_states,
)
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.rows import ModelRows
from nerfplus_core.model.solve.terms import inverse_root
from nerfplus_core.model.trees import Stand, Tree, add_stumps_times, stump_products, stumps_times

# Up to this size, each tree of a classifier gets an inverse for its own weights.
_MOST_NODES_FOR_OWN_WEIGHTS = 150
MOST_ROWS_IN_DOUBLE, _LEAST_PENALTY_FOR_SINGLE = 600, 0.01
_BATCH, _FIRST_ROUND = 8, 4  # trees
_TREES_FOR_MEAN_WEIGHTS = 50
_NODE_PROBES = 200
_SETTLED = 0.97  # r: the rank correlation of the rows' influence before and after a round of trees


class _Inverse:
    """What trees with the same weights share. If it `is_rough`, even C is in `_precision`."""

    def __init__(
        self, problem: Problem, weights: np.ndarray, penalties: Penalties, is_rough: bool = False
    ) -> None:
        nodes, self.weights = problem.nodes, weights
        real = _precision(problem, penalties) if is_rough else np.float64
        self.from_rows = problem.node_inverse(weights, penalties.cohesion, real)  # Q C
        self.own = self.from_rows[np.arange(len(nodes)), nodes]
        # I - W Q C Q': what the node effects leave of a term
        self.by_row = self.from_rows.take(nodes, axis=1)
        self.by_row *= -weights[:, None].astype(real)
        self.by_row.flat[:: len(nodes) + 1] += 1
        self.by_column = problem.by_column.astype(real) @ self.by_row
        self.by_row = self.by_row.astype(_precision(problem, penalties), copy=False)

    def pulled(self, problem: Problem, sums: "_Sums") -> np.ndarray:
        """Rows by rows left out: -(W F t + u + v), which C Q' takes to the node effects."""
        real, size = self.by_row.dtype, len(self.weights)
        pulled = problem.by_column.T.astype(real) @ sums.linear.astype(real)
        pulled += sums.stumps[-size:]
        pulled *= -self.weights[:, None].astype(real)
        pulled.flat[:: size + 1] -= sums.effects[0]
        return pulled

    def node_squares(
        self, problem: Problem, pulled: np.ndarray, probes: np.ndarray | None
    ) -> np.ndarray:
        """By row left out: the squared length of C Q' pulled, without its own pinned effect.

        `probes` estimate the length from a few projections, which is much quicker.
        """
        rows = np.flatnonzero(pinned_rows(problem))
        nodes, to_nodes = problem.nodes[rows], self.from_rows.T.astype(pulled.dtype, copy=False)
        if probes is None:
            changes = to_nodes @ pulled
            changes[nodes, rows] = 0
        else:
            changes = (probes.astype(pulled.dtype) @ to_nodes) @ pulled
            own = np.einsum("ij,ij->j", to_nodes.T.take(problem.nodes, axis=1), pulled)[rows]
            changes[:, rows] -= probes[:, nodes] * own
        return _squares(changes)


def _precision(problem: Problem, penalties: Penalties) -> type:
    """Single precision halves the time and leaves five digits, if the penalties keep S regular."""
    is_regular = penalties.linear.min(initial=penalties.stump) > _LEAST_PENALTY_FOR_SINGLE
    return np.float32 if is_regular and len(problem.nodes) > MOST_ROWS_IN_DOUBLE else np.float64


@dataclass(frozen=True)
class _Sums:
    """Over trees, with a column for each row left out."""

    linear: np.ndarray  # the change in the intercept and in each column's coefficient
    stumps: np.ndarray  # in the stumps' part of each test row, then of each training row if shared
    effects: np.ndarray  # in the node effects; if C is shared, one line of u + v
    diagonals: np.ndarray  # ww, we and ee

    def __iadd__(self, other: "_Sums") -> "_Sums":
        for total, more in zip(vars(self).values(), vars(other).values(), strict=True):
            total += more
        return self


def dense_changes(
    problem: Problem,
    forest: Forest,
    output: int,
    test: ModelRows,
    gradient: np.ndarray,
    parameters: bool,
    n_jobs: int | None,
    fits: int,
    every_tree: bool,
) -> Changes:
    """From `every_tree`, or until the rows' ranks, averaged over so many `fits`, are settled."""
    penalties, models = forest.penalties[output], forest.models
    # Spearman and Brown: the reliability of one fit that gives their mean a reliability of r.
    settled = _SETTLED / (fits - (fits - 1) * _SETTLED)
    with workers(problem, n_jobs, local=True) as spread:
        shared = _shared_inverse(problem, output, penalties, models, is_rough=not every_tree)
        for_nodes = shared if problem.n_nodes else None
        batch = partial(_batch, output, penalties, test, shared)
        trees = len(models) if every_tree else min(_FIRST_ROUND, len(models))
        sums = reduce(operator.iadd, spread(batch, in_batches(models[:trees], _BATCH)))
        mean, pulled = _test_changes(problem, test, for_nodes, sums, trees)
        earlier = mean
        while trees < len(models):
            more = spread(batch, in_batches(models[trees : 2 * trees], _BATCH))
            sums, trees = reduce(operator.iadd, more, sums), min(2 * trees, len(models))
            earlier, (mean, pulled) = mean, _test_changes(problem, test, for_nodes, sums, trees)
            if _rank_correlation(earlier, mean) >= settled:
                break
    if parameters and for_nodes:
        # Fits to other rows draw other probes, so that their errors average out.
        rng = np.random.default_rng([models[0].seed, problem.nodes.sum()])
        probes = None if every_tree else random_probes(rng, _NODE_PROBES // fits, problem.n_nodes)
        of_nodes = for_nodes.node_squares(problem, pulled, probes)
    else:
        effects = sums.effects[: problem.n_nodes * parameters]
        pinned = np.flatnonzero(pinned_rows(problem) & parameters)
        effects[problem.nodes[pinned], pinned] = 0
        of_nodes = _squares(effects)
    # A mean differs from that of its first half by as much, on average, as from the truth.
    squares = forest_squares(_squares(mean), _squares(mean - earlier), trees / len(models))
    return Changes(
        prediction=squares / len(mean),
        along_gradient=gradient @ mean,
        node_effect=of_nodes / max(problem.n_nodes, 1) / trees**2,
        coefficient=_squares(sums.linear[1:]) / trees**2,
        trees=trees,
        diagonals=np.array([sums.diagonals / trees] * 2),
    )


def _test_changes(
    problem: Problem, test: ModelRows, shared: _Inverse | None, sums: _Sums, trees: int
) -> tuple[np.ndarray, np.ndarray]:
    """The trees' mean change, test rows by rows left out; and, if C is `shared`, its `pulled`."""
    of_terms = sums.linear[0] + test.columns @ sums.linear[1:] + sums.stumps[: len(test.nodes)]
    if shared is None:
        return (of_terms + test.effects(sums.effects[: problem.n_nodes])) / trees, np.empty(0)
    pulled = shared.pulled(problem, sums)
    to_test = test.effects(shared.from_rows.T).astype(pulled.dtype, copy=False)
    return (of_terms + to_test @ pulled) / trees, pulled


def _squares(changes: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", changes, changes, dtype=float)


def _rank_correlation(before: np.ndarray, after: np.ndarray) -> float:
    """Spearman's correlation, in the form that needs no variance."""
    first, second = (_squares(each).argsort(kind="stable").argsort() for each in (before, after))
    moves, size = (first - second).astype(float), len(first)
    return float(1 - 6 * (moves @ moves) / (size**3 - size))


def _shared_inverse(
    problem: Problem, output: int, penalties: Penalties, models: Sequence[TreeModel], is_rough: bool
) -> _Inverse | None:
    varies = problem.loss == "logistic" and problem.n_nodes <= _MOST_NODES_FOR_OWN_WEIGHTS
    if varies or problem.options.out_of_bag:
        return None
    some = models[: 1 if problem.loss == "squared" else _TREES_FOR_MEAN_WEIGHTS]
    stand = Stand.of([model.tree for model in some])
    states = tree_states(problem, output, some, stand, stand.leaves(problem.columns))
    return _Inverse(problem, states.weights.mean(axis=0), penalties, is_rough)


def _batch(
    output: int,
    penalties: Penalties,
    test: ModelRows,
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
    sums = _Sums(
        np.zeros((1 + width, size)),
        np.zeros((watched.shape[1], size), _precision(problem, penalties)),
        np.zeros((1 if shared else problem.n_nodes, size)),
        np.zeros((3, size)),
    )
    for lane, model in enumerate(models):
        tree, state = model.tree, states.of(lane)
        inverse = shared or _Inverse(problem, state.weights, penalties)
        used, splits = penalties.linear_columns(tree), tree.splits
        if problem.options.l1_ratio:
            used = used[model.linear[output, used] != 0]
            splits = splits[model.stumps[output, splits] != 0]
        ridge = np.concatenate([[0], penalties.linear[used], np.full(len(splits), penalties.stump)])
        used = np.concatenate([[0], used + 1])
        linear = problem.by_column[used]
        change, on_node, diagonals = _coefficients(
            tree, leaves[lane], linear, used, splits, ridge, inverse, state, pinned
        )
        sums.diagonals[:] += diagonals
        sums.linear[used] += change[: len(used)]
        add_stumps_times(tree, watched[lane], change[len(used) :], splits, sums.stumps)
        if shared:
            sums.effects[0] += on_node
        elif problem.n_nodes:
            weighted = inverse.weights[:, None] * inverse.from_rows
            absorbed = np.vstack(
                [linear @ weighted, stump_products(tree, leaves[lane], weighted, splits)]
            )
            sums.effects[:] -= absorbed.T @ change + inverse.from_rows.T * on_node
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
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """t, terms by rows left out; u + v; and ww, we and ee.

    The terms are the lines `linear`, then the `splits`.
    """
    first, size, real = len(used), len(ridge), inverse.by_row.dtype
    branches = np.arange(len(tree.column), dtype=np.uint32)
    of_stumps = stump_products(tree, leaves, inverse.by_row, splits)
    beyond = np.concatenate([inverse.by_column[used], of_stumps], dtype=real)  # F' - G Q'
    schur, sums = np.zeros((size, size)), np.zeros((size, len(branches)))  # S: its lower triangle
    _add_by_leaf(beyond, inverse.weights, leaves, sums)
    schur[:first, :first] = inverse.by_column[used] @ (linear * inverse.weights).T
    schur[first:] = stump_products(tree, branches, sums.T.copy(), splits)
    schur.flat[:: size + 1] += ridge
    root = inverse_root(schur)
    solve, linear = (root.T @ root).astype(real, copy=False), linear.astype(real, copy=False)
    # A row's stumps, and S^-1 times them, are those of its leaf.
    both = np.concatenate([np.eye(len(splits), size, first, real), solve[first:]], axis=1)
    by_leaf = stumps_times(tree, branches, both, splits).T.copy()
    of_w, of_e = solve @ beyond, solve[:, :first] @ linear
    products = np.zeros((3, len(leaves)), real)
    _products(linear, by_leaf, leaves, beyond, of_w, of_e, products)
    ww, we, ee = diagonals = inverse.own + products
    u, v = replace(state, weights=inverse.weights).multipliers(ww, we, ee, pinned, floor=1e-12)
    _combine(of_w, of_e, u.astype(real), v.astype(real))
    return of_w, u + v, diagonals


@summing_loop
def _add_by_leaf(
    lines: np.ndarray, weights: np.ndarray, leaves: np.ndarray, sums: np.ndarray
) -> None:
    for line in range(len(lines)):
        for row in range(len(leaves)):
            sums[line, leaves[row]] += weights[row] * lines[line, row]


@summing_loop
def _products(
    linear: np.ndarray,
    by_leaf: np.ndarray,
    leaves: np.ndarray,
    beyond: np.ndarray,
    of_w: np.ndarray,
    of_e: np.ndarray,
    products: np.ndarray,
) -> None:
    """The terms' share of ww, we and ee.

    `of_w` is S^-1 (F' - G Q'). `of_e` comes as S^-1 F' without stumps, and leaves as -S^-1 G Q'.
    """
    size = len(beyond)
    ww, we, ee = products[0], products[1], products[2]
    for line in range(size):
        left, w, e, solved = beyond[line], of_w[line], of_e[line], by_leaf[size + line]
        for row in range(len(leaves)):
            e[row] = w[row] - e[row] - solved[leaves[row]]
        for row in range(len(leaves)):
            ww[row] += left[row] * w[row]
            we[row] += left[row] * e[row]
        if line < len(linear):
            for row in range(len(leaves)):
                ee[row] += (left[row] - linear[line, row]) * e[row]
        else:
            for row in range(len(leaves)):
                ee[row] += (left[row] - by_leaf[line, leaves[row]]) * e[row]


@summing_loop
def _combine(of_w: np.ndarray, of_e: np.ndarray, u: np.ndarray, v: np.ndarray) -> None:
    for line in range(len(of_w)):
        for row in range(len(u)):
            of_w[line, row] = -(u[row] * of_w[line, row] + v[row] * of_e[line, row])
