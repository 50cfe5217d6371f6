"""The penalised least squares of one tree, which every model and explanation rests on.

    minimise  sum_i w_i (z - Q a - F b - Psi g)_i^2 + a'K a + b' diag(ridge) b + ridge_stump g'g

The three blocks are removed in turn: the stumps exactly, in one pass from the leaves to the root;
the few linear columns by their Schur complement; the node effects by conjugate gradients. A fit
makes no dense matrix of stumps or of nodes, so its cost is linear in rows and ties.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from nerfplus_core.compiled import kernel, summing_loop
from nerfplus_core.errors import InputError
from nerfplus_core.model.trees import Tree
from nerfplus_core.network.laplacian import Laplacian

_MOST_STEPS = 20_000
MOST_FACTORED_NODES, MOST_FACTORED_CELLS = 1500, 30e6  # cells: branches times nodes


class Solution(NamedTuple):
    effects: np.ndarray  # a, by node
    linear: np.ndarray  # b
    stumps: np.ndarray  # g, by branch
    fitted: np.ndarray  # Q a + F b + Psi g, by row


class _Stumps(NamedTuple):
    """The stumps' normal equations, factored along the tree."""

    right: np.ndarray
    left_value: np.ndarray
    leaves: np.ndarray
    weights: np.ndarray
    pivot: np.ndarray  # 1 / the curvature of a stump, once the stumps below it are removed
    coupling: np.ndarray  # its cross term with a shift of the whole branch


class RidgeSystem:
    """Factored once for given weights and penalties; `solve` takes any right-hand side.

    `linear` is F', one row a column. K is `cohesion` times `laplacian`, which has no rows in a
    model without node effects.
    """

    def __init__(
        self,
        tree: Tree,
        leaves: np.ndarray,
        linear: np.ndarray,
        nodes: np.ndarray,
        laplacian: Laplacian,
        weights: np.ndarray,
        *,
        cohesion: float,
        ridge: np.ndarray,
        ridge_stump: float,
    ) -> None:
        self._linear, self._nodes, self._cohesion = linear, nodes, cohesion
        self._laplacian = laplacian
        self._size = len(laplacian.diagonal)
        factors = _factor(tree.right, tree.left_value, leaves, weights, ridge_stump)
        self._stumps = _Stumps(tree.right, tree.left_value, leaves, weights, *factors)
        # With M the weights once the stumps are removed, S = F'M F + diag(ridge) = (R'R)^-1.
        beyond_stumps = _residuals_of_each(self._stumps, linear)
        self._root = inverse_root(beyond_stumps @ linear.T + np.diag(ridge))
        self._whitened = self._root @ beyond_stumps
        self._node_factor: np.ndarray | None = None

    def expect_many_solves(self) -> None:
        """With many rows on few nodes, iterating is slow: factor the nodes' own matrix."""
        size, weights = self._size, self._stumps.weights
        cells = size * len(self._stumps.right)
        has_few_nodes = 0 < size <= min(MOST_FACTORED_NODES, len(weights) / 2)
        if not has_few_nodes or cells > MOST_FACTORED_CELLS:
            return
        of_stumps = _stumps_by_node(self._stumps, self._nodes, size)
        of_linear = np.array([np.bincount(self._nodes, each, size) for each in self._whitened])
        matrix = self._cohesion * self._laplacian.matrix().toarray()
        matrix += np.diag(np.bincount(self._nodes, weights, size))
        matrix -= of_stumps.T @ of_stumps + of_linear.T @ of_linear
        factor, failed = dpotrf(matrix, lower=True)
        self._node_factor = None if failed else factor

    def solve(
        self, response: np.ndarray, *, start: np.ndarray | None = None, tolerance: float = 1e-10
    ) -> Solution:
        """Fit the response z. `start` is a guess at the node effects."""
        side = self.nothing()._replace(fitted=self._stumps.weights * response)
        return self.solve_for(side, tolerance, start)

    def nothing(self) -> Solution:
        sizes = self._size, len(self._linear), len(self._stumps.right), len(self._nodes)
        return Solution(*map(np.zeros, sizes))

    def solve_for(
        self, side: Solution, tolerance: float, start: np.ndarray | None = None
    ) -> Solution:
        """B^-1 times a right-hand side: its blocks as given, plus [Q F Psi]' side.fitted."""
        on_effects, on_linear, on_stumps, pulled = side
        beyond = _fit_stumps(self._stumps, pulled, on_stumps)[0]
        linear = self._root @ (self._linear @ beyond + on_linear)
        effects = np.zeros(self._size) if start is None else start.astype(float)
        fitted = np.zeros(len(pulled))
        if self._size:
            target = np.bincount(self._nodes, beyond - linear @ self._whitened, self._size)
            target += on_effects
            if self._node_factor is not None:  # the iteration then only checks this
                effects = dpotrs(self._node_factor, target, lower=True)[0]
            settled = _conjugate_gradients(
                self._stumps, self._whitened, self._nodes, self._laplacian, self._cohesion,
                target, effects, tolerance,
            )  # fmt: skip
            if not settled:
                raise InputError(
                    "The node effects did not settle. Raise the cohesion penalty or the "
                    "Laplacian's regulariser, or leave the penalties to be tuned."
                )
            fitted = effects[self._nodes]
            linear -= self._whitened @ fitted
        linear = linear @ self._root
        fitted += linear @ self._linear
        pulled = pulled - self._stumps.weights * fitted
        _, stumps, by_branch = _fit_stumps(self._stumps, pulled, on_stumps)
        return Solution(effects, linear, stumps, fitted + by_branch[self._stumps.leaves])


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The lower triangle R with R'R = matrix^-1."""
    if not len(matrix):
        return matrix
    lower, failed = dpotrf(matrix, lower=True)
    if failed:
        raise InputError(
            "Some features repeat each other, and the penalties are too small to tell them "
            "apart. Raise the linear and stump penalties, or leave them to be tuned."
        )
    return dtrtri(lower, lower=True)[0]


@kernel
def _factor(
    right: np.ndarray, left_value: np.ndarray, leaves: np.ndarray, weights: np.ndarray, ridge: float
) -> tuple[np.ndarray, np.ndarray]:
    mass, pivot, coupling = np.zeros(len(right)), np.zeros(len(right)), np.zeros(len(right))
    for row in range(len(leaves)):
        mass[leaves[row]] += weights[row]
    for at in range(len(right) - 1, -1, -1):
        if right[at] > 0:
            a, b = left_value[at], 1 / left_value[at]
            on_left, on_right = mass[at + 1], mass[right[at]]
            pivot[at] = 1 / (a * a * on_left + b * b * on_right + ridge)
            coupling[at] = a * on_left - b * on_right
            # on_left + on_right - coupling^2 pivot, without the cancellation
            remaining = on_left * on_right * (a + b) ** 2 + ridge * (on_left + on_right)
            mass[at] = remaining * pivot[at]
    return pivot, coupling


@kernel
def _fit_stumps(
    factored: _Stumps, pulled: np.ndarray, on_stumps: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit the stumps alone to `pulled` = w z. Gives w (z - Psi g), g, and Psi g by branch."""
    right, left_value, leaves, weights, pivot, coupling = factored
    sums, stumps = np.zeros(len(right)), np.zeros(len(right))
    for row in range(len(leaves)):
        sums[leaves[row]] += pulled[row]
    for at in range(len(right) - 1, -1, -1):
        if right[at] > 0:
            on_left, on_right = sums[at + 1], sums[right[at]]
            own = left_value[at] * on_left - on_right / left_value[at] + on_stumps[at]
            stumps[at] = own * pivot[at]
            sums[at] = on_left + on_right - coupling[at] * stumps[at]
    values = np.zeros(len(right))
    for at in range(len(right)):
        if right[at] > 0:
            stumps[at] -= coupling[at] * pivot[at] * values[at]
            values[at + 1] = values[at] + stumps[at] * left_value[at]
            values[right[at]] = values[at] - stumps[at] / left_value[at]
    residuals = np.empty(len(leaves))
    for row in range(len(leaves)):
        residuals[row] = pulled[row] - weights[row] * values[leaves[row]]
    return residuals, stumps, values


@kernel
def _residuals_of_each(factored: _Stumps, linear: np.ndarray) -> np.ndarray:
    residuals, pulled = np.empty(linear.shape), np.empty(linear.shape[1])
    no_pull = np.zeros(len(factored.right))
    for k in range(len(linear)):
        for row in range(len(pulled)):
            pulled[row] = factored.weights[row] * linear[k, row]
        beyond = _fit_stumps(factored, pulled, no_pull)[0]
        for row in range(len(pulled)):
            residuals[k, row] = beyond[row]
    return residuals


@kernel
def _stumps_by_node(factored: _Stumps, nodes: np.ndarray, size: int) -> np.ndarray:
    """Splits by nodes: the H with Q'M Q = Q'W Q - H'H."""
    right, left_value, leaves, weights, pivot, coupling = factored
    sums, lines = np.zeros((len(right), size)), np.empty((len(right) // 2, size))
    for row in range(len(leaves)):
        sums[leaves[row], nodes[row]] += weights[row]
    line = 0
    for at in range(len(right) - 1, -1, -1):
        if right[at] > 0:
            for node in range(size):
                on_left, on_right = sums[at + 1, node], sums[right[at], node]
                own = left_value[at] * on_left - on_right / left_value[at]
                sums[at, node] = on_left + on_right - coupling[at] * pivot[at] * own
                lines[line, node] = own * np.sqrt(pivot[at])
            line += 1
    return lines


@kernel
def _cohesion_times(laplacian: Laplacian, cohesion: float, effects: np.ndarray) -> np.ndarray:
    """K a, in four running sums. The compiler's own vector code is slow on many Intel chips."""
    diagonal, starts, neighbours, weights = laplacian

    def pull(entry: int) -> float:
        at = np.uint64(entry)  # unsigned positions spare the test for negative ones
        return weights[at] * effects[np.uint32(neighbours[at])]

    product = np.empty(len(effects))
    for node in range(len(effects)):
        entry, end = starts[node], starts[node + 1]
        a = b = c = d = 0.0
        while entry + 4 <= end:
            a, b = a + pull(entry), b + pull(entry + 1)
            c, d = c + pull(entry + 2), d + pull(entry + 3)
            entry += 4
        for rest in range(entry, end):
            a += pull(rest)
        product[node] = cohesion * (diagonal[node] * effects[node] - (a + b + c + d))
    return product


@kernel
def _multiply(
    factored: _Stumps,
    whitened: np.ndarray,
    nodes: np.ndarray,
    laplacian: Laplacian,
    cohesion: float,
    effects: np.ndarray,
) -> np.ndarray:
    """(Q'(M - M F S^-1 F'M) Q + K) a"""
    spread, pulled = np.empty(len(nodes)), np.empty(len(nodes))
    for row in range(len(nodes)):
        spread[row] = effects[nodes[row]]
        pulled[row] = factored.weights[row] * spread[row]
    beyond = _fit_stumps(factored, pulled, np.zeros(len(factored.right)))[0]
    for k in range(len(whitened)):
        along = _dot(whitened[k], spread)
        for row in range(len(nodes)):
            beyond[row] -= along * whitened[k, row]
    product = _cohesion_times(laplacian, cohesion, effects)
    for row in range(len(nodes)):
        product[nodes[row]] += beyond[row]
    return product


@kernel
def _conjugate_gradients(
    factored: _Stumps,
    whitened: np.ndarray,
    nodes: np.ndarray,
    laplacian: Laplacian,
    cohesion: float,
    target: np.ndarray,
    effects: np.ndarray,
    tolerance: float,
) -> bool:
    """Improve `effects` in place, preconditioned by the diagonal of Q'W Q + K."""
    size = len(effects)
    diagonal, direction = np.empty(size), np.zeros(size)
    for node in range(size):
        diagonal[node] = cohesion * laplacian.diagonal[node]
    for row in range(len(nodes)):
        diagonal[nodes[row]] += factored.weights[row]
    residual = _multiply(factored, whitened, nodes, laplacian, cohesion, effects)
    enough = error = 0.0
    for node in range(size):
        enough += (target[node] ** 2 + residual[node] ** 2) / diagonal[node] * tolerance**2
        residual[node] = target[node] - residual[node]
        error += residual[node] ** 2 / diagonal[node]
    previous = error
    for _ in range(_MOST_STEPS):
        if error <= enough:
            return True
        for node in range(size):
            direction[node] = residual[node] / diagonal[node] + error / previous * direction[node]
        product = _multiply(factored, whitened, nodes, laplacian, cohesion, direction)
        curvature = 0.0
        for node in range(size):
            curvature += direction[node] * product[node]
        step, previous, error = error / curvature, error, 0.0
        for node in range(size):
            effects[node] += step * direction[node]
            residual[node] -= step * product[node]
            error += residual[node] ** 2 / diagonal[node]
    return False


@summing_loop
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total
