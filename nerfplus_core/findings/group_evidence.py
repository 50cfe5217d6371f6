"""Is a group's outcome unlike the rest, beyond what its members' features predict?

Fitted network effects are smooth over the network by construction, so friends always look alike
in them. The evidence comes instead from held-out residuals of the model without the network.
"""

import numpy as np
import pandas as pd

from nerfplus_core.network.groups import membership

SHUFFLES = 1999
LEVEL = 0.05
FEWEST_MEMBERS = 3

_COLUMNS = ["tested", "unexplained", "unexplained_se", "z", "p_value"]


def group_evidence(
    residuals: pd.DataFrame,
    probabilities: pd.DataFrame | None,
    rows: pd.DataFrame,
    groups: pd.Series,
    seed: int,
) -> pd.DataFrame:
    """By (output, group): `tested` people, their `unexplained` difference from all others with
    its standard error, the ratio `z` of the two, and a `p_value` that allows for having looked
    at every group and output.

    `residuals` and, for classes, `probabilities` are by held-out row; `rows` gives each row's
    `node` and `fold`; `groups` gives the group of each node that has one.
    """
    means, variances = _by_person(residuals, probabilities, rows.loc[residuals.index])
    labels = groups.reindex(means.index)
    sizes = labels.value_counts().sort_values()
    sizes = sizes[(sizes >= FEWEST_MEMBERS) & (sizes <= len(means) - FEWEST_MEMBERS)]
    index = pd.MultiIndex.from_product([residuals.columns, sizes.index], names=["output", "group"])
    if sizes.empty:
        return pd.DataFrame(np.nan, index, _COLUMNS)

    centred, counts = means - means.mean(), sizes.to_numpy()
    people = np.hstack([centred, centred**2, variances])
    total_variance, members = variances.sum().to_numpy(), counts[:, None]

    def sum_and_sd(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residual, squares, variance = np.hsplit(sums, 3)
        # A group whose members scatter more than is usual is judged by its own scatter.
        # Otherwise a noisy class would be flagged for its noise.
        own = (squares - residual**2 / members) * members / (members - 1)
        return residual, np.sqrt(np.maximum(variance, own) * (1 - variance / total_variance))

    # Code -1, for people in no tested group, becomes a first row that is then dropped.
    sums, sds = sum_and_sd((membership(sizes.index.get_indexer(labels) + 1) @ people)[1:])
    z = sums / sds

    # Sorting first makes the p-values independent of the order and the ids of the people.
    people = people[np.lexsort(people.astype(np.float32).T)]
    starts, random = counts.cumsum() - counts, np.random.default_rng(seed)
    largest = np.empty(SHUFFLES)
    for shuffle in range(SHUFFLES):
        dealt = people.take(random.permutation(len(people))[: counts.sum()], axis=0)
        largest[shuffle] = abs(np.divide(*sum_and_sd(np.add.reduceat(dealt, starts)))).max()
    as_large = SHUFFLES - np.searchsorted(np.sort(largest), abs(z) - 1e-9)

    to_difference = 1 / (members * (1 - members / len(people)))
    found = (
        np.broadcast_to(members, z.shape),
        sums * to_difference,
        sds * to_difference,
        z,
        (1 + as_large) / (1 + SHUFFLES),
    )
    return pd.DataFrame(np.column_stack([part.ravel("F") for part in found]), index, _COLUMNS)


def _by_person(
    residuals: pd.DataFrame, probabilities: pd.DataFrame | None, rows: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each person's mean residual, and its variance if the network played no part."""
    # A fold that happens to be high is predicted from folds that are low, which overstates it
    # by its share of the rows. That matters when folds are whole communities.
    by_fold = residuals.groupby(rows["fold"])
    residuals = residuals - by_fold.transform("sum") / len(residuals)

    by_node = residuals.groupby(rows["node"])
    means, counts = by_node.mean(), by_node.size()
    # Someone with few rows, or with a probability near a half, has a noisier mean.
    if probabilities is None:
        within = ((residuals - by_node.transform("mean")) ** 2).sum()
        row_noise = 0 * means + within / max(len(residuals) - len(means), 1)
    else:
        row_noise = (probabilities * (1 - probabilities)).groupby(rows["node"]).mean()
    noise = row_noise.div(counts, axis=0)
    spread = means.var(ddof=0)
    between_people = np.maximum(spread - noise.mean(), 0.05 * spread + 1e-24)
    return means, noise + between_people
