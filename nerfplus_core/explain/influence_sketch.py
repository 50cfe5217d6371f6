"""Leave-one-out changes for large data: some of the trees, and random projections.

For random signs s over the test rows, one solve gives s'(change in test predictions) for every
training row at once, and its square estimates the sum of squares. The diagonals ww, we and ee are
estimated from random signs too, and shared by the trees. Signs are too noisy to order the leading
rows, so those are then left out one by one.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from nerfplus_core.explain.leave_out import Changes, TreeState, pinned_rows, tree_state
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.parallel import workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ridge import RidgeSystem, Solution
from nerfplus_core.model.rows import Rows
from nerfplus_core.model.trees import leaves_of, path_sums, stump_products

_TEST_PROBES, _PARAMETER_PROBES, _DIAGONAL_PROBES = 32, 8, 128
_LEADING_ROWS = 16
_TOLERANCE = 1e-3


def sketched_changes(
    problem: Problem,
    forest: Forest,
    output: int,
    test: Rows,
    gradient: np.ndarray,
    parameters: bool,
    n_jobs: int | None,
) -> Changes:
    penalties, models = forest.penalties[output], forest.models[: max(16, len(forest.models) // 10)]
    rng, share = np.random.default_rng(models[0].seed), len(models) / len(forest.models)
    sizes = len(gradient), parameters * problem.n_nodes, parameters * problem.columns.shape[1]
    counts = _TEST_PROBES, _PARAMETER_PROBES, _PARAMETER_PROBES
    on_test, on_nodes, on_linear = map(partial(_probes, rng), counts, sizes)
    lines, on_test = (len(on_test), len(on_nodes), len(on_linear)), np.vstack([gradient, on_test])
    on_nodes = on_nodes.reshape(len(on_nodes), problem.n_nodes)
    with workers(problem, n_jobs, local=True) as spread:
        probes = _DIAGONAL_PROBES * (3 if problem.options.out_of_bag else 1) // len(models)
        sums = np.asarray(sum(spread(partial(_diagonals, output, penalties, probes + 1), models)))
        diagonals = sums[:, :3] / np.maximum(sums[:, 3:], 1)
        to_effects = np.vstack([test.onto_nodes(on_test.T, problem.n_nodes).T, on_nodes])
        project = partial(
            _project, output, penalties, diagonals, test, on_test, to_effects, on_linear
        )
        found = _over_trees(spread(project, models), lines, share)
        leading = np.argsort(-found[1], kind="stable")[:_LEADING_ROWS]
        one_by_one = partial(_leave_out, output, penalties, test, gradient, parameters, leading)
        found[:, leading] = _over_trees(spread(one_by_one, models), sizes, share)
    along, of_test, of_nodes, of_linear = found
    return Changes(of_test / len(gradient), along, of_nodes / max(problem.n_nodes, 1), of_linear)


def _over_trees(changes: Iterable[np.ndarray], lines: tuple[int, ...], share: float) -> np.ndarray:
    """The first line's mean over trees, then the squared length of the mean of each block of lines.

    The trees are a `share` of the forest. Their mean is longer than the forest's by its own
    variance, (1 - share) s² / trees, which is taken back out.
    """

    def squared_lengths(change: np.ndarray) -> np.ndarray:
        return np.array([(block**2).sum(axis=0) for block in np.split(change[1:], ends)])

    total, squares, trees, ends = np.zeros(()), np.zeros(()), 0, np.cumsum(lines)[:-1]
    for change in changes:
        total, squares, trees = total + change, squares + squared_lengths(change), trees + 1
    of_mean = squared_lengths(total / trees)
    variance = (squares / trees - of_mean) / max(trees - 1, 1)
    # The floor is what remains if the trees' changes have nothing in common.
    corrected = np.maximum(of_mean - (1 - share) * variance, share * of_mean)
    return np.vstack([total[0] / trees, corrected])


def _probes(rng: np.random.Generator, count: int, size: int) -> np.ndarray:
    """P with E|P x|² = |x|². A common shift is often most of x, so it gets a line of its own."""
    if size <= count:
        return np.eye(size)
    signs = _signs(rng, count - 1, size)
    centred = (signs - signs.mean(axis=1, keepdims=True)) / np.sqrt(count - 1)
    return np.vstack([np.full(size, size**-0.5), centred])


def _signs(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.choice([-1.0, 1.0], shape)


def _prepare(
    problem: Problem, output: int, penalties: Penalties, model: TreeModel
) -> tuple[TreeState, RidgeSystem]:
    leaves = leaves_of(model.tree, problem.columns)
    state = tree_state(problem, output, model, leaves)
    system = problem.system(model.tree, leaves, penalties, state.weights)
    system.expect_many_solves()
    return state, system


def _at_rows(problem: Problem, effects: np.ndarray) -> np.ndarray:
    return effects[problem.nodes] if problem.n_nodes else np.zeros(len(problem.nodes))


def _diagonals(
    output: int, penalties: Penalties, probes: int, problem: Problem, model: TreeModel
) -> np.ndarray:
    """ww, we, ee and a count: for random signs s, the mean of s * (M s) is the diagonal of M.

    They are listed first for the rows that the tree was fitted on, then for the others.
    """
    state, system = _prepare(problem, output, penalties, model)
    rng, nothing = np.random.default_rng(model.seed), system.nothing()
    total = np.zeros((4, len(problem.nodes)))
    for _ in range(probes):
        signs = _signs(rng, len(problem.nodes))
        total[0] += signs * system.solve_for(nothing._replace(fitted=signs), _TOLERANCE).fitted
        signs = _signs(rng, problem.n_nodes)
        solved = system.solve_for(nothing._replace(effects=signs), _TOLERANCE)
        total[1] += _at_rows(problem, signs) * solved.fitted
        total[2] += _at_rows(problem, signs * solved.effects)
    total[3] = probes
    return np.array([total * (state.weights > 0), total * (state.weights == 0)])


def _project(
    output: int,
    penalties: Penalties,
    diagonals: np.ndarray,
    test: Rows,
    on_test: np.ndarray,
    to_effects: np.ndarray,
    on_linear: np.ndarray,
    problem: Problem,
    model: TreeModel,
) -> np.ndarray:
    """Probes by training rows: each probe times the change that leaving the row out makes."""
    state, system = _prepare(problem, output, penalties, model)
    tree, used, nothing = model.tree, penalties.linear_columns(model.tree), system.nothing()
    pinned, (ww, we, ee) = pinned_rows(problem), np.where(state.weights > 0, *diagonals)
    # ee is at least 1 / B_ii. The estimate's noise must not take it, or 1 - leverage, near 0.
    least = 1 / (
        state.weights + penalties.cohesion * _at_rows(problem, problem.laplacian.diagonal) + ~pinned
    )
    u, v = state.multipliers(ww, we, np.maximum(ee, least), pinned, floor=0.1)

    branches = np.arange(len(tree.column))
    by_test_row = np.ascontiguousarray(on_test.T)
    to_stumps = stump_products(tree, leaves_of(tree, test.columns), by_test_row, branches).T.copy()
    to_linear = np.column_stack([on_test.sum(axis=1), on_test @ test.columns[:, used]])
    on_nodes = to_effects[len(on_test) :]
    sides = [
        *map(Solution, to_effects, to_linear, to_stumps, [nothing.fitted] * len(on_test)),
        *(nothing._replace(effects=signs) for signs in on_nodes),
        *(nothing._replace(linear=np.append(0.0, signs[used])) for signs in on_linear),
    ]
    change = np.empty((len(sides), len(u)))
    for line, side in zip(change, sides, strict=True):
        solved = system.solve_for(side, _TOLERANCE)
        line[:] = -(u * solved.fitted + v * _at_rows(problem, solved.effects))
    for line, signs in zip(change[len(on_test) :], on_nodes, strict=False):
        line += pinned * _at_rows(problem, signs) * state.effects  # its own effect does not count
    return change


def _leave_out(
    output: int,
    penalties: Penalties,
    test: Rows,
    gradient: np.ndarray,
    parameters: bool,
    rows: np.ndarray,
    problem: Problem,
    model: TreeModel,
) -> np.ndarray:
    """By row left out: the change along the gradient, in test rows, and in the parameters."""
    state, system = _prepare(problem, output, penalties, model)
    tree, used, nothing = model.tree, penalties.linear_columns(model.tree), system.nothing()
    pinned, leaves = pinned_rows(problem), leaves_of(tree, test.columns)
    one_part, changes = np.zeros(problem.columns.shape[1], np.int64), []
    for row in rows:
        w, node = np.eye(1, len(pinned), row)[0], problem.nodes[row]
        of_w, of_e = system.solve_for(nothing._replace(fitted=w), _TOLERANCE), nothing
        if pinned[row]:
            e = np.eye(1, problem.n_nodes, node)[0]
            of_e = system.solve_for(nothing._replace(effects=e), _TOLERANCE)
        ww, we, ee = of_w.fitted, of_e.fitted, _at_rows(problem, of_e.effects)
        u, v = state.of([row]).multipliers(ww[[row]], we[[row]], ee[[row]], pinned[[row]], 1e-6)
        change = Solution(*(-(u * a + v * b) for a, b in zip(of_w, of_e, strict=True)))
        linear = np.zeros(len(one_part))
        linear[used] = change.linear[1:]
        of_test = (
            change.linear[0]
            + test.columns @ linear
            + path_sums(tree, change.stumps, one_part, 1)[leaves, 0]
            + test.effects(change.effects[:, None])[:, 0]
        )
        if pinned[row]:
            change.effects[node] = 0  # its own effect does not count
        of_parameters = [change.effects, linear] if parameters else []
        changes.append(np.concatenate([[gradient @ of_test], of_test, *of_parameters]))
    return np.array(changes).T
