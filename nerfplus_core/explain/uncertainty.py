"""Standard errors over held-out rows. Rows of one node count as one draw."""

import numpy as np

from nerfplus_core.network.communities import membership


def ratio_with_se(
    above: np.ndarray, below: np.ndarray, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """sum(above) / sum(below) for each column of `above`, and its SE by the delta method."""
    total = below.sum() or np.nan
    ratio = above.sum(axis=0) / total
    return ratio, standard_error((above - below[:, None] * ratio) / total, nodes)


def standard_error(influence_values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Of statistics that each row moves by its line of values. Each column adds up to 0."""
    by_node = membership(np.unique(nodes, return_inverse=True)[1]) @ influence_values
    if len(by_node) < 2:
        return np.full(influence_values.shape[1], np.nan)
    return np.sqrt((by_node**2).sum(axis=0) * len(by_node) / (len(by_node) - 1))
