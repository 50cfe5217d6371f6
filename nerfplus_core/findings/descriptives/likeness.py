"""How alike tied people are, beside chance: assortativity (Newman, 2003). Weights are ignored."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.findings.people import as_numbers
from nerfplus_core.findings.permutation.shuffles import canonical_order, shuffles
from nerfplus_core.model.controls import is_constant_within
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import ordered_codes

COLUMNS = ["variable", "ties", "assortativity", "chance_lower", "chance_upper", "finding"]
_FEWEST_TIES = 5
_MANY_TIES = 5_000


def similarity_across_ties(
    network: Network, columns: Mapping[str, pd.Series], clusters: pd.Series | None = None
) -> pd.DataFrame:
    """One line for each of `columns`, which are by node id, as `clusters` is.

    95% of shuffles give an assortativity from `chance_lower` to `chance_upper`. Values are
    shuffled within clusters, unless they are the same for a whole cluster.
    """
    blocks = np.zeros(len(network), int)
    if clusters is not None:
        blocks = pd.factorize(clusters.reindex(network.keys))[0]
    lines, last = [], None
    for name, column in columns.items():
        values = column.reindex(network.keys)
        numbers = as_numbers(values)
        coded = pd.factorize(values)[0] if numbers is None else numbers.to_numpy()
        known = np.flatnonzero(values.notna())
        coded, within = coded[known], blocks[known]
        if is_constant_within(within, coded):
            within = np.zeros_like(within)
        if (key := known.tobytes()) != last:  # most columns are known for the same people
            ties, last = _ones(network.adjacency[known][:, known]), key
        lines.append((name, ties.nnz // 2, *_judged(ties, coded, within)))
    return pd.DataFrame(lines, columns=COLUMNS)


def mixing(network: Network, column: pd.Series) -> pd.DataFrame:
    """How many ends of ties lead from each category (rows) to each (columns)."""
    codes, levels = ordered_codes(column.reindex(network.keys))
    sources, targets = (codes[end] for end in network.adjacency.nonzero())
    known = (sources >= 0) & (targets >= 0)
    counts = np.bincount(sources[known] * len(levels) + targets[known], minlength=len(levels) ** 2)
    return pd.DataFrame(counts.reshape(len(levels), len(levels)), levels, levels)


def _ones(ties: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array((np.ones(ties.nnz), ties.indices, ties.indptr), ties.shape)


def _judged(
    ties: sparse.csr_array, values: np.ndarray, strata: np.ndarray
) -> tuple[float, float, float, str]:
    if ties.nnz < 2 * _FEWEST_TIES or not np.ptp(values[np.diff(ties.indptr) > 0]):
        return np.nan, np.nan, np.nan, ""
    is_number, count = values.dtype.kind == "f", 199 if ties.nnz <= 2 * _MANY_TIES else 39
    measure = _of_numbers if is_number else _of_categories
    # A category's code depends on the order of the rows, but its size does not.
    order = canonical_order(ties, values if is_number else np.bincount(values)[values])
    deals = [np.arange(len(values))[:, None], *shuffles(strata, order, count)]
    with np.errstate(all="ignore"):
        found = np.concatenate([measure(ties, values, each) for each in deals])
    observed, *shuffled = np.nan_to_num(found).round(12)
    # Beyond the fifth of 199 shuffles, or the first of 39, on either side: exactly 5% by chance.
    beyond = (count + 1) // 40
    lower, upper = np.sort(shuffled)[[beyond - 1, -beyond]]
    finding = "more alike" if observed > upper else "less alike" if observed < lower else "chance"
    return observed, lower, upper, finding


def _of_numbers(ties: sparse.csr_array, values: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """The correlation between the two ends of a tie."""
    shares = np.diff(ties.indptr) / ties.nnz
    dealt = values[orders]
    dealt -= shares @ dealt
    return np.einsum("ns,ns->s", dealt, ties @ dealt) / ties.nnz / (shares @ dealt**2)


def _of_categories(ties: sparse.csr_array, codes: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """(same - chance) / (1 - chance), of the share of ties inside a category."""
    shares, (sources, targets) = np.diff(ties.indptr) / ties.nnz, sparse.triu(ties).nonzero()
    dealt = codes.astype(np.min_scalar_type(codes.max()))[orders]
    same = (dealt[sources] == dealt[targets]).mean(axis=0)
    chance = np.array([(np.bincount(each, shares) ** 2).sum() for each in dealt.T])
    return (same - chance) / (1 - chance)
