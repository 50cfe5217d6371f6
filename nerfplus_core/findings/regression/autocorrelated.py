"""The two network autocorrelation models, by maximum likelihood (Ord, 1975).

    lag:    y = rho W y + X b + e
    error:  y = X b + u,  u = rho W u + e

A fit's estimates are b and then rho. Only products with the sparse W are needed:
log|I - rho W| = -sum_k rho^k tr(W^k) / k.

Each cluster may have an intercept of its own. J, which subtracts the clusters' means, then removes
those, and every trace is that of J W^k. With plain traces rho would be biased downwards, since
what is left of one member's error is negatively correlated with the others'.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import minimize_scalar

from nerfplus_core.findings.regression.plain import Fit

EDGE = 0.99  # rho is sought within ±EDGE
_EXACT_WORK = 6_000_000  # multiplications in one product of W with all the probes
_PROBES = (8, 200)
_TOLERANCE = 1e-6  # of the last term of a series, relative to the first
_MOST_TERMS = 1024


class Weights:
    """Row-standardised ties, and the traces of their powers.

    tr(J M) = sum over probes z of (Jz)' M (Jz): exactly for the unit vectors, and on average for
    random signs, which stand in for them in a large network.
    """

    def __init__(self, ties: sparse.csr_array, clusters: np.ndarray | None = None) -> None:
        size, totals = ties.shape[0], ties.sum(axis=1)
        self.matrix = sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ ties
        self.clusters = clusters
        self.freedom = size - (0 if clusters is None else clusters.max() + 1)
        affordable = _EXACT_WORK // (ties.nnz + size)
        self.is_exact = size <= max(affordable, _PROBES[1])
        if self.is_exact:
            probes = np.eye(size)
        else:
            count = np.clip(affordable, *_PROBES)
            probes = np.random.default_rng(0).choice([-1, 1], (size, count)) / np.sqrt(count)
        self._probes = self._power = self.within(probes)
        self._traces: list[float] = []
        # Nearly all the noise of random probes is in the first two traces, which are cheap.
        self._corrections = [0.0, 0.0]
        if not self.is_exact:
            once = self.matrix @ probes
            square = self.matrix.multiply(self.matrix.T).sum()
            self._corrections = [
                -np.vdot(probes, once),
                square - np.vdot(probes, self.matrix @ once),
            ]

    def within(self, values: np.ndarray) -> np.ndarray:
        """J times `values`."""
        if self.clusters is None:
            return values
        rows = np.arange(len(self.clusters))
        shares = 1 / np.bincount(self.clusters)[self.clusters]
        return values - (sparse.csr_array((shares, (self.clusters, rows))) @ values)[self.clusters]

    def traces(self, terms: int) -> np.ndarray:
        """tr(J W^k) for k = 1 to `terms`."""
        while len(self._traces) < terms:
            self._power = self.matrix @ self._power
            self._traces.append(np.vdot(self._probes, self._power))
        return np.array(self._traces[:terms]) + np.pad(self._corrections, (0, terms - 2))

    def best_rho(self, squares: Callable[[float], float]) -> tuple[float, float]:
        """Maximises the likelihood, given the residual sum of squares. Also gives that maximum."""

        def badness(rho: float, traces: np.ndarray) -> float:
            powers = np.arange(1, len(traces) + 1)
            normal = self.freedom / 2 * (np.log(2 * np.pi * squares(rho) / self.freedom) + 1)
            return normal + (rho**powers * traces / powers).sum()

        terms = 24
        while True:
            best = minimize_scalar(
                badness, bounds=(-EDGE, EDGE), args=(self.traces(terms),), options={"xatol": 1e-8}
            )
            if _terms_for(best.x) <= terms:
                return best.x, -best.fun
            terms = min(_terms_for(best.x), 2 * terms)

    def spread(self, rho: float, values: np.ndarray) -> np.ndarray:
        """J G times `values`, with G = W (I - rho W)^-1."""
        total = step = self.matrix @ values
        for _ in range(_terms_for(rho)):
            step = self.matrix @ step
            step *= rho
            total = total + step
        return self.within(total)

    def information(self, rho: float) -> float:
        """About rho, from the errors alone: tr(G G) + tr(G'G) - 2 tr(G)² / n."""
        traces = self.traces(_terms_for(rho) + 2)
        powers = np.arange(len(traces))
        plain = (rho**powers * traces).sum()
        square = (powers[1:] * rho ** powers[:-1] * traces[1:]).sum()
        return square + (self.spread(rho, self._probes) ** 2).sum() - 2 * plain**2 / self.freedom


def lag_model(y: np.ndarray, x: np.ndarray, weights: Weights) -> Fit:
    x, sides = weights.within(x), weights.within(np.column_stack([y, weights.matrix @ y]))
    solve = np.linalg.pinv(x)
    left = sides - x @ (solve @ sides)
    rho, likelihood = weights.best_rho(lambda rho: ((left @ [1, -rho]) ** 2).sum())
    errors = left @ [1, -rho]
    variance = errors @ errors / weights.freedom
    # The mean of W y is G (X b); what X does not explain of it also informs about rho.
    lagged = weights.spread(rho, y - rho * (weights.matrix @ y) - errors)
    slopes = solve @ lagged
    of_rho = 1 / (weights.information(rho) + ((lagged - x @ slopes) ** 2).sum() / variance)
    with_rho = np.append(-slopes, 1)
    covariance = np.pad(variance * solve @ solve.T, (0, 1)) + of_rho * np.outer(with_rho, with_rho)
    return Fit(np.append(solve @ sides @ [1, -rho], rho), covariance, likelihood)


def error_model(y: np.ndarray, x: np.ndarray, weights: Weights) -> Fit:
    data = weights.within(np.column_stack([x, y]))
    # The triangular factor has the same sums of squares as the data, in a few rows.
    both = np.linalg.qr(np.hstack([data, weights.within(weights.matrix @ data)]), "r")
    own, lagged = np.hsplit(both, 2)

    def filtered(rho: float) -> tuple[np.ndarray, np.ndarray, float]:
        sides = own - rho * lagged
        solve = np.linalg.pinv(sides[:, :-1])
        slopes = solve @ sides[:, -1]
        return solve, slopes, ((sides[:, -1] - sides[:, :-1] @ slopes) ** 2).sum()

    rho, likelihood = weights.best_rho(lambda rho: filtered(rho)[2])
    solve, slopes, squares = filtered(rho)
    of_slopes = squares / weights.freedom * solve @ solve.T
    covariance = linalg.block_diag(of_slopes, 1 / weights.information(rho))
    return Fit(np.append(slopes, rho), covariance, likelihood)


def _terms_for(rho: float) -> int:
    return min(int(np.log(_TOLERANCE) / np.log(max(abs(rho), 0.01))) + 1, _MOST_TERMS)
