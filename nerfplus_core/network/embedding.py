"""Spectral coordinates for every node, and their extension to nodes that join later.

An entry in `EMBEDDINGS` makes one a setting, a flag, a choice on the form and a phrase of the
methods paragraph.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

_DENSE_NODES = 200  # ARPACK needs room to iterate, and a dense solve is quicker here anyway
_MOST_RESTARTS = 40


@dataclass(frozen=True)
class SpectralEmbedding:
    """Eigenvectors of M = S (A + tau/q 11') S, where S = (D + tau)^-1/2, or S = I if tau is 0."""

    vectors: np.ndarray  # nodes by dimensions
    values: np.ndarray
    scale: np.ndarray  # the diagonal of S
    tau: float

    def extend(self, ties: sparse.csr_array) -> np.ndarray:
        """Coordinates from ties to the embedded nodes: z = m V / lambda, m the new row of M."""
        scaled = self.scale[:, None] * self.vectors
        projected = ties @ scaled + self.tau * scaled.mean(axis=0)
        return _scale(ties, self.tau)[:, None] * projected / self.values

    def only(self, kept: np.ndarray) -> Self:
        return replace(self, vectors=self.vectors[:, kept], values=self.values[kept])


def laplacian_embedding(adjacency: sparse.csr_array, dimensions: int) -> SpectralEmbedding:
    """Tau, half the mean degree, keeps isolates and small components from taking the lead."""
    tau = adjacency.sum() / adjacency.shape[0] / 2
    return _embed(adjacency, dimensions, tau, skip=1)  # the first vector only repeats the degrees


def adjacency_embedding(adjacency: sparse.csr_array, dimensions: int) -> SpectralEmbedding:
    return _embed(adjacency, dimensions, tau=0.0, skip=0)


class Embedding(NamedTuple):
    label: str  # on the form
    words: str  # in the methods paragraph; {} stands for the number of dimensions
    methods: tuple[Callable[[sparse.csr_array, int], SpectralEmbedding], ...]


EMBEDDINGS = {
    "laplacian": Embedding(
        "Laplacian", "a {}-dimensional Laplacian embedding", (laplacian_embedding,)
    ),
    "adjacency": Embedding(
        "Adjacency", "a {}-dimensional adjacency embedding", (adjacency_embedding,)
    ),
    "both": Embedding(
        "Laplacian and adjacency",
        "{}-dimensional Laplacian and adjacency embeddings",
        (laplacian_embedding, adjacency_embedding),
    ),
}

if TYPE_CHECKING:
    EmbeddingName = str
else:
    EmbeddingName = Literal[*EMBEDDINGS]


def _scale(ties: sparse.csr_array, tau: float) -> np.ndarray:
    return 1 / np.sqrt(ties.sum(axis=1) + tau) if tau else np.ones(ties.shape[0])


def _embed(
    adjacency: sparse.csr_array, dimensions: int, tau: float, skip: int
) -> SpectralEmbedding:
    size, wanted = adjacency.shape[0], dimensions + skip
    scale = _scale(adjacency, tau)
    if adjacency.nnz == 0:
        return SpectralEmbedding(np.empty((size, 0)), np.empty(0), scale, tau)

    def multiply(vectors: np.ndarray) -> np.ndarray:
        scaled = scale[:, None] * vectors.reshape(size, -1)
        return scale[:, None] * (adjacency @ scaled + tau * scaled.mean(axis=0))

    if size <= max(_DENSE_NODES, 2 * wanted):
        values, vectors = np.linalg.eigh(multiply(np.eye(size)))
    else:
        bound = 1.0 if tau else float(adjacency.sum(axis=1).max())
        values, vectors = _leading(multiply, size, wanted, bound)
    leading = np.argsort(-values)[skip:wanted]
    # A vector with eigenvalue 0 is arbitrary and cannot be extended.
    leading = leading[np.abs(values[leading]) > 1e-9 * values.max()]
    values, vectors = values[leading], vectors[:, leading]
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
    return SpectralEmbedding(vectors * signs, values, scale, tau)


def _leading(
    multiply: Callable[[np.ndarray], np.ndarray], size: int, wanted: int, bound: float
) -> tuple[np.ndarray, np.ndarray]:
    """ARPACK's tolerance is relative, so an eigenvalue of 0 would never settle without a shift.

    In a long chain or a large lattice, very many eigenvalues are all but equal. Telling them
    apart would take hours, and any mixture of their vectors serves as well.
    """
    shifted = LinearOperator((size, size), lambda v: multiply(v)[:, 0] + bound * v, dtype=float)
    start = np.random.default_rng(0).standard_normal(size)
    solve = partial(eigsh, shifted, wanted, which="LA", v0=start, ncv=max(2 * wanted + 1, 40))
    try:
        values, vectors = solve(tol=1e-12, maxiter=_MOST_RESTARTS)
    except ArpackNoConvergence:
        values, vectors = solve(tol=1e-4)
    return values - bound, vectors
