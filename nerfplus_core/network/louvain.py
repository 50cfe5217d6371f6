"""Louvain's search for the partition of highest modularity (Blondel et al. 2008)."""

import numpy as np
from scipy import sparse

from nerfplus_core.compiled import kernel

# A sweep, or a whole level, that adds less modularity than this is the last.
_LEAST_GAIN = 1e-3


def louvain(adjacency: sparse.csr_array, resolution: float, order: np.ndarray) -> np.ndarray:
    """A community for each node of a symmetric matrix, when nodes are visited in `order`."""
    shares = sparse.csr_array(adjacency[order][:, order] / adjacency.sum())
    labels = np.argsort(order)
    while True:
        ends = (shares.indptr.astype(np.int64), shares.indices.astype(np.int64))
        moved, gain = _move_nodes(*ends, shares.data, shares.sum(axis=1), float(resolution))
        moved = np.unique(moved, return_inverse=True)[1]
        labels = moved[labels]
        if gain <= _LEAST_GAIN:
            return labels
        shares = _merged(shares, moved)


def modularity(adjacency: sparse.csr_array, labels: np.ndarray, resolution: float) -> float:
    """The sum over communities of (share of weight within) - resolution (share of degree)^2."""
    sources, total = np.repeat(labels, np.diff(adjacency.indptr)), adjacency.data.sum()
    within = adjacency.data[sources == labels[adjacency.indices]].sum() / total
    return float(within - resolution * ((np.bincount(sources, adjacency.data) / total) ** 2).sum())


def _merged(adjacency: sparse.csr_array, labels: np.ndarray) -> sparse.csr_array:
    """The network in which each community is one node."""
    ties, n = adjacency.tocoo(), labels.max() + 1
    return sparse.csr_array((ties.data, (labels[ties.row], labels[ties.col])), shape=(n, n))


@kernel
def _move_nodes(
    starts: np.ndarray,
    neighbours: np.ndarray,
    shares: np.ndarray,
    degrees: np.ndarray,
    resolution: float,
) -> tuple[np.ndarray, float]:
    """From everyone alone, moves each node to the neighbouring community that adds the most."""
    n = len(degrees)
    labels = np.arange(n)
    volumes = degrees.copy()
    tied = np.zeros(n)
    nearby = np.empty(n, np.int64)
    seen = np.zeros(n, np.bool_)
    gain, gain_of_sweep = 0.0, 1.0
    while gain_of_sweep > _LEAST_GAIN:
        gain_of_sweep = 0.0
        for node in range(n):
            count = 0
            for at in range(starts[node], starts[node + 1]):
                if neighbours[at] != node:
                    label = labels[neighbours[at]]
                    if not seen[label]:
                        seen[label] = True
                        nearby[count] = label
                        count += 1
                    tied[label] += shares[at]
            own = labels[node]
            volumes[own] -= degrees[node]
            pull = resolution * degrees[node]
            staying = tied[own] - pull * volumes[own]
            best, most = own, staying
            # Equal gains go to staying, then to the lowest label, whatever the rounding.
            rounding = 1e-9 * degrees[node]
            for label in nearby[:count]:
                joining = tied[label] - pull * volumes[label]
                is_equal = joining >= most - rounding and best != own and label < best
                if joining > most + rounding or is_equal:
                    best, most = label, joining
                tied[label], seen[label] = 0.0, False
            labels[node] = best
            volumes[best] += degrees[node]
            gain_of_sweep += 2 * (most - staying)
        gain += gain_of_sweep
    return labels, gain
