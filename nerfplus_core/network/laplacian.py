"""The regularised Laplacian L = D - A + regularizer I, a measure of rough node effects."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from nerfplus_core.compiled import kernel

LANES = 8  # vectors that share a pass over the ties


class Laplacian(NamedTuple):
    """The diagonal of L and the sparse rows of A, as plain arrays for compiled code."""

    diagonal: np.ndarray
    starts: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray

    def matrix(self) -> sparse.csr_array:
        return sparse.diags_array(self.diagonal, format="csr") - self._ties()

    def dense(self) -> np.ndarray:
        matrix = -self._ties().toarray()
        matrix.flat[:: len(matrix) + 1] += self.diagonal
        return matrix

    def times(self, vectors: np.ndarray, factor: float) -> np.ndarray:
        """`factor` L v, for each line v."""
        return _times(self, vectors, float(factor))

    def _ties(self) -> sparse.csr_array:
        shape = (len(self.diagonal),) * 2
        return sparse.csr_array((self.weights, self.neighbours, self.starts), shape=shape)


@kernel
def _times(laplacian: Laplacian, vectors: np.ndarray, factor: float) -> np.ndarray:
    """A neighbour's eight values are laid side by side, so that they are fetched together."""
    diagonal, starts, neighbours, weights = laplacian
    product, block = np.empty(vectors.shape), np.zeros((len(diagonal), LANES))
    for first in range(0, len(vectors), LANES):
        lanes = min(LANES, len(vectors) - first)
        for node in range(len(diagonal)):
            for lane in range(lanes):
                block[node, lane] = vectors[first + lane, node]
        for node in range(len(diagonal)):
            a = b = c = d = e = f = g = h = 0.0
            for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                at, weight = np.uint32(neighbours[entry]), weights[entry]
                a, b = a + weight * block[at, 0], b + weight * block[at, 1]
                c, d = c + weight * block[at, 2], d + weight * block[at, 3]
                e, f = e + weight * block[at, 4], f + weight * block[at, 5]
                g, h = g + weight * block[at, 6], h + weight * block[at, 7]
            pulls = a, b, c, d, e, f, g, h
            for lane in range(lanes):
                own = diagonal[node] * block[node, lane]
                product[first + lane, node] = factor * (own - pulls[lane])
    return product


def laplacian(adjacency: sparse.csr_array, regularizer: float) -> Laplacian:
    return Laplacian(
        np.asarray(adjacency.sum(axis=1) + regularizer, dtype=float),
        adjacency.indptr.astype(np.int64),
        adjacency.indices.astype(np.int32),
        adjacency.data.astype(float),
    )


NO_NODES = laplacian(sparse.csr_array((0, 0)), 0.0)


def extension(larger: Laplacian, known: np.ndarray) -> LinearOperator:
    """a2 = -L22^-1 L21 a1: the smoothest effects for new nodes, given those of the known ones.

    `known` marks nodes of the larger network.
    """
    new_rows = larger.matrix()[~known]
    among_new = splu(new_rows[:, ~known].tocsc(), permc_spec="MMD_AT_PLUS_A")
    pull = -new_rows[:, known]

    def forward(effects: np.ndarray) -> np.ndarray:
        return among_new.solve(pull @ effects)

    def backward(values: np.ndarray) -> np.ndarray:
        return pull.T @ among_new.solve(values)

    return LinearOperator(pull.shape, forward, backward, forward, float, backward)
