"""How closely two columns go together, from 0 to 1, whether they hold numbers or categories."""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.caches import memoised
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.columns.encoding import kind_of

STRONG = 0.7
_MOST_ROWS = 5000
_FEWEST_ROWS = 8
_NEAR_COPY, _EXACT_COPY = 0.9, 0.9999
_MOST_SCREENED_LEVELS = 30


def comparable(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Ranks for numbers and dates, and integer codes (-1: missing) for categories."""
    if len(table) > _MOST_ROWS:
        table = table.sample(_MOST_ROWS, random_state=0)
    return {
        name: pd.factorize(values)[0]
        if kind_of(values) == "category"
        else values.rank().to_numpy(float, na_value=np.nan)
        for name, values in table.items()
    }


def association(first: np.ndarray, second: np.ndarray) -> float:
    """Of two columns of `comparable`: rank correlation, correlation ratio or Cramér's V.

    The last two are corrected for what many categories would reach by chance.
    """
    both = (first >= 0) & (second >= 0)
    first, second = sorted((first[both], second[both]), key=lambda column: column.dtype.kind)
    size = len(first)
    if size < _FEWEST_ROWS or not (np.ptp(first) and np.ptp(second)):
        return 0.0
    if second.dtype.kind == "f":
        first, second = first - first.mean(), second - second.mean()
        return float(min(abs(first @ second) / np.sqrt((first @ first) * (second @ second)), 1))
    if first.dtype.kind == "f":
        counts = np.bincount(second)
        within = first - (np.bincount(second, first) / np.maximum(counts, 1))[second]
        spare = size - np.count_nonzero(counts)
        explained = 1 - (within @ within / spare) / first.var(ddof=1) if spare else 0.0
    else:
        rows, columns = np.bincount(first), np.bincount(second)
        cells, counts = np.unique(first * len(columns) + second, return_counts=True)
        phi = (counts**2 / rows[cells // len(columns)] / columns[cells % len(columns)]).sum() - 1
        free = np.array([np.count_nonzero(rows), np.count_nonzero(columns)]) - 1
        most = (free - free**2 / (size - 1)).min()
        explained = (phi - free.prod() / (size - 1)) / most if most > 0 else 0.0
    return float(np.clip(explained, 0, 1) ** 0.5)


@memoised
def copies_of(dataset: Dataset, outcome: str) -> dict[str, bool]:
    """The columns that give the outcome away, and for each whether it is an exact recoding."""
    columns = _comparable_columns(dataset)
    target = columns[outcome]
    # Where many values of the outcome are rare, no cuts on another column can sort them.
    is_sortable = _classes(target[target >= 0]) is not None

    def is_copy(column: np.ndarray, least: float, spare: float) -> bool:
        is_cut = is_sortable and _separates(column, target, spare)
        is_merged = is_sortable and _is_merged_into(column, target)
        is_split = _separates(target, column, spare)
        return is_cut or is_merged or is_split or association(column, target) >= least

    return {
        name: ((column >= 0) & (target >= 0)).sum() >= 20
        and is_copy(column, _EXACT_COPY, 0)
        and not _parts_two_peaks(dataset.table[name], dataset.table[outcome])
        for name, column in columns.items()
        if name != outcome and is_copy(column, _NEAR_COPY, 0.02)
    }


@memoised
def _comparable_columns(dataset: Dataset) -> dict[str, np.ndarray]:
    return comparable(dataset.table)


def _classes(codes: np.ndarray) -> np.ndarray | None:
    """The distinct values, if there are several and each has at least five rows."""
    doubled = np.bincount((2 * codes).astype(int))  # a mean rank may be a half
    classes = np.flatnonzero(doubled)
    return classes / 2 if len(classes) > 1 and doubled[classes].min() >= 5 else None


def _is_merged_into(codes: np.ndarray, target: np.ndarray) -> bool:
    """Is the target the same throughout each category, as a grade is in each class?"""
    both = (codes >= 0) & (target >= 0)
    if codes.dtype.kind == "f" or not both.any() or np.ptp(target[both]) == 0:
        return False
    of_category = np.zeros(codes.max() + 1)
    of_category[codes[both]] = target[both]
    are_large = np.median(np.unique(codes[both], return_counts=True)[1]) >= 5
    return bool(are_large and (of_category[codes[both]] == target[both]).all())


def _parts_two_peaks(column: pd.Series, outcome: pd.Series) -> bool:
    """A very strong cause also sorts the outcome without an error, but leaves it with two peaks.

    Cutting values with one peak in two explains at most three quarters of their variance.
    """
    if column.nunique() != 2 or kind_of(outcome) != "number" or outcome.nunique() <= 2:
        return False
    return bool(outcome.groupby(column, observed=True).transform("mean").corr(outcome) ** 2 > 0.8)


def _separates(ranks: np.ndarray, codes: np.ndarray, spare: float) -> bool:
    """Do cuts on a number sort the `codes`, but for a `spare` share? Correlation misses this."""
    if ranks.dtype.kind != "f":
        return False
    both = (ranks >= 0) & (codes >= 0)
    ranks, codes = ranks[both], codes[both]
    if len(ranks) < 20 or (classes := _classes(codes)) is None:
        return False
    # Two classes that overlap settle it, and most do.
    ranges: list[np.ndarray] = []
    for code in classes:
        own = np.sort(ranks[codes == code])
        places = np.array([spare, 1 - spare]) * (len(own) - 1)
        low, high = quantiles = np.interp(places, np.arange(len(own)), own)
        if any(low <= other[1] and other[0] <= high for other in ranges):
            return False
        ranges.append(quantiles)
    return True


def correlated_pairs(features: pd.DataFrame) -> pd.DataFrame:
    """The strongly associated pairs, strongest first."""
    by_name = comparable(features)
    names, columns = list(by_name), list(by_name.values())
    pairs = [
        (names[first], names[second], association(columns[first], columns[second]))
        for first, second in np.argwhere(np.triu(_may_be_strong(columns), 1))
    ]
    table = pd.DataFrame(pairs, columns=["first", "second", "association"])
    table = table.astype({"first": "str", "second": "str", "association": float})
    strong = table[table["association"] >= STRONG]
    return strong.sort_values("association", ascending=False, kind="stable", ignore_index=True)


def _may_be_strong(columns: list[np.ndarray]) -> np.ndarray:
    """Columns by columns. A wide table has millions of pairs, which one matrix product screens.

    Each column becomes an orthonormal basis, with 0 where it is missing. The squared products of
    two bases add up to the squared correlation, or to at least the squared Cramér's V.
    """
    if len(columns) < 2:
        return np.zeros((0, 0), bool)
    bases, known = list(map(_basis, columns)), (np.array(columns) >= 0).astype(np.float32)
    widths, lines = list(map(len, bases)), np.vstack(bases, dtype=np.float32)
    owners = sparse.eye_array(len(columns), format="csr")[np.repeat(range(len(columns)), widths)]
    squares, shared = owners.T @ (lines @ lines.T) ** 2 @ owners, known @ known.T
    overlap = shared**2 / np.outer(*[shared.diagonal().clip(1)] * 2)
    is_unscreened = np.array(widths) == 0
    return (squares >= (STRONG / 2) ** 2 * overlap) | is_unscreened | is_unscreened[:, None]


def _basis(column: np.ndarray) -> np.ndarray:
    """No lines for a column with too many levels to screen."""
    known = column >= 0
    if not known.any() or (column.dtype.kind != "f" and column.max() >= _MOST_SCREENED_LEVELS):
        return np.empty((0, len(column)))
    if column.dtype.kind == "f":
        centred = np.where(known, column - column[known].mean(), 0)
        return centred[None] / (np.linalg.norm(centred) or 1)
    levels = column == np.arange(column.max() + 1)[:, None]
    counts = levels.sum(axis=1, keepdims=True)
    return (levels - known * counts / known.sum()) / np.sqrt(counts.clip(1))
