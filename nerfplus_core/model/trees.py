"""A decision tree as a set of stumps: one column for each split.

The stump of a split is sqrt(N_R / N_L) on its left, -sqrt(N_L / N_R) on its right and 0
elsewhere, where N counts the rows that the tree was grown on.
"""

from typing import NamedTuple

import numpy as np

from nerfplus_core.compiled import kernel


class Tree(NamedTuple):
    """Arrays by branch, depth first: the left child of branch i is i + 1."""

    column: np.ndarray  # -1 at a leaf
    threshold: np.ndarray
    right: np.ndarray
    left_value: np.ndarray  # of the stump; its right value is -1 / left_value


NO_SPLITS = Tree(np.full(1, -1, np.int32), np.zeros(1), np.zeros(1, np.int32), np.ones(1))


def in_bag_counts(seed: int, rows: np.ndarray) -> np.ndarray:
    """How often a bootstrap sample of all rows' number draws each of the marked `rows`."""
    marked = np.flatnonzero(rows)
    drawn = marked[np.random.default_rng(seed).integers(len(marked), size=len(rows))]
    return np.bincount(drawn, minlength=len(rows)).astype(float)


@kernel
def leaves_of(tree: Tree, columns: np.ndarray) -> np.ndarray:
    """The leaf of each row. Values are compared as float32, as they were in growing."""
    leaves = np.empty(len(columns), np.int32)
    for row in range(len(columns)):
        at = 0
        while tree.column[at] >= 0:
            goes_left = np.float32(columns[row, tree.column[at]]) <= tree.threshold[at]
            at = at + 1 if goes_left else tree.right[at]
        leaves[row] = at
    return leaves


@kernel
def path_sums(tree: Tree, stumps: np.ndarray, part_of_column: np.ndarray, parts: int) -> np.ndarray:
    """Branches by parts: the stumps above each branch times their coefficients, added by part."""
    sums = np.zeros((len(tree.column), parts))
    for at in range(len(tree.column)):
        if tree.column[at] >= 0:
            for part in range(parts):
                sums[at + 1, part] = sums[tree.right[at], part] = sums[at, part]
            part = part_of_column[tree.column[at]]
            sums[at + 1, part] += stumps[at] * tree.left_value[at]
            sums[tree.right[at], part] -= stumps[at] / tree.left_value[at]
    return sums


@kernel
def stump_products(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, branches: np.ndarray
) -> np.ndarray:
    """Psi' values for these distinct `branches`. Stumps are constant on leaves, so sum by leaf.

    The sums of branches that wait for their parent lie on a stack, which stays in the cache.
    """
    width, size = values.shape[1], len(tree.column)
    first_row, next_row = np.full(size, -1), np.empty(len(leaves), np.int64)
    for row in range(len(leaves) - 1, -1, -1):
        next_row[row], first_row[leaves[row]] = first_row[leaves[row]], row
    line_of, products = _lines(tree, branches), np.zeros((len(branches), width))
    stack, top, nothing = np.empty((size // 2 + 1, width)), -1, np.zeros(width)
    for at in range(size - 1, -1, -1):
        if tree.column[at] < 0:
            top += 1
            into, row = stack[top], first_row[at]
            into[:] = 0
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
            into, a, b = products[line_of[at]], tree.left_value[at], 1 / tree.left_value[at]
            for k in range(width):
                into[k] = a * left[k] - b * right[k]
        for k in range(width):
            right[k] += left[k]
    return products


@kernel
def _take(
    values: np.ndarray, row: int, next_row: np.ndarray, nothing: np.ndarray
) -> tuple[np.ndarray, int]:
    """The values of `row` and the next row of its leaf; `nothing` once the leaf has run out."""
    return (values[row], next_row[row]) if row >= 0 else (nothing, row)


@kernel
def _lines(tree: Tree, branches: np.ndarray) -> np.ndarray:
    """For every branch of the tree, its place among `branches`, or -1."""
    line_of = np.full(len(tree.column), -1)
    for line, at in enumerate(branches):
        line_of[at] = line
    return line_of


@kernel
def stumps_times(
    tree: Tree, leaves: np.ndarray, values: np.ndarray, splits: np.ndarray
) -> np.ndarray:
    """Psi values, where Psi has a column, and `values` a line, for each of `splits`."""
    width, line_of = values.shape[1], _lines(tree, splits)
    sums = np.zeros((len(tree.column), width))
    for at in range(len(tree.column)):
        if tree.column[at] >= 0:
            above, left, right = sums[at], sums[at + 1], sums[tree.right[at]]
            a, b, line = tree.left_value[at], 1 / tree.left_value[at], line_of[at]
            for k in range(width):
                value = values[line, k] if line >= 0 else 0.0
                left[k], right[k] = above[k] + a * value, above[k] - b * value
    product = np.empty((len(leaves), width))
    for row in range(len(leaves)):
        into, at_leaf = product[row], sums[leaves[row]]
        for k in range(width):
            into[k] = at_leaf[k]
    return product


def stump_matrix(tree: Tree, leaves: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Psi, dense."""
    return stumps_times(tree, leaves, np.eye(len(splits)), splits)
