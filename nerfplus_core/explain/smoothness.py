"""How smooth a variable is over the network, and what that does to chance.

Two smooth variables correlate by chance far more than two shuffled ones. A variable's sum of
squares is therefore split into *bands*, from rough to smooth: ranges of the eigenvalues of a
random walk over the ties, and last what lies between clusters. A *surrogate* is random noise with
the same sum of squares in each band. No eigenvector is needed: a band is a Chebyshev polynomial of
the walk, with Jackson's damping (Weisse et al. 2006).
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from nerfplus_core.network.communities import membership

_EDGES = np.array([np.pi, 1.1, 0.75, 0.5, 0.3, 0.15, 0])  # arccos of the eigenvalue
_TERMS = 32
_MOST_EXACT = 600
_PROBES = 32
_VALUES_AT_ONCE = 8_000_000  # the recursion holds five copies


class Bands:
    """Of some people, given by their positions in the network and the codes of their clusters.

    Arrays of values have a line for each of them.
    """

    def __init__(
        self, adjacency: sparse.csr_array, people: np.ndarray, clusters: np.ndarray
    ) -> None:
        self._twice_the_walk, self._people = 2 * _walk(adjacency), people
        members = membership(np.unique(clusters, return_inverse=True)[1])
        self._by_cluster = sparse.diags_array(members.sum(axis=1) ** -0.5) @ members

    def squares(self, values: np.ndarray) -> np.ndarray:
        """Bands by columns. They add up to each column's sum of squares about its mean."""
        if values.size > _VALUES_AT_ONCE and (half := values.shape[1] // 2):
            return np.hstack([self.squares(values[:, :half]), self.squares(values[:, half:])])
        within = self._within_clusters(values)
        # T_2k = 2 T_k² - T_0 and T_2k+1 = 2 T_k T_k+1 - T_1, so half of the polynomials will do.
        products = [
            [np.einsum("pc,pc->c", now, each) for each in (now, following)]
            for now, following in pairwise(self._polynomials(within, _TERMS // 2 + 1))
        ]
        moments = (2 * np.array(products) - products[0]).reshape(_TERMS, -1)
        between = ((self._by_cluster @ (values - values.mean(axis=0))) ** 2).sum(axis=0)
        return np.vstack([(_filters() @ moments).clip(0), between])

    @cached_property
    def dimensions(self) -> np.ndarray:
        """By band: what white noise of variance 1 puts there."""
        return self.squares(self._white_noise).sum(axis=1)

    def variances(self, values: np.ndarray) -> np.ndarray:
        """Bands by columns: the sum of squares for each dimension. Flat for white noise."""
        dimensions = self.dimensions[:, None]
        return self.squares(values) / np.where(dimensions > 1e-9, dimensions, np.inf)

    def variances_of_sums(self, members: sparse.csr_array, values: np.ndarray) -> np.ndarray:
        """Groups by columns: the variance of a group's sum, within clusters, over surrogates."""
        terms = self._polynomials(self._within_clusters(self._white_noise), _TERMS)
        in_clusters, of_people = members @ self._by_cluster.T, (x[self._people] for x in terms)
        sums = [members @ each - in_clusters @ (self._by_cluster @ each) for each in of_people]
        by_band = np.tensordot(_filters(), sums, 1)
        products, sds = np.einsum("agz,bgz->gab", by_band, by_band), self.variances(values) ** 0.5
        return np.einsum("gab,ac,bc->gc", products, sds[:-1], sds[:-1])

    @cached_property
    def _white_noise(self) -> np.ndarray:
        """Z with ZZ' = I: exactly in a small study, and on average in a large one."""
        size = len(self._people)
        if size <= _MOST_EXACT:
            return np.eye(size)
        return np.random.default_rng(0).choice([-1.0, 1.0], (size, _PROBES)) / np.sqrt(_PROBES)

    def _within_clusters(self, values: np.ndarray) -> np.ndarray:
        return values - self._by_cluster.T @ (self._by_cluster @ values)

    def _polynomials(self, values: np.ndarray, count: int) -> Iterator[np.ndarray]:
        """T_k(walk) values, by node. The walk also passes through those who have no value."""
        before = np.zeros((self._twice_the_walk.shape[0], values.shape[1]))
        before[self._people] = values
        yield before
        yield (now := self._twice_the_walk @ before / 2)
        for _ in range(count - 2):
            following = self._twice_the_walk @ now
            following -= before
            before, now = now, following
            yield now


def _filters() -> np.ndarray:
    """Bands by Chebyshev terms. At any eigenvalue the bands are positive and add up to 1."""
    k, step = np.arange(_TERMS), np.pi / (_TERMS + 1)
    damping = (_TERMS + 1 - k) * np.cos(k * step) + np.sin(k * step) / np.tan(step)
    edges = _EDGES[:, None] / np.pi
    up_to_edge = np.where(k, 2, 1) * edges * np.sinc(k * edges)
    return -np.diff(up_to_edge, axis=0) * damping / (_TERMS + 1)


def _walk(adjacency: sparse.csr_array) -> sparse.csr_array:
    """Metropolis weights: symmetric, and a constant stays as it is."""
    ties, degree = adjacency.tocoo(), adjacency.sum(axis=1)
    weights = ties.data / np.maximum(degree[ties.row], degree[ties.col])
    moves = sparse.csr_array((weights, (ties.row, ties.col)), shape=ties.shape)
    return (moves + sparse.diags_array(1 - moves.sum(axis=1))).tocsr()
