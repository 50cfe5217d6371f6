"""The coefficients of one tree. A classifier repeats the same solve with new weights."""

from functools import lru_cache

import numpy as np

from nerfplus_core.model.lasso import LassoSystem
from nerfplus_core.model.losses import curvature, deviance, expected
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.ridge import Solution
from nerfplus_core.model.smoother import node_inverse
from nerfplus_core.model.trees import Tree

EXACT, ROUGH = 1e-10, 1e-4  # tolerances for a final fit, and for a trial in tuning
_MOST_STEPS = 200


def fit_tree(
    problem: Problem,
    output: int,
    tree: Tree,
    leaves: np.ndarray,
    penalties: Penalties,
    rows: np.ndarray,
    start: Solution | None = None,
    tolerance: float = EXACT,
) -> Solution:
    """Fit on the marked `rows`. The effects and fitted values of `start` only save time."""
    target, offset = problem.targets[output], problem.offset[output]
    if problem.options.l1_ratio:
        return _fit_lasso(problem, target, offset, tree, leaves, penalties, rows, start, tolerance)
    effects = None if start is None else start.effects
    if problem.loss == "squared":
        system = problem.system(tree, leaves, penalties, rows.astype(float))
        return system.solve(target - offset, start=effects, tolerance=tolerance)

    # Newton's method. It converges quadratically, so a step of d leaves an error near d^2.
    fitted = np.zeros(len(target)) if start is None else start.fitted
    current, moved = None, 1.0
    for _ in range(_MOST_STEPS):
        weights = curvature("logistic", fitted + offset)
        response = fitted + (target - expected("logistic", fitted + offset)) / weights
        accuracy = max(tolerance, 1e-3 * min(moved, 1) ** 4)  # early steps need little
        system = problem.system(tree, leaves, penalties, weights * rows)
        proposed = system.solve(response, start=effects, tolerance=accuracy)
        if current is not None and np.abs(proposed.fitted - fitted).max() > 1:
            proposed = _shorten(problem, target, offset, tree, penalties, rows, current, proposed)
        moved = float(np.abs(proposed.fitted - fitted).max())
        if current is not None and max(moved**2, accuracy) < 100 * tolerance:
            break
        current, fitted, effects = proposed, proposed.fitted, proposed.effects
    return proposed


def _shorten(
    problem: Problem,
    target: np.ndarray,
    offset: np.ndarray,
    tree: Tree,
    penalties: Penalties,
    rows: np.ndarray,
    current: Solution,
    proposed: Solution,
) -> Solution:
    """Halve a long step until it lowers the objective."""
    ridge, rough = penalties.linear[penalties.linear_columns(tree)], problem.laplacian

    def objective(at: Solution) -> float:
        return (
            deviance("logistic", target, at.fitted + offset)[rows].sum()
            + penalties.cohesion * rough.roughness(at.effects)
            + ridge @ at.linear[1:] ** 2
            + penalties.stump * at.stumps @ at.stumps
        )

    reached = objective(current)
    for _ in range(40):
        if objective(proposed) <= reached:
            break
        proposed = Solution(*((a + b) / 2 for a, b in zip(current, proposed, strict=True)))
    return proposed


def _fit_lasso(
    problem: Problem,
    target: np.ndarray,
    offset: np.ndarray,
    tree: Tree,
    leaves: np.ndarray,
    penalties: Penalties,
    rows: np.ndarray,
    start: Solution | None,
    tolerance: float,
) -> Solution:
    # For classes, the curvature's upper bound 1/4 stands in for it: the matrices are then built
    # once, and momentum makes up for the shorter steps.
    weight = 1.0 if problem.loss == "squared" else 0.25
    effects_of = _effects_of(problem, (weight * rows).tobytes(), penalties.cohesion)
    system = LassoSystem(problem, tree, leaves, penalties, weight * rows, effects_of)
    if problem.loss == "squared":
        return system.solve(target - offset, tolerance)
    fitted = ahead = np.zeros(len(target)) if start is None else start.fitted
    streak = 0
    for _ in range(10 * _MOST_STEPS):
        solution = system.solve(
            ahead + (target - expected("logistic", ahead + offset)) / weight, tolerance
        )
        step, change = solution.fitted - ahead, solution.fitted - fitted
        if (step**2).max() < tolerance:
            break
        streak = streak + 1 if step[rows] @ change[rows] > 0 else 0
        fitted, ahead = solution.fitted, solution.fitted + streak / (streak + 3) * change
    return solution


@lru_cache(maxsize=2)
def _effects_of(problem: Problem, packed_weights: bytes, cohesion: float) -> np.ndarray:
    """C Q'W. Trees that are fitted on the same rows share it."""
    weights = np.frombuffer(packed_weights)
    return node_inverse(problem, weights, cohesion)[:, problem.nodes] * weights
