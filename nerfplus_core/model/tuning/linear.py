"""The cohesion and linear penalties, found on the model without trees by least squares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from nerfplus_core.caches import remembered
from nerfplus_core.model.parallel import Spread, in_batches
from nerfplus_core.model.problem import Problem
from nerfplus_core.model.solve.ridge import RidgeSystem
from nerfplus_core.model.solve.terms import Terms, cholesky
from nerfplus_core.model.trees import NO_SPLITS
from nerfplus_core.model.tuning.shrinkage import COLUMNS_IN_A_BLOCK, Shrinkage
from nerfplus_core.network.communities import membership
from nerfplus_core.network.laplacian import Laplacian

MOST_DENSE_NODES = 1000
_COHESION_RANGE = -2, 3.5  # log10 of the penalty times the mean degree
_PROBES = 8  # random signs, for the share of a row that the node effects leave


@dataclass(frozen=True)
class LinearTuning:
    cohesion: float
    ridge: np.ndarray  # by column
    information: float  # the share of a row's weight that the node effects leave to other terms
    noise: float  # variance


def tune_linear(
    problem: Problem, target: np.ndarray, spread: Spread, rng: np.random.Generator
) -> LinearTuning:
    """Alternate between the two kinds of penalty. Each column gets one of its own."""
    width, target = problem.columns.shape[1], target - target.mean()
    ridge, given = np.full(width, float(max(width, 1))), problem.options.lambda_cohesion

    def tuned_at(cohesion: float) -> LinearTuning:
        shrinkage, information = shrink_columns(problem, target, cohesion, spread, rng)
        return LinearTuning(cohesion, shrinkage.ridge(), information, shrinkage.noise)

    if not problem.n_nodes or given is not None:
        return tuned_at(given or 0.0)
    if width > COLUMNS_IN_A_BLOCK:  # too many to refit for each trial of the cohesion
        slopes = Shrinkage.without_network(problem.columns.T, target, problem.priors).slopes
        alone = replace(problem, columns=problem.columns[:, :0], priors=None)
        residual = target - problem.columns @ slopes
        return tuned_at(cohesion_finder(alone, residual, spread, rng)(np.empty(0)))
    likely_cohesion = cohesion_finder(problem, target, spread, rng)
    for _ in range(2 if _is_small(problem) else 1):
        tuned = tuned_at(likely_cohesion(ridge))
        ridge = tuned.ridge
    return tuned


def cohesion_finder(
    problem: Problem, target: np.ndarray, spread: Spread, rng: np.random.Generator, points: int = 12
) -> Callable[[np.ndarray], float]:
    """From the columns' ridge penalties to the cohesion penalty, tried at so many `points`."""
    grid = np.linspace(*_COHESION_RANGE, points) - np.log10(problem.laplacian.diagonal.mean())
    if _is_small(problem):
        likelihoods = _Spectrum(problem, target, 10**grid).likelihoods
        return lambda ridge: 10 ** likely_value(grid, likelihoods(ridge))
    training = (rng.permutation(len(target)) % 5 != np.arange(5)[:, None]).astype(float)
    terms = problem.terms([NO_SPLITS] * 5, np.ones(problem.columns.shape[1], bool))
    terms.gram(training)  # once, before the threads need it

    def by_cross_validation(ridge: np.ndarray) -> float:
        held_out = partial(_held_out_likelihood, target, terms, training, ridge)
        return 10 ** likely_value(grid, np.array(list(spread(held_out, 10**grid))))

    return by_cross_validation


def _is_small(problem: Problem) -> bool:
    return 0 < problem.n_nodes <= MOST_DENSE_NODES


def likely_value(grid: np.ndarray, log_likelihood: np.ndarray) -> float:
    """The mean of the grid under the likelihood. It is steadier than the best point."""
    fine = np.linspace(grid[0], grid[-1], 400)
    return float(softmax(_spline(len(grid)) @ log_likelihood) @ fine)


@lru_cache
def _spline(points: int) -> np.ndarray:
    """From values on an even grid to their natural cubic spline at 400 points."""
    through = CubicSpline(np.linspace(0, 1, points), np.eye(points), bc_type="natural")
    return through(np.linspace(0, 1, 400))


def gaussian_log_likelihood(squared_error: np.ndarray | float, rows: int) -> np.ndarray:
    return -rows / 2 * np.log(np.maximum(squared_error, 1e-300))


class _Spectrum:
    """The fit of the node effects under several cohesion penalties, from one eigenproblem.

    With s rows on each node and s^1/2 L^-1 s^1/2 = V diag(e) V', the node effects' hat matrix is
    U diag(e / (e + cohesion)) U', where U = Q s^-1/2 V. Arrays are first by penalty.
    """

    def __init__(self, problem: Problem, target: np.ndarray, cohesions: np.ndarray) -> None:
        values, basis, nodes = _eigenproblem(problem.laplacian, problem.nodes)
        self._terms = np.column_stack([np.ones(len(target)), problem.columns, target])
        fitted = values / (values + cohesions[:, None])
        projected = basis.T @ (membership(nodes) @ self._terms)
        self._beyond = self._terms - (basis @ (fitted[:, :, None] * projected))[:, nodes]
        self._leverages = (fitted @ basis.T**2)[:, nodes]
        self._log_determinants = np.log1p(values / cohesions[:, None]).sum(axis=1)

    def beyond_effects(self) -> tuple[np.ndarray, float]:
        """Under the first penalty. See `_beyond_effects`."""
        beyond = self._beyond[0].T
        intercepts = beyond[0] @ self._terms[:, 1:] / beyond[0].sum()
        return beyond[1:] - np.outer(intercepts, beyond[0]), 1 - self._leverages[0].mean()

    def likelihoods(self, ridge: np.ndarray) -> np.ndarray:
        """Half the marginal log-likelihood and half that of the leave-one-out errors."""
        size, products = len(self._terms), self._terms.T @ self._beyond
        lower = cholesky(products[:, :-1, :-1] + np.diag(np.append(0.0, ridge)))
        root = np.linalg.inv(lower)
        whitened = self._beyond[..., :-1] @ root.mT
        explained = np.vecdot(root, products[:, None, :-1, -1])
        kept = np.maximum(1 - self._leverages - np.vecdot(whitened, whitened), 1e-12)
        left_out = (self._beyond[..., -1] - np.vecdot(whitened, explained[:, None])) / kept
        error = products[:, -1, -1] - np.vecdot(explained, explained)
        marginal = gaussian_log_likelihood(error, size - 1) - self._log_determinants / 2
        marginal -= np.log(np.linalg.diagonal(lower)).sum(axis=1)
        return (marginal + gaussian_log_likelihood(np.vecdot(left_out, left_out), size)) / 2


@remembered
def _eigenproblem(laplacian: Laplacian, nodes: np.ndarray) -> tuple[np.ndarray, ...]:
    """e, s^-1/2 V, and each row's place among the nodes that have a row."""
    occupied, places, rows = np.unique(nodes, return_inverse=True, return_counts=True)
    matrix, empty = laplacian.dense(), np.ones(len(laplacian.diagonal), bool)
    empty[occupied] = False
    across, scale = matrix[np.ix_(empty, occupied)], np.sqrt(rows)[:, None]
    # The inverse of L^-1 among the nodes with a row is a Schur complement of L.
    reduced = matrix[np.ix_(occupied, occupied)]
    reduced -= across.T @ np.linalg.solve(matrix[np.ix_(empty, empty)], across)
    values, vectors = np.linalg.eigh(reduced / scale / scale.T)
    return 1 / np.maximum(values, 1e-15 * values[-1]), vectors / scale, places


def _held_out_likelihood(
    target: np.ndarray,
    terms: Terms,
    training: np.ndarray,
    ridge: np.ndarray,
    problem: Problem,
    cohesion: float,
) -> float:
    """The likelihood of cross-validated errors, which needs no dense matrix."""
    system = _without_trees(problem, terms, training, cohesion, ridge)
    residuals = (target - system.solve(training * target, 1e-3).fitted)[training == 0]
    return float(gaussian_log_likelihood(residuals @ residuals, len(target)))


def _without_trees(
    problem: Problem, terms: Terms, rows: np.ndarray, cohesion: float, ridge: np.ndarray
) -> RidgeSystem:
    return RidgeSystem(
        terms,
        problem.nodes,
        problem.laplacian,
        rows,
        cohesion=cohesion,
        ridge=ridge,
        ridge_stump=1.0,
    )


def _beyond_effects(
    problem: Problem,
    target: np.ndarray,
    cohesion: float,
    spread: Spread,
    rng: np.random.Generator,
    tolerance: float,
) -> tuple[np.ndarray, float]:
    """(I - H) T, with a line for each column of T, and the mean diagonal of I - H.

    T holds the columns and the target; H is the hat matrix of the intercept and node effects.
    """
    if _is_small(problem):
        return _Spectrum(problem, target, np.array([cohesion])).beyond_effects()
    size = len(target)
    probes = rng.choice([-1.0, 1.0], (_PROBES, size)) if problem.n_nodes else np.empty((0, size))
    lines = np.vstack([probes, problem.columns.T, target])
    if not problem.n_nodes:
        return lines - lines.mean(axis=1, keepdims=True), 1.0
    alone = replace(problem, columns=problem.columns[:, :0], priors=None)
    intercept = alone.terms([NO_SPLITS], np.empty(0, bool))
    system = _without_trees(alone, intercept, np.ones((1, size)), cohesion, np.empty(0))
    batches = in_batches(lines, problem.lanes)
    fits = spread(lambda _, some: system.solve(some, tolerance).fitted, batches)
    for some, fitted in zip(batches, fits, strict=True):
        some -= fitted
    return lines[_PROBES:], max(np.vecdot(probes, lines[:_PROBES]).mean() / size, 1e-6)


def shrink_columns(
    problem: Problem,
    target: np.ndarray,
    cohesion: float,
    spread: Spread,
    rng: np.random.Generator,
    tolerance: float = 1e-5,
) -> tuple[Shrinkage, float]:
    """Beside node effects with this penalty; and the `information` that they leave."""
    beyond, information = _beyond_effects(problem, target, cohesion, spread, rng, tolerance)
    return Shrinkage.learn(problem.columns.T, target, beyond, problem.priors), information
