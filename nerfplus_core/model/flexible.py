"""Terms for what small trees fit badly: curves, products of two columns, and slopes by cluster.

Friends are alike in their features, so they share whatever a model fails to fit. Without these
terms, the network would be credited with it.

A score test on the residuals of the linear mixed model screens the candidates, at a cost that is
at most quadratic in the number of columns. Those that pass are fitted together, and each is shrunk
by a prior variance of its own. Columns are standardised, and NaN where an answer is missing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from nerfplus_core.caches import remembered
from nerfplus_core.model.losses import Loss, expected
from nerfplus_core.model.mixed import mixed_model, strongest
from nerfplus_core.model.splines import bends, knots_of, spline_basis
from nerfplus_core.network.communities import membership

KNOTS = 8
# The screen's levels, each shared among its candidates. In small real studies, a curve that only
# just passes at 1% predicts worse than none. Needless slopes by cluster cost little.
_LEVEL_OF_CURVES, _LEVEL_OF_PRODUCTS, _LEVEL_OF_SLOPES = 0.001, 0.01, 0.05
_MOST_CURVES, _MOST_PRODUCTS, _MOST_SLOPES = 8, 5, 3
_MOST_LINEAR = 100  # columns beside which the terms are fitted
_MOST_EXAMINED = 30  # products whose robust standard error is worked out
_DEGREE = 5  # of the polynomial that screens for a curve


@dataclass(frozen=True)
class FlexibleTerm:
    kind: Literal["curve", "product", "slopes"]
    columns: tuple[int, ...]  # two for a product; they share its credit equally
    knots: tuple[float, ...]  # of a curve
    # By output: a curve's value at each knot, a product's one slope, or a slope for each cluster.
    coefficients: tuple[tuple[float, ...], ...]
    means: tuple[float, ...]  # by output, over the training rows
    spreads: tuple[float, ...]  # likewise: standard deviations

    def of(self, columns: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """Outputs by rows. A missing answer, or the code -1 of an unknown cluster, adds nothing."""
        values, coefficients = columns[:, self.columns].prod(axis=1), np.array(self.coefficients)
        if self.kind == "curve":
            added = coefficients @ spline_basis(values, np.array(self.knots)).T
        elif self.kind == "product":
            added = coefficients * values
        else:
            added = np.where(clusters < 0, np.nan, coefficients[:, clusters] * values)
        return np.nan_to_num(added - np.array(self.means)[:, None])

    def standardised(self, columns: np.ndarray, output: int) -> np.ndarray:
        """By row, of a curve or a product."""
        return self.of(columns, np.empty(0, int))[output] / (self.spreads[output] or np.inf)


class _Block(NamedTuple):
    """A curve or a product, as columns of the mixed model."""

    kind: Literal["curve", "product"]
    columns: tuple[int, ...]
    knots: np.ndarray
    basis: np.ndarray  # rows by columns of the model
    to_coefficients: np.ndarray  # from the slopes of those columns


def fit_flexible(
    shares: np.ndarray,
    columns: np.ndarray,
    features: np.ndarray,
    codes: np.ndarray,
    clusters: int,
    targets: np.ndarray,
    loss: Loss,
) -> tuple[tuple[FlexibleTerm, ...], np.ndarray, np.ndarray] | None:
    """The terms, and by output the effects of the `shares` of missing answers and of the clusters.

    `features` numbers the feature of each column. None if no candidate passes the screen.
    """
    filled = np.nan_to_num(columns)
    linear, priors, residuals = linear_fit(shares, filled, codes, clusters, targets, loss)
    curved, pairs, sloped = _screen(filled, features, codes, residuals)
    blocks = list(_blocks(columns, curved, pairs))
    if not blocks and not len(sloped):
        return None

    widths = [block.basis.shape[1] for block in blocks]
    every = np.hstack([linear, *(block.basis for block in blocks)])
    priors = np.append(priors, np.repeat(priors.max() + 1 + np.arange(len(blocks)), widths))
    varying = np.column_stack([np.ones(len(codes)), filled[:, sloped]])
    fits = [mixed_model(every, priors, varying, codes, clusters, y, loss)[:2] for y in targets]
    slopes, effects = map(np.array, zip(*fits, strict=True))
    of_linear, *of_blocks = np.split(slopes, np.cumsum([linear.shape[1], *widths])[:-1], axis=1)

    def term(
        kind: Literal["curve", "product", "slopes"],
        own: tuple[int, ...],
        knots: np.ndarray,
        coefficients: np.ndarray,
    ) -> FlexibleTerm:
        about = kind, own, tuple(knots.tolist()), tuple(map(tuple, coefficients.tolist()))
        known = np.isfinite(columns[:, own]).all(axis=1)
        values = FlexibleTerm(*about, (0.0,), ()).of(columns[known], codes[known])
        spreads = values.std(axis=1) * np.sqrt(known.mean())
        return FlexibleTerm(*about, tuple(values.mean(axis=1).tolist()), tuple(spreads.tolist()))

    terms = [
        term(block.kind, block.columns, block.knots, found @ block.to_coefficients.T)
        for block, found in zip(blocks, of_blocks, strict=True)
    ]
    terms += [
        term("slopes", (column,), np.empty(0), effects[:, :, at])
        for at, column in enumerate(sloped.tolist(), start=1)
    ]
    return tuple(terms), of_linear[:, : shares.shape[1]], effects[:, :, 0]


def linear_fit(
    shares: np.ndarray,
    columns: np.ndarray,
    codes: np.ndarray,
    clusters: int,
    targets: np.ndarray,
    loss: Loss,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mixed model with linear terms alone: its columns, their priors, and its residuals."""
    linear = np.hstack([shares, columns[:, strongest(columns, targets, _MOST_LINEAR)]])
    priors, ones = np.minimum(np.arange(linear.shape[1]), shares.shape[1]), np.ones((len(codes), 1))
    fitted = [mixed_model(linear, priors, ones, codes, clusters, y, loss)[2] for y in targets]
    return linear, priors, targets - expected(loss, np.array(fitted))


def _blocks(columns: np.ndarray, curved: np.ndarray, pairs: np.ndarray) -> Iterator[_Block]:
    for column in curved.tolist():
        known = np.isfinite(columns[:, column])
        values = columns[known, column]
        if len(knots := knots_of(values, KNOTS)) < 3:
            continue
        at_rows, at_knots = spline_basis(values, knots), bends(knots)
        # The straight line is left to the column's linear term.
        slope, intercept = np.polyfit(values, at_rows @ at_knots, 1)
        at_knots = at_knots - intercept - knots[:, None] * slope
        at_knots /= np.sqrt(((at_rows @ at_knots) ** 2).sum(axis=1).mean())
        basis = np.zeros((len(columns), at_knots.shape[1]))
        basis[known] = at_rows @ at_knots
        yield _Block("curve", (column,), knots, basis, at_knots)
    for pair in pairs.tolist():
        product = columns[:, pair].prod(axis=1, keepdims=True)
        basis = np.nan_to_num(product - np.nanmean(product))
        yield _Block("product", tuple(pair), np.empty(0), basis, np.ones((1, 1)))


@remembered
def _screen(
    columns: np.ndarray, features: np.ndarray, codes: np.ndarray, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns that get a curve, the pairs that get a product, and those that get slopes.

    A curve or product is judged by the larger of its usual and its robust standard error.
    """
    pairs = np.argwhere(features[:, None] < features)
    of_pairs = np.array([product_p_values(columns, pairs, each) for each in residuals])
    of_curves = np.array([_curve_p_values(column, residuals) for column in columns.T]).T
    of_slopes = np.array([_slope_p_values(columns, codes, each) for each in residuals])
    return (
        _passing(of_curves, _LEVEL_OF_CURVES, _MOST_CURVES),
        pairs[_passing(of_pairs, _LEVEL_OF_PRODUCTS, _MOST_PRODUCTS)],
        _passing(of_slopes, _LEVEL_OF_SLOPES, _MOST_SLOPES),
    )


def _passing(p_values: np.ndarray, level: float, most: int) -> np.ndarray:
    """From outputs by candidates, NaN where there is nothing to test."""
    smallest = np.fmin.reduce(p_values, axis=0) * np.isfinite(p_values).sum()
    best = np.argsort(smallest, kind="stable")[:most]
    return np.sort(best[smallest[best] < level])


def _curve_p_values(column: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """By output: the better of a test for a parabola and one for any polynomial."""
    degree = min(len(np.unique(column)) - 1, _DEGREE)
    if degree < 2:
        return np.full(len(residuals), np.nan)
    polynomials = np.linalg.qr(np.vander(column, degree + 1, increasing=True))[0][:, 2:]
    slopes = residuals @ polynomials
    left = (residuals - slopes @ polynomials.T) ** 2
    variances = np.maximum(left @ polynomials**2, left.mean(axis=1, keepdims=True))
    squares = slopes**2 / np.maximum(variances, 1e-300)
    tests = special.chdtrc(1, squares[:, 0]), special.chdtrc(degree - 1, squares.sum(axis=1))
    return 2 * np.minimum(*tests)


def product_p_values(columns: np.ndarray, pairs: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """By pair of columns: does their product predict the residuals? 1 for all but the best few."""
    scores = ((columns.T * residuals) @ columns)[*pairs.T]
    squares = np.maximum(((columns**2).T @ columns**2)[*pairs.T], 1e-300)
    best = np.argsort(-(scores**2) / squares, kind="stable")[:_MOST_EXAMINED]
    products = columns[:, pairs[best, 0]] * columns[:, pairs[best, 1]]
    left = residuals[:, None] - products * (scores / squares)[best]
    robust, usual = ((products * left) ** 2).sum(axis=0), squares[best] * np.mean(residuals**2)
    p_values = np.ones(len(pairs))
    p_values[best] = special.chdtrc(1, scores[best] ** 2 / np.maximum(robust, usual).clip(1e-300))
    return p_values


def _slope_p_values(columns: np.ndarray, codes: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """By column: the sum of its squared scores in each cluster, against a scaled chi-square."""
    if not np.ptp(codes):
        return np.full(columns.shape[1], np.nan)
    members = membership(codes)
    within = columns - (members @ columns / members.sum(axis=1).clip(1)[:, None])[codes]
    scores = within * residuals[:, None]
    variances = members @ scores**2
    varies = abs(within).max(axis=0) > 1e-9
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = (variances**2).sum(axis=0) / variances.sum(axis=0)
        statistic = ((members @ scores) ** 2).sum(axis=0) / scale
        return np.where(varies, special.chdtrc(variances.sum(axis=0) / scale, statistic), np.nan)
