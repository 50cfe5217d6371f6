"""What a column's values say about its use: could they be ids, times, measures or a counter?"""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.tables.ids import ids_of
from nerfplus_core.io.vocabulary import is_called

MOST_STEPS = 12  # of a rating
_SAMPLE = 60  # distinct values
_TIME = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}|\d{4}-\d\d-\d|\b\d\d?:\d\d\b")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d+")


class Profile:
    """A column read as ids. Everything is worked out when it is first asked for."""

    def __init__(self, name: str, column: pd.Series, question: str = "") -> None:
        self.name, self.column, self.question = name, column, question

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray]:
        rows, distinct = pd.factorize(self.column)
        places, keys = pd.factorize(ids_of([*distinct.tolist(), ""]))
        return places[rows], keys

    @cached_property
    def ids(self) -> pd.Series:
        return pd.Series(np.append(self.keys, np.nan)[self.codes], dtype=object)

    @property
    def codes(self) -> np.ndarray:
        """Each row's place in `keys`; -1 where it is blank."""
        return self._factors[0]

    @property
    def keys(self) -> np.ndarray:
        return self._factors[1]

    @cached_property
    def values(self) -> frozenset[str]:
        return frozenset(self.keys)

    @cached_property
    def by_row(self) -> pd.Series:
        """The numbers; NaN for other values."""
        return pd.Series(np.append(pd.to_numeric(self.keys, errors="coerce"), np.nan)[self.codes])

    @cached_property
    def filled(self) -> int:
        return int((self.codes >= 0).sum())

    @cached_property
    def sample(self) -> list[str]:
        """A quick look, since a survey may have thousands of columns."""
        first = ids_of(self.column.unique()[:_SAMPLE].tolist())
        return first[pd.notna(first)].tolist()

    @property
    def is_unique(self) -> bool:
        return len(self.keys) == self.filled

    @cached_property
    def is_counter(self) -> bool:
        """Whether it runs 1, 2, 3 ... down the rows, perhaps with some rows deleted."""
        if not (self.is_unique and self.sample and all(map(str.isdecimal, self.sample))):
            return False
        return bool((np.diff(self.by_row) > 0).all() and self.by_row.iloc[-1] <= 1.5 * self.filled)

    @cached_property
    def runs_in_turn(self) -> bool:
        """Whether it mostly goes up by one from row to row, though it may start again."""
        return bool((self.by_row.diff() == 1).mean() > 0.7)

    @cached_property
    def is_time(self) -> bool:
        times = sum(_TIME.search(text[:60]) is not None for text in self.sample)
        return self.column.dtype.kind == "M" or 2 * times > len(self.sample)

    @cached_property
    def fractions(self) -> int:
        """How many of the sample are numbers with decimals."""
        return sum(_FRACTION.fullmatch(text[:60]) is not None for text in self.sample)

    @cached_property
    def is_measure(self) -> bool:
        return 2 * self.fractions > len(self.sample)

    def is_called(self, kind: str) -> bool:
        return is_called(kind, self.name) or (
            bool(self.question) and is_called(kind, self.question)
        )


Profiles = dict[str, Profile]


@memoised
def profiles_of(cells: Cells) -> Profiles:
    return {
        name: Profile(name, column, cells.questions.get(name, ""))
        for name, column in cells.frame.items()
    }


def determines(fine: Any, coarse: Any) -> bool:
    """Whether each value of `fine` goes with a single value of `coarse`."""
    pairs = pd.DataFrame({"fine": fine, "coarse": coarse}).drop_duplicates()
    return bool(pairs["fine"].notna().all() and pairs["fine"].is_unique)


def combined_codes(*codes: np.ndarray) -> np.ndarray:
    """One code for each combination of the given ones."""
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for each in codes:
        combined = pd.factorize(combined * (each.max(initial=0) + 2) + each + 1)[0]
    return combined
