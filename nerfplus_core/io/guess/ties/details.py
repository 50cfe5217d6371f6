"""What the values of a column beside the two ends of a tie say about it."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.ties.weights import (
    SIENA_CODES,
    answer_weights,
    answers_as_numbers,
    distinct_answers,
)
from nerfplus_core.io.tables.dates import RECENT_SERIALS
from nerfplus_core.io.tables.profiles import MOST_STEPS, Profile, combined_codes, determines


class Detail(Profile):
    """One such column, with a row for each listed pair."""

    def __init__(self, listing: TieList, name: str) -> None:
        super().__init__(name, listing.details.frame[name])
        self.listing = listing

    @cached_property
    def numbers(self) -> np.ndarray:
        """The distinct ones, roughly read. Empty if the column is not one of numbers."""
        texts = distinct_answers(self.column.head(50_000))[1]
        numbers = answers_as_numbers(texts[texts != ""])
        values = numbers.read("point")
        return values[numbers.found] if 2 * numbers.found.sum() > len(values) else np.array([])

    @cached_property
    def by_row(self) -> pd.Series:
        return pd.Series(answer_weights(self.column, TiePlan(), self.listing.details.decimal))

    @property
    def is_filled(self) -> bool:
        return 2 * self.filled > len(self.codes)

    @cached_property
    def holds_dates(self) -> bool:
        """Written out, or as years, as 20240131, as a spreadsheet's days or as Unix time."""
        values = self.numbers
        if not len(values):
            return self.is_time
        spans = ((1500, 2100), (19000101, 21001231), RECENT_SERIALS)
        fit = any(low <= values.min() and values.max() <= high for low, high in spans)
        return bool((fit and not (values % 1).any()) or values.min() > 3e8)

    @property
    def holds_times(self) -> bool:
        """Also those of a clock that starts with the study: it runs on, or hardly ever repeats."""
        if self.holds_dates or len(self.numbers) < 20:
            return self.holds_dates
        stamps_events = repeated_share(self.listing) > 0.3 and 2 * len(self.keys) > self.filled
        return self.by_row.is_monotonic_increasing or (stamps_events and self.numbers.max() > 1e4)

    @cached_property
    def describes_an_end(self) -> bool:
        """Whether each sender, or each receiver, has one value of it, as they have one sex."""
        values = self.codes + 1
        chance = 1 - ((np.bincount(values) / len(values)) ** 2).sum() if len(values) else 0
        for people in self.listing.ends().T + 1:
            repeats = len(people) - len(np.unique(people))
            both = combined_codes(people, values)
            commonest = np.zeros(people.max(initial=0) + 1)
            np.maximum.at(commonest, people, np.bincount(both)[both])
            if repeats * chance >= 3 and len(people) - commonest.sum() <= 0.1 * repeats * chance:
                return True
        return False

    @cached_property
    def recurring_ids(self) -> float:
        """The share of the ids that appear under several of its values."""
        seen = pd.DataFrame({"id": self.listing.ends().ravel(), "value": np.repeat(self.codes, 2)})
        return float((seen[seen["id"] >= 0].drop_duplicates()["id"].value_counts() > 1).mean())

    def ranks_the_named(self, keys: Collection[str]) -> bool:
        """Whether it counts each sender's ties from 1, as their first, second and third choice."""
        owners = [self.listing.sources, *(self.listing.details.frame[key] for key in keys)]
        places = self.by_row.groupby(owners).rank(method="first")
        return bool((places > 1).sum() >= 5 and (places == self.by_row)[places > 1].mean() > 0.9)

    def rises_with_closeness(self) -> bool:
        """Strong ties are more often returned, and share more friends (Granovetter, 1973)."""
        named, ends = _named(self.listing), self.listing.ends()
        rows = np.flatnonzero((ends >= 0).all(axis=1) & self.by_row.notna())
        rows = rows[:: 1 + len(rows) // 2000]
        if len(rows) < 30:
            return False
        tied, (sources, targets) = (named + named.T).sign(), ends[rows].T
        closeness = tied[sources].multiply(tied[targets]).sum(axis=1) + named[targets, sources]
        ranks = pd.DataFrame({"value": self.by_row[rows], "closeness": closeness}).corr("spearman")
        return bool(ranks.iloc[0, 1] > max(0.15, 4 / np.sqrt(len(rows))))

    def cuts_at_random(self) -> bool:
        """Ties are returned in kind. A column that ignores that, as a coder does, has no kinds."""
        ties = pd.DataFrame(self.listing.ends(), columns=["i", "j"]).assign(value=self.codes)
        ties = ties[ties["i"] != ties["j"]].drop_duplicates(["i", "j"])
        both = ties.merge(ties, left_on=["i", "j"], right_on=["j", "i"])
        unlike = len(both) * (1 - (ties["value"].value_counts(normalize=True) ** 2).sum())
        are_returned = len(both) > 2.5 * returned_by_chance(_named(self.listing)) + 10
        return are_returned and bool((both["value_x"] != both["value_y"]).sum() > 0.75 * unlike > 8)

    def shares_pairs_by_chance(self) -> bool:
        """So do separate classes. Waves share far more pairs, and signs or weights share none."""
        ties = self.listing.pairs[["source", "target"]].assign(part=self.codes).drop_duplicates()
        people = len(self.listing.everyone())
        times, sizes = ties.value_counts(["source", "target"]), ties["part"].value_counts()
        shared = (times * (times - 1)).sum() / 2
        chance = (sizes.sum() ** 2 - (sizes**2).sum()) / 2 / max(people * (people - 1), 1)
        is_even = len(sizes) <= people and sizes.min() > sizes.max() / 3
        return bool(is_even and max(2, 0.4 * chance) <= shared <= 2 * chance + 2)


@memoised
def details_of(listing: TieList) -> dict[str, Detail]:
    return {name: Detail(listing, name) for name in listing.details.frame}


@memoised
def repeated_share(listing: TieList, *keys: str) -> float:
    """Of the rows: those that list a pair again, under the same values of the columns `keys`."""
    codes = combined_codes(*listing.ends().T, *(details_of(listing)[key].codes for key in keys))
    return 1 - (codes.max() + 1) / len(codes) if len(codes) else 0.0


def share_listed(listing: TieList, kept: Any = slice(None)) -> float:
    """Of the pairs that each source could name in its component, the share in the `kept` rows.

    It is 0 where the components are so small that everyone may well be tied to everyone.
    """
    named = _named(listing)
    if named.shape[0] < 5 or len(listing.pairs) < 2 * named.shape[0] or not named.nnz:
        return 0.0
    component = connected_components(named, directed=False)[1]
    others = np.bincount(component)[component] - 1
    is_one_way = not named.multiply(named.T).nnz  # each pair is listed from one end only
    possible = others.sum() / 2 if is_one_way else others[np.diff(named.indptr) > 0].sum()
    return float(_named(listing, kept).nnz / possible)


def returned_by_chance(named: sparse.csr_array) -> float:
    """How many nominations would be, if everyone gave and got as many as they do."""
    ties = named.tocoo()
    giving, getting = (np.bincount(end, minlength=named.shape[0]) for end in (ties.row, ties.col))
    return float((giving[ties.col] * getting[ties.row]).sum() / max(ties.nnz, 1))


def _named(listing: TieList, kept: Any = slice(None)) -> sparse.csr_array:
    ends, size = listing.ends()[kept], len(listing.everyone())
    ends = ends[(ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])]
    return sparse.csr_array((np.ones(len(ends)), ends.T), shape=(size, size)).sign()


def tie_markers(listing: TieList, names: Collection[str]) -> list[str]:
    """The columns that may say which listed pairs are ties, even if called “relation”.

    They hold Siena's codes, or else 0 and 1 or a few words where every pair is listed.
    """
    few = [
        each
        for each in map(details_of(listing).__getitem__, names)
        if 1 < len(each.keys) <= MOST_STEPS
        and each.is_filled
        and not any(map(each.is_called, ("time", "wave", "group")))
    ]
    markers = [each for each in few if {1} < set(each.numbers) - {0} <= {1, *SIENA_CODES}]
    if few and share_listed(listing) > 0.95:
        traits = [each.codes for each in few if each.describes_an_end]
        markers += [
            each
            for each in few
            if (set(each.numbers) == {0, 1} or not (len(each.numbers) or repeated_share(listing)))
            and not (traits and determines(combined_codes(*traits), each.codes))  # as same_sex is
        ]
        # A shared trait parts people into cliques, which ties hardly ever do.
        cliques = [each for each in markers if share_listed(listing.only(each.ids == "1")) > 0.95]
        markers = [each for each in markers if each not in cliques] or markers
    return [each.name for each in markers]
