"""Control variables in a linear regression: an intercept for each stratum, and some columns."""

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.model.columns.encoding import as_levels, kind_of
from nerfplus_core.network.communities import membership

_MOST_LEVELS = 12


def numeric_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Columns (feature, level): numbers as they are, and 0 or 1 for each level of a category.

    Two levels share one column. Dates, and categories with many levels, give none.
    """
    columns: dict[tuple[str, str], np.ndarray] = {}
    for name, values in table.items():
        if kind_of(values) == "number":
            columns[name, ""] = values.to_numpy(float, na_value=np.nan)
        elif kind_of(values) == "category" and values.nunique() <= _MOST_LEVELS:
            codes, levels = as_levels(values)
            known = sorted(filter(None, levels))
            for level in known[1:] if len(known) == 2 else known:
                columns[name, level] = np.where(values.isna(), np.nan, codes == levels.index(level))
    labels = pd.MultiIndex.from_tuples(columns, names=["feature", "level"])
    return pd.DataFrame(dict(enumerate(columns.values())), table.index).set_axis(labels, axis=1)


def indicators(codes: np.ndarray, count: int | None = None) -> sparse.csr_array:
    """A row for each code, with a 1 in that code's column. A negative code has an empty row."""
    return membership(codes, count).T.tocsr()


def is_constant_within(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By column of `values`: do all rows of a group have the same one?"""
    _, first, codes = np.unique(groups, return_index=True, return_inverse=True)
    return (values == values[first[codes]]).all(axis=0)


class Controls:
    """The projection M that takes the controls out of a variable (Frisch, Waugh and Lovell).

    The strata are never written out as dense columns, so there may be any number of them.
    """

    def __init__(self, strata: np.ndarray, columns: np.ndarray) -> None:
        _, codes, sizes = np.unique(strata, return_inverse=True, return_counts=True)
        self._strata = indicators(codes) @ sparse.diags_array(sizes**-0.5)
        scaled = columns / np.maximum(np.linalg.norm(columns, axis=0), np.finfo(float).tiny)
        basis, lengths, _ = np.linalg.svd(self._within_strata(scaled), full_matrices=False)
        self._columns = basis[:, lengths > 1e-9]
        self.count = len(sizes) + self._columns.shape[1]

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """M times `values`."""
        within = self._within_strata(values)
        return within - self._columns @ (self._columns.T @ within)

    def trace(self, left: sparse.csr_array, right: sparse.csr_array) -> float:
        """The trace of left' M right."""
        explained = sum(
            ((left.T @ basis) * (right.T @ basis)).sum() for basis in (self._strata, self._columns)
        )
        return float((left * right).sum() - explained)

    def _within_strata(self, values: np.ndarray) -> np.ndarray:
        return values - self._strata @ (self._strata.T @ values)
