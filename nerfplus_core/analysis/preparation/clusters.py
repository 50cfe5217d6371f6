"""Schools, classes and villages: which column holds them, and each row's label."""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.preparation.set_aside import set_aside
from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key

_MOST_TIES = 0.6
_BEYOND_CHANCE = 0.5  # of the ties that chance would have put between clusters
# Friends share a sex, or one of two large ethnic groups, as often as a class. So where only two
# values keep most of their own ties, they must part the ties almost wholly.
_MOST_TIES_OF_TWO = 0.99
_SMALLEST_MEAN_SIZE = 5


def guess_clusters(
    dataset: Dataset, outcome: str | None, spared: set[str], network: Network | None = None
) -> tuple[str, float]:
    """The column ("" for none), and the share of ties within it. The `spared` have other jobs.

    `network` holds the ties to judge by, if those are not all of the dataset's.
    """
    scope, ties = dataset.scope_column, sparse.triu((network or dataset.network).adjacency).tocoo()
    # A class shares its school's IP address, but that is no name for it.
    spared = spared | {name for name, why in set_aside(dataset).items() if why != "name"}
    candidates, inside, modularity = {}, {}, {}
    for name, codes in _possible_clusters(dataset).items():
        if name in spared or (name != scope and not _may_hold_most(codes, ties)):
            continue
        if outcome and dataset.table.groupby(name, observed=True)[outcome].nunique().max() <= 1:
            continue  # as a class fixes the grade: it would give the outcome away
        inside[name], by_chance = _share_inside(codes, ties)
        least = _MOST_TIES if _self_contained(codes, ties) > 2 else _MOST_TIES_OF_TWO
        beyond = inside[name] - by_chance
        if name == scope or (inside[name] >= least and beyond > _BEYOND_CHANCE * (1 - by_chance)):
            candidates[name], modularity[name] = codes, beyond
    if not candidates:
        return "", 0
    outer = scope if scope in candidates else max(modularity, key=lambda name: modularity[name])
    nested = [
        name
        for name, codes in candidates.items()
        if outer == scope or _is_inside(codes, candidates[outer])
    ]

    def fineness(name: str) -> tuple[int, bool, float]:
        """A class's traits can part people just as the class does. Its number counts up."""
        values, both = dataset.table[name], candidates[name] * len(dataset.network)
        is_text = kind_of(values) == "category"
        spread = 0 if is_text else np.ptp(values.dropna().to_numpy(float)) - values.nunique()
        return len(np.unique(both + candidates[outer])), is_text, -spread

    finest = max(nested, key=fineness)
    return finest, inside[finest]


def cluster_labels(dataset: Dataset, column: str) -> pd.Series:
    """Text, by row. Where classes are numbered afresh in each school, a label has both."""
    labels, scope = as_text(dataset.table[column]), dataset.scope_column
    if scope and scope != column and scope in dataset.table:
        outer = as_text(dataset.table[scope])
        if outer.groupby(labels).nunique().max() > 1 and _keeps_ties_inside(dataset, scope):
            labels = outer + ": " + labels
    if labels.nunique() < 2:
        raise InputError(f"“{column}” is the same for everyone, so it cannot hold the clusters.")
    return labels


def as_text(values: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(values)
    texts = np.array([*map(id_key, distinct), None], object)
    return pd.Series(texts[codes], values.index, "str", values.name)


def _keeps_ties_inside(dataset: Dataset, column: str) -> bool:
    ids, network = dataset.table[dataset.id_column], dataset.network
    nodes, ties = network.keys.get_indexer(ids), sparse.triu(network.adjacency).tocoo()
    codes = _by_node(dataset.table[column], nodes, ids.nunique(), len(network))
    return codes is not None and _share_inside(codes, ties)[0] >= _MOST_TIES_OF_TWO


@memoised
def _possible_clusters(dataset: Dataset) -> dict[str, np.ndarray]:
    """By column: each node's code, or -1 where it is unknown."""
    ids, found = dataset.table[dataset.id_column], {}
    nodes, people = dataset.network.keys.get_indexer(ids), ids.nunique()
    for name, values in dataset.table.drop(columns=dataset.id_column).items():
        if (codes := _by_node(values, nodes, people, len(dataset.network))) is not None:
            found[name] = codes
    return found


def _by_node(values: pd.Series, nodes: np.ndarray, people: int, size: int) -> np.ndarray | None:
    """None if the column cannot be one of clusters."""
    (codes, distinct), kind = pd.factorize(values), kind_of(values)
    if not 2 <= len(distinct) <= people / _SMALLEST_MEAN_SIZE or kind == "date":
        return None
    if kind == "number" and (np.asarray(distinct, float) % 1).any():
        return None
    by_node, known = np.full(size, -1), codes >= 0
    by_node[nodes[known]] = codes[known]
    mostly_stay = (by_node[nodes[known]] == codes[known]).mean() >= 0.9
    return by_node if mostly_stay and (by_node >= 0).sum() > people / 2 else None


def _may_hold_most(codes: np.ndarray, ties: sparse.coo_array) -> bool:
    """A quick test, which most columns of a questionnaire fail."""
    first, second = codes.take(ties.row), codes.take(ties.col)
    known = np.minimum(first, second) >= 0
    return bool(ties.data @ (known & (first == second)) >= _MOST_TIES * (ties.data @ known))


def _share_inside(codes: np.ndarray, ties: sparse.coo_array) -> tuple[float, float]:
    """The share of the ties' weight that lies within clusters, and what chance would give."""
    first, second = codes[ties.row], codes[ties.col]
    weights = ties.data * (np.minimum(first, second) >= 0)
    if not (total := weights.sum()):
        return 0.0, 0.0
    ends = np.bincount(np.append(first, second) + 1, np.tile(weights, 2)) / (2 * total)
    return weights[first == second].sum() / total, ends @ ends


def _self_contained(codes: np.ndarray, ties: sparse.coo_array) -> int:
    """How many values keep over half of their members' ties among themselves."""
    first, second = codes[ties.row], codes[ties.col]
    kept = np.where(first == second, ties.data, -ties.data) * (np.minimum(first, second) >= 0)
    return int((np.bincount(np.append(first, second) + 1, np.tile(kept, 2)) > 0).sum())


def _is_inside(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Do nearly all people of each inner cluster share their outer one?"""
    known = np.minimum(inner, outer) >= 0
    counts = sparse.csr_array((np.ones(known.sum()), (inner[known], outer[known])))
    return counts.max(axis=1).sum() >= 0.95 * known.sum()
