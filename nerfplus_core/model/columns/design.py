"""From the user's table and network to the model's columns, and which *part* each belongs to.

A part is what gets an importance: a feature, cohesion, the embedding or a network feature.
"""

from collections.abc import Hashable
from dataclasses import astuple, dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.model.adjustments import Adjustments
from nerfplus_core.model.columns.encoding import EncodedRows, Encoding, learn_encoding, levels_only
from nerfplus_core.model.columns.network import (
    TOGETHER,
    NetworkColumnOptions,
    NetworkColumns,
    by_node,
    checked_embedding,
)
from nerfplus_core.model.columns.network_terms import choose_network_terms, shrunken_slopes
from nerfplus_core.model.flexible import FlexibleTerm
from nerfplus_core.model.parallel import in_batches
from nerfplus_core.model.problem import Priors
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note

EXPOSURE = "exposure"
MOST_AVERAGED_LEVELS = 12
_MOST_SPREAD_ELSEWHERE = 3
_COLUMNS_AT_ONCE = 16
_SAME = 0.9  # a correlation


class Exposure(NamedTuple):
    """Friends' earlier outcomes, by id key. Where they are unknown, they count as the mean."""

    values: pd.DataFrame
    centre: np.ndarray
    scale: np.ndarray


@dataclass(frozen=True)
class Design:
    names: tuple[Hashable, ...]
    encodings: tuple[Encoding, ...]
    network_columns: NetworkColumns | None
    centre: np.ndarray  # of the network's columns
    scale: np.ndarray
    notes: tuple[Note, ...]
    # With "auto", the features' linear prediction is averaged over friends too; these make it.
    slopes: np.ndarray = field(default_factory=lambda: np.empty(0))
    adjustments: Adjustments | None = None
    exposure: Exposure | None = None
    priors: Priors | None = None  # with "auto", for the fit; they are not stored

    @classmethod
    def learn(
        cls, trained: pd.DataFrame, clusters: Hashable | None, missing_apart: bool, damped: bool
    ) -> Self:
        """The features' own columns, from the training rows."""
        if clusters is not None and clusters not in trained:
            raise InputError(f"X has no column {clusters!r} to hold the clusters.")
        learnt = [
            (levels_only(values), [])
            if name == clusters
            else learn_encoding(name, values, missing_apart, damped)
            for name, values in trained.items()
        ]
        names, encodings = tuple(trained.columns.tolist()), tuple(each for each, _ in learnt)
        notes = tuple(note for _, each in learnt for note in each)
        return cls(names, encodings, None, np.empty(0), np.empty(0), notes)

    def encode(self, table: pd.DataFrame) -> EncodedRows:
        """`table` has the features of the fit, in order."""
        if table.columns.tolist() != list(self.names):
            table = table.set_axis(self.names, axis=1)
        blocks = [
            encoding.columns(name, values)
            for encoding, (name, values) in zip(self.encodings, table.items(), strict=True)
        ]
        filled = np.ascontiguousarray(np.hstack([np.empty((len(table), 0)), *blocks]))
        return EncodedRows(table, table.isna().to_numpy(bool), filled, self.feature_of_column)

    def with_exposure(self, by_node: pd.DataFrame, training_ids: pd.Index) -> Self:
        values = checked_embedding(by_node, "exposure")
        scaling = _centre_and_scale(values.reindex(training_ids).to_numpy())
        return replace(self, exposure=Exposure(values, *scaling))

    def on_network(
        self,
        network: Network,
        options: NetworkColumnOptions,
        table: pd.DataFrame,
        nodes: np.ndarray,
        training: np.ndarray,
        targets: np.ndarray,
    ) -> Self:
        """Friends' averages use the features of all rows; `targets` are the training rows' only."""
        auto, rows, design = options.features == "auto", self.encode(table), self
        names = [str(name) for name in self.names]
        averaged: list[str | None] = [
            None if auto and len(encoding.centre) > MOST_AVERAGED_LEVELS else name
            for name, encoding in zip(names, self.encodings, strict=True)
            for _ in encoding.centre
        ]
        if auto and len(names) > 1 and len(targets) == 1:
            slopes = shrunken_slopes(rows.filled[training], targets[0])
            design = replace(self, slopes=slopes / (targets.std() or 1))
            names, averaged = [*names, TOGETHER], [*averaged, TOGETHER]
        traits = np.empty((len(network), 0))
        if options.features:
            plain = not auto and "friends_average" in options.features
            traits = by_node(rows.filled if plain else design._traits(rows), nodes, len(network))
        added = NetworkColumns.learn(network, options, traits, averaged, names)
        raw = replace(added).of(network, nodes[training])  # a copy, which keeps no values
        centre, scale = _centre_and_scale(raw)
        # An eigenvector that lies among nodes without outcomes would get a slope from its tail,
        # which would then be multiplied many times over.
        scale[added.spread() > _MOST_SPREAD_ELSEWHERE * scale] = np.inf
        if auto:
            raw -= centre  # in place, since this is the largest array of a fit
            raw /= scale
            np.nan_to_num(raw, copy=False)
            exposure = self._exposure_of(network, nodes[training])
            raw[:, _repeats(exposure, raw, added)] = 0
            raw = np.hstack([rows.filled[training], exposure, raw])
            added, kept, priors = choose_network_terms(
                added, options.regularizer, raw, nodes[training], targets
            )
            design, centre, scale = replace(design, priors=priors), centre[kept], scale[kept]
        design = replace(design, network_columns=added, centre=centre, scale=scale)
        if not (count := len(design._refitted)):
            return design
        others = np.zeros(len(design.part_of_column) - count, int)
        families, counts, splits = astuple(design.priors or Priors.of(others, np.zeros(1)))
        families, splits = np.pad(families, (0, count)), np.pad(splits, (0, count))
        return replace(design, priors=Priors(families, counts, splits))  # no tree splits on these

    def columns(self, rows: EncodedRows, network: Network | None, nodes: np.ndarray) -> np.ndarray:
        if (added := self.network_columns) is None or network is None:
            return rows.filled
        raw = added.of(network, nodes, self._traits(rows) if added.traits.size else None)
        # An unknown value, such as the names given by someone not surveyed, counts as the mean.
        of_network = np.nan_to_num((raw - self.centre) / self.scale)
        known = rows.known if self._refitted else rows.filled
        refitted = [term.standardised(known, output) for term, output, _ in self._refitted]
        exposure = self._exposure_of(network, nodes)
        return np.column_stack([rows.filled, exposure, of_network, *refitted])

    def offsets(self, rows: EncodedRows) -> np.ndarray | None:
        """Outputs by rows by `feature_parts`: what the adjustments add."""
        return None if self.adjustments is None else self.adjustments.of(rows)

    def _exposure_of(self, network: Network, nodes: np.ndarray) -> np.ndarray:
        if self.exposure is None:
            return np.empty((len(nodes), 0))
        values, centre, scale = self.exposure
        return np.nan_to_num((values.reindex(network.keys[nodes]).to_numpy() - centre) / scale)

    def _traits(self, rows: EncodedRows) -> np.ndarray:
        """What is averaged over friends. A friend's missing answer does not count."""
        if not len(self.slopes):
            return rows.known
        return np.column_stack([rows.known, rows.filled @ self.slopes])

    @property
    def _refitted(self) -> list[tuple[FlexibleTerm, int, int]]:
        """The model's last columns: a curve or product, its output, and the column to credit.

        These terms were fitted without the network, and may have taken up some of its pattern. So
        a model with the network can correct the size of each.
        """
        if self.adjustments is None or self.network_columns is None:
            return []
        return [
            (term, output, column)
            for term in self.adjustments.flexible
            for output in range(len(term.means) if term.kind != "slopes" else 0)
            for column in term.columns
        ]

    @property
    def feature_of_column(self) -> np.ndarray:
        """Of the features' own columns."""
        widths = [len(encoding.centre) for encoding in self.encodings]
        return np.repeat(np.arange(len(widths)), widths)

    @property
    def features_in_products(self) -> tuple[int, ...]:
        terms = self.adjustments.flexible if self.adjustments else ()
        columns = [column for term in terms if term.kind == "product" for column in term.columns]
        return tuple(self.feature_of_column[columns].tolist())

    @property
    def feature_parts(self) -> tuple[Hashable, ...]:
        """The features, then the terms for being missing."""
        return (*self.names, *(self.adjustments.terms if self.adjustments else ()))

    @property
    def network_parts(self) -> tuple[str, ...]:
        """Cohesion and the embedding are always listed, as 0 in a model that lacks them."""
        features = () if self.network_columns is None else self.network_columns.parts
        return ("cohesion", "embedding", *[EXPOSURE] * (self.exposure is not None), *features)

    @property
    def n_parts(self) -> int:
        return len(self.feature_parts) + 1 + len(self.network_parts)

    @property
    def part_of_column(self) -> np.ndarray:
        """Parts are numbered: the features, the network's total, then `network_parts`."""
        added = [] if self.network_columns is None else self.network_columns.part_names
        if self.exposure is not None:
            added = [EXPOSURE] * len(self.exposure.centre) + added
        first = len(self.feature_parts) + 1
        of_network = [first + self.network_parts.index(name) for name in added]
        refitted = self.feature_of_column[[column for _, _, column in self._refitted]]
        return np.array([*self.feature_of_column, *of_network, *refitted], np.int64)


def _repeats(exposure: np.ndarray, candidates: np.ndarray, added: NetworkColumns) -> np.ndarray:
    """Marks the averages of a feature that is the earlier outcome: exposure by another name."""
    is_same = (np.abs(exposure.T @ candidates) > _SAME * len(candidates)).any(axis=0)
    parts = np.array(added.part_names, str)
    return np.isin(parts, parts[is_same]) & (parts != "embedding")


def _centre_and_scale(raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centre, scale = np.zeros((2, raw.shape[1]))
    for some in in_batches(np.arange(raw.shape[1]), _COLUMNS_AT_ONCE):
        known = np.isfinite(block := raw[:, some])
        centre[some] = np.where(known, block, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        filled = np.where(known, block, centre[some])
        # A column that varies only by rounding, such as the embedding of isolates, is set to 0.
        spread, size = filled.std(axis=0), np.abs(filled).max(axis=0)
        scale[some] = np.where(spread > 1e-9 * np.maximum(size, 1e-3), spread, np.inf)
    return centre, scale
