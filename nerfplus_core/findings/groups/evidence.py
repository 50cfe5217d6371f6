"""Is a group's outcome unlike the rest of its cluster, beyond what features predict?"""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.findings.permutation.misfit import MisfitControls
from nerfplus_core.findings.permutation.shuffles import p_values
from nerfplus_core.findings.unexplained import without_fold_bias
from nerfplus_core.network.communities import membership

FEWEST_MEMBERS = 3
_LEAST_SIZE_BEYOND_CONTROLS = 1  # in people

_COLUMNS = ["tested", "unexplained", "unexplained_se", "z", "p_value"]


def group_evidence(
    residuals: pd.DataFrame,
    probabilities: pd.DataFrame | None,
    rows: pd.DataFrame,
    groups: pd.Series,
    controls: MisfitControls,
    seed: int,
) -> pd.DataFrame:
    """By (output, group): `tested` people, their `unexplained` difference from the others in their
    clusters with its standard error, the ratio `z` of the two, and a `p_value` that allows for
    having looked at every group and output.

    `residuals` and, for classes, `probabilities` are by held-out row; `rows` gives each row's
    `node` and `fold`; `groups` is by node, for those in one. The `controls` are for the held-out
    people, in the order of their first rows. The difference is a group's coefficient beside them.
    """
    means, variances = _by_person(residuals, probabilities, rows.loc[residuals.index], controls)
    strata = controls.strata
    names, members = comparable_groups(groups.reindex(means.index), strata)
    # A group that the controls single out, such as all the girls of a class, has no comparison.
    differs = np.flatnonzero(controls.sizes_beyond(members) >= _LEAST_SIZE_BEYOND_CONTROLS)
    names, members = names[differs], members[differs]
    index = pd.MultiIndex.from_product([residuals.columns, names], names=["output", "group"])
    if names.empty:
        return pd.DataFrame(np.nan, index, _COLUMNS)

    sizes, beyond = (
        members.sum(axis=1)[:, None, None],
        controls.sizes_beyond(members)[:, None, None],
    )
    # The share of a group's variance that its clusters' means take out.
    in_clusters = members @ membership(strata).T
    shares = (in_clusters.power(2) @ (1 / np.bincount(strata)))[:, None, None] / sizes
    of_clusters = membership(strata) @ variances
    total_variance = (in_clusters @ (of_clusters / np.bincount(strata)[:, None]))[:, None] / shares
    left_by_other_controls = beyond / (sizes * (1 - shares))

    def sum_and_sd(deals: np.ndarray, donors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residual, squares, variance = (
            (members @ each.reshape(len(deals), -1)).reshape(len(names), *deals.shape[1:])
            for each in (deals, deals**2, variances[donors])
        )
        # A group whose members scatter more than is usual is judged by its own scatter.
        # Otherwise a noisy class would be flagged for its noise.
        own = (squares - residual**2 / sizes) * sizes / (sizes - 1)
        left = np.maximum(1 - variance / total_variance, (1 - shares) / 4) * left_by_other_controls
        return residual, np.sqrt(np.maximum(variance, own) * left)

    sums, sds = sum_and_sd(means.to_numpy()[:, None], np.arange(len(means))[:, None])
    z, deals = sums / sds, controls.shuffled(means.to_numpy(), seed)
    largest = np.concatenate([abs(np.divide(*sum_and_sd(*x))).max(axis=(0, 2)) for x in deals])
    found = (
        np.broadcast_to(sizes, z.shape),
        sums / beyond,
        sds / beyond,
        z,
        p_values(abs(z), largest),
    )
    return pd.DataFrame(np.column_stack([part.ravel("F") for part in found]), index, _COLUMNS)


def comparable_groups(labels: pd.Series, strata: np.ndarray) -> tuple[pd.Index, sparse.csr_array]:
    """The groups with enough members beside enough others of their cluster, and who is in each."""
    codes, names = pd.factorize(labels)
    members = membership(codes)
    inside = (members @ membership(strata).T).tocoo()
    pairs = np.minimum(inside.data, np.bincount(strata)[inside.col] - inside.data)
    enough = np.flatnonzero(np.bincount(inside.row, pairs, len(names)) >= FEWEST_MEMBERS)
    return names[enough], members[enough]


def _by_person(
    residuals: pd.DataFrame,
    probabilities: pd.DataFrame | None,
    rows: pd.DataFrame,
    controls: MisfitControls,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each person's mean residual beyond the controls, and its variance if ties played no part."""
    residuals = without_fold_bias(residuals, rows)
    by_node = residuals.groupby(rows["node"], sort=False)
    means, counts = by_node.mean(), by_node.size()
    means[:] = controls.removed_from(means.to_numpy())
    # Someone with few rows, or with a probability near a half, has a noisier mean.
    if probabilities is None:
        within = ((residuals - by_node.transform("mean")) ** 2).sum()
        row_noise = 0 * means + within / max(len(residuals) - len(means), 1)
    else:
        row_noise = (probabilities * (1 - probabilities)).groupby(rows["node"], sort=False).mean()
    noise = row_noise.div(counts, axis=0)
    spread = (means**2).sum() / (controls.freedom + 1)
    between_people = np.maximum(spread - noise.mean(), 0.05 * spread + 1e-24)
    return means, (noise + between_people).to_numpy()
