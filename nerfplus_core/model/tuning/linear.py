"""The cohesion and linear penalties, found on the model without trees by least squares."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, rel_entr, softmax

from nerfplus_core.compiled import kernel
from nerfplus_core.model.memo import remembered
from nerfplus_core.model.parallel import Spread, in_batches
from nerfplus_core.model.problem import SMALLEST_PENALTY, Priors, Problem
from nerfplus_core.model.solve.ridge import RidgeSystem
from nerfplus_core.model.solve.terms import Terms, cholesky, inverse_root
from nerfplus_core.model.trees import NO_SPLITS
from nerfplus_core.network.laplacian import Laplacian

MOST_DENSE_NODES = 1000
_COHESION_RANGE = -2, 3.5  # log10 of the penalty times the mean degree
# Prior variances of a coefficient, in units of the variance of its estimate.
_SIGNAL_GRID = np.array([0.02, 0.5, 2, 8, 32, 128, 512])
_TEMPER = 6  # log odds are divided by this, since neither kind of prior is quite right
_PROBES = 8  # random signs, for the share of a row that the node effects leave


@dataclass(frozen=True)
class LinearTuning:
    cohesion: float
    ridge: np.ndarray  # by column
    information: float  # the share of a row's weight that the node effects leave to other terms
    noise: float  # variance


@dataclass(frozen=True)
class Shrinkage(LinearTuning):
    """With what was learnt about each column."""

    chances: np.ndarray  # of each size of signal
    kept: np.ndarray  # the share of its estimate
    strength: np.ndarray  # its shrunken slope's squared z


def tune_linear(
    problem: Problem, target: np.ndarray, spread: Spread, rng: np.random.Generator
) -> LinearTuning:
    """Alternate between the two kinds of penalty. Each column gets one of its own."""
    width, target = problem.columns.shape[1], target - target.mean()
    ridge, given = np.full(width, float(max(width, 1))), problem.options.lambda_cohesion
    if not problem.n_nodes or given is not None:
        return shrink_columns(problem, target, given or 0.0, spread, rng)
    for _ in range(2 if _is_small(problem) else 1):
        cohesion = likely_cohesion(problem, target, ridge, spread, rng)
        tuned = shrink_columns(problem, target, cohesion, spread, rng)
        ridge = tuned.ridge
    return tuned


def likely_cohesion(
    problem: Problem,
    target: np.ndarray,
    ridge: np.ndarray,
    spread: Spread,
    rng: np.random.Generator,
    points: int = 12,
) -> float:
    """The cohesion penalty, from so many points of its range."""
    grid = np.linspace(*_COHESION_RANGE, points) - np.log10(problem.laplacian.diagonal.mean())
    if _is_small(problem):
        likelihood = _Spectrum(problem, target)
        return 10 ** likely_value(grid, np.array([likelihood(x, ridge) for x in 10**grid]))
    training = (rng.permutation(len(target)) % 5 != np.arange(5)[:, None]).astype(float)
    terms = problem.terms([NO_SPLITS] * 5, np.ones(len(ridge), bool))
    terms.gram(training)  # once, before the threads need it
    held_out = partial(_held_out_likelihood, target, terms, training, ridge)
    return 10 ** likely_value(grid, np.array(list(spread(held_out, 10**grid))))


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
    """Half the marginal likelihood and half that of leave-one-out errors, from one eigenproblem.

    With s rows on each node and s^1/2 L^-1 s^1/2 = V diag(e) V', the node effects' hat matrix is
    U diag(e / (e + cohesion)) U', where U = Q s^-1/2 V.
    """

    def __init__(self, problem: Problem, target: np.ndarray) -> None:
        self._values, self._basis, self._nodes = _eigenproblem(problem.laplacian, problem.nodes)
        self._squared_basis = self._basis**2
        self._terms = np.column_stack([np.ones(len(target)), problem.columns, target])
        by_node = np.zeros((len(self._basis), self._terms.shape[1]))
        np.add.at(by_node, self._nodes, self._terms)
        self._projected = self._basis.T @ by_node

    def beyond_effects(self, cohesion: float) -> tuple[np.ndarray, float]:
        """See `_beyond_effects`."""
        fitted = self._values / (self._values + cohesion)
        products = self._terms.T @ self._terms - self._projected.T * fitted @ self._projected
        less_intercept = products[1:, 1:] - np.outer(*[products[0, 1:]] * 2) / products[0, 0]
        return less_intercept, 1 - fitted.sum() / len(self._terms)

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
    problem: Problem, target: np.ndarray, cohesion: float, spread: Spread, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """T'(I - H) T and the mean diagonal of I - H.

    T holds the columns and the target; H is the hat matrix of the intercept and node effects.
    """
    if _is_small(problem):
        return _Spectrum(problem, target).beyond_effects(cohesion)
    values = np.vstack([problem.by_column[1:], target])
    if not problem.n_nodes:
        return (values - values.mean(axis=1, keepdims=True)) @ values.T, 1.0
    size, width = problem.columns.shape
    intercept = problem.terms([NO_SPLITS], np.zeros(width, bool))
    system = _without_trees(problem, intercept, np.ones((1, size)), cohesion, np.zeros(width))
    values = np.vstack([rng.choice([-1.0, 1.0], (_PROBES, size)), values])

    def products_of(_: Problem, some: np.ndarray) -> np.ndarray:
        return (some - system.solve(some, 1e-5).fitted) @ values.T

    products = np.vstack(list(spread(products_of, in_batches(values, problem.lanes))))
    information = max(products.diagonal()[:_PROBES].mean() / size, 1e-6)
    return np.ascontiguousarray(products[_PROBES:, _PROBES:]), information


def shrink_columns(
    problem: Problem, target: np.ndarray, cohesion: float, spread: Spread, rng: np.random.Generator
) -> Shrinkage:
    """Empirical Bayes: learn how large coefficients tend to be, and shrink each accordingly.

    A family's prior is a mixture of normals, fitted one coefficient at a time (mean field). A
    column whose estimate keeps the share s gets the ridge penalty that would keep the same share.
    """
    size, width = problem.columns.shape
    products, information = _beyond_effects(problem, target, cohesion, spread, rng)
    gram, along, total = products[:-1, :-1], products[:-1, -1], products[-1, -1]
    precision = np.maximum(np.diag(gram), SMALLEST_PENALTY)
    keeps = _SIGNAL_GRID / (1 + _SIGNAL_GRID)
    priors = problem.priors or Priors.of(np.zeros(width, int), np.zeros(len(keeps)))
    members = np.eye(len(priors.counts))[priors.families]
    slopes, chances = np.zeros(width), np.zeros((width, len(keeps)))
    noise = least_noise = max(total / size, 1e-300)
    least_noise *= 1e-4  # an outcome without noise would leave the lasso without a penalty
    for _ in range(12):
        mixture = (priors.counts + members.T @ chances)[priors.families]
        _sweep(products, precision, keeps, mixture * np.sqrt(1 - keeps), noise, slopes, chances)
        kept = chances @ keeps
        error = total - 2 * along @ slopes + slopes @ gram @ slopes
        noise = max(error / max(size - 1 - kept.sum(), 1), least_noise)
    shares = mixture / np.maximum(mixture.sum(axis=1, keepdims=True), 1e-300)
    own, strength = priors.families == 0, slopes**2 * precision / noise
    kept = _hedged(products, size, precision, kept, own, rel_entr(chances, shares)[own].sum())
    ridge = precision * (1 - kept) / kept
    return Shrinkage(cohesion, ridge, information, noise, chances, kept, strength)


def _hedged(
    products: np.ndarray,
    size: int,
    precision: np.ndarray,
    kept: np.ndarray,
    own: np.ndarray,
    cost: float,
) -> np.ndarray:
    """The shares `kept`, moved towards one share for all the user's `own` columns.

    Of columns that are alike, mean field keeps one where the data cannot tell which. So a plain
    ridge gets a weight, by its evidence. Telling the columns apart has a `cost` in that.
    """

    def evidence(shares: np.ndarray) -> float:
        ridge = precision * (1 - shares) / shares
        lower = cholesky(products + np.diag(np.append(ridge, 1e-9 * products[-1, -1] + 1e-300)))
        roots = np.log(lower.diagonal())
        return np.log(ridge).sum() / 2 - roots[:-1].sum() - (size - 1) * roots[-1]

    alike = np.where(own, (_SIGNAL_GRID / (1 + _SIGNAL_GRID))[:, None], kept)
    of_alike = np.array(list(map(evidence, alike)))
    odds = of_alike.max() - evidence(kept) + cost
    weight = expit(odds / _TEMPER)
    return (1 - weight) * kept + weight * (softmax(of_alike) @ alike)


@kernel
def _sweep(
    products: np.ndarray,
    precision: np.ndarray,
    keeps: np.ndarray,
    prior: np.ndarray,
    noise: float,
    slopes: np.ndarray,
    chances: np.ndarray,
) -> None:
    """Each column's chances of each share kept, and its slope, given the other slopes."""
    for column in range(len(slopes)):
        unexplained = products[column, -1]
        for other in range(len(slopes)):
            unexplained -= products[column, other] * slopes[other]
        estimate = slopes[column] + unexplained / precision[column]
        evidence, total = estimate**2 * precision[column] / noise / 2, 0.0
        for k in range(len(keeps)):
            chances[column, k] = prior[column, k] * np.exp((keeps[k] - keeps[-1]) * evidence)
            total += chances[column, k]
        slopes[column] = 0.0
        for k in range(len(keeps)):
            chances[column, k] /= total
            slopes[column] += chances[column, k] * keeps[k] * estimate
