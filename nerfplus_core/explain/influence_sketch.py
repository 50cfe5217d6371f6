"""Leave-one-out changes for large data: some of the trees, and random projections.

For random signs s over the test rows, one solve gives s'(change in test predictions) for every
training row at once, and its square estimates the sum of squares. The diagonals ww, we and ee are
estimated from random signs too, and shared by the trees.
"""

from functools import partial

import numpy as np

from nerfplus_core.explain.leave_out import Changes, TreeState, pinned_rows, tree_state
from nerfplus_core.model.forest import Forest, TreeModel
from nerfplus_core.model.parallel import workers
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ridge import RidgeSystem, Solution
from nerfplus_core.model.rows import Rows
from nerfplus_core.model.trees import leaves_of, stump_products

_TEST_PROBES, _PARAMETER_PROBES, _DIAGONAL_PROBES = 32, 8, 128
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
    rng, more = np.random.default_rng(models[0].seed), parameters * _PARAMETER_PROBES
    on_test = np.vstack([gradient, _signs(rng, _TEST_PROBES, len(gradient))])
    on_nodes = _signs(rng, more, problem.n_nodes)
    on_linear = _signs(rng, more, problem.columns.shape[1])
    with workers(problem, n_jobs, local=True) as spread:
        probes = _DIAGONAL_PROBES * (3 if problem.options.out_of_bag else 1) // len(models)
        sums = np.asarray(sum(spread(partial(_diagonals, output, penalties, probes + 1), models)))
        diagonals = sums[:, :3] / np.maximum(sums[:, 3:], 1)
        to_effects = np.vstack([test.onto_nodes(on_test.T, problem.n_nodes).T, on_nodes])
        project = partial(
            _project, output, penalties, diagonals, test, on_test, to_effects, on_linear
        )
        change = sum(spread(project, models)) / len(models)
    along, of_test, of_nodes, of_linear = np.split(change, np.cumsum([1, _TEST_PROBES, more]))
    return Changes(
        prediction=(of_test**2).mean(axis=0) / len(gradient),
        along_gradient=along[0],
        node_effect=(of_nodes**2).sum(axis=0) / _PARAMETER_PROBES / max(problem.n_nodes, 1),
        coefficient=(of_linear**2).sum(axis=0) / _PARAMETER_PROBES,
    )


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
