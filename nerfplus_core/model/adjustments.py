"""What a study's design adds to a prediction: each cluster's effect, and that of missing answers.

Both are fitted first, beside linear terms, and the forest takes them as given. So neither the
network nor a filled-in value can be credited with them.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.model.columns.encoding import as_levels
from nerfplus_core.model.losses import Loss, curvature, expected
from nerfplus_core.model.memo import remembered
from nerfplus_core.notes import in_words

FEWEST_MISSING = 5
_TOGETHER = 0.7  # of the rows that lack either of two columns, the share that lack both
_STEPS = 25
_PENALTIES = 0.05, 1e7


def missing_together(
    table: pd.DataFrame, clusters: Hashable | None
) -> dict[str, tuple[Hashable, ...]]:
    """The name of each term for being missing, and the columns that it stands for."""
    lacking = table.isna().to_numpy(bool).T
    counts = lacking.sum(axis=1) * (table.columns != clusters)
    groups: list[list[int]] = []
    for at in np.argsort(-counts, kind="stable"):
        if not FEWEST_MISSING <= counts[at] < len(table):
            continue
        for group in groups:
            both = (lacking[at] & lacking[group[0]]).sum()
            if both >= _TOGETHER * (counts[at] + counts[group[0]] - both):
                group.append(at)
                break
        else:
            groups.append([at])
    terms = {}
    for group in groups:
        columns = tuple(name for at, name in enumerate(table) if at in group)
        name = f"{in_words([*map(str, columns)], 3)} missing"
        while name in table:
            name += " (derived)"
        terms[name] = columns
    return terms


def missing_shares(table: pd.DataFrame, terms: dict[str, tuple[Hashable, ...]]) -> pd.DataFrame:
    """By row and term: the share of the term's columns that are missing."""
    lacking, shares = table.isna().to_numpy(bool), np.empty((len(table), len(terms)))
    for at, columns in enumerate(terms.values()):
        shares[:, at] = lacking[:, [table.columns.get_loc(name) for name in columns]].mean(axis=1)
    return pd.DataFrame(shares, table.index, list(terms))


@dataclass(frozen=True)
class Adjustments:
    """Effects have a line for each output, and average 0 over the training rows."""

    cluster_column: Hashable | None
    clusters: tuple[str | None, ...]
    cluster_effects: np.ndarray
    terms: dict[str, tuple[Hashable, ...]]
    term_means: np.ndarray
    term_effects: np.ndarray

    @classmethod
    def learn(
        cls,
        table: pd.DataFrame,
        cluster_column: Hashable | None,
        terms: dict[str, tuple[Hashable, ...]],
        columns: np.ndarray,
        targets: np.ndarray,
        loss: Loss,
    ) -> Self:
        """From the training rows, whose standardised features are `columns`."""
        clusters: list[str | None] = [None]
        codes = np.zeros(len(table), int)
        if cluster_column is not None:
            codes, clusters = as_levels(table[cluster_column])
        shares = missing_shares(table, terms).to_numpy()
        means = shares.mean(axis=0)
        fits = [
            mixed_model(shares - means, columns, codes, len(clusters), target, loss)
            for target in targets
        ]
        of_terms, of_clusters = map(np.array, zip(*fits, strict=True))
        return cls(cluster_column, tuple(clusters), of_clusters, terms, means, of_terms)

    def of(self, table: pd.DataFrame) -> np.ndarray:
        """Outputs by rows by parts: the cluster's, then each term's. An unknown cluster adds 0."""
        of_cluster = np.zeros((len(self.term_effects), len(table)))
        if self.cluster_column is not None:
            known = {name: at for at, name in enumerate(self.clusters)}
            codes, names = as_levels(table[self.cluster_column])
            at = np.array([known.get(name, -1) for name in names])[codes]
            of_cluster = np.where(at < 0, 0.0, self.cluster_effects[:, at])
        centred = missing_shares(table, self.terms).to_numpy() - self.term_means
        return np.dstack([of_cluster, centred * self.term_effects[:, None]])


@remembered
def mixed_model(
    terms: np.ndarray,
    columns: np.ndarray,
    codes: np.ndarray,
    clusters: int,
    target: np.ndarray,
    loss: Loss,
) -> tuple[np.ndarray, np.ndarray]:
    """The effects of the terms and of the clusters, in a linear or logistic model with `columns`.

    Each term has a normal prior, the columns share one, and so do the clusters. Their variances
    maximise the marginal likelihood, by the fixed point  penalty = noise * df / |effects|².
    """
    size, width = terms.shape
    fixed = np.column_stack([np.ones(size), terms, columns])
    members = sparse.csr_array((np.ones(size), (codes, np.arange(size))), (clusters, size))
    # Priors are numbered: the intercept's, each term's, the columns', the clusters'.
    shared = np.repeat([width + 1, width + 2], [columns.shape[1], clusters])
    prior, split = np.append(np.arange(width + 1), shared), fixed.shape[1]
    penalties, output = np.append(0.0, np.ones(width + 2)), np.zeros(size)
    for step in range(_STEPS):
        if step == 0 or loss != "squared":
            weights = curvature(loss, output)
            pull = weights * output + target - expected(loss, output)
            weighted = weights[:, None] * fixed
            gram, by_cluster = fixed.T @ weighted, members @ weighted
        # The clusters' block is diagonal, so it is removed by its Schur complement.
        diagonal, sums = members @ weights + penalties[-1], members @ pull
        means = by_cluster / diagonal[:, None]
        inverse = np.linalg.inv(gram + np.diag(penalties[prior[:split]]) - by_cluster.T @ means)
        slopes = inverse @ (fixed.T @ pull - means.T @ sums)
        effects = sums / diagonal - means @ slopes
        output = fixed @ slopes + effects[codes]

        variances = np.append(inverse.diagonal(), 1 / diagonal + (means @ inverse * means).sum(1))
        df = np.bincount(prior, 1 - penalties[prior] * variances)
        squares = np.bincount(prior, np.append(slopes, effects) ** 2)
        noise = ((target - output) ** 2).sum() / max(size - df.sum(), 1) if loss == "squared" else 1
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.where((df > 1e-9) & (squares > 0), noise * df / squares, np.inf)
        penalties[1:] = np.clip(wanted, *_PENALTIES)[1:]
    is_known = np.bincount(codes, minlength=clusters) > 0
    return slopes[1 : width + 1], (effects - effects[codes].mean()) * is_known
