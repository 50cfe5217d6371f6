"""Regression trees, grown on histograms of each column's ranks.

A branch looks at a column through a *window*: up to 62 bins of equally many ranks, and one bin
each for all below and all above. The best cut's two bins then become the window, and so on, so
that thresholds are as sharp as the data. With several outputs their squared errors add up, which
for the 0/1 columns of classes is Gini impurity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from nerfplus_core.compiled import inner_loop
from nerfplus_core.model.trees import NO_SPLITS, Tree

BINS = 62  # with the two outer ones, a 64-bit mask marks those in use
_ROW = 1 << 32  # a *tally* is rows times this, plus their in-bag count, so one sum gives both
_ROUNDED = 1 << 24  # gains lose so much of their last bits: of equal ones the first then wins


@dataclass(frozen=True)
class Ranked:
    """Columns as the ranks of their distinct values, which are compared as float32."""

    ranks: np.ndarray  # columns by rows
    values: np.ndarray  # each column's distinct values, in order, column after column
    starts: np.ndarray  # of each column in `values`, and the end

    @classmethod
    def of(cls, columns: np.ndarray) -> Self:
        by_column = np.ascontiguousarray(columns.T, dtype=np.float32)
        order = by_column.argsort(axis=1)
        ordered, is_new = np.take_along_axis(by_column, order, 1), np.ones(order.shape, bool)
        is_new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
        ranks = np.empty(order.shape, np.uint32)
        np.put_along_axis(ranks, order, is_new.cumsum(axis=1, dtype=np.uint32) - 1, 1)
        return cls(ranks, ordered[is_new].astype(float), np.append(0, is_new.sum(axis=1).cumsum()))


def grow_trees(
    ranked: Ranked,
    outcome: np.ndarray,
    bags: np.ndarray,
    seeds: Sequence[int],
    *,
    columns_tried: int,
    least_rows: int,
) -> list[Tree]:
    """A tree for each seed and line of `bags`, the rows' in-bag counts, on outputs by rows.

    As in scikit-learn, `least_rows` of a leaf are distinct rows, and a branch tries further
    columns while all that it has tried are constant.
    """
    (width, size), outputs = ranked.ranks.shape, len(outcome)
    if not width:
        return [NO_SPLITS] * len(seeds)
    most = 2 * (size // least_rows) + 1
    grown = tuple(np.empty(len(seeds) * most, field.dtype) for field in NO_SPLITS)
    ends = np.empty(len(seeds), np.int64)
    branch = np.empty(size + 1, np.uint32), np.empty(size, np.int64), np.empty((outputs, size))
    histogram = np.zeros(64, np.int64), np.zeros((outputs, 66))
    spare = np.empty(size, np.uint32), np.empty(width, np.uint32), np.empty((most, 3), np.int64)
    _grow(
        ranked.ranks, ranked.values, ranked.starts, np.ascontiguousarray(outcome, dtype=float),
        bags.astype(np.uint32), np.array(seeds, np.uint64), columns_tried, least_rows,
        grown, ends, branch, histogram, spare,
    )  # fmt: skip
    column, threshold, right, left_value = (field[: ends[-1]].copy() for field in grown)
    spans = map(slice, [0, *ends.tolist()], ends.tolist())
    return [Tree(column[at], threshold[at], right[at], left_value[at]) for at in spans]


Arrays = tuple[np.ndarray, ...]
_MEAN, _LEFT = 64, 65  # places after an output's bins: the branch's mean, and a running sum


@inner_loop
def _grow(
    ranks: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    outcome: np.ndarray,
    bags: np.ndarray,
    seeds: np.ndarray,
    columns_tried: int,
    least_rows: int,
    grown: Arrays,
    ends: np.ndarray,
    branch: Arrays,
    histogram: Arrays,
    spare: Arrays,
) -> None:
    """Depth first. A branch's rows are a stretch of `rows`, which each split partitions."""
    column, threshold, right, left_value = grown
    rows, (moved, order, waiting), at = branch[0], spare, 0
    for tree in range(len(seeds)):
        counts, state, root, in_bag = bags[tree], seeds[tree], at, 0
        for row in range(len(counts)):
            rows[in_bag] = row
            in_bag += counts[row] > 0
        for place in range(len(order)):
            order[place] = place
        waiting[0, 0], waiting[0, 1], waiting[0, 2], top = 0, in_bag, -1, 0
        while top >= 0:
            first, end, parent = waiting[top, 0], waiting[top, 1], waiting[top, 2]
            if parent >= 0:
                right[parent] = at - root
            column[at], threshold[at], right[at], left_value[at] = -1, 0.0, 0, 1.0
            own, at, top = rows[first:end], at + 1, top - 1
            if len(own) < 2 * least_rows:
                continue
            total = _gather(own, counts, outcome, branch, histogram[1])
            if not total:
                continue
            chosen, cut, state = _best_split(
                ranks, starts, own, total, branch, histogram, order, state, columns_tried,
                least_rows,
            )  # fmt: skip
            if chosen < 0:
                continue
            left, below, above = _partition(ranks[chosen], cut, own, branch[1], moved)
            column[at - 1] = chosen
            threshold[at - 1] = (
                values[starts[chosen] + below] + values[starts[chosen] + above]
            ) / 2
            left_value[at - 1] = np.sqrt(((total - left) % _ROW) / (left % _ROW))
            middle, top = first + left // _ROW, top + 2
            waiting[top - 1, 0], waiting[top - 1, 1], waiting[top - 1, 2] = middle, end, at - 1
            waiting[top, 0], waiting[top, 1], waiting[top, 2] = first, middle, -1
        ends[tree] = at


@inner_loop
def _gather(
    rows: np.ndarray, counts: np.ndarray, outcome: np.ndarray, branch: Arrays, sums: np.ndarray
) -> int:
    """Line up the rows' tallies and weighted outcomes. Gives their tally, or 0 if all are alike."""
    tallies, pulls, total, varies = branch[1], branch[2], 0, False
    for at in range(len(rows)):
        tallies[at] = _ROW + counts[rows[at]]
        total += tallies[at]
    for output in range(len(outcome)):
        base, pull = outcome[output, rows[0]], 0.0
        for at in range(len(rows)):
            pulls[output, at] = (outcome[output, rows[at]] - base) * (tallies[at] - _ROW)
            pull += pulls[output, at]
            varies |= pulls[output, at] != 0
        sums[output, _MEAN] = pull / (total % _ROW)
    return total if varies else 0


@inner_loop
def _best_split(
    ranks: np.ndarray,
    starts: np.ndarray,
    rows: np.ndarray,
    total: int,
    branch: Arrays,
    histogram: Arrays,
    order: np.ndarray,
    state: np.uint64,
    columns_tried: int,
    least_rows: int,
) -> tuple[int, int, np.uint64]:
    """The column (-1 for none), the first rank on the right, and the generator's next state."""
    best, chosen, cut, low, high, shift = -1, -1, 0, 0, 0, 0
    any_varies = False
    for tried in range(len(order)):
        if tried >= columns_tried and any_varies:
            break
        state, drawn = _draw(state, len(order) - tried)
        order[tried], order[tried + drawn] = order[tried + drawn], order[tried]
        column = np.int64(order[tried])
        first, end = np.int64(0), starts[column + 1] - starts[column]
        while True:
            step = _shift(end - first)
            used = _fill(ranks[column], first, step, rows, branch, histogram)
            gain, left, right, crowded = _scan(used, total, least_rows, histogram)
            lowest, highest = np.int64(trailing_zeros(used)), 63 - np.int64(leading_zeros(used))
            if step == 0 or highest - lowest >= 8:
                break
            # The rows fill a corner of the window: look at that alone.
            first, end = first + ((lowest - 1) << step), first + (highest << step)
        any_varies |= highest > lowest
        if gain > best:
            best, chosen, shift = gain, column, step if crowded else 0
            low, cut = first + ((left - 1) << step), first + (left << step)
            high = first + (right << step)
    while _shift(high - low) < shift:
        step = _shift(high - low)
        used = _fill(ranks[chosen], low, step, rows, branch, histogram)
        _, left, right, crowded = _scan(used, total, least_rows, histogram)
        cut, shift = low + (left << step), step if crowded and left > 0 and right < 63 else 0
        low, high = low + ((left - 1) << step), low + (right << step)
    return chosen, cut, state


@inner_loop
def _draw(state: np.uint64, below: int) -> tuple[np.uint64, int]:
    """SplitMix64: the next state, and a whole number under `below`."""
    state += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, (np.int64(mixed >> np.uint64(33)) * below) >> 31


@inner_loop
def _shift(ranks: int) -> int:
    """Bins of 2^shift ranks are the narrowest that cover so many ranks."""
    return 64 - leading_zeros(max(ranks - 1, 0) // BINS)


@inner_loop
def _fill(
    ranks: np.ndarray, first: int, shift: int, rows: np.ndarray, branch: Arrays, histogram: Arrays
) -> np.uint64:
    """Add the rows into the window that starts at rank `first`. Gives the mask of used bins."""
    tallies, pulls, (in_bin, sums), used = branch[1], branch[2], histogram, np.uint64(0)
    origin = first - (1 << shift)
    for at in range(len(rows)):
        place = np.uint64(min(max((ranks[rows[at]] - origin) >> shift, 0), 63))
        used |= np.uint64(1) << place
        in_bin[place] += tallies[at]
        sums[0, place] += pulls[0, at]
    for output in range(1, len(sums)):
        for at in range(len(rows)):
            place = np.uint64(min(max((ranks[rows[at]] - origin) >> shift, 0), 63))
            sums[output, place] += pulls[output, at]
    return used


@inner_loop
def _scan(
    used: np.uint64, total: int, least_rows: int, histogram: Arrays
) -> tuple[int, int, int, bool]:
    """The best gain (below 0 for none), the bins either side, and whether they hold over two rows.

    The gain is (sum on the left - N_L mean)² / (N_L N_R). Its bits are read as an integer, with the
    bin in the last six, so that the best is found without a jump. The histogram is left empty.
    """
    in_bin, sums = histogram
    best, left, pull, mean, weight = -1, 0, 0.0, sums[0, _MEAN], float(total % _ROW)
    least, most = least_rows * _ROW, (total // _ROW - least_rows + 1) * _ROW - 1
    for output in range(1, len(sums)):
        sums[output, _LEFT] = 0.0
    remaining = used
    while remaining:
        place = trailing_zeros(remaining)
        remaining &= remaining - np.uint64(1)
        left, pull, sums[0, place] = left + in_bin[place], pull + sums[0, place], 0.0
        on_left = float(left & (_ROW - 1))
        spread = (pull - on_left * mean) ** 2
        if len(sums) > 1:  # asked first, so that the compiler gives one output a loop of its own
            for output in range(1, len(sums)):
                sums[output, _LEFT] += sums[output, place]
                sums[output, place] = 0.0
                spread += (sums[output, _LEFT] - on_left * sums[output, _MEAN]) ** 2
        bits = np.float64(spread / (on_left * (weight - on_left))).view(np.int64)
        too_small = ((left - least) | (most - left)) >> 63  # all ones or none
        best = max(best, (bits + _ROUNDED // 2) & -_ROUNDED | (63 - np.int64(place)) | too_small)
    best_bin = np.uint64(63 - (best & 63))
    beyond = used >> best_bin >> np.uint64(1)
    next_bin = best_bin + np.uint64(1) + trailing_zeros(beyond) if beyond else best_bin
    crowded = in_bin[best_bin] + in_bin[next_bin] >= 3 * _ROW
    for place in range(64):
        in_bin[place] = 0
    return best & -_ROUNDED, np.int64(best_bin), np.int64(next_bin), crowded


@inner_loop
def _partition(
    ranks: np.ndarray, cut: int, rows: np.ndarray, tallies: np.ndarray, moved: np.ndarray
) -> tuple[int, int, int]:
    """Rows under the `cut` go first, in order. Gives their tally and the ranks nearest the cut."""
    kept, left, below, above = 0, 0, 0, _ROW
    for at in range(len(rows)):
        row, rank = rows[at], np.int64(ranks[rows[at]])
        goes_left = (rank - cut) >> 63  # all ones or none: a jump here would be guessed wrong
        rows[np.uint64(kept)] = moved[np.uint64(at - kept)] = row
        kept, left = kept - goes_left, left + (tallies[at] & goes_left)
        below, above = max(below, rank & goes_left), min(above, rank + (_ROW & goes_left))
    for at in range(len(rows) - kept):
        rows[np.uint64(kept + at)] = moved[at]
    return left, below, above
