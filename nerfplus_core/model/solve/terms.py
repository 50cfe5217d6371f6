"""Least squares in the linear terms F and stumps Psi of a stand of trees, without node effects.

The stumps are removed exactly, in one pass from the leaves to the root, and the few linear terms
by their Schur complement. Arrays have a *lane* for each tree as their first axis; an array with
one lane serves all. The trees share F, so that its products are one matrix product for them all.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from nerfplus_core.compiled import kernel, summing_loop
from nerfplus_core.errors import InputError
from nerfplus_core.model.trees import Stand

_OVERWHELMING = 1e30  # the penalty on a column that only pads a tree's linear terms


class Terms:
    """`by_row` is [1, columns] and `by_column` its transpose. `used` marks each tree's share."""

    def __init__(
        self, stand: Stand, by_row: np.ndarray, by_column: np.ndarray, used: np.ndarray
    ) -> None:
        self.stand, self.leaves, self.used = stand, stand.leaves(by_row, first_column=1), used
        self.shared = np.flatnonzero(used.any(axis=0))
        if len(self.shared) < used.shape[1]:
            by_row, by_column = by_row.take(self.shared, axis=1), by_column[self.shared]
        self.by_row, self.by_column = by_row, by_column
        self.order = _marked_first(used[:, self.shared])  # each tree's places in `shared`
        self.splits = _marked_first(stand.column >= 0)
        self._last_gram: tuple[np.ndarray, np.ndarray] | None = None

    def gram(self, weights: np.ndarray) -> np.ndarray:
        """F'W F of each tree. Tuning asks for the same one again and again."""
        if self._last_gram is None or self._last_gram[0] is not weights:
            if len(weights) == 1:
                rooted = self.by_column * np.sqrt(weights)
                gram = np.dot(rooted, rooted.T)[self.order[:, :, None], self.order[:, None, :]]
            else:
                gram = np.empty((*self.order.shape, self.order.shape[1]))
                _weighted_grams(self.by_column, self.order, weights, gram)
            self._last_gram = weights, gram
        return self._last_gram[1]

    def ridges(self, by_column: np.ndarray) -> np.ndarray:
        columns = self.shared[self.order]
        is_used = np.take_along_axis(self.used, columns, axis=1)
        return np.where(is_used, by_column[columns], _OVERWHELMING)


def _marked_first(marks: np.ndarray) -> np.ndarray:
    """Each line's marked places in order, then others, up to the most that any line has."""
    return (~marks).argsort(axis=1, kind="stable")[:, : marks.sum(axis=1).max()].astype(np.uint32)


class _Stumps(NamedTuple):
    """The stumps' normal equations, factored along each tree."""

    right: np.ndarray  # by branch
    left_value: np.ndarray
    leaves: np.ndarray  # by row
    counts: np.ndarray  # of splits
    splits: np.ndarray  # by split: its branch
    root: np.ndarray  # (the curvature of its stump, once those below are removed)^-1/2
    lean: np.ndarray  # root times the stump's cross term with a shift of its whole branch


class FactoredTerms:
    """[F Psi]'W [F Psi] plus the penalties, ready for any right-hand side."""

    def __init__(
        self, terms: Terms, weights: np.ndarray, ridge: np.ndarray, ridge_stump: float
    ) -> None:
        stand, shape = terms.stand, terms.splits.shape
        self._terms, self._weights = terms, weights
        self._stumps = _Stumps(
            stand.right, stand.left_value, terms.leaves, (stand.column >= 0).sum(axis=1),
            terms.splits, np.empty(shape), np.empty(shape),
        )  # fmt: skip
        # H, splits by linear terms: removing the stumps leaves F'W F - H'H.
        self._lines = np.zeros((*shape, terms.order.shape[1]))
        sums = np.empty((stand.right.shape[1], len(terms.shared)))
        _factor(self._stumps, weights, ridge_stump, terms.by_row, terms.order, sums, self._lines)
        schur = terms.gram(weights) - self._lines.mT @ self._lines
        schur.reshape(len(schur), -1)[:, :: schur.shape[1] + 1] += terms.ridges(ridge)
        self._lower = cholesky(schur)

    def fit(
        self,
        pulled: np.ndarray,
        on_linear: np.ndarray | None = None,
        on_stumps: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """b (for the shared columns), g and F b + Psi g, for [F Psi]' pulled plus the blocks."""
        terms, shape = self._terms, (len(pulled), self._stumps.right.shape[1])
        linear = np.dot(pulled, terms.by_row)  # for so small a result, @ would keep the GIL
        if on_linear is not None:
            linear += on_linear[:, terms.shared]
        stumps, values = np.zeros(shape) if on_stumps is None else on_stumps.copy(), np.zeros(shape)
        _fit(self._stumps, self._lines, self._lower, terms.order, pulled, linear, stumps, values)
        fitted = linear @ terms.by_column
        _add_leaf_values(terms.leaves, values, fitted)
        return linear, stumps, fitted

    def absorbed(self, tree: int, nodes: np.ndarray, size: int) -> np.ndarray:
        """Nodes by nodes: what one tree's terms take out of Q'W Q."""
        terms, branches = self._terms, self._stumps.right.shape[1]
        weights = self._weights[min(tree, len(self._weights) - 1)]
        sums = np.bincount(terms.leaves[tree] * np.int64(size) + nodes, weights, branches * size)
        of_stumps = np.zeros((terms.splits.shape[1], size))
        every = np.arange(size, dtype=np.uint32)
        _lift(self._stumps, tree, sums.reshape(branches, size), every, of_stumps)
        columns = terms.by_column[terms.order[tree]]
        crossed = np.array([np.bincount(nodes, weights * each, size) for each in columns])
        of_linear = np.linalg.solve(self._lower[tree], crossed - self._lines[tree].T @ of_stumps)
        return of_stumps.T @ of_stumps + of_linear.T @ of_linear


def cholesky(matrices: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        raise InputError(
            "Some features repeat each other, and the penalties are too small to tell them "
            "apart. Raise the linear and stump penalties, or leave them to be tuned."
        ) from None


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The lower triangle R with R'R = matrix^-1."""
    return dtrtri(cholesky(matrix), lower=True)[0]


@summing_loop
def _weighted_grams(
    by_column: np.ndarray, order: np.ndarray, weights: np.ndarray, grams: np.ndarray
) -> None:
    """Two lines by four at a time, so that each number read serves several sums."""
    last = order.shape[1] - 1
    for lane in range(len(order)):
        own, weight, gram = order[lane], weights[lane], grams[lane]
        for i in range(0, last + 1, 2):
            j = min(i + 1, last)
            upper, lower = by_column[own[i]], by_column[own[j]]
            for k in range(0, j + 1, 4):
                places = k, min(k + 1, last), min(k + 2, last), min(k + 3, last)
                a, b = by_column[own[places[0]]], by_column[own[places[1]]]
                c, d = by_column[own[places[2]]], by_column[own[places[3]]]
                xa = xb = xc = xd = ya = yb = yc = yd = 0.0
                for at in range(len(weight)):
                    x, y = weight[at] * upper[at], weight[at] * lower[at]
                    xa, xb, xc, xd = xa + x * a[at], xb + x * b[at], xc + x * c[at], xd + x * d[at]
                    ya, yb, yc, yd = ya + y * a[at], yb + y * b[at], yc + y * c[at], yd + y * d[at]
                for at in range(4):
                    gram[i, places[at]] = gram[places[at], i] = (xa, xb, xc, xd)[at]
                    gram[j, places[at]] = gram[places[at], j] = (ya, yb, yc, yd)[at]


@summing_loop
def _factor(
    stumps: _Stumps,
    weights: np.ndarray,
    ridge: float,
    by_row: np.ndarray,
    order: np.ndarray,
    sums: np.ndarray,
    lines: np.ndarray,
) -> None:
    right, left_value, leaves, counts, splits, root, lean = stumps
    for tree in range(len(counts)):
        if not counts[tree]:
            continue
        weight = weights[min(tree, len(weights) - 1)]
        for at in range(len(sums)):
            for k in range(sums.shape[1]):
                sums[at, k] = 0.0
        for row in range(len(weight)):
            into, of_row, times = sums[leaves[tree, row]], by_row[row], weight[row]
            for k in range(len(into)):
                into[k] += times * of_row[k]
        mass = sums[:, 0]  # the intercept's sums are the branches' weights
        for split in range(counts[tree] - 1, -1, -1):
            at = splits[tree, split]
            a, b = left_value[tree, at], 1 / left_value[tree, at]
            on_left, on_right = mass[at + 1], mass[right[tree, at]]
            pivot = 1 / (a * a * on_left + b * b * on_right + ridge)
            root[tree, split] = np.sqrt(pivot)
            lean[tree, split] = (a * on_left - b * on_right) * root[tree, split]
            # on_left + on_right - lean^2, without the cancellation
            mass[at] = (on_left * on_right * (a + b) ** 2 + ridge * (on_left + on_right)) * pivot
        _lift(stumps, tree, sums, order[tree], lines[tree])


@summing_loop
def _lift(
    stumps: _Stumps, tree: int, sums: np.ndarray, order: np.ndarray, lines: np.ndarray
) -> None:
    """From the columns' weighted sums by leaf to H, for the columns in `order`."""
    right, left_value, _, counts, splits, root, lean = stumps
    for split in range(counts[tree] - 1, -1, -1):
        at, times = splits[tree, split], lean[tree, split]
        a, b = left_value[tree, at] * root[tree, split], root[tree, split] / left_value[tree, at]
        on_left, on_right, above = sums[at + 1], sums[right[tree, at]], sums[at]
        for place in range(len(order)):
            k = order[place]
            lines[split, place] = line = a * on_left[k] - b * on_right[k]
            above[k] = on_left[k] + on_right[k] - times * line


@kernel
def _fit(
    stumps: _Stumps,
    lines: np.ndarray,
    lower: np.ndarray,
    order: np.ndarray,
    pulled: np.ndarray,
    linear: np.ndarray,
    coefficients: np.ndarray,
    values: np.ndarray,
) -> None:
    """`linear` and `coefficients` go from right-hand sides to b and g; `values` from 0 to Psi g."""
    right, left_value, leaves, counts, splits, root, lean = stumps
    slopes, lifted = np.empty(order.shape[1]), np.empty(splits.shape[1])
    for lane in range(len(pulled)):
        tree = min(lane, len(counts) - 1)
        sums, own, count = values[lane], coefficients[lane], counts[tree]
        for row in range(pulled.shape[1] if count else 0):
            sums[leaves[tree, row]] += pulled[lane, row]
        for split in range(count - 1, -1, -1):
            at = splits[tree, split]
            on_left, on_right, value = sums[at + 1], sums[right[tree, at]], left_value[tree, at]
            lifted[split] = (value * on_left - on_right / value + own[at]) * root[tree, split]
            sums[at] = on_left + on_right - lean[tree, split] * lifted[split]
        for place in range(len(slopes)):
            slopes[place] = linear[lane, order[tree, place]]
        _solve_linear(lower[tree], lines[tree], count, lifted, slopes)
        for column in range(linear.shape[1]):
            linear[lane, column] = 0.0
        for place in range(len(slopes)):
            linear[lane, order[tree, place]] = slopes[place]
        sums[0] = 0.0
        for split in range(count):
            at = splits[tree, split]
            own[at] = (lifted[split] - lean[tree, split] * sums[at]) * root[tree, split]
            sums[at + 1] = sums[at] + own[at] * left_value[tree, at]
            sums[right[tree, at]] = sums[at] - own[at] / left_value[tree, at]


@summing_loop
def _solve_linear(
    lower: np.ndarray, lines: np.ndarray, count: int, lifted: np.ndarray, slopes: np.ndarray
) -> None:
    """In place: b = (L L')^-1 (b - H'h), then h = h - H b."""
    for split in range(count):
        times = lifted[split]
        for k in range(len(slopes)):
            slopes[k] -= times * lines[split, k]
    for i in range(len(slopes)):
        known = 0.0
        for k in range(i):
            known += lower[i, k] * slopes[k]
        slopes[i] = (slopes[i] - known) / lower[i, i]
    for i in range(len(slopes) - 1, -1, -1):
        slopes[i] = slope = slopes[i] / lower[i, i]
        for k in range(i):
            slopes[k] -= slope * lower[i, k]
    for split in range(count):
        known = 0.0
        for k in range(len(slopes)):
            known += lines[split, k] * slopes[k]
        lifted[split] -= known


@summing_loop
def _add_leaf_values(leaves: np.ndarray, values: np.ndarray, fitted: np.ndarray) -> None:
    for lane in range(len(fitted)):
        tree = min(lane, len(leaves) - 1)
        for row in range(fitted.shape[1]):
            fitted[lane, row] += values[lane, leaves[tree, row]]
