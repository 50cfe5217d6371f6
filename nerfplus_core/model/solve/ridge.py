"""The penalised least squares of a tree, which every model and explanation rests on.

    minimise  sum_i w_i (z - Q a - F b - Psi g)_i^2 + a'K a + b' diag(ridge) b + ridge_stump g'g

With b and g removed exactly, conjugate gradients find the node effects a. No dense matrix of
stumps or of nodes is made, so the cost is linear in rows and ties. Many trees, or many right-hand
sides of one, are solved in step, a lane each: they then share every pass over F and the ties.
Where few nodes have many rows, stumps mimic the node effects and the iteration crawls. It then
gives way to a factor of the nodes' own matrix.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from nerfplus_core.compiled import summing_loop
from nerfplus_core.errors import InputError
from nerfplus_core.model.solve.terms import FactoredTerms, Terms
from nerfplus_core.network.laplacian import Laplacian

_MOST_STEPS = 20_000
# Gauss-Seidel sweeps halve the steps. But they follow the order of the nodes, and so does the error
# of a solve that stops early. A small network's rough solves therefore do without them.
_LOOSEST_WITH_SWEEPS, MOST_EXACT_NODES = 1e-5, 1000
MOST_FACTORED_NODES, MOST_FACTORED_CELLS = 1500, 30e6  # cells: branches times nodes


class Solution(NamedTuple):
    """Each array has a line for each lane."""

    effects: np.ndarray  # a, by node
    linear: np.ndarray  # b: the intercept, then every column; 0 for one that the tree lacks
    stumps: np.ndarray  # g, by branch
    fitted: np.ndarray  # Q a + F b + Psi g, by row


class RidgeSystem:
    """Factored once for given weights and penalties; `solve` takes any right-hand sides.

    K is `cohesion` times `laplacian`, which has no rows in a model without node effects.
    """

    def __init__(
        self,
        terms: Terms,
        nodes: np.ndarray,
        laplacian: Laplacian,
        weights: np.ndarray,
        *,
        cohesion: float,
        ridge: np.ndarray,
        ridge_stump: float,
    ) -> None:
        self._terms, self._nodes, self._weights = terms, nodes.astype(np.uint32), weights
        self._laplacian, self._cohesion, self._size = laplacian, cohesion, len(laplacian.diagonal)
        self._factored = FactoredTerms(terms, weights, np.append(0.0, ridge), ridge_stump)
        self._node_weights = np.zeros((len(weights), self._size))
        if self._size:
            _add_onto_nodes(self._nodes, weights, self._node_weights)
        self._scale = 1 / (self._node_weights + cohesion * laplacian.diagonal)
        self._node_factors: list[np.ndarray] = []  # by tree, once made

    def expect_many_solves(self) -> None:
        """With many rows on few nodes, iterating can be slow: then factor the nodes."""
        if self._steps_worth_a_factor() == _MOST_STEPS:
            return
        rough, factors = self._cohesion * self._laplacian.dense(), []
        for tree in range(len(self._terms.leaves)):
            matrix = rough + np.diag(self._node_weights[min(tree, len(self._weights) - 1)])
            matrix -= self._factored.absorbed(tree, self._nodes, self._size)
            factor, failed = dpotrf(matrix, lower=True)
            if failed:
                return
            factors.append(factor)
        self._node_factors = factors

    def solve(
        self,
        pulled: np.ndarray,
        tolerance: float,
        *,
        start: np.ndarray | None = None,
        on_effects: np.ndarray | None = None,
        on_linear: np.ndarray | None = None,
        on_stumps: np.ndarray | None = None,
    ) -> Solution:
        """B^-1 times [Q F Psi]' pulled plus the blocks. To fit a response z, `pulled` is w z.

        `start` is a guess at the node effects.
        """
        terms, lanes = self._terms, max(len(pulled), len(self._terms.leaves))
        pulled, effects = _in_lanes(pulled, lanes), np.zeros((lanes, self._size))
        at_rows: np.ndarray | float = 0.0
        if self._size:
            if start is not None:
                effects[:] = start
            left = pulled if start is None else pulled - self._weighted(effects)
            residual = np.zeros(effects.shape) if on_effects is None else on_effects.copy()
            fitted = self._factored.fit(left, on_linear, on_stumps)[2]
            _add_unfitted(self._nodes, self._weights, left, fitted, residual)
            self._settle(effects, residual, tolerance)
            at_rows = effects.take(self._nodes, axis=1)
            pulled = pulled - self._weights * at_rows
        shared, stumps, fitted = self._factored.fit(pulled, on_linear, on_stumps)
        linear = np.zeros((lanes, terms.used.shape[1]))
        linear[:, terms.shared] = shared
        return Solution(effects, linear * terms.used, stumps, fitted + at_rows)

    def _settle(self, effects: np.ndarray, residual: np.ndarray, tolerance: float) -> None:
        """Improve `effects` in place. `residual` is theirs, but for K a."""
        scale, size = self._scale, np.zeros(len(effects))
        if effects.any():
            rough = self._laplacian.times(effects, self._cohesion)
            residual -= rough
            size = np.vecdot(rough**2 + (self._node_weights * effects) ** 2, scale)
        enough = (size + np.vecdot(residual**2, scale)) * tolerance**2
        sweeps = tolerance <= _LOOSEST_WITH_SWEEPS or self._size > MOST_EXACT_NODES
        iterate = partial(self._iterate, effects, residual, enough, sweeps)
        if not self._node_factors:
            if iterate(self._steps_worth_a_factor()):
                return
            self.expect_many_solves()
        if self._node_factors:  # the iteration then only checks this
            blocks = zip(
                self._node_factors, np.split(residual, len(self._node_factors)), strict=True
            )
            step = np.vstack([dpotrs(factor, each.T, lower=True)[0].T for factor, each in blocks])
            effects += step
            residual -= self._times(np.ascontiguousarray(step))
        if not iterate(_MOST_STEPS):
            raise InputError(
                "The node effects did not settle. Raise the cohesion penalty or the "
                "Laplacian's regulariser, or leave the penalties to be tuned."
            )

    def _iterate(
        self,
        effects: np.ndarray,
        residual: np.ndarray,
        enough: np.ndarray,
        sweeps: bool,
        steps: int,
    ) -> bool:
        """Conjugate gradients, in place. Did they settle?"""
        scale, direction, along = self._scale, np.zeros(effects.shape), np.ones(len(effects))
        error = np.vecdot(residual**2, scale)
        for _ in range(steps):
            if not (unsettled := ~(error <= enough)).any():
                return True
            if sweeps:
                guess = self._laplacian.solve_roughly(residual, self._cohesion, scale)
            else:
                guess = residual * scale
            _turn(direction, residual, guess, along, unsettled)
            product = self._times(direction)
            _advance(effects, residual, direction, product, scale, along, unsettled, error)
        return False

    def _steps_worth_a_factor(self) -> int:
        """A third of those that cost as much as factoring; all, where that is ruled out."""
        size, rows = self._size, len(self._nodes)
        cells = size * self._terms.stand.column.shape[1]
        if not 0 < size <= min(MOST_FACTORED_NODES, rows / 2) or cells > MOST_FACTORED_CELLS:
            return _MOST_STEPS
        # In nanoseconds: sums by branch and node, their products, and Cholesky; against a step.
        return 10 + int((4 * cells + cells * size / 60 + size**3 / 100) / (15 * rows) / 3)

    def _times(self, effects: np.ndarray) -> np.ndarray:
        """K a + Q'W (Q a - the terms' fit to Q a)"""
        pulled, product = self._weighted(effects), self._laplacian.times(effects, self._cohesion)
        _add_unfitted(self._nodes, self._weights, pulled, self._factored.fit(pulled)[2], product)
        return product

    def _weighted(self, effects: np.ndarray) -> np.ndarray:
        pulled = np.empty((len(effects), len(self._nodes)))
        _weigh(self._nodes, self._weights, effects, pulled)
        return pulled


def _in_lanes(values: np.ndarray, lanes: int) -> np.ndarray:
    return np.ascontiguousarray(values) if len(values) == lanes else values.repeat(lanes, axis=0)


@summing_loop
def _weigh(nodes: np.ndarray, weights: np.ndarray, effects: np.ndarray, pulled: np.ndarray) -> None:
    for lane in range(len(effects)):
        weight = weights[min(lane, len(weights) - 1)]
        for row in range(len(nodes)):
            pulled[lane, row] = weight[row] * effects[lane, nodes[row]]


@summing_loop
def _add_onto_nodes(nodes: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    for lane in range(len(sums)):
        for row in range(len(nodes)):
            sums[lane, nodes[row]] += values[lane, row]


@summing_loop
def _add_unfitted(
    nodes: np.ndarray, weights: np.ndarray, pulled: np.ndarray, fitted: np.ndarray, sums: np.ndarray
) -> None:
    for lane in range(len(sums)):
        weight = weights[min(lane, len(weights) - 1)]
        for row in range(len(nodes)):
            sums[lane, nodes[row]] += pulled[lane, row] - weight[row] * fitted[lane, row]


@summing_loop
def _turn(
    direction: np.ndarray,
    residual: np.ndarray,
    guess: np.ndarray,
    along: np.ndarray,
    unsettled: np.ndarray,
) -> None:
    """The next direction: the preconditioner's `guess`, made conjugate to the earlier ones."""
    for lane in range(len(direction)):
        if not unsettled[lane]:
            continue
        product = 0.0
        for node in range(direction.shape[1]):
            product += residual[lane, node] * guess[lane, node]
        kept, along[lane] = product / along[lane], product
        for node in range(direction.shape[1]):
            direction[lane, node] = guess[lane, node] + kept * direction[lane, node]


@summing_loop
def _advance(
    effects: np.ndarray,
    residual: np.ndarray,
    direction: np.ndarray,
    product: np.ndarray,
    scales: np.ndarray,
    along: np.ndarray,
    unsettled: np.ndarray,
    error: np.ndarray,
) -> None:
    """The best step in each lane's direction, and the `error` that it leaves."""
    for lane in range(len(effects)):
        if not unsettled[lane]:
            continue
        scale, curvature, remaining = scales[min(lane, len(scales) - 1)], 0.0, 0.0
        for node in range(len(scale)):
            curvature += direction[lane, node] * product[lane, node]
        step = along[lane] / curvature
        for node in range(len(scale)):
            effects[lane, node] += step * direction[lane, node]
            residual[lane, node] -= step * product[lane, node]
            remaining += residual[lane, node] ** 2 * scale[node]
        error[lane] = remaining
