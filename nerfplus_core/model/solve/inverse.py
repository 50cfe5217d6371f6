"""The dense inverse of a sparse, positive definite matrix, such as that of the node effects.

Nodes are eliminated one by one, always the one with the fewest ties left (minimum degree). That is
cheap while ties are few, which in a network of classes or schools holds for most of the nodes.
Only the densely tied *core* that remains is inverted as a dense matrix. The inverse's other lines
then follow in the reverse order of elimination (Takahashi's equations):

    C[j, k] = sum_i share[j, i] C[i, k],      C[j, j] = 1 / pivot[j] + sum_i share[j, i] C[i, j]

Here i runs over the nodes that were tied to j when it was eliminated.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import inv

from nerfplus_core.compiled import kernel

_DENSE = 0.15  # a node that is tied to this share of those left costs less in the core


def inverse_lines(matrix: sparse.csr_array, lines: np.ndarray) -> np.ndarray:
    """Some `lines` of the inverse, in the matrix's own precision."""
    work, degrees = matrix.toarray(), np.diff(matrix.indptr) - 1.0
    eliminated = _eliminate(work, degrees)
    core = np.flatnonzero(np.isfinite(degrees))
    order, size = np.append(core, eliminated[::-1]), len(core)
    inverse, place = np.empty_like(work), np.argsort(order)
    inverse[:size, :size] = inv(work[np.ix_(core, core)], overwrite_a=True, assume_a="pos")
    _substitute(work, order, size, inverse)
    return inverse[place[lines]].take(place, axis=1)


@kernel
def _eliminate(matrix: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """The nodes eliminated, in order. Their `degrees` become infinite, and their lines stay as they
    were at that moment. The other lines of `matrix` become those of the Schur complement."""
    size = len(matrix)
    eliminated, tied = np.empty(size, np.int64), np.empty(size, np.uint32)
    for step in range(size):
        node = degrees.argmin()
        if degrees[node] > _DENSE * (size - step):
            break
        line, count = matrix[node], 0
        eliminated[step], degrees[node] = node, np.inf
        for other in range(size):
            tied[count] = other
            count += (line[other] != 0) & (degrees[other] < np.inf)
        for one in tied[:count]:
            share, into, new_ties = line[one] / line[node], matrix[one], 0
            for other in tied[:count]:
                new_ties += into[other] == 0
                into[other] -= share * line[other]
            degrees[one] += new_ties - 1
    return eliminated[: np.isinf(degrees).sum()]


@kernel
def _substitute(factors: np.ndarray, order: np.ndarray, core: int, inverse: np.ndarray) -> None:
    """Extend the `inverse` from the `core` to all nodes. Its lines and columns are in `order`."""
    for at in range(core, len(order)):
        line, into = factors[order[at]], inverse[at]
        shares, pivot = line[order[:at]], line[order[at]]
        tied = np.flatnonzero(shares)
        into[:at] = 0
        for one in tied:
            share, known = -shares[one] / pivot, inverse[one]
            for other in range(at):
                into[other] += share * known[other]
        into[at] = (1 - (shares[tied] * into[tied]).sum()) / pivot
        for other in range(at):
            inverse[other, at] = into[other]
