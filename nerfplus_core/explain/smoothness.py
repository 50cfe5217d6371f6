"""How smooth a variable is over the network, and what that does to chance.

Two smooth variables correlate by chance far more than two shuffled ones. A variable's sum of
squares is therefore split into *bands*, from rough to smooth: between friends, over ever longer
walks, and between clusters. A *surrogate* is random noise with the same sum of squares in each
band. Variances over surrogates have a closed form, so none is drawn.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from nerfplus_core.network.groups import membership

_STEPS = (1, 2, 4, 8, 16, 32)
_MOST_EXACT = 600
_PROBES = 32


class Bands:
    """Of some people, given by their positions in the network and the codes of their clusters.

    Arrays of values have a line for each of them.
    """

    def __init__(
        self, adjacency: sparse.csr_array, people: np.ndarray, clusters: np.ndarray
    ) -> None:
        self._walk, self._people = _lazy_walk(adjacency), people
        members = membership(np.unique(clusters, return_inverse=True)[1])
        self._by_cluster = sparse.diags_array(members.sum(axis=1) ** -0.5) @ members

    def squares(self, values: np.ndarray) -> np.ndarray:
        """Bands by columns. They add up to each column's sum of squares about its mean."""
        left = [(each**2).sum(axis=0) for each in self._walks(self._within_clusters(values))]
        between = ((self._by_cluster @ (values - values.mean(axis=0))) ** 2).sum(axis=0)
        return np.vstack([_differences(np.array(left)), between])

    @cached_property
    def dimensions(self) -> np.ndarray:
        """By band: what white noise of variance 1 puts there."""
        return self.squares(self._white_noise).sum(axis=1)

    def variances(self, values: np.ndarray) -> np.ndarray:
        """Bands by columns: the sum of squares for each dimension. Flat for white noise."""
        dimensions = self.dimensions[:, None]
        return self.squares(values) / np.where(dimensions > 1e-9, dimensions, np.inf)

    def group_squares(self, members: sparse.csr_array) -> np.ndarray:
        """`squares` of each line of `members` within clusters, for thousands of groups at once."""
        left = [
            ((members @ self._within_clusters(each[self._people])) ** 2).sum(axis=1)
            for each in self._walks(self._white_noise)
        ]
        return np.vstack([_differences(np.array(left)), np.zeros(members.shape[0])])

    @cached_property
    def _white_noise(self) -> np.ndarray:
        """Z with ZZ' = I: exactly in a small study, and on average in a large one."""
        size = len(self._people)
        if size <= _MOST_EXACT:
            return np.eye(size)
        return np.random.default_rng(0).choice([-1.0, 1.0], (size, _PROBES)) / np.sqrt(_PROBES)

    def _within_clusters(self, values: np.ndarray) -> np.ndarray:
        return values - self._by_cluster.T @ (self._by_cluster @ values)

    def _walks(self, values: np.ndarray) -> Iterator[np.ndarray]:
        """By node of the whole network, smoother each time."""
        by_node = np.zeros((self._walk.shape[0], values.shape[1]))
        by_node[self._people] = values
        yield by_node
        for step in range(1, _STEPS[-1] + 1):
            by_node = self._walk @ by_node
            if step in _STEPS:
                yield by_node


def _differences(left: np.ndarray) -> np.ndarray:
    """What each smoothing takes away, and what the last one leaves."""
    return np.maximum(-np.diff(left, axis=0, append=0), 0)


def _lazy_walk(adjacency: sparse.csr_array) -> sparse.csr_array:
    """Metropolis weights: symmetric, and a constant stays as it is."""
    ties, degree = adjacency.tocoo(), adjacency.sum(axis=1)
    weights = ties.data / np.maximum(degree[ties.row], degree[ties.col]) / 2
    moves = sparse.csr_array((weights, (ties.row, ties.col)), shape=ties.shape)
    return (moves + sparse.diags_array(1 - moves.sum(axis=1))).tocsr()
