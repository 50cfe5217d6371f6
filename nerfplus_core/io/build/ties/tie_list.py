"""The one form that ties take between a file and a network, whatever their layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.limits import check_limit
from nerfplus_core.notes import Note


@dataclass(frozen=True, eq=False)
class TieList:
    """Ties as a file lists them, before any is merged or left out.

    `pairs` has these columns:
    - `source` and `target`. The target is missing where someone is listed but names nobody.
    - `weight`, which is missing where the file does not say whether there is a tie.
    - `relation` and `wave`, which are empty if there is only one.
    - `mutual`: true for a tie that has no direction, false for one that has, else missing.
    - `absent`: the source did not answer, so their own ties are unknown.
    """

    pairs: pd.DataFrame
    details: Cells  # what else the file says, with a row for each pair
    nodes: tuple[str, ...] = ()  # declared by the file, with or without ties
    people: pd.DataFrame | None = None  # a graph file's attributes, a row for each of `nodes`
    numbered: bool = False  # the file names nobody: its nodes are 1, 2, 3 ...
    from_matrix: bool = False
    sides: tuple[Sequence[str], Sequence[str]] = ((), ())  # a matrix's row and column labels
    # What a format may declare: a column "relation" of kinds of tie, or of matrices that are not
    # meant to be pooled; one of an array of waves; or a `Network`, about which all is settled.
    holds: Literal["", "relations", "matrices", "wave", "network"] = ""
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, sources: Any, targets: Any, details: Cells | None = None, **fields: Any) -> Self:
        """Plain ties, with no weight, relation or wave yet."""
        ends = {"source": pd.array(sources, object), "target": pd.array(targets, object)}
        pairs = pd.DataFrame(ends, dtype=object)
        pairs = pairs.assign(weight=1.0, relation="", wave="", absent=False)
        pairs["mutual"] = pd.Series(pd.NA, pairs.index, dtype="boolean")
        return cls(pairs, details or Cells(pd.DataFrame(index=pairs.index)), **fields)

    @property
    def sources(self) -> pd.Series:
        return self.pairs["source"]

    @property
    def targets(self) -> pd.Series:
        return self.pairs["target"]

    @memoised
    def everyone(self) -> pd.Index:
        """Each node once, in the order of first mention."""
        ids = pd.concat([pd.Series(self.nodes, dtype=object), self.sources, self.targets])
        return pd.Index(ids.dropna().unique(), dtype=object)

    @memoised
    def ends(self) -> np.ndarray:
        """Each pair's source and target, as their positions among `everyone`; -1 for none."""
        nodes = self.everyone()
        check_limit("nodes", len(nodes))
        return np.c_[nodes.get_indexer(self.sources), nodes.get_indexer(self.targets)]

    def coded_pairs(self) -> pd.DataFrame:
        return self.pairs.assign(source=self.ends()[:, 0], target=self.ends()[:, 1])

    def assign(self, **columns: Any) -> Self:
        """With other values in some columns of `pairs`."""
        pairs = self.pairs.assign(**columns)
        return replace(self, pairs=pairs.astype({"source": object, "target": object}))

    def only(self, kept: pd.Series) -> Self:
        details = replace(self.details, frame=self.details.frame[kept].reset_index(drop=True))
        return replace(self, pairs=self.pairs[kept].reset_index(drop=True), details=details)

    def renamed(self, names: Mapping[str, str]) -> Self:
        if not names:
            return self
        sources, targets = (
            ids.map(names).astype(object).fillna(ids) for ids in (self.sources, self.targets)
        )
        nodes = tuple(names.get(node, node) for node in self.nodes)
        return replace(self.assign(source=sources, target=targets), nodes=nodes)

    def noting(self, *notes: Note) -> Self:
        return replace(self, notes=(*self.notes, *notes))
