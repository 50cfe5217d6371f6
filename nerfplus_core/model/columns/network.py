"""What a network gives each node: its embedding, its network features and the ties of cohesion."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.errors import InputError
from nerfplus_core.network.communities import membership
from nerfplus_core.network.embedding import EMBEDDINGS, SpectralEmbedding
from nerfplus_core.network.features import NETWORK_FEATURES, average
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_keys
from nerfplus_core.network.laplacian import Laplacian, laplacian
from nerfplus_core.network.relations import (
    Ties,
    mean_weight,
    negative_relations,
    positive_relations,
    relation_ties,
)
from nerfplus_core.notes import first_few

CANDIDATE_DIMENSIONS = 8
TOGETHER = "features together"  # the trait that is the features' linear prediction
# Asked for by name, these two are each one part under that name, and the degree is a plain count.
_PLAIN = ("degree", "friends_average")


class NetworkColumnOptions(NamedTuple):
    embedding: str | pd.DataFrame | None = None
    dimensions: int = 2
    features: Literal["auto"] | tuple[str, ...] = ()
    relative: bool = False  # are weights taken relative to their mean?
    regularizer: float = 0.05


class NetworkColumn(NamedTuple):
    """One column of a network feature."""

    part: str
    feature: str
    relation: str | None = None  # None: all ties together
    trait: int = -1  # for an average: of which column of `traits`


@dataclass(frozen=True)
class NetworkColumns:
    """Not yet standardised, and NaN where unknown: the embedding first, then `columns`."""

    network: Network
    spectral: tuple[SpectralEmbedding, ...]
    spectral_of: tuple[str | None, ...]  # each one's relation
    supplied: pd.DataFrame | None  # by id key
    columns: tuple[NetworkColumn, ...]
    parts: tuple[str, ...]  # also those without a column, so that all fits of a study agree
    traits: np.ndarray  # nodes by what is averaged: the mean of a node's rows; NaN if it has none
    relative: bool = False
    shares: Mapping[str, float] = field(default_factory=dict)  # of cohesion; none: pooled ties
    # With "auto", the dimensions of the embedding that are no mere candidates; otherwise None.
    sure_dimensions: int | None = None

    @classmethod
    def learn(
        cls,
        network: Network,
        options: NetworkColumnOptions,
        traits: np.ndarray,
        trait_names: Sequence[str | None],
        names: Sequence[str],
    ) -> Self:
        """All columns asked for; with "auto", all candidates. A trait named None is not one."""
        embedding, dimensions, features, relative, _ = options
        supplied = checked_embedding(embedding) if isinstance(embedding, pd.DataFrame) else None
        empty = cls(network, (), (), supplied, (), (), traits, relative)
        relations: list[str | None] = [None]
        if features == "auto":
            empty = replace(empty, sure_dimensions=dimensions)
            dimensions = max(dimensions, CANDIDATE_DIMENSIONS)
            relations += apart if len(apart := positive_relations(network)) > 1 else ()
            wanted = [
                (name, relation)
                for relation in (*relations, *negative_relations(network))
                for name, feature in NETWORK_FEATURES.items()
                if feature.suits(empty.ties(network, relation))
            ]
        else:
            wanted = [(name, None) for name in NETWORK_FEATURES if name in features]
        methods = EMBEDDINGS[embedding].methods if isinstance(embedding, str) else ()
        spectral = [
            (empty.ties(network, relation).once(_embed, method, dimensions), relation)
            for relation in relations
            for method in methods
        ]
        columns = []
        parts = [] if features == "auto" else [name for name in features if name in _PLAIN]
        for name, relation in wanted:
            plain = features != "auto" and name in _PLAIN
            if NETWORK_FEATURES[name].measure:
                kind = f" ({relation})" * (relation in negative_relations(network))
                parts.append(name if plain else NETWORK_FEATURES[name].label.lower() + kind)
                columns.append(NetworkColumn(parts[-1], name, relation))
                continue
            parts += [name] if plain else map(friends_part, names)
            columns += [
                NetworkColumn(name if plain else friends_part(trait), name, relation, at)
                for at, trait in enumerate(trait_names)
                if trait is not None
            ]
        return replace(
            empty,
            spectral=tuple(each for each, _ in spectral),
            spectral_of=tuple(relation for _, relation in spectral),
            columns=tuple(columns),
            parts=tuple(dict.fromkeys(parts)),
        )

    @property
    def part_names(self) -> list[str]:
        """For each column, the name of its importance."""
        dimensions = sum(len(each.values) for each in self.spectral)
        dimensions += 0 if self.supplied is None else self.supplied.shape[1]
        return ["embedding"] * dimensions + [column.part for column in self.columns]

    @property
    def families(self) -> np.ndarray:
        """By candidate: 0 if it is sure of its place, else a number shared with its like."""
        names = []
        for each, relation in zip(self.spectral, self.spectral_of, strict=True):
            sure = self.sure_dimensions if relation is None else 0
            names += ["" if at < (sure or 0) else "embedding" for at in range(len(each.values))]
        names += [""] * (0 if self.supplied is None else self.supplied.shape[1])
        for part, feature, relation, trait in self.columns:
            alone = "position" if trait < 0 else part * (part == friends_part(TOGETHER))
            names.append(alone or f"{feature} in {relation}")
        return pd.factorize(pd.Index(["", *names]))[0][1:]

    def only(self, kept: np.ndarray) -> Self:
        """With the marked columns, among which must be those that the user supplied."""
        *by_embedding, _ = np.split(
            kept, np.cumsum([len(e.values) for e in self.spectral], dtype=int)
        )
        of_features = kept[len(kept) - len(self.columns) :]
        return replace(
            self,
            spectral=tuple(map(SpectralEmbedding.only, self.spectral, by_embedding)),
            columns=tuple(c for c, keep in zip(self.columns, of_features, strict=True) if keep),
        )

    def ties(self, network: Network, relation: str | None = None) -> Ties:
        """Of the fitted network or a larger one, in the fitted network's unit."""
        if relation is not None and relation not in network.relations:
            raise InputError(f"The model uses the relation “{relation}”, which this network lacks.")
        unit = mean_weight(self.network, relation) if self.relative else 1.0
        return relation_ties(network, relation, unit)

    def laplacian(self, network: Network, regularizer: float) -> Laplacian:
        """With "auto", nodes with few ties are pulled towards 0 by what they lack.

        Otherwise an isolate's effect may vary 1/regularizer, far more than anyone else's, and
        tuning would hold back the whole of cohesion to keep it in check.
        """
        rough = laplacian(self._cohesion_ties(network), regularizer)
        if self.sure_dimensions is None:
            return rough
        half = self._cohesion_ties(self.network).sum() / len(self.network) / 2 or 1.0
        lacking = np.maximum(1 - (rough.diagonal - regularizer) / half, 0)
        return rough._replace(diagonal=rough.diagonal + half * lacking**2)

    def _cohesion_ties(self, network: Network) -> sparse.csr_array:
        each = [share * self.ties(network, name).adjacency for name, share in self.shares.items()]
        each = each or [self.ties(network).adjacency]
        unit = 1.0 if self.relative else mean_weight(self.network)
        if network.same_person is not None:
            each.append(unit * network.same_person)
        return sparse.csr_array(sum(each[1:], each[0]))

    def of(
        self, network: Network, nodes: np.ndarray, traits: np.ndarray | None = None
    ) -> np.ndarray:
        """For these positions in `network`. Nodes known from the fit keep their values.

        `traits`, by position, lets nodes that joined later count in each other's averages.
        """
        known = np.arange(len(network))
        if network is not self.network:
            known = self.network.keys.get_indexer(network.keys)
        values, is_new = self._of_known[known[nodes]], known[nodes] < 0
        if is_new.any():
            values[is_new] = self._of_new(network, known, nodes, traits)[nodes[is_new]]
        if self.supplied is None:
            return values
        return np.hstack([_look_up(self.supplied, network.keys[nodes]), values])

    def spread(self) -> np.ndarray:
        """By column: an eigenvector's standard deviation over all nodes; 0 for the others."""
        supplied = np.zeros(0 if self.supplied is None else self.supplied.shape[1])
        spectral = (each.vectors.std(axis=0) for each in self.spectral)
        return np.concatenate([supplied, *spectral, np.zeros(len(self.columns))])

    def is_logged(self, column: NetworkColumn) -> bool:
        return NETWORK_FEATURES[column.feature].skewed and column.part not in _PLAIN

    @cached_property
    def _of_known(self) -> np.ndarray:
        blocks = [
            *(each.vectors for each in self.spectral),
            *self._features(self.network, self.traits),
        ]
        return np.column_stack([np.empty((len(self.network), 0)), *blocks])

    def _of_new(
        self, network: Network, known: np.ndarray, nodes: np.ndarray, of_rows: np.ndarray | None
    ) -> np.ndarray:
        """By node of the larger network; `known` gives their positions in the fitted one."""
        still_here = np.flatnonzero(known >= 0)
        renumber = sparse.csr_array(
            (np.ones(len(still_here)), (still_here, known[still_here])),
            shape=(len(network), len(self.network)),
        )
        blocks = [
            each.extend(self.ties(network, relation).linked @ renumber)
            for each, relation in zip(self.spectral, self.spectral_of, strict=True)
            if len(each.values)
        ]
        traits = np.full((len(network), self.traits.shape[1]), np.nan)
        if of_rows is not None and "friends_average" not in self.parts:
            traits = by_node(of_rows, nodes, len(network))
        traits[still_here] = self.traits[known[still_here]]
        blocks += self._features(network, traits)
        return np.column_stack([np.empty((len(network), 0)), *blocks])

    def _features(self, network: Network, traits: np.ndarray) -> Iterator[np.ndarray]:
        for (name, relation), run in groupby(self.columns, lambda c: (c.feature, c.relation)):
            feature, ties, columns = NETWORK_FEATURES[name], self.ties(network, relation), list(run)
            if feature.measure:
                values = ties.once(feature.measure)
                yield np.log1p(values) if self.is_logged(columns[0]) else values
            elif feature.over:
                means = average(ties.once(feature.over), traits[:, [c.trait for c in columns]])
                # Without a friend who has a row, the plain average is 0: the training mean.
                yield np.nan_to_num(means) if columns[0].part in _PLAIN else means


def friends_part(feature: str) -> str:
    return f"friends' {feature}"


def by_node(values: np.ndarray, nodes: np.ndarray, size: int) -> np.ndarray:
    """The mean of each node's rows."""
    return average(membership(nodes, size), values)


def _embed(
    ties: Ties, method: Callable[[sparse.csr_array, int], SpectralEmbedding], dimensions: int
) -> SpectralEmbedding:
    return method(ties.linked, dimensions)


def checked_embedding(embedding: pd.DataFrame, what: str = "embedding") -> pd.DataFrame:
    keys = id_keys(embedding.index)
    if keys.has_duplicates:
        twice = ", ".join(first_few(keys[keys.duplicated()]))
        raise InputError(f"The {what} must have one row for each node, but these repeat: {twice}.")
    try:
        return pd.DataFrame(embedding.to_numpy(dtype=float, na_value=np.nan), index=keys)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must hold only numbers.") from error


def _look_up(supplied: pd.DataFrame, keys: pd.Index) -> np.ndarray:
    values = supplied.reindex(keys).to_numpy()
    lacking = ~np.isfinite(values).all(axis=1)
    if lacking.any():
        raise InputError(
            "The embedding needs a number in every column for each node that has a row. "
            f"It has none for: {', '.join(first_few(keys[lacking]))}."
        )
    return values
