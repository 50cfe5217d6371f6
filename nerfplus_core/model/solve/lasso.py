"""Lasso and elastic net: the node effects are removed, and scikit-learn solves what remains."""

from functools import lru_cache

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from sklearn import config_context
from sklearn.linear_model import enet_path

from nerfplus_core.model.losses import expected
from nerfplus_core.model.problem import Penalties, Problem
from nerfplus_core.model.solve.ridge import Solution
from nerfplus_core.model.solve.terms import Terms
from nerfplus_core.model.trees import stump_matrix

MOST_ROWS_OR_NODES = 5000  # the matrices here are dense
_MOST_STEPS, _LOOSEST = 2000, 1e-4  # short steps look settled early, so no tolerance is looser


def fit_lassos(
    problem: Problem,
    output: int,
    terms: Terms,
    penalties: Penalties,
    rows: np.ndarray,
    start: Solution | None,
    tolerance: float,
) -> Solution:
    """As `fit_trees`, one tree after another."""
    target, offset = problem.targets[output], problem.offset[output]
    starts = np.broadcast_to(0.0 if start is None else start.fitted, terms.leaves.shape)
    # For classes, the curvature's upper bound 1/4 stands in for it: the matrices are then built
    # once, and momentum makes up for the shorter steps.
    weight, tolerance = 1.0 if problem.loss == "squared" else 0.25, min(tolerance, _LOOSEST)

    def fit(lane: int, fitted_on: np.ndarray, fitted: np.ndarray) -> Solution:
        system = _LassoSystem(problem, terms, lane, penalties, weight * fitted_on)
        if problem.loss == "squared":
            return system.solve(target - offset, tolerance)
        ahead, streak = fitted, 0
        for _ in range(_MOST_STEPS):
            response = ahead + (target - expected("logistic", ahead + offset)) / weight
            solution = system.solve(response, tolerance)
            step, change = solution.fitted - ahead, solution.fitted - fitted
            if (step**2).max() < tolerance:
                break
            streak = streak + 1 if (step * change) @ fitted_on > 0 else 0
            fitted, ahead = solution.fitted, solution.fitted + streak / (streak + 3) * change
        return solution

    fits = map(fit, range(len(starts)), np.broadcast_to(rows, starts.shape), starts)
    return Solution(*map(np.array, zip(*fits, strict=True)))


@lru_cache(maxsize=2)
def _effects_of(problem: Problem, packed_weights: bytes, cohesion: float) -> np.ndarray:
    """C Q'W: the node effects that best fit any residual. Trees on the same rows share it."""
    weights = np.frombuffer(packed_weights)
    return problem.node_inverse(weights, cohesion).T * weights


class _LassoSystem:
    """One tree's system, with the absolute-value penalties added."""

    def __init__(
        self, problem: Problem, terms: Terms, lane: int, penalties: Penalties, weights: np.ndarray
    ) -> None:
        self._used, self._splits = terms.used[lane], terms.stand.column[lane] >= 0
        used, splits = self._used[1:], np.flatnonzero(self._splits)
        effects_of = _effects_of(problem, weights.tobytes(), penalties.cohesion)
        self._problem, self._effects_of = problem, effects_of
        stumps = stump_matrix(terms.stand.trees[lane], terms.leaves[lane], splits).T
        self._terms = np.vstack([problem.by_column[self._used], stumps])
        self._beyond = weights * (self._terms - (self._terms @ effects_of.T)[:, problem.nodes])
        ridge = np.r_[0.0, penalties.linear[used], np.full(len(stumps), penalties.stump)]
        self._l1 = np.r_[penalties.linear_l1[used], np.full(len(stumps), penalties.stump_l1)]
        # With the Gram matrix U'U, the error is |U t - U^-T b|^2. Only its first line holds the
        # intercept, which brings that line to 0; the others are a plain lasso.
        self._upper = cholesky(self._beyond @ self._terms.T + np.diag(ridge))
        self._design = np.asfortranarray(self._upper[1:, 1:] / self._l1)
        self._scaled = np.zeros(len(self._l1))  # the last solution starts the next

    def solve(self, response: np.ndarray, tolerance: float) -> Solution:
        target = solve_triangular(self._upper, self._beyond @ response, trans="T")
        if len(self._l1):
            with config_context(skip_parameter_validation=True):  # it costs more than the solve
                self._scaled = enet_path(
                    self._design,
                    target[1:],
                    l1_ratio=1,
                    alphas=np.array([0.5 / len(self._l1)]),  # its error is a mean, and halved
                    coef_init=self._scaled,
                    precompute=False,
                    tol=tolerance,
                    max_iter=100_000,
                    check_input=False,
                )[1][:, 0]
        slopes = self._scaled / self._l1
        both = np.append((target[0] - self._upper[0, 1:] @ slopes) / self._upper[0, 0], slopes)
        fitted = both @ self._terms
        effects = self._effects_of @ (response - fitted)
        linear, stumps = np.zeros(len(self._used)), np.zeros(len(self._splits))
        linear[self._used], stumps[self._splits] = np.split(both, [self._used.sum()])
        fitted += effects[self._problem.nodes]
        return Solution(effects[: self._problem.n_nodes], linear, stumps, fitted)
