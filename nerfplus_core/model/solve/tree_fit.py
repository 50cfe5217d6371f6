"""The coefficients of a stand of trees. A classifier repeats the same solve with new weights."""

import numpy as np

from nerfplus_core.model.losses import deviance, expected_and_curvature
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.solve.lasso import fit_lassos
from nerfplus_core.model.solve.ridge import MOST_EXACT_NODES, Solution
from nerfplus_core.model.solve.terms import Terms

# Tolerances: for a final fit; for one on many nodes; for a trial in tuning. The second is still
# a thousand times finer than the difference between two forests with other seeds.
EXACT, FINE, ROUGH = 1e-9, 1e-5, 3e-3
_MOST_STEPS = 200


def fit_trees(
    problem: Problem,
    output: int,
    terms: Terms,
    penalties: Penalties,
    rows: np.ndarray,
    start: Solution | None = None,
    tolerance: float | None = None,
) -> Solution:
    """Each tree is fitted where its line of `rows` is 1, not 0.

    `start` only saves time: a fit of the same trees, or one without a tree.
    """
    if problem.options.l1_ratio:
        return fit_lassos(problem, output, terms, penalties, rows, start, tolerance or EXACT)
    tolerance = tolerance or (EXACT if problem.n_nodes <= MOST_EXACT_NODES else FINE)
    target, offset = problem.targets[output], problem.offset[output]
    if problem.loss == "squared":
        effects = None if start is None else start.effects
        system = problem.system(terms, penalties, rows)
        return system.solve(rows * (target - offset), tolerance, start=effects)

    # Newton's method. It converges quadratically, so a step of d leaves an error near d^2.
    sizes = problem.n_nodes, terms.used.shape[1], 1, len(target)
    current, moved = start or Solution(*(np.zeros((1, size)) for size in sizes)), 1.0
    for _ in range(_MOST_STEPS):
        chance, weights = expected_and_curvature("logistic", current.fitted + offset)
        pulled = rows * (weights * current.fitted + target - chance)
        accuracy = max(tolerance, 1e-3 * min(moved, 1) ** 4)  # early steps need little
        system = problem.system(terms, penalties, weights * rows)
        proposed = system.solve(pulled, accuracy, start=current.effects)
        moved = np.abs(proposed.fitted - current.fitted).max()
        if moved > 1:  # a shorter step always lowers the objective
            proposed = _shorten(problem, output, penalties, rows, current, proposed)
        if max(moved**2, accuracy) < 100 * tolerance:
            break
        current = proposed
    return proposed


def _shorten(
    problem: Problem,
    output: int,
    penalties: Penalties,
    rows: np.ndarray,
    current: Solution,
    proposed: Solution,
) -> Solution:
    """Halve each lane's step until it lowers the objective, or is short."""

    def objective(at: Solution) -> np.ndarray:
        losses = deviance("logistic", problem.targets[output], at.fitted + problem.offset[output])
        return (
            np.vecdot(losses, rows)
            + np.vecdot(at.effects, problem.laplacian.times(at.effects, penalties.cohesion))
            + at.linear[:, 1:] ** 2 @ penalties.linear
            + penalties.stump * np.vecdot(at.stumps, at.stumps)
        )

    reached = objective(current)
    while True:
        is_long = np.abs(proposed.fitted - current.fitted).max(axis=1) > 1
        if not (rises := (is_long & (objective(proposed) > reached))[:, None]).any():
            return proposed
        pairs = zip(current, proposed, strict=True)
        proposed = Solution(*(np.where(rises, (a + b) / 2, b) for a, b in pairs))
