"""Cluster-robust standard errors that hold with few groups, and with ties between the groups.

The covariance is CR2 (Bell and McCaffrey, 2002): the sandwich estimator, with each group's
residuals multiplied by (I - H_gg)^-1/2, where H is the hat matrix. Each estimate has its own
Satterthwaite degrees of freedom, which are few if few groups tell of it. With one row in each
group, this is HC2.

The groups of a network are never quite independent, since ties run between them. So the errors are
first prewhitened (Andrews and Monahan, 1992): with W the mean among friends, they are taken to be
u = rho W u + e, and the sandwich is made of e. Whatever that model misses inside a group, such as
an effect of a whole class, the sandwich still allows for.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from nerfplus_core.model.parallel import in_batches
from nerfplus_core.network.communities import membership

_MOST_LOST = 0.01  # of an estimate's variance, in directions that one group's residuals cannot show
_MOST_CROSSED = 200  # groups whose covariances count towards the degrees of freedom
_HIGHEST_RHO = 0.95  # nearer to 1, undoing the prewhitening would magnify its error without limit
_TOLERANCE = 1e-6  # of the last term of a series, relative to the first
_MOST_TERMS = 1024
_ROWS_AT_ONCE = 50_000


def cluster_robust(
    x: np.ndarray,
    residuals: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray | None = None,
    friends: LinearOperator | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of the coefficients of `x`, and the degrees of freedom of each.

    `x` has independent columns, and `groups` labels its rows. For a logistic regression, the
    `residuals` are y - p and the `weights` p (1 - p). Both results are NaN for an estimate that
    rests on a single group, such as the effect of treating one class. `friends` is
    `mean_among_friends`; without it, nothing is prewhitened.
    """
    root = np.ones(len(x)) if weights is None else np.sqrt(weights)
    basis, triangle = np.linalg.qr(x * root[:, None])
    codes, residuals = np.unique(groups, return_inverse=True)[1], residuals / root
    # The error of each estimate is a sum of the rows' errors, with these loadings.
    loadings = basis @ np.linalg.inv(triangle).T
    rho = 0.0 if friends is None else _rho_of(basis, residuals, friends)
    adjusted, expected = _adjusted(basis, codes, loadings)
    is_told = expected.sum(axis=0) >= (1 - _MOST_LOST) * (loadings**2).sum(axis=0)
    if friends is not None and rho:
        basis = np.linalg.qr(basis - rho * (friends @ basis))[0]
        residuals = residuals - rho * (friends @ residuals)
        residuals = residuals - basis @ (basis.T @ residuals)
        loadings = _spread_by(friends.T, rho, loadings)
        adjusted, expected = _adjusted(basis, codes, loadings)

    members = membership(codes)
    scores = members @ (adjusted * residuals[:, None])
    freedom = np.full(x.shape[1], np.nan)
    for at in np.flatnonzero(is_told & expected.any(axis=0)):
        largest = np.argsort(-expected[:, at], kind="stable")[:_MOST_CROSSED]
        # In place of each member's 1, its loading.
        loaded = sparse.csr_array((adjusted[members.indices, at], members.indices, members.indptr))
        fitted = (loaded[largest] if loaded.shape[0] > _MOST_CROSSED else loaded) @ basis
        across = ((fitted.T @ fitted) ** 2).sum() - (np.vecdot(fitted, fitted) ** 2).sum()
        squares = (expected[:, at] ** 2).sum() + across
        freedom[at] = expected[:, at].sum() ** 2 / squares
    return np.where(is_told & is_told[:, None], scores.T @ scores, np.nan), freedom


def mean_among_friends(ties: sparse.csr_array, nodes: np.ndarray) -> LinearOperator:
    """W, for rows of these `nodes`. A friend with several rows counts with their mean."""
    present, people = np.unique(nodes, return_inverse=True)
    rows = membership(people)
    of_people = row_standardised(ties[present][:, present]) @ row_standardised(rows)
    return aslinearoperator(rows.T.tocsr()) @ aslinearoperator(of_people)


def row_standardised(ties: sparse.csr_array) -> sparse.csr_array:
    totals = ties.sum(axis=1)
    return sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ ties


def _spread_by(matrix: LinearOperator, rho: float, values: np.ndarray) -> np.ndarray:
    """(I - rho `matrix`)^-1 times `values`, by its power series."""
    total, step = values.copy(), values
    for _ in range(terms_for(rho)):
        step = matrix @ step
        step *= rho
        total += step
    return total


def terms_for(rho: float) -> int:
    """How many terms of a power series in rho are needed."""
    return min(int(np.log(_TOLERANCE) / np.log(max(abs(rho), 0.01))) + 1, _MOST_TERMS)


def _rho_of(basis: np.ndarray, residuals: np.ndarray, friends: LinearOperator) -> float:
    """The rho from 0 up at which the prewhitened regression has the Moran's I of chance.

    For residuals from k terms with the hat matrix H, that is -tr(HW) / (n - k).
    """
    size, terms = basis.shape
    data = np.column_stack([basis, residuals])
    powers = [data, lagged := friends @ data, friends @ lagged]
    squares, crossed = (
        np.block([[left.T @ right for right in powers[first : first + 2]] for left in powers[:2]])
        for first in (0, 1)
    )

    def excess(rho: float) -> float:
        whitening = np.kron([[1], [-rho]], np.eye(terms + 1))
        # Orthonormal columns: the terms first, and last what they leave of the residuals.
        triangle = linalg.cholesky(whitening.T @ squares @ whitening)
        columns = linalg.solve_triangular(triangle, whitening.T, trans="T")
        morans = ((columns @ crossed) * columns).sum(axis=1)
        return morans[-1] + morans[:-1].sum() / (size - terms)

    if not squares[terms, terms] > 0 or excess(0) <= 0:
        return 0.0
    return _HIGHEST_RHO if excess(_HIGHEST_RHO) >= 0 else brentq(excess, 0, _HIGHEST_RHO)


def _adjusted(
    basis: np.ndarray, codes: np.ndarray, loadings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(I - H_gg)^-1/2 times each group's `loadings`, by the generalised inverse, where H is of the
    orthonormal `basis`. Also each group's expected squared score, if all errors were independent
    with a variance of 1: that of its loadings without the directions that the inverse drops."""
    adjusted, expected = np.empty_like(loadings), np.empty((codes.max() + 1, loadings.shape[1]))
    sizes, by_group = np.bincount(codes), np.argsort(codes, kind="stable")
    for size in np.unique(sizes):  # groups of one size are decomposed in one call
        of_size = by_group[sizes[codes[by_group]] == size].reshape(-1, size)
        for rows in in_batches(of_size, _ROWS_AT_ONCE // size + 1):
            directions, singular, _ = np.linalg.svd(basis[rows], full_matrices=False)
            unfitted, along = 1 - singular[:, :, None] ** 2, directions.mT @ loadings[rows]
            is_kept = unfitted > 1e-8
            stretch = is_kept / np.sqrt(unfitted.clip(1e-8))
            visible = loadings[rows] - directions @ (along * ~is_kept)
            expected[codes[rows[:, 0]]] = (visible**2).sum(axis=1)
            adjusted[rows] = loadings[rows] + directions @ (along * (stretch - 1))
    return adjusted, expected
