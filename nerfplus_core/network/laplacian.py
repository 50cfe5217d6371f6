"""The regularised Laplacian L = D - A + regularizer I, a measure of rough node effects."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from nerfplus_core.compiled import inner_loop

LANES = 8  # vectors that share a pass over the ties
_AHEAD = 32  # ties: a large network's values are fetched from memory so long before their use


class Laplacian(NamedTuple):
    """The diagonal of L and the sparse rows of A, as plain arrays for compiled code."""

    diagonal: np.ndarray
    starts: np.ndarray
    middles: np.ndarray  # where a node's neighbours begin to come after it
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
        product = np.empty(vectors.shape)
        _times(self, vectors, float(factor), self._block(), product)
        return product

    def solve_roughly(self, vectors: np.ndarray, factor: float, scales: np.ndarray) -> np.ndarray:
        """About (D - `factor` A)^-1 v for each line v, where `scales` is the diagonal of D^-1.

        It is one Gauss-Seidel sweep through the nodes and one back. That is a symmetric, positive
        definite matrix times v, and so can precondition conjugate gradients.
        """
        solved = np.empty(vectors.shape)
        _sweep(self, vectors, float(factor), scales, self._block(), solved)
        return solved

    def _block(self) -> np.ndarray:
        """Room for nodes by lanes, placed so that each node's values fill one cache line."""
        spare = np.empty((len(self.diagonal) + 1) * LANES)
        skip = -spare.ctypes.data % 64 // 8
        return spare[skip : skip + len(spare) - LANES].reshape(-1, LANES)

    def _ties(self) -> sparse.csr_array:
        shape = (len(self.diagonal),) * 2
        return sparse.csr_array((self.weights, self.neighbours, self.starts), shape=shape)


@inner_loop
def _times(
    laplacian: Laplacian, vectors: np.ndarray, factor: float, block: np.ndarray, product: np.ndarray
) -> None:
    """Eight vectors at a time are laid side by side in `block`. The last repeats to fill it."""
    diagonal, starts, _, neighbours, weights = laplacian
    for first in range(0, len(vectors), LANES):
        for node in range(len(diagonal)):
            for lane in range(LANES):
                block[node, lane] = vectors[np.uint64(min(first + lane, len(vectors) - 1)), node]
        for node in range(len(diagonal)):
            pulls = _weighted_sum(block, neighbours, weights, starts[node], starts[node + 1])
            for lane in range(LANES):
                rough = diagonal[node] * block[node, lane] - pulls[lane]
                product[np.uint64(min(first + lane, len(vectors) - 1)), node] = factor * rough


@inner_loop
def _sweep(
    laplacian: Laplacian,
    vectors: np.ndarray,
    factor: float,
    scales: np.ndarray,
    block: np.ndarray,
    solved: np.ndarray,
) -> None:
    """Forwards, each node is pulled by its earlier neighbours; backwards, by its later ones."""
    _, starts, middles, neighbours, weights = laplacian
    for first in range(0, len(vectors), LANES):
        for node in range(len(block)):
            pulls = _weighted_sum(block, neighbours, weights, starts[node], middles[node])
            for lane in range(LANES):
                line = np.uint64(min(first + lane, len(vectors) - 1))
                scale = scales[np.uint64(min(first + lane, len(scales) - 1)), node]
                block[node, lane] = scale * (vectors[line, node] + factor * pulls[lane])
        for node in range(len(block) - 1, -1, -1):
            pulls = _weighted_sum(block, neighbours, weights, middles[node], starts[node + 1])
            for lane in range(LANES):
                scale = scales[np.uint64(min(first + lane, len(scales) - 1)), node]
                block[node, lane] += scale * factor * pulls[lane]
            for lane in range(LANES):
                solved[np.uint64(min(first + lane, len(vectors) - 1)), node] = block[node, lane]


@intrinsic
def _weighted_sum(_: Any, block: Any, lines: Any, weights: Any, first: Any, end: Any) -> Any:
    """weights[first:end] @ block[lines[first:end]], as a tuple.

    Numba would add the eight columns one by one. As vector instructions this takes 0.4 of that.
    """

    def write(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, code, array)
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        ]
        (block, lines, weights), count = (each.data for each in arrays), arrays[1].nitems
        vector, places = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)
        vectors = code.bitcast(block, vector.as_pointer())
        total = cgutils.alloca_once_value(code, vector(None))
        byte, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        fetch = code.module.declare_intrinsic(
            "llvm.prefetch", [byte], ir.FunctionType(ir.VoidType(), [byte, whole, whole, whole])
        )
        with cgutils.for_range(code, arguments[4], start=arguments[3]) as loop:
            ahead = code.add(loop.index, loop.index.type(_AHEAD))
            ahead = code.select(code.icmp_signed("<", ahead, count), ahead, loop.index)
            soon = code.gep(vectors, [code.load(code.gep(lines, [ahead]))])
            code.call(fetch, [code.bitcast(soon, byte), whole(0), whole(3), whole(1)])
            line, weight = (code.load(code.gep(each, [loop.index])) for each in (lines, weights))
            first_only = code.insert_element(vector(None), weight, places.element(0))
            in_all = code.shuffle_vector(first_only, first_only, places(None))
            term = code.fmul(in_all, code.load(code.gep(vectors, [line]), align=8))
            code.store(code.fadd(code.load(total), term), total)
        sums = [code.extract_element(code.load(total), places.element(k)) for k in range(LANES)]
        return context.make_tuple(code, signature.return_type, sums)

    return types.UniTuple(types.float64, LANES)(block, lines, weights, first, end), write


def laplacian(adjacency: sparse.csr_array, regularizer: float) -> Laplacian:
    adjacency = adjacency.sorted_indices()
    owners = np.repeat(np.arange(adjacency.shape[0]), np.diff(adjacency.indptr))
    earlier = np.bincount(owners[adjacency.indices < owners], minlength=adjacency.shape[0])
    return Laplacian(
        np.asarray(adjacency.sum(axis=1) + regularizer, dtype=float),
        adjacency.indptr.astype(np.int64),
        adjacency.indptr[:-1] + earlier,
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
