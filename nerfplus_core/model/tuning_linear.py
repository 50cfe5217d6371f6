"""The cohesion and linear penalties, found on the model without trees by least squares."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh, inv
from scipy.special import softmax

from nerfplus_core.model.parallel import Spread
from nerfplus_core.model.problem import SMALLEST_PENALTY, Problem
from nerfplus_core.model.ridge import RidgeSystem, inverse_root
from nerfplus_core.model.trees import NO_SPLITS

MOST_DENSE_NODES = 1000
_COHESION_GRID = np.linspace(-2, 3.5, 12)  # log10 of the penalty times the mean degree
# Prior variances of a coefficient, in units of the variance of its estimate.
_SIGNAL_GRID = np.array([0.02, 0.5, 2, 8, 32, 128, 512])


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
    width = problem.columns.shape[1]
    target = target - target.mean()
    ridge = np.full(width, float(max(width, 1)))
    cohesion = problem.options.lambda_cohesion
    if not problem.n_nodes or cohesion is not None:
        return _shrink_columns(problem, target, cohesion or 0.0, spread, rng)
    grid = _COHESION_GRID - np.log10(problem.laplacian.diagonal.mean())
    if problem.n_nodes > MOST_DENSE_NODES:
        folds = rng.permutation(len(target)) % 5
        by_cohesion = spread(partial(_held_out_likelihood, target, folds, ridge), 10**grid)
        cohesion = 10 ** likely_value(grid, np.array(list(by_cohesion)))
        return _shrink_columns(problem, target, cohesion, spread, rng)
    likelihood = _Spectrum(problem, target)
    for _ in range(2):
        cohesion = 10 ** likely_value(grid, np.array([likelihood(x, ridge) for x in 10**grid]))
        tuned = _shrink_columns(problem, target, cohesion, spread, rng)
        ridge = tuned.ridge
    return tuned


def likely_value(grid: np.ndarray, log_likelihood: np.ndarray) -> float:
    """The mean of the grid under the likelihood. It is steadier than the best point."""
    fine = np.linspace(grid[0], grid[-1], 400)
    return float(softmax(CubicSpline(grid, log_likelihood, bc_type="natural")(fine)) @ fine)


def gaussian_log_likelihood(squared_error: np.ndarray | float, rows: int) -> np.ndarray:
    return -rows / 2 * np.log(np.maximum(squared_error, 1e-300))


class _Spectrum:
    """Half the marginal likelihood and half that of leave-one-out errors, from one eigenproblem.

    With s rows on each node and s^1/2 L^-1 s^1/2 = V diag(e) V', the node effects' hat matrix is
    U diag(e / (e + cohesion)) U', where U = Q s^-1/2 V.
    """

    def __init__(self, problem: Problem, target: np.ndarray) -> None:
        occupied, self._nodes, rows = np.unique(
            problem.nodes, return_inverse=True, return_counts=True
        )
        kernel = inv(problem.laplacian.matrix().toarray(), overwrite_a=True, assume_a="pos")
        scale = np.sqrt(rows)[:, None]
        self._values, vectors = eigh(
            scale * kernel[np.ix_(occupied, occupied)] * scale.T, driver="evd"
        )
        self._basis = vectors / scale
        self._squared_basis = self._basis**2
        self._terms = np.column_stack([np.ones(len(target)), problem.columns, target])
        by_node = np.zeros((len(occupied), self._terms.shape[1]))
        np.add.at(by_node, self._nodes, self._terms)
        self._projected = self._basis.T @ by_node

    def __call__(self, cohesion: float, ridge: np.ndarray) -> float:
        size, fitted = len(self._terms), self._values / (self._values + cohesion)
        beyond = self._terms - (self._basis @ (fitted[:, None] * self._projected))[self._nodes]
        products = self._terms.T @ beyond
        root = inverse_root(products[:-1, :-1] + np.diag(np.append(0.0, ridge)))
        whitened, explained = beyond[:, :-1] @ root.T, root @ products[:-1, -1]
        leverage = (self._squared_basis @ fitted)[self._nodes] + (whitened**2).sum(axis=1)
        left_out = (beyond[:, -1] - whitened @ explained) / np.maximum(1 - leverage, 1e-12)
        marginal = (
            gaussian_log_likelihood(products[-1, -1] - explained @ explained, size - 1)
            - np.log1p(self._values / cohesion).sum() / 2
            + np.log(np.diag(root)).sum()
        )
        return float(marginal + gaussian_log_likelihood(left_out @ left_out, size)) / 2


def _held_out_likelihood(
    target: np.ndarray, folds: np.ndarray, ridge: np.ndarray, problem: Problem, cohesion: float
) -> float:
    """The likelihood of cross-validated errors, which needs no dense matrix."""
    error = 0.0
    for fold in np.unique(folds):
        system = _without_trees(problem, folds != fold, cohesion, ridge)
        residuals = (target - system.solve(target, tolerance=1e-3).fitted)[folds == fold]
        error += residuals @ residuals
    return float(gaussian_log_likelihood(error, len(target)))


def _without_trees(
    problem: Problem, rows: np.ndarray, cohesion: float, ridge: np.ndarray
) -> RidgeSystem:
    """With an empty `ridge`, only the intercept and the node effects."""
    return RidgeSystem(
        NO_SPLITS,
        np.zeros(len(rows), np.int32),
        problem.linear_terms(np.arange(len(ridge))),
        problem.nodes,
        problem.laplacian,
        rows.astype(float),
        cohesion=cohesion,
        ridge=np.append(0.0, ridge),
        ridge_stump=1.0,
    )


def _shrink_columns(
    problem: Problem, target: np.ndarray, cohesion: float, spread: Spread, rng: np.random.Generator
) -> LinearTuning:
    """Empirical Bayes: learn how large coefficients tend to be, and shrink each accordingly.

    The prior is a mixture of normals, fitted one coefficient at a time (mean field). A column
    whose estimate keeps the share s gets the ridge penalty that would keep the same share.
    """
    size, width = problem.columns.shape
    system = _without_trees(problem, np.ones(size, bool), cohesion, np.empty(0))

    def beyond_effects(_: Problem, values: np.ndarray) -> np.ndarray:
        return values - system.solve(values, tolerance=1e-5).fitted

    signs, terms = rng.choice([-1.0, 1.0], (8, size)), np.vstack([problem.columns.T, target])
    beyond = spread(beyond_effects, [*signs, *terms])
    information = max(np.mean([probe @ next(beyond) for probe in signs]) / size, 1e-6)
    products = np.array([terms @ each for each in beyond])
    gram, along, total = products[:-1, :-1], products[:-1, -1], products[-1, -1]
    precision = np.maximum(np.diag(gram), SMALLEST_PENALTY)
    keeps = _SIGNAL_GRID / (1 + _SIGNAL_GRID)
    mixture = np.full(len(keeps), 1 / len(keeps))
    slopes, kept, chances = np.zeros(width), np.zeros(width), np.zeros((width, len(keeps)))
    noise = least_noise = max(total / size, 1e-300)
    least_noise *= 1e-4  # an outcome without noise would leave the lasso without a penalty
    for _ in range(12):
        log_prior = np.log(mixture * np.sqrt(1 - keeps))
        for column in range(width):
            estimate = slopes[column] + (along[column] - gram[column] @ slopes) / precision[column]
            odds = log_prior + keeps * (estimate**2 * precision[column] / noise / 2)
            odds = np.exp(odds - odds.max())
            chances[column] = odds / odds.sum()
            kept[column] = chances[column] @ keeps
            slopes[column] = kept[column] * estimate
        mixture = (chances.sum(axis=0) + 0.1) / (width + 0.1 * len(keeps))
        error = total - 2 * along @ slopes + slopes @ gram @ slopes
        noise = max(error / max(size - 1 - kept.sum(), 1), least_noise)
    return LinearTuning(cohesion, precision * (1 - kept) / kept, information, noise)
