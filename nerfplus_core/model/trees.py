"""A decision tree as a set of stumps: one column for each split.

The stump of a split is sqrt(N_R / N_L) on its left, -sqrt(N_L / N_R) on its right and 0
elsewhere, where N counts the rows that the tree was grown on.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from nerfplus_core.compiled import inner_loop, kernel


class Tree(NamedTuple):
    """Arrays by branch, depth first: the left child of branch i is i + 1."""

    column: np.ndarray  # -1 at a leaf
    threshold: np.ndarray
    right: np.ndarray
    left_value: np.ndarray  # of the stump; its right value is -1 / left_value

    @property
    def splits(self) -> np.ndarray:
        return (self.column >= 0).nonzero()[0]


NO_SPLITS = Tree(np.full(1, -1, np.int32), np.zeros(1), np.zeros(1, np.int32), np.ones(1))


def in_bag_counts(seed: int, rows: np.ndarray) -> np.ndarray:
    """How often a bootstrap sample of all rows' number draws each of the marked `rows`."""
    marked = rows.nonzero()[0]
    drawn = marked[np.random.default_rng(seed).integers(len(marked), size=len(rows))]
    return np.bincount(drawn, minlength=len(rows)).astype(float)


class Stand(NamedTuple):
    """Several trees, a line each, padded with leaves that nothing reaches."""

    trees: Sequence[Tree]
    column: np.ndarray
    threshold: np.ndarray
    right: np.ndarray
    left_value: np.ndarray

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> Self:
        sizes = np.array([len(tree.column) for tree in trees])
        is_real, fields = np.arange(sizes.max()) < sizes[:, None], []
        for padding, by_tree in zip(NO_SPLITS, zip(*trees, strict=True), strict=True):
            fields.append(np.full(is_real.shape, padding))
            fields[-1][is_real] = np.concatenate(by_tree)
        return cls(trees, *fields)

    def leaves(self, columns: np.ndarray, first_column: int = 0) -> np.ndarray:
        """Trees by rows."""
        leaves = np.zeros((len(self.trees), len(columns)), np.uint32)
        _descend(self.column, self.threshold, self.right, columns, first_column, leaves)
        return leaves

    def add_stumps(
        self, leaves: np.ndarray, stumps: np.ndarray, part_of_column: np.ndarray, total: np.ndarray
    ) -> None:
        """Add each stump times its coefficient (trees by branches) to trees by rows by parts.

        If `total` has one line for the trees, or for the rows, it gets their sum.
        """
        _add_stumps(self.column, self.right, self.left_value, leaves, stumps, part_of_column, total)


def leaves_of(tree: Tree, columns: np.ndarray) -> np.ndarray:
    return Stand([tree], *(field[None] for field in tree)).leaves(columns)[0]


@kernel
def _descend(
    column: np.ndarray,
    threshold: np.ndarray,
    right: np.ndarray,
    columns: np.ndarray,
    first_column: int,
    leaves: np.ndarray,
) -> None:
    """Values are compared as float32, as they were in growing.

    A block of rows goes down level by level, so that no row waits for the one before it.
    """
    moving = np.empty(256, np.uint32)
    for first in range(0, len(columns), len(moving)):
        for tree in range(len(leaves)):
            count = min(len(moving), len(columns) - first) if column[tree, 0] >= 0 else 0
            for place in range(count):
                moving[place] = first + place
            while count:
                still = np.uint64(0)
                for place in range(count):
                    row = moving[place]
                    at = leaves[tree, row]
                    value = np.float32(columns[row, np.uint32(column[tree, at] + first_column)])
                    to_left = -np.int64(value <= threshold[tree, at])  # all ones or none
                    below = np.uint32(right[tree, at] + ((at + 1 - right[tree, at]) & to_left))
                    leaves[tree, row], moving[still] = below, row
                    still += np.uint64(column[tree, below] >= 0)
                count = np.int64(still)


@kernel
def _add_stumps(
    column: np.ndarray,
    right: np.ndarray,
    left_value: np.ndarray,
    leaves: np.ndarray,
    stumps: np.ndarray,
    part_of_column: np.ndarray,
    total: np.ndarray,
) -> None:
    size = column.shape[1]
    parent, part, value = np.empty(size, np.uint32), np.empty(size, np.uint32), np.empty(size)
    for tree in range(len(leaves)):
        for at in range(size):
            if column[tree, at] >= 0:
                other = right[tree, at]
                parent[at + 1] = parent[other] = at
                part[at + 1] = part[other] = part_of_column[column[tree, at]]
                value[at + 1] = stumps[tree, at] * left_value[tree, at]
                value[other] = -stumps[tree, at] / left_value[tree, at]
        into = total[min(tree, len(total) - 1)]
        for row in range(leaves.shape[1]):
            at, line = leaves[tree, row], np.uint64(min(row, len(into) - 1))
            while at:
                into[line, part[at]] += value[at]
                at = parent[at]


def stump_products(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, splits: np.ndarray
) -> np.ndarray:
    """Psi' values, where Psi has a column for each of `splits`."""
    products = np.empty((len(splits), values.shape[1]), values.dtype)
    _stump_products(tree, leaves, values, splits, products)
    return products


@kernel
def _stump_products(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, splits: np.ndarray, products: np.ndarray
) -> None:
    """Stumps are constant on leaves. Sums that wait for their parent lie on a stack, in cache."""
    width, size = values.shape[1], len(tree.column)
    first_row, next_row, line_of = _links(size, leaves, splits)
    stack, nothing = np.empty((size // 2 + 1, width), values.dtype), np.zeros(width, values.dtype)
    top, real = -1, values.dtype.type
    for at in range(size - 1, -1, -1):
        if tree.column[at] < 0:
            top += 1
            into, row = stack[top], first_row[at]
            for k in range(width):
                into[k] = 0.0
            while row >= 0:  # four rows at a time, because one leaves the memory waiting
                first, row = _take(values, row, next_row, nothing)
                second, row = _take(values, row, next_row, nothing)
                third, row = _take(values, row, next_row, nothing)
                fourth, row = _take(values, row, next_row, nothing)
                for k in range(width):
                    into[k] += first[k] + second[k] + third[k] + fourth[k]
            continue
        top -= 1
        left, right = stack[top + 1], stack[top]
        if line_of[at] >= 0:
            into = products[line_of[at]]
            a, b = real(tree.left_value[at]), real(1 / tree.left_value[at])
            for k in range(width):
                into[k] = a * left[k] - b * right[k]
        _add(left, right)


@kernel
def add_stumps_times(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, splits: np.ndarray, total: np.ndarray
) -> None:
    """Add Psi values, where Psi has a column, and `values` a line, for each of `splits`."""
    width, size = values.shape[1], len(tree.column)
    first_row, next_row, line_of = _links(size, leaves, splits)
    stack, top, real = np.empty((size // 2 + 1, width), values.dtype), 0, values.dtype.type
    for k in range(width):
        stack[0, k] = 0.0
    for at in range(size):
        if tree.column[at] < 0:
            row = first_row[at]
            while row >= 0:
                _add(stack[top], total[row])
                row = next_row[row]
            top -= 1
            continue
        top += 1
        left, right, line = stack[top], stack[top - 1], line_of[at]
        a, b = real(tree.left_value[at]), real(1 / tree.left_value[at])
        for k in range(width):
            value = values[line, k] if line >= 0 else real(0)
            left[k], right[k] = right[k] + a * value, right[k] - b * value


@kernel
def _take(
    values: np.ndarray, row: int, next_row: np.ndarray, nothing: np.ndarray
) -> tuple[np.ndarray, int]:
    """The values of `row` and the next row of its leaf; `nothing` once the leaf has run out."""
    return (values[row], next_row[row]) if row >= 0 else (nothing, row)


@inner_loop
def _add(values: np.ndarray, into: np.ndarray) -> None:
    for k in range(len(into)):
        into[k] += values[k]


@kernel
def _links(
    size: int, leaves: np.ndarray, splits: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A branch's first row, a row's next in its leaf, and a branch's place in `splits`; or -1."""
    first_row, line_of = np.empty(size, np.int64), np.empty(size, np.int64)
    next_row = np.empty(len(leaves), np.int64)
    for at in range(size):
        first_row[at] = line_of[at] = -1
    for row in range(len(leaves) - 1, -1, -1):
        next_row[row], first_row[leaves[row]] = first_row[leaves[row]], row
    for line in range(len(splits)):
        line_of[splits[line]] = line
    return first_row, next_row, line_of


def stumps_times(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, splits: np.ndarray
) -> np.ndarray:
    product = np.zeros((len(leaves), values.shape[1]), values.dtype)
    add_stumps_times(tree, leaves, np.ascontiguousarray(values), splits, product)
    return product


def stump_matrix(tree: Tree, leaves: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Psi, dense."""
    return stumps_times(tree, leaves, np.eye(len(splits)), splits)
