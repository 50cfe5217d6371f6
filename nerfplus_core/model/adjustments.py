"""What is fitted before the trees: clusters' effects, missing answers and flexible terms.

They are fitted beside linear terms, and the forest takes them as given. So neither the network
nor a filled-in value can be credited with them.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from nerfplus_core.caches import remembered
from nerfplus_core.model.columns.encoding import EncodedRows, as_levels
from nerfplus_core.model.flexible import FlexibleTerm, fit_flexible
from nerfplus_core.model.losses import Loss
from nerfplus_core.model.mixed import mixed_model, strongest
from nerfplus_core.notes import in_words

FEWEST_MISSING = 5
_TOGETHER = 0.7  # of the rows that lack either of two columns, the share that lack both
# Of a wide table, the mixed model takes those that go most with the outcome. Other terms add 0.
_MOST_TERMS, _MOST_COLUMNS = 100, 200

MissingTerms = dict[str, tuple[Hashable, ...]]  # by name: the columns that a term stands for


def missing_together(table: pd.DataFrame, clusters: Hashable | None) -> MissingTerms:
    """The terms for being missing. Columns that the same people skipped share one."""
    lacking = table.isna().to_numpy(bool).T
    counts = lacking.sum(axis=1) * (table.columns != clusters)
    order = np.argsort(-counts, kind="stable")
    order = order[(counts[order] >= FEWEST_MISSING) & (counts[order] < len(table))]
    (leaders,) = _leaders(lacking[order])
    groups: dict[int, list[Hashable]] = {leader: [] for leader in np.unique(leaders).tolist()}
    in_order = np.argsort(order)
    for column, leader in zip(table.columns[order[in_order]], leaders[in_order], strict=True):
        groups[leader].append(column)
    terms = {}
    for columns in map(tuple, groups.values()):
        name = f"{in_words([*map(str, columns)], 3)} missing"
        while name in table:
            name += " (derived)"
        terms[name] = columns
    return terms


@remembered
def _leaders(lacking: np.ndarray) -> tuple[np.ndarray]:
    """For each line, the first leading line that is missing together with it, or else itself."""
    marks = lacking.astype(np.float32)
    both = marks @ marks.T
    counts, leaders = both.diagonal().astype(float), np.arange(len(both))
    for at in range(len(both)):
        together = both[at] >= _TOGETHER * (counts[at] + counts - both[at])
        leaders[at] = np.argmax(together & (leaders == np.arange(len(both))))
    return (leaders,)


def missing_shares(table: pd.DataFrame, terms: MissingTerms) -> pd.DataFrame:
    """By row and term: the share of the term's columns that are missing."""
    shares = _shares(table.isna().to_numpy(bool), table.columns, terms)
    return pd.DataFrame(shares, table.index, list(terms), copy=False)


def _shares(lacking: np.ndarray, names: pd.Index, terms: MissingTerms) -> np.ndarray:
    shares = np.zeros((len(terms), len(lacking)))
    for of_term, columns in zip(shares, terms.values(), strict=True):
        for name in columns:
            of_term += lacking[:, names.get_loc(name)]
        of_term /= len(columns)
    return shares.T


@dataclass(frozen=True)
class Adjustments:
    """Effects have a line for each output, and average 0 over the training rows."""

    cluster_column: Hashable | None
    clusters: tuple[str | None, ...]
    cluster_effects: np.ndarray
    terms: MissingTerms
    term_means: np.ndarray
    term_effects: np.ndarray
    flexible: tuple[FlexibleTerm, ...] = ()

    @classmethod
    def learn(
        cls,
        rows: EncodedRows,
        cluster_column: Hashable | None,
        terms: MissingTerms,
        targets: np.ndarray,
        loss: Loss,
        flexible: bool,
    ) -> Self | None:
        """From the training rows. None if there is nothing to adjust for."""
        table, columns, features = rows.table, rows.filled, rows.features
        clusters: list[str | None] = [None]
        codes = np.zeros(len(table), int)
        if cluster_column is not None:
            codes, clusters = as_levels(table[cluster_column])
        shares = _shares(rows.lacking, table.columns, terms)
        means, found = shares.mean(axis=0), None
        fitted = strongest(shares - means, targets, _MOST_TERMS)
        centred = (shares - means)[:, fitted]
        if flexible and len(features):
            found = fit_flexible(centred, rows.known, features, codes, len(clusters), targets, loss)
        if found is not None:
            added, of_terms, of_clusters = found
        elif cluster_column is None and not terms:
            return None
        else:
            # Each term for being missing has a prior of its own, and the columns share one.
            linear = np.hstack([centred, columns[:, strongest(columns, targets, _MOST_COLUMNS)]])
            priors = np.minimum(np.arange(linear.shape[1]), len(fitted))
            ones = np.ones((len(table), 1))
            fits = [
                mixed_model(linear, priors, ones, codes, len(clusters), y, loss) for y in targets
            ]
            added, of_terms = (), np.array([slopes[: len(fitted)] for slopes, _, _ in fits])
            of_clusters = np.array([effects[:, 0] for _, effects, _ in fits])
        is_known = np.bincount(codes, minlength=len(clusters)) > 0
        of_clusters = (of_clusters - of_clusters[:, codes].mean(axis=1, keepdims=True)) * is_known
        term_effects = np.zeros((len(targets), len(terms)))
        term_effects[:, fitted] = of_terms
        return cls(cluster_column, tuple(clusters), of_clusters, terms, means, term_effects, added)

    def of(self, rows: EncodedRows) -> np.ndarray:
        """Outputs by rows by parts: each feature's, then each term's for being missing.

        An unknown cluster adds 0.
        """
        table = rows.table
        by_feature = np.zeros((len(self.term_effects), *table.shape))
        at = np.zeros(len(table), int)
        if self.cluster_column is not None:
            places = {name: at for at, name in enumerate(self.clusters)}
            codes, names = as_levels(table[self.cluster_column])
            at = np.array([places.get(name, -1) for name in names])[codes]
            own = table.columns.get_loc(self.cluster_column)
            by_feature[:, :, own] = np.where(at < 0, 0.0, self.cluster_effects[:, at])
        known = rows.known if self.flexible else rows.filled
        for term in self.flexible:
            share = term.of(known, at) / len(term.columns)
            by_feature[:, :, rows.features[list(term.columns)]] += share[:, :, None]
        centred = _shares(rows.lacking, table.columns, self.terms) - self.term_means
        return np.dstack([by_feature, centred * self.term_effects[:, None]])
