"""Is a group's outcome unlike the rest of its cluster, beyond what features predict?"""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.findings.unexplained import centred, p_values, shuffled, without_fold_bias
from nerfplus_core.network.groups import membership

FEWEST_MEMBERS = 3

_COLUMNS = ["tested", "unexplained", "unexplained_se", "z", "p_value"]


def group_evidence(
    residuals: pd.DataFrame,
    probabilities: pd.DataFrame | None,
    rows: pd.DataFrame,
    groups: pd.Series,
    clusters: pd.Series,
    seed: int,
) -> pd.DataFrame:
    """By (output, group): `tested` people, their `unexplained` difference from the others in their
    clusters with its standard error, the ratio `z` of the two, and a `p_value` that allows for
    having looked at every group and output.

    `residuals` and, for classes, `probabilities` are by held-out row; `rows` gives each row's
    `node` and `fold`; `groups` (for those in one) and the codes of `clusters` are by node.
    """
    means, variances = _by_person(residuals, probabilities, rows.loc[residuals.index], clusters)
    strata = np.unique(clusters.loc[means.index], return_inverse=True)[1]
    names, members = comparable_groups(groups.reindex(means.index), strata)
    index = pd.MultiIndex.from_product([residuals.columns, names], names=["output", "group"])
    if names.empty:
        return pd.DataFrame(np.nan, index, _COLUMNS)

    people = np.hstack([means, means**2, variances])
    sizes = members.sum(axis=1)[:, None, None]
    # The share of a group's variance that is left once its clusters' means are taken out.
    in_clusters = members @ membership(strata).T
    shares = (in_clusters.power(2) @ (1 / np.bincount(strata)))[:, None, None] / sizes
    of_clusters = membership(strata) @ variances.to_numpy()
    total_variance = (in_clusters @ (of_clusters / np.bincount(strata)[:, None]))[:, None] / shares

    def sum_and_sd(deals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sums = (members @ deals.reshape(len(deals), -1)).reshape(len(names), *deals.shape[1:])
        residual, squares, variance = np.dsplit(sums, 3)
        # A group whose members scatter more than is usual is judged by its own scatter.
        # Otherwise a noisy class would be flagged for its noise.
        own = (squares - residual**2 / sizes) * sizes / (sizes - 1)
        left = np.maximum(1 - variance / total_variance, (1 - shares) / 4)
        return residual, np.sqrt(np.maximum(variance, own) * left)

    sums, sds = sum_and_sd(people[:, None])
    z = sums / sds
    # Sorting makes the p-values independent of the order and the ids of the people.
    rank = np.argsort(np.lexsort((z[:, 0, 0].round(6), sizes.ravel())))
    places = members.T @ (rank - len(rank))
    deals = shuffled(people, strata, places, seed)
    largest = np.concatenate([abs(np.divide(*sum_and_sd(x))).max(axis=(0, 2)) for x in deals])

    to_difference = 1 / (sizes * (1 - shares))
    found = (
        np.broadcast_to(sizes, z.shape),
        sums * to_difference,
        sds * to_difference,
        z,
        p_values(abs(z), largest),
    )
    return pd.DataFrame(np.column_stack([part.ravel("F") for part in found]), index, _COLUMNS)


def comparable_groups(labels: pd.Series, strata: np.ndarray) -> tuple[pd.Index, sparse.csr_array]:
    """The groups with enough members beside enough others of their cluster, and who is in each."""
    codes, names = pd.factorize(labels)
    members = membership(codes + 1)[1:]
    inside = (members @ membership(strata).T).tocoo()
    pairs = np.minimum(inside.data, np.bincount(strata)[inside.col] - inside.data)
    enough = np.flatnonzero(np.bincount(inside.row, pairs, len(names)) >= FEWEST_MEMBERS)
    return names[enough], members[enough]


def _by_person(
    residuals: pd.DataFrame,
    probabilities: pd.DataFrame | None,
    rows: pd.DataFrame,
    clusters: pd.Series,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each person's mean residual less their cluster's, and its variance if ties played no part."""
    residuals = without_fold_bias(residuals, rows)
    by_node = residuals.groupby(rows["node"])
    means, counts = by_node.mean(), by_node.size()
    strata = clusters.loc[means.index].to_numpy()
    means[:] = centred(means.to_numpy(), strata)
    # Someone with few rows, or with a probability near a half, has a noisier mean.
    if probabilities is None:
        within = ((residuals - by_node.transform("mean")) ** 2).sum()
        row_noise = 0 * means + within / max(len(residuals) - len(means), 1)
    else:
        row_noise = (probabilities * (1 - probabilities)).groupby(rows["node"]).mean()
    noise = row_noise.div(counts, axis=0)
    spread = (means**2).sum() / (len(means) - len(set(strata)) + 1)
    between_people = np.maximum(spread - noise.mean(), 0.05 * spread + 1e-24)
    return means, noise + between_people
