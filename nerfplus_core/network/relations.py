"""The ties of one relation, or of all together, in the form that measures and models read."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from nerfplus_core.network.graph import Network

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Ties:
    adjacency: sparse.csr_array
    named: sparse.csr_array  # a row names a column
    surveyed: np.ndarray
    directed: bool
    negative: bool
    same_person: sparse.csr_array | None  # see `Network`
    _known: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def degree(self) -> np.ndarray:
        return np.diff(self.adjacency.indptr).astype(float)

    @property
    def linked(self) -> sparse.csr_array:
        """What is embedded. Without `same_person`, an eigenvector would lie within one wave."""
        if self.same_person is None or not self.adjacency.nnz:
            return self.adjacency
        return self.adjacency + self.adjacency.data.mean() * self.same_person

    @property
    def weighted(self) -> bool:
        return bool(self.adjacency.nnz and np.ptp(self.adjacency.data))

    def once(self, measure: Callable[..., T], *options: Hashable) -> T:
        """`measure(self, *options)`, which the many fits on one network share."""
        if (measure, options) not in self._known:
            self._known[measure, options] = measure(self, *options)
        return self._known[measure, options]


_TIES: WeakKeyDictionary[Network, dict[tuple[str | None, float], Ties]] = WeakKeyDictionary()


def relation_ties(network: Network, relation: str | None = None, unit: float = 1.0) -> Ties:
    """With no `relation`, all that are not negative. Weights are divided by `unit`."""
    known = _TIES.setdefault(network, {})
    if (relation, unit) not in known:
        known[relation, unit] = (
            _select(network, relation)
            if unit == 1
            else _in_unit(relation_ties(network, relation), unit)
        )
    return known[relation, unit]


def relative_ties(network: Network, relation: str | None = None) -> Ties:
    """With weights in units of their mean, so that no finding depends on the unit of the file."""
    return relation_ties(network, relation, mean_weight(network, relation))


def mean_weight(network: Network, relation: str | None = None) -> float:
    weights = relation_ties(network, relation).adjacency.data
    return float(weights.mean()) if len(weights) else 1.0


def positive_relations(network: Network) -> tuple[str, ...]:
    """The relations that can give cohesion: those that have ties and are not negative."""
    return tuple(
        dict.fromkeys(
            layer.relation
            for layer in network.layers
            if layer.nominations.nnz and not layer.negative
        )
    )


def negative_relations(network: Network) -> tuple[str, ...]:
    return tuple(dict.fromkeys(layer.relation for layer in network.layers if layer.negative))


def _select(network: Network, relation: str | None) -> Ties:
    negative = relation in negative_relations(network)
    if relation is not None:
        layers = network.only(relation=relation).layers
        network = network.with_layers(replace(each, negative=False) for each in layers)
    asked = [layer.surveyed for layer in network.layers if not layer.negative]
    surveyed = np.any(asked, axis=0) if asked else network.surveyed
    return Ties(
        network.adjacency,
        network.nominations,
        surveyed,
        network.directed,
        negative,
        network.same_person,
    )


def _in_unit(ties: Ties, unit: float) -> Ties:
    # Single precision hides the rounding of the division, so that every unit gives the same bits.
    adjacency, named = (
        sparse.csr_array(
            ((each.data / unit).astype(np.float32).astype(float), each.indices, each.indptr),
            each.shape,
        )
        for each in (ties.adjacency, ties.named)
    )
    return replace(ties, adjacency=adjacency, named=named, _known={})
