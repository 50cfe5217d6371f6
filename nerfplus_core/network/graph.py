"""An undirected, weighted network whose nodes are known by id."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.errors import InputError
from nerfplus_core.network.ids import id_keys
from nerfplus_core.network.ties import RepeatRule, TieRule, undirected_ties
from nerfplus_core.notes import Note, first_few


class Network:
    """Nodes and the ties between them. Build one with a `from_*` method or `read_network`.

    `nodes` holds the ids; `adjacency` is symmetric and sparse with an empty diagonal; `notes`
    says what was changed on the way in.

    Directed input is made symmetric by the rule `ties`: "either" keeps a tie that at least one
    side names, with the larger weight; "both" keeps mutual ties, with the smaller weight.
    """

    def __init__(
        self, nodes: pd.Index, adjacency: sparse.csr_array, notes: Iterable[Note] = ()
    ) -> None:
        self.nodes = nodes
        self.adjacency = adjacency
        self.notes = tuple(notes)
        self.keys = _distinct_keys(nodes)

    @classmethod
    def from_adjacency(
        cls, adjacency: Any, nodes: Iterable[Hashable] | None = None, *, ties: TieRule = "either"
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
        return cls(index, *undirected_ties(index, entries.row, entries.col, entries.data, ties))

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
    ) -> Self:
        """From a DataFrame of ties, or from (source, target[, weight]) tuples.

        By default the columns named source, target and weight are used, or else the first two
        without weights. `nodes` adds people who may have no tie. A pair listed twice in the same
        direction is combined by `repeats`; by default weights add up and a plain tie counts once.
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
        return cls(index, *undirected_ties(index, sources, targets, weights, ties, repeats))

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = "weight", ties: TieRule = "either"
    ) -> Self:
        """From any networkx graph. A tie without the `weight` attribute counts 1."""
        if not graph.is_directed():
            graph = graph.to_directed(as_view=True)
        weighted = any(weight in data for *_, data in graph.edges(data=True))
        edges = [(a, b, data.get(weight, 1.0)) for a, b, data in graph.edges(data=True)]
        repeats: Literal["sum", "max"] = "sum" if weighted else "max"
        return cls.from_edges(edges, nodes=graph.nodes, ties=ties, repeats=repeats)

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

    def components(self) -> np.ndarray:
        """For each node, the number of its connected component."""
        return connected_components(self.adjacency, directed=False)[1]

    def positions(self, ids: Iterable[object]) -> np.ndarray:
        """Where each id stands in `nodes`; -1 for an id that is not there."""
        return self.keys.get_indexer(id_keys(ids))

    def take(self, positions: np.ndarray) -> Self:
        """The nodes at these positions, in that order, with the ties among them."""
        adjacency = self.adjacency[positions][:, positions]
        return type(self)(self.nodes[positions], adjacency.sorted_indices(), self.notes)

    def with_nodes(self, ids: Iterable[Hashable]) -> Self:
        """This network, followed by those of `ids` that it lacks, as nodes without ties."""
        given = _as_index(ids)
        added = given[(self.positions(given) < 0) & ~id_keys(given).duplicated()]
        if added.empty:
            return self
        adjacency = self.adjacency.copy()
        adjacency.resize((len(self) + len(added),) * 2)
        return type(self)(self.nodes.append(added), adjacency, self.notes)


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
