"""The ties of one relation in one wave, as they were named, and how several such layers pool."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Self

import numpy as np
from scipy import sparse

from nerfplus_core.network.ties import RepeatRule, TieRule, symmetric


@dataclass(frozen=True, eq=False)
class Layer:
    """In `nominations`, a row names a column; it is symmetric unless the layer is `directed`.

    A `negative` layer, such as dislike, has positive weights too. `surveyed` is False for a node
    whose own nominations are unknown; left out, it is True for all.
    """

    nominations: sparse.csr_array
    relation: str = ""
    wave: str = ""
    directed: bool = False
    negative: bool = False
    surveyed: np.ndarray = field(default_factory=lambda: np.empty(0, bool))

    def __post_init__(self) -> None:
        object.__setattr__(self, "directed", bool(self.directed))
        object.__setattr__(self, "negative", bool(self.negative))
        if not len(self.surveyed):
            object.__setattr__(self, "surveyed", np.ones(self.nominations.shape[0], bool))

    def take(self, positions: np.ndarray) -> Self:
        named = self.nominations[positions][:, positions].sorted_indices()
        return replace(self, nominations=named, surveyed=self.surveyed[positions])

    def placed(self, positions: np.ndarray, size: int) -> Self:
        """Among `size` nodes, of which its own stand at `positions`. The others name nobody."""
        named, surveyed = self.nominations.tocoo(), np.ones(size, bool)
        surveyed[positions] = self.surveyed
        ends = positions[named.row].astype(np.int32), positions[named.col].astype(np.int32)
        moved = sparse.csr_array((named.data, ends), (size, size))
        return replace(self, nominations=moved, surveyed=surveyed)


def pooled(
    layers: Sequence[Layer], size: int, combine: RepeatRule | None, ties: TieRule | None = None
) -> sparse.csr_array:
    """The layers that are not negative, as one matrix; made symmetric if `ties` gives a rule.

    Unless `combine` says otherwise, a wave's relations give their largest weight, and waves are
    averaged.
    """
    by_wave: dict[str, list[sparse.csr_array]] = {}
    for layer in layers:
        if not layer.negative:
            named = layer.nominations if ties is None else symmetric(layer.nominations, ties)
            by_wave.setdefault("" if combine else layer.wave, []).append(named)
    if not by_wave:
        return sparse.csr_array((size, size))
    waves = [_COMBINE[combine or "max"](each) for each in by_wave.values()]
    return sparse.csr_array(_COMBINE["mean"](waves)).sorted_indices()


_COMBINE: dict[str, Callable[[list[sparse.csr_array]], sparse.csr_array]] = {
    "max": lambda matrices: reduce(sparse.csr_array.maximum, matrices),
    "sum": lambda matrices: sum(matrices[1:], matrices[0]),
    "mean": lambda matrices: sum(matrices[1:], matrices[0]) / len(matrices),
}
