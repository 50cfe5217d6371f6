"""A weighted network whose nodes are known by id."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.errors import InputError
from nerfplus_core.network.ids import id_keys
from nerfplus_core.network.layers import Layer, pooled
from nerfplus_core.network.ties import (
    RepeatRule,
    TieRule,
    direction_notes,
    looks_directed,
    named_ties,
    symmetric,
)
from nerfplus_core.notes import Note, first_few


class Network:
    """Nodes and the ties between them. Build one with a `from_*` method or `read_network`.

    `nodes` holds the ids; `adjacency` is symmetric and sparse with an empty diagonal; `notes`
    says what was changed on the way in.

    Directed input is made symmetric by the rule `ties`: "either" keeps a tie that at least one
    side names, with the larger weight; "both" keeps mutual ties, with the smaller weight. Who
    named whom stays in `nominations`, and each relation and wave in `layers`. Unless `directed`
    says so, ties are directed if some are returned and some are not, and the rule is "either".

    Where each node is a person in one wave, `same_person` links it to that person's neighbouring
    waves. These links are not ties: they smooth the node effects and the embedding, but no network
    feature averages over them, since a person's next row holds this row's outcome.
    """

    def __init__(
        self,
        nodes: pd.Index,
        adjacency: sparse.csr_array,
        notes: Iterable[Note] = (),
        *,
        layers: Iterable[Layer] = (),
        ties: TieRule = "either",
        combine: RepeatRule | None = None,
        same_person: sparse.csr_array | None = None,
    ) -> None:
        self.nodes = nodes
        self.adjacency = adjacency
        self.notes = tuple(notes)
        self.keys = _distinct_keys(nodes)
        self.layers = tuple(layers) or (Layer(adjacency),)
        self.tie_rule, self.combine_rule = ties, combine  # how the layers make the adjacency
        self.same_person = same_person

    @classmethod
    def from_layers(
        cls,
        nodes: Iterable[Hashable],
        layers: Iterable[Layer],
        *,
        ties: TieRule = "either",
        combine: RepeatRule | None = None,
        notes: Iterable[Note] = (),
        same_person: sparse.csr_array | None = None,
    ) -> Self:
        """From layers on the same nodes, with waves in time order.

        Unless `combine` says otherwise, `adjacency` has the largest weight among a wave's
        relations, averaged over the waves.
        """
        index = _as_index(nodes)
        kept = [
            each if each.directed else replace(each, nominations=symmetric(each.nominations, ties))
            for each in layers
        ]
        if any(each.nominations.shape != (len(index),) * 2 for each in kept):
            raise InputError(f"Each layer needs a row and a column for all {len(index):,} nodes.")
        adjacency = pooled(kept, len(index), combine, ties)
        return cls(
            index,
            adjacency,
            notes,
            layers=kept,
            ties=ties,
            combine=combine,
            same_person=same_person,
        )

    @classmethod
    def from_adjacency(
        cls,
        adjacency: Any,
        nodes: Iterable[Hashable] | None = None,
        *,
        ties: TieRule = "either",
        directed: bool | None = None,
    ) -> Self:
        """From a square matrix, dense or sparse. A DataFrame's labels are its ids."""
        if isinstance(adjacency, pd.DataFrame) and nodes is None:
            nodes = adjacency.index
            order = _distinct_keys(adjacency.columns).get_indexer(id_keys(nodes))
            if (order < 0).any() or len(order) != adjacency.shape[1]:
                raise InputError("The matrix's row labels and column labels name different nodes.")
            adjacency = adjacency.iloc[:, order]
        if not sparse.issparse(adjacency):
            adjacency = _as_weights(adjacency)
        if adjacency.ndim != 2 or adjacency.shape[0] != adjacency.shape[1]:
            raise InputError(f"An adjacency matrix must be square; this one is {adjacency.shape}.")
        index = _as_index(range(adjacency.shape[0]) if nodes is None else nodes)
        if len(index) != adjacency.shape[0]:
            raise InputError(f"The matrix has {adjacency.shape[0]} rows but {len(index)} ids.")
        entries = sparse.coo_array(adjacency, dtype=float, copy=True)
        entries.eliminate_zeros()
        named, notes = named_ties(index, entries.row, entries.col, entries.data)
        return cls._from_named(index, named, notes, ties, directed, np.ones(len(index), bool))

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        *,
        source: Hashable | None = None,
        target: Hashable | None = None,
        weight: Hashable | None = None,
        nodes: Iterable[Hashable] | None = None,
        ties: TieRule = "either",
        repeats: RepeatRule | None = None,
        directed: bool | None = None,
    ) -> Self:
        """From a DataFrame of ties, or from (source, target[, weight]) tuples.

        By default the columns named source, target and weight are used, or else the first two
        without weights. `nodes` adds people who may have no tie. A pair listed twice in the same
        direction is combined by `repeats`; by default weights add up and a plain tie counts once.
        Someone who is only ever named, and is not in `nodes`, counts as not surveyed.
        """
        if not isinstance(edges, pd.DataFrame):
            edges = pd.DataFrame(edges if isinstance(edges, np.ndarray) else list(edges))
            edges = pd.DataFrame(columns=[0, 1]) if edges.empty else edges
            edges = edges.rename(columns={0: "source", 1: "target", 2: "weight"})
        source, target, weight = _edge_columns(edges, source, target, weight)
        listed = [] if nodes is None else list(nodes)
        ids = pd.Series([*listed, *edges[source], *edges[target]], dtype=object)
        codes, _ = pd.factorize(id_keys(ids))
        index = _as_index(ids.iloc[np.unique(codes, return_index=True)[1]].tolist())
        sources, targets = np.split(codes[len(listed) :], 2)
        weights = np.ones(len(edges)) if weight is None else _as_weights(edges[weight])
        repeats = repeats or ("max" if weight is None else "sum")
        named, notes = named_ties(index, sources, targets, weights, repeats)
        surveyed = np.isin(np.arange(len(index)), codes[: len(listed) + len(edges)])
        return cls._from_named(index, named, notes, ties, directed, surveyed)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: str | None = "weight",
        ties: TieRule = "either",
        directed: bool | None = None,
    ) -> Self:
        """From any networkx graph. A tie without the `weight` attribute counts 1."""
        if directed is None:
            directed = graph.is_directed() and ties == "either"
        if not graph.is_directed():
            graph = graph.to_directed(as_view=True)
        weighted = any(weight in data for *_, data in graph.edges(data=True))
        edges = [(a, b, data.get(weight, 1.0)) for a, b, data in graph.edges(data=True)]
        repeats: Literal["sum", "max"] = "sum" if weighted else "max"
        return cls.from_edges(
            edges, nodes=graph.nodes, ties=ties, repeats=repeats, directed=directed
        )

    @classmethod
    def _from_named(
        cls,
        nodes: pd.Index,
        named: sparse.csr_array,
        notes: list[Note],
        ties: TieRule,
        directed: bool | None,
        surveyed: np.ndarray,
    ) -> Self:
        if directed is None:
            directed = ties == "either" and looks_directed(named)
        layer = Layer(named, directed=True, surveyed=surveyed) if directed else Layer(named)
        return cls.from_layers(
            nodes, [layer], ties=ties, notes=notes + direction_notes(named, ties)
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"Network({len(self):,} nodes, {self.n_ties:,} ties)"

    @property
    def n_ties(self) -> int:
        return self.adjacency.nnz // 2

    @property
    def tie_counts(self) -> np.ndarray:
        """Each node's number of ties, whatever their weights."""
        return np.diff(self.adjacency.indptr)

    @cached_property
    def nominations(self) -> sparse.csr_array:
        """A row names a column. Without direction, this is `adjacency`."""
        return (
            pooled(self.layers, len(self), self.combine_rule) if self.directed else self.adjacency
        )

    @property
    def directed(self) -> bool:
        return any(layer.directed and not layer.negative for layer in self.layers)

    @property
    def surveyed(self) -> np.ndarray:
        """By node: are its own nominations known, in any layer?"""
        return np.any([layer.surveyed for layer in self.layers], axis=0)

    @property
    def relations(self) -> tuple[str, ...]:
        return _names(layer.relation for layer in self.layers)

    @property
    def waves(self) -> tuple[str, ...]:
        return _names(layer.wave for layer in self.layers)

    def components(self) -> np.ndarray:
        """For each node, the number of its connected component."""
        return connected_components(self.adjacency, directed=False)[1]

    def positions(self, ids: Iterable[object]) -> np.ndarray:
        """Where each id stands in `nodes`; -1 for an id that is not there."""
        is_array = isinstance(ids, pd.Index | pd.Series)
        if is_array and ((found := self.keys.get_indexer(ids)) >= 0).all():
            return found  # they were keys already
        return self.keys.get_indexer(id_keys(ids))

    def take(self, positions: np.ndarray) -> Self:
        """The nodes at these positions, in that order, with the ties among them."""
        layers = [layer.take(positions) for layer in self.layers]
        return self._with(
            self.nodes[positions],
            layers,
            lambda matrix: matrix[positions][:, positions].sorted_indices(),
        )

    def only(
        self,
        *,
        relation: str | Iterable[str] | None = None,
        wave: str | Iterable[str] | None = None,
    ) -> Self:
        """The same nodes, with the ties of one or several relations and waves."""
        layers = list(self.layers)
        for kind, given in (("relation", relation), ("wave", wave)):
            if given is None:
                continue
            wanted = {given} if isinstance(given, str) else set(given)
            if unknown := wanted - {getattr(layer, kind) for layer in self.layers}:
                raise InputError(f"The ties have no {kind} {', '.join(sorted(unknown))}.")
            layers = [layer for layer in layers if getattr(layer, kind) in wanted]
        return self.with_layers(layers)

    def with_layers(self, layers: Iterable[Layer]) -> Self:
        """The same nodes and rules, with other ties."""
        return self.from_layers(
            self.nodes,
            layers,
            ties=self.tie_rule,
            combine=self.combine_rule,
            notes=self.notes,
            same_person=self.same_person,
        )

    def with_notes(self, notes: Iterable[Note]) -> Self:
        """With these notes in place of its own."""
        return self._with(self.nodes, self.layers, notes=notes)

    def renamed(self, ids: Iterable[Hashable]) -> Self:
        """With these ids, in the order of `nodes`."""
        index = _as_index(ids)
        if len(index) != len(self):
            raise InputError(f"The network has {len(self):,} nodes, but got {len(index):,} ids.")
        return self._with(index, self.layers)

    def with_nodes(self, ids: Iterable[Hashable]) -> Self:
        """This network, followed by those of `ids` that it lacks, as nodes without ties."""
        given = _as_index(ids)
        added = given[(self.positions(given) < 0) & ~id_keys(given).duplicated()]
        if added.empty:
            return self
        size = len(self) + len(added)
        layers = [each.placed(np.arange(len(self)), size) for each in self.layers]
        return self._with(self.nodes.append(added), layers, lambda matrix: _padded(matrix, size))

    def _with(
        self,
        nodes: pd.Index,
        layers: Iterable[Layer],
        moved: Callable[[sparse.csr_array], sparse.csr_array] = lambda matrix: matrix,
        notes: Iterable[Note] | None = None,
    ) -> Self:
        """`moved` takes a matrix over the present nodes to one over `nodes`."""
        return type(self)(
            nodes,
            moved(self.adjacency),
            self.notes if notes is None else notes,
            layers=layers,
            ties=self.tie_rule,
            combine=self.combine_rule,
            same_person=None if self.same_person is None else moved(self.same_person),
        )


def _padded(matrix: sparse.csr_array, size: int) -> sparse.csr_array:
    larger = matrix.copy()
    larger.resize((size, size))
    return larger


def _names(of_layers: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(of_layers))
    return () if names == ("",) else names


def _as_index(ids: Iterable[Hashable]) -> pd.Index:
    return ids if isinstance(ids, pd.Index) else pd.Index(list(ids), tupleize_cols=False)


def _distinct_keys(nodes: pd.Index) -> pd.Index:
    keys = id_keys(nodes)
    if keys.has_duplicates:
        twice = ", ".join(first_few(keys[keys.duplicated()]))
        raise InputError(f"Each node needs an id of its own, but these repeat: {twice}.")
    return keys


def _as_weights(values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Tie weights must be numbers ({error}).") from error


def _edge_columns(
    edges: pd.DataFrame, source: Hashable | None, target: Hashable | None, weight: Hashable | None
) -> tuple[Hashable, Hashable, Hashable | None]:
    for column in (source, target, weight):
        if column is not None and column not in edges.columns:
            raise InputError(
                f"The ties have no column {column!r}; they have {list(edges.columns)}."
            )
    named = {str(column).lower(): column for column in edges.columns}
    source = named.get("source") if source is None else source
    target = named.get("target") if target is None else target
    weight = named.get("weight") if weight is None else weight
    others = [column for column in edges.columns if column not in (source, target, weight)]
    if len(others) < (source is None) + (target is None):
        raise InputError("Ties need two columns: who names, and who is named.")
    source = others.pop(0) if source is None else source
    target = others.pop(0) if target is None else target
    return source, target, weight


def is_weighted(network: Network) -> bool:
    return bool((network.adjacency.data != 1).any())
