"""Which columns could give people away, judged by their values. In doubt, a column is suspect."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key, id_keys
from nerfplus_core.report.export.pseudonyms.words import WORD, candidates, marks_of, words_of

# A heading adds to the suspicion, and never takes from it.
_IDENTIFIER = re.compile(
    r"\b(id|uid|uuid|ssn|phone|mobile|telephone|postcode|zip|badge|dob|birthday|birthdate"
    r"|date of birth|birth date|lat|latitude|lon|lng|longitude|easting|northing)\b"
)
_NAME = re.compile(
    r"name|naam|nombre|\b(pr[eé])?nome?\b|mail|address|label|initials|alias"
    r"|teacher|tutor|mentor|manager|supervisor|interviewer|doctor|friend|partner|姓名|名字|اسم"
)
_ADDRESS = re.compile(r"\w@\w+\.\w|^(Mrs?|Ms|Miss|Dr|Prof|Herr|Frau|Mme|Sra?|Dhr|Mevr)\.? +\w")
_LIST = re.compile(r"[;,|/\s]+")
_MOST_PLAIN_CATEGORIES = 30
_MOST_STEPS_OF_A_SCALE = 7
_MOST_WORDS_IN_A_NAME = 6
_ENOUGH_VALUES = 5000


class Roster:
    """The people of a study: their ids, and the names that any column gives."""

    def __init__(self, table: pd.DataFrame, id_column: str, network: Network) -> None:
        self._table, self._network = table, network
        self._nodes = id_keys(table[id_column])
        self._people = self._nodes.nunique()
        keys = network.keys
        # Where ids are unique within a class, people write them without it.
        short = (
            keys.str.rpartition(":").get_level_values(2) if keys.str.contains(":").all() else keys
        )
        self._ids = {key.lower() for key in (*keys, *short) if not re.fullmatch(r"[\d.]+", key)}
        self._numbers = np.unique([float(key) for key in short if key.isdecimal()])
        largest_count = 2 * (network.adjacency.nnz + len(network) + len(table))

        # Each mark, with the column that it comes from and the person if it is only theirs.
        self.marks: dict[str, tuple[str, str | None]] = {}
        owners = [
            (mark, key)
            for key, own in zip(keys, short, strict=True)
            for mark in marks_of(own, largest_count)
        ]
        shared = Counter(mark for mark, _ in owners)
        for mark, key in owners:
            if shared[mark] <= max(3, len(keys) / 10):  # more: a prefix such as "pupil"
                self.marks[mark] = (id_column, key if shared[mark] == 1 else None)
        self._name_words = {word for key in self._ids if " " in key for word in words_of(key)}
        for column in table.columns.drop(id_column):
            for name in self._names_in(column):
                self._name_words.update(word for word in words_of(name) if word.isalpha())
                for mark in marks_of(name, largest_count):
                    self.marks.setdefault(mark, (column, None))

    def suspicion(self, name: str) -> str | None:
        """Why this column should be coded, in words that follow its name."""
        column = self._table[name].dropna()
        if column.empty or pd.api.types.is_bool_dtype(column):
            return None
        if self._holds_numeric_ids(column):
            return "its values look like people's ids"
        if _is_text(column):
            values = _distinct(column)
            if self._names_people(values):
                return "it holds ids or names of people"
            if self._is_personal(column):
                return "few people share a value"
            if _looks_like_names(name, values):
                return "it seems to hold names"
        elif self._is_serial(column):
            return "it gives everyone a number of their own"
        elif column.dtype.kind == "M" and column.nunique() > self._people / 2:
            return "few people share a date"
        return "its heading suggests so" if _IDENTIFIER.search(_heading(name)) else None

    def _names_in(self, name: str) -> list[str]:
        column = self._table[name].dropna()
        if not _is_text(column):
            is_id = _IDENTIFIER.search(_heading(name)) and self._is_serial(column)
            return _distinct(column) if is_id else []
        values = [v for v in _distinct(column) if len(v.split()) <= _MOST_WORDS_IN_A_NAME]
        if _looks_like_names(name, values) or _IDENTIFIER.search(_heading(name)):
            # The other words of "jo@school.org" or "my best friend" are nobody's name.
            is_plain = not self._is_personal(column)
            return [v.partition("@")[0] for v in values if not (is_plain and v.islower())]
        is_name = re.compile(r"[\W\d_]*[^\W\d_]").match
        names = [v for v in values if is_name(v) and not any(map(str.islower, v.split()[-1:]))]
        return names if self._is_personal(column) else []

    def _names_people(self, values: list[str]) -> bool:
        pieces = {piece.lower() for value in values for piece in (value, *_LIST.split(value))}
        if not (self._ids.isdisjoint(pieces) and self.marks.keys().isdisjoint(candidates(values))):
            return True
        named = sum(
            bool(words) and set(words) <= self._name_words for words in map(words_of, values)
        )
        return named > len(values) / 2 and not _are_answers(values)

    def _is_personal(self, column: pd.Series) -> bool:
        holders = pd.Series(self._nodes[column.index]).groupby(column.to_numpy()).nunique()
        is_rare = len(holders) >= 5 and (holders == 1).mean() > 0.5
        return is_rare or len(holders) > min(_MOST_PLAIN_CATEGORIES, self._people / 2)

    def _is_serial(self, column: pd.Series) -> bool:
        """Such as a number of the school's own, which is not the study's id."""
        if column.dtype.kind not in "iuf" or len(column) < 10:
            return False
        values = np.unique(column.to_numpy(float))
        people = self._nodes[column.index].nunique()
        if (values % 1).any() or values[0] < 0 or not 0.98 * people <= len(values) <= people:
            return False
        is_of_one_length = values[0] >= 1000 and len(f"{values[0]:.0f}") == len(f"{values[-1]:.0f}")
        return is_of_one_length or values[0] >= 1e6 or np.median(np.diff(values)) == 1

    def _holds_numeric_ids(self, column: pd.Series) -> bool:
        ids = self._numbers
        if not len(ids) or column.dtype.kind == "M":
            return False
        if ids[0] >= 100:  # few answers are this large, so any that are ids count
            written = " ".join(_distinct(column)[:_ENOUGH_VALUES])
            large = np.unique([float(digits) for digits in re.findall(r"\d+", written)])
            large = large[large >= ids[0] / 2]
            are_years = len(large) and large[0] >= 1900 and large[-1] <= 2035 and ids[-1] > 2100
            if len(large) and np.isin(large, ids).mean() >= 0.5 and not are_years:
                return True
        listed = _listed_numbers(column)
        return _are_drawn_from(listed.to_numpy(), ids) or self._are_friends(listed)

    def _are_friends(self, listed: pd.Series) -> bool:
        """Do the numbers, read as ids, name those whom each row's person is tied to?"""
        network = self._network
        if len(listed) < 10:
            return False
        named, by = network.positions(listed), network.positions(self._nodes[listed.index])
        named, by = named[named >= 0], by[named >= 0]
        if len(named) < len(listed) / 2:
            return False
        by_chance = network.tie_counts[named].mean() / len(network)
        return (network.adjacency[by, named] > 0).mean() > 0.5 + by_chance


def _listed_numbers(column: pd.Series) -> pd.Series:
    """By row, the whole numbers above 0 in cells such as 7 or "7;12". None if there are others."""
    if _is_text(column):
        column = column.astype(str).str.findall(r"[^;,|/\s\[\]()]+").explode().dropna()
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if numbers.isna().mean() > 0.5 or (numbers.dropna() % 1).any():
        return numbers[:0]
    return numbers[numbers > 0]


def _are_drawn_from(numbers: np.ndarray, ids: np.ndarray) -> bool:
    """Small numbers match small ids by chance. But answers lie together, and ids scatter."""
    distinct, hits = np.unique(numbers), numbers[np.isin(numbers, ids)]
    if len(np.unique(hits)) < 2:
        return False
    low, high = np.quantile(hits, [0.05, 0.95], method="nearest")
    ids_between, between = (((a >= low) & (a <= high)).sum() for a in (ids, distinct))
    by_chance = ids_between / (high - low + 1)
    if np.isin(distinct, ids).mean() < np.clip(3 * by_chance, 0.3, 0.75):
        return False
    if np.gcd.reduce(np.unique(hits).astype(np.int64)) >= 5 and by_chance > 0.5:  # 25, 50, 75
        return False
    has_gaps = high - low >= 10 and between < 0.3 * (high - low)
    return has_gaps or (ids_between >= len(ids) / 2 and between > _MOST_STEPS_OF_A_SCALE)


def _looks_like_names(heading: str, values: list[str]) -> bool:
    if not values or _are_answers(values):
        return False
    if _NAME.search(_heading(heading)) or any(map(_ADDRESS.search, values)):
        return True
    # "Ada Roe" and "Bo Lind", but not "North School" and "South School".
    words = [WORD.findall(value) for value in values]
    are_full = all(2 <= len(each) <= 3 and all(map(str.istitle, each)) for each in words)
    return are_full and len({each[-1] for each in words}) > max(1, 0.7 * len(values))


def _are_answers(values: Iterable[str]) -> bool:
    answer = r"yes|no|true|false|none|[\d.]{1,2}"
    return all(re.fullmatch(answer, value, re.IGNORECASE) for value in values)


def _is_text(column: pd.Series) -> bool:
    return column.dtype.kind not in "biufM"


def _distinct(column: pd.Series) -> list[str]:
    return list(map(id_key, column.unique()))


def _heading(name: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z\d])", " ", name).lower()
