"""A training problem: the user's data and options, checked and turned into arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from nerfplus_core.model.growing import Ranked, grow_trees
from nerfplus_core.model.losses import Loss, beyond_offset
from nerfplus_core.model.solve.inverse import inverse_lines
from nerfplus_core.model.solve.ridge import RidgeSystem
from nerfplus_core.model.solve.terms import Terms
from nerfplus_core.model.trees import Stand, Tree
from nerfplus_core.network.laplacian import LANES, Laplacian

SMALLEST_PENALTY = 1e-9  # stands in for 0, so that columns that repeat each other can be solved


@dataclass(frozen=True)
class Penalties:
    """cohesion a'La + sum linear b^2 + stump |g|^2 + sum linear_l1 |b| + stump_l1 sum |g|"""

    cohesion: float
    linear: np.ndarray  # by column
    stump: float
    linear_l1: np.ndarray
    stump_l1: float
    everywhere: np.ndarray  # marks columns whose linear term every tree has, split on or not

    def linear_columns(self, tree: Tree) -> np.ndarray:
        used = self.everywhere.copy()
        used[tree.column[tree.column >= 0]] = True
        return np.flatnonzero(used)


@dataclass(frozen=True)
class Options:
    n_estimators: int  # 0: a linear model
    max_features: float | str | None
    min_samples_leaf: float  # a number of rows, or below 1 their share
    bootstrap: bool
    out_of_bag: bool
    l1_ratio: float  # 0: ridge; 1: lasso
    lambda_cohesion: float | None
    lambda_linear: float | None
    lambda_stump: float | None

    def columns_tried(self, width: int) -> int:
        """At each split. `max_features` means what it does in scikit-learn."""
        most = self.max_features
        if isinstance(most, str):
            return max(int({"sqrt": math.sqrt, "log2": math.log2}[most](max(width, 1))), 1)
        return (
            width if most is None else max(most if isinstance(most, int) else int(most * width), 1)
        )

    def least_rows(self, size: int) -> int:
        least = self.min_samples_leaf
        return int(least) if least >= 1 else math.ceil(least * size)


@dataclass(frozen=True)
class Priors:
    """What is known about the columns before tuning. Family 0 holds those that the user gave."""

    families: np.ndarray  # by column; a family's slopes tend to be of one size
    counts: np.ndarray  # families by sizes of signal: how many such columns are taken as seen
    splits: np.ndarray  # marks the columns that trees may split on

    @classmethod
    def of(cls, families: np.ndarray, counts: np.ndarray) -> "Priors":
        """With these `counts` for every family but the first, of which nothing is assumed."""
        by_family = np.tile(counts, (families.max(initial=0) + 1, 1))
        by_family[0] = 0.1
        return cls(families, by_family, np.ones(len(families), bool))


@dataclass(frozen=True, eq=False)
class Problem:
    columns: np.ndarray  # rows by standardised columns
    nodes: np.ndarray  # each row's position in the network
    laplacian: Laplacian
    targets: np.ndarray  # outputs by rows; 0 or 1 for a class
    loss: Loss
    options: Options
    # Outputs by rows: a fixed addend to every tree's output. The forest's outputs leave it out.
    offset: np.ndarray = field(default_factory=lambda: np.zeros(()))
    priors: Priors | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "offset", np.broadcast_to(self.offset, self.targets.shape))

    @property
    def n_nodes(self) -> int:
        """The number of node effects: 0 without cohesion."""
        return len(self.laplacian.diagonal)

    @property
    def is_least_squares(self) -> bool:
        """With ridge penalties, so that leaving out a row has a closed form."""
        return self.loss == "squared" and not self.options.l1_ratio

    @cached_property
    def unexplained(self) -> np.ndarray:
        """The targets less what the offset and an intercept expect of them."""
        return beyond_offset(self.loss, self.targets, self.offset)

    def grow(self, bags: np.ndarray, seeds: Sequence[int]) -> list[Tree]:
        size, width = len(self.columns), len(self._split_on)
        trees = grow_trees(
            self._ranked,
            self.unexplained,
            bags,
            seeds,
            columns_tried=self.options.columns_tried(width),
            least_rows=self.options.least_rows(size),
        )
        if width == self.columns.shape[1]:
            return trees
        number = np.append(self._split_on, -1).astype(np.int32)  # a leaf's -1 stays
        return [tree._replace(column=number[tree.column]) for tree in trees]

    @property
    def lanes(self) -> int:
        """How many trees to solve in step: enough to share the overhead, and to stay in cache."""
        return LANES * min(max(3000 // max(len(self.nodes), self.n_nodes), 1), 7)

    def terms(self, trees: Sequence[Tree], everywhere: np.ndarray) -> Terms:
        """Each tree has the intercept, the columns it splits on, and those marked `everywhere`."""
        stand, used = Stand.of(trees), np.tile(np.append(True, everywhere), (len(trees), 1))
        used[np.arange(len(trees))[:, None], stand.column + 1] = True
        return Terms(stand, self._by_row, self.by_column, used)

    def system(self, terms: Terms, penalties: Penalties, weights: np.ndarray) -> RidgeSystem:
        return RidgeSystem(
            terms,
            self.nodes,
            self.laplacian,
            weights,
            cohesion=penalties.cohesion,
            ridge=penalties.linear,
            ridge_stump=penalties.stump,
        )

    def node_inverse(self, weights: np.ndarray, cohesion: float, real: type = float) -> np.ndarray:
        """Q C, with C = (Q'W Q + K)^-1. Without node effects, 0 for the one node of all rows."""
        if not self.n_nodes:
            return np.zeros((len(self.nodes), 1))
        on_nodes = sparse.diags_array(np.bincount(self.nodes, weights, self.n_nodes))
        return inverse_lines(
            (cohesion * self.laplacian.matrix() + on_nodes).astype(real), self.nodes
        )

    def rows_to_fit(self, bags: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """1 for the `allowed` rows, else 0. Out of bag, for those outside each bag that will do."""
        if self.options.out_of_bag:
            outside = allowed & (bags == 0)
            allowed = np.where([[self.can_fit_on(each)] for each in outside], outside, allowed)
        return allowed.astype(float)

    def can_fit_on(self, rows: np.ndarray) -> bool:
        """Is there a row, and for classes one of each? Otherwise an intercept would be infinite."""
        if not rows.any():
            return False
        return self.loss == "squared" or bool(np.ptp(self.targets[:, rows], axis=1).all())

    @cached_property
    def by_column(self) -> np.ndarray:
        """F': the intercept, then the columns."""
        return np.ascontiguousarray(self._by_row.T)

    @cached_property
    def _by_row(self) -> np.ndarray:
        return np.ascontiguousarray(np.column_stack([np.ones(len(self.columns)), self.columns]))

    @cached_property
    def _ranked(self) -> Ranked:
        return Ranked.of(self.columns if self.priors is None else self.columns[:, self._split_on])

    @cached_property
    def _split_on(self) -> np.ndarray:
        every = np.arange(self.columns.shape[1])
        return every if self.priors is None else every[self.priors.splits]
