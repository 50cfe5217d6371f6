"""The units that standard errors treat as independent of each other.

A person's rows are alike, and so are classmates and friends. A unit holds all of a person's rows,
and as many of the ties as there can be while there are still enough units to compare.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.model.controls import is_constant_within
from nerfplus_core.network.graph import Network

FEWEST_UNITS = 8  # of equal size; unequal ones count for fewer


class Units(NamedTuple):
    kind: Literal["clusters", "communities", "people"]
    codes: np.ndarray  # by row, from 0

    @property
    def number(self) -> int:
        return int(self.codes.max()) + 1


def independent_units(
    network: Network, rows: pd.DataFrame, clusters: pd.Series | None, layout: pd.DataFrame
) -> Units:
    """For some of a study's `rows`, which give their `node` and `large_group`.

    The units are the first of these of which there are enough: the clusters, if they hold at least
    half of the ties; the network's large communities; its friend groups; or else people.
    """
    nodes = network.keys.get_indexer(rows["node"])
    if clusters is not None:
        codes = pd.factorize(clusters.loc[rows.index])[0]
        # The clusters between which someone moved would not be independent.
        nobody_moved = is_constant_within(nodes, codes)
        if nobody_moved and _are_enough(codes) and _hold_most_ties(network, nodes, codes):
            return Units("clusters", codes)
    if network.n_ties:
        for groups in (rows["large_group"].to_numpy(), layout["community"].to_numpy()[nodes]):
            if _are_enough(codes := pd.factorize(groups)[0]):
                return Units("communities", codes)
    return Units("people", pd.factorize(nodes)[0])


def _are_enough(codes: np.ndarray) -> bool:
    shares = np.bincount(codes) / len(codes)
    return bool(round(1 / float(shares @ shares)) >= FEWEST_UNITS)


def _hold_most_ties(network: Network, nodes: np.ndarray, codes: np.ndarray) -> bool:
    by_node = np.full(len(network), -1)
    by_node[nodes] = codes
    first, second = (by_node[ends] for ends in network.adjacency.nonzero())
    counted = (first >= 0) & (second >= 0)
    return bool(2 * (first == second)[counted].sum() >= counted.sum())
