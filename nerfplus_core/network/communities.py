"""Communities: the friend groups that are found from the ties alone."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.network.graph import Network

# At resolution 1, modularity merges circles of ten friends into groups of thirty or more.
FRIEND_GROUP_RESOLUTION = 2.0

_USUAL_DENSITY = 0.015  # of one school's friendships
_MOST_IN_SMALL_GROUPS = 5000
_MOST_TWO_STEP_PATHS = 300_000_000
_MOST_STARTS = 10
_TIES_OVER_ALL_STARTS = 200_000


def communities(network: Network, resolution: float = 1.0, seed: int = 0) -> np.ndarray:
    """Each node's Louvain community, numbered from 0 by falling size.

    A higher `resolution` gives smaller communities. Each is connected, so an isolate is alone.
    The order of the nodes does not matter.
    """
    order = network.keys.argsort()
    return _louvain(network.take(order), resolution, seed)[np.argsort(order)]


def sparseness(network: Network) -> float:
    """Communities grow with the network. This factor on the resolution undoes that, so that a
    school has much the same groups alone and among many."""
    counts = network.tie_counts[network.tie_counts > 0]
    return max(1.0, round(_USUAL_DENSITY * len(counts) ** 2 / max(counts.sum(), 1), 1))


def large_groups(network: Network) -> np.ndarray:
    """Communities about as large as a class, and the same for every seed."""
    return communities(network, sparseness(network))


def friend_resolution(network: Network, clusters: pd.Series | None = None) -> float:
    """`clusters` are labels by row. With K of them, a resolution of K parts each as if it stood
    alone, so that groups lie inside. A network too large to draw keeps coarse groups, its map."""
    if len(network) > _MOST_IN_SMALL_GROUPS:
        return FRIEND_GROUP_RESOLUTION
    shares = np.ones(1) if clusters is None else clusters.value_counts(True, dropna=False)
    count = round(1 / float(shares @ shares), 1)  # a tiny cluster counts for less than one
    return max(FRIEND_GROUP_RESOLUTION * sparseness(network), count)


def _louvain(network: Network, resolution: float, seed: int) -> np.ndarray:
    if network.n_ties == 0:
        return np.arange(len(network))
    # Imported here, so that the pages start without numba.
    from nerfplus_core.network.louvain import louvain, modularity

    adjacency = _weighted_by_shared_friends(network) / network.adjacency.max()
    orders = np.random.RandomState(seed)
    starts = np.clip(_TIES_OVER_ALL_STARTS // network.n_ties, 1, _MOST_STARTS)
    best = max(
        (louvain(adjacency, resolution, orders.permutation(len(network))) for _ in range(starts)),
        key=lambda labels: modularity(adjacency, labels, resolution),
    )
    # Louvain can leave a community in pieces; splitting it only raises the modularity.
    pieces = connected_components(ties_within(network.adjacency, best), directed=False)[1]
    return np.argsort(np.argsort(-np.bincount(pieces), kind="stable"))[pieces]


def favours_shared_friends(network: Network) -> bool:
    """Not where hubs would make counting friends in common too slow."""
    return _two_step_paths(network) <= _MOST_TWO_STEP_PATHS


def _two_step_paths(network: Network) -> int:
    return int((network.tie_counts.astype(np.int64) ** 2).sum())


def _weighted_by_shared_friends(network: Network) -> sparse.csr_array:
    """Each weight times (1 + friends in common), which keeps a tight circle from being absorbed."""
    if not favours_shared_friends(network):
        return network.adjacency
    tied = network.adjacency.sign()
    blocks = np.array_split(np.arange(len(network)), 1 + _two_step_paths(network) // 2_000_000)
    shared = sparse.vstack([(tied[rows] @ tied) * tied[rows] for rows in blocks], format="csr")
    return network.adjacency * (tied + shared)


def ties_within(adjacency: sparse.csr_array, groups: np.ndarray) -> sparse.csr_array:
    """The adjacency matrix without the ties between different groups."""
    ties = adjacency.tocoo()
    kept = groups[ties.row] == groups[ties.col]
    return sparse.csr_array((ties.data[kept], (ties.row[kept], ties.col[kept])), shape=ties.shape)


def membership(groups: np.ndarray, count: int | None = None) -> sparse.csr_array:
    """Groups by members, 1 where a member belongs: `membership(g) @ x` sums x by group.

    A negative code belongs to no group. Give their `count` if the last groups may be empty.
    """
    sizes = np.bincount(groups[groups >= 0], minlength=count or 0)
    members = np.argsort(groups, kind="stable")[len(groups) - sizes.sum() :]
    shape = len(sizes) if count is None else count, len(groups)
    return sparse.csr_array((np.ones(len(members)), members, np.append(0, sizes.cumsum())), shape)
