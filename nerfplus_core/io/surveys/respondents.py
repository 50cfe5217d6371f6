"""The people who answered a survey, how a cell names them, and whether a column seems to."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.io.candidates import Clue
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.people.scopes import Repeats, group_columns
from nerfplus_core.io.tables.profiles import Profile, Profiles, combined_codes
from nerfplus_core.io.vocabulary import MISSING, NOBODY, USUAL_CODES
from nerfplus_core.network.ids import id_key

CODES = NOBODY | set(map(str, USUAL_CODES - {8, 9}))  # that may stand for nobody
_MARKS = ",;|\n "
_SHORT_WORD = re.compile(r"(?<= )[^\W\d_]{1,4}(?= )")
_SLIP = 2.3  # people name themselves, or someone twice, about a tenth as often as chance would


def typed_key(text: str) -> str:
    """Without capitals and spaces. Going by way of upper case joins the Turkish i's."""
    if not any(map(str.isalpha, text)):
        return text
    return "".join(text.upper().casefold().replace("\u0307", "").split())


class Pattern(NamedTuple):
    """How some namings fall among the respondents, beside what chance would give."""

    found: int
    own: int  # of oneself
    own_by_chance: float
    twice: int  # of one person in one row
    twice_by_chance: float
    returned: int  # pairs
    returned_by_chance: float

    @property
    def tidiness(self) -> Clue:
        points = self.own_by_chance + self.twice_by_chance - _SLIP * (self.own + self.twice)
        return Clue(min(max(points, -3), 6), "nobody names themselves" if not self.own else "")

    @property
    def reciprocity(self) -> Clue:
        """The Poisson log likelihood ratio, less what chance alone tends to give."""
        seen, chance = self.returned, max(self.returned_by_chance, 0.5)
        points = seen * np.log(seen / chance) - seen + chance - 1 if seen > chance else 0
        return Clue(max(points, 0), "people name each other")


class Respondents:
    """One column taken as saying who answers."""

    def __init__(self, profiles: Profiles, name: str, repeats: Repeats) -> None:
        self.profiles, self.column, self.repeats = profiles, profiles[name], repeats
        self.ids = self.column.values
        self._named: dict[str, pd.Series] = {}
        self._conjunctions: dict[str, str] = {}
        # A mark that stands inside an id, like the comma of "Lee, Ann", may part nothing.
        used = set("".join(self.ids))
        self._parting = "".join(mark for mark in _MARKS if mark not in used)
        self._maybe_parting = "".join(mark for mark in _MARKS[:3] if mark in used)

    @cached_property
    def are_codes(self) -> bool:
        """Whether ordinary answers, such as ages and grades, could equal ids by chance."""
        return 2 * sum(len(text) < 2 or text.isdecimal() for text in self.ids) > len(self.ids)

    @cached_property
    def key_columns(self) -> list[str]:
        names = pd.DataFrame(columns=list(self.profiles))
        return [*group_columns(self.repeats.within, names), *filter(None, [self.repeats.wave])]

    @cached_property
    def places(self) -> np.ndarray:
        """For each row, the class and wave among which it can name someone."""
        everywhere = np.zeros(len(self.column.codes), dtype=np.int64)
        return combined_codes(everywhere, *(self.profiles[name].codes for name in self.key_columns))

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        keys = {who: typed_key(who) for who in self.ids}
        times = Counter(keys.values())
        return {key: who for who, key in keys.items() if times[key] == 1}

    def person(self, text: str) -> str:
        """The one respondent who differs at most in capitals and spaces, or else the text."""
        return text if text in self.ids else self._by_spelling.get(typed_key(text), text)

    def knows(self, text: str) -> bool:
        return self.person(text) in self.ids

    def parts(self, cell: str) -> list[str]:
        """The names in a cell that may list several."""
        if self.knows(cell):
            return [cell]
        cell = re.sub(" [/&+] ", self._parting[:1] or ",", cell)  # spaced, unlike a date's
        pieces = re.split(f"[{self._parting}]+", cell) if self._parting else [cell]
        names = (
            id_key(name.strip("[]'\" ")) for piece in pieces for name in self._whole_names(piece)
        )
        return [name for name in names if name not in MISSING]

    def parts_in(self, name: str, cell: str) -> list[str]:
        """Like `parts`, for a cell of the column `name`."""
        if name not in self._conjunctions:
            self._conjunctions[name] = self._conjunction(self.profiles[name].sample)
        word = self._conjunctions[name]
        return [
            part for piece in (cell.split(word) if word else [cell]) for part in self.parts(piece)
        ]

    def _conjunction(self, cells: Sequence[str]) -> str:
        """The “and” of any language: a short word that stands between names, and nowhere else."""
        between = Counter(
            f" {found[0]} "
            for cell in cells
            for found in _SHORT_WORD.finditer(cell[:300])
            if found[0].islower()
            and self._has_neighbour(cell[: found.start()], cell[found.end() : 300])
        )
        for word, times in between.most_common(1):
            is_name = self.knows(word) or any(word in f" {who.lower()} " for who in self.ids)
            at_an_end = any(word.strip() in (cell.split()[0], cell.split()[-1]) for cell in cells)
            if times > 1 and not (is_name or at_an_end):
                return word
        return ""

    def _has_neighbour(self, before: str, after: str) -> bool:
        return any(map(self.knows, [*self.parts(before)[-1:], *self.parts(after)[:1]]))

    def _whole_names(self, text: str) -> list[str]:
        if not self._maybe_parting or self.knows(text.strip()):
            return [text]
        pieces = re.split(f"([{self._maybe_parting}])", text)
        names, unknown, at = [], "", 0
        while at < len(pieces):
            spans = ("".join(pieces[at : at + size]) for size in (5, 3, 1))
            name = next((span for span in spans if self.knows(span.strip())), None)
            if name is None:
                unknown, at = unknown + "".join(pieces[at : at + 2]), at + 2
            else:
                names += [*self._like_the_ids(unknown), name]
                unknown, at = "", at + 2 + 2 * sum(map(name.count, self._maybe_parting))
        return [*names, *self._like_the_ids(unknown)]

    @cached_property
    def _commas(self) -> int:
        """How many stand in each id, as one does in “Lee, Ann”; 0 if the ids differ in that."""
        counts = {who.count(",") for who in self.ids}
        return counts.pop() if len(counts) == 1 else 0

    def _like_the_ids(self, strangers: str) -> list[str]:
        """Several who did not answer may follow each other, as in “Lee, Ann, Park, Bo”."""
        strangers = strangers.rstrip(self._maybe_parting)
        pieces, size = strangers.split(","), self._commas + 1
        if size == 1 or len(pieces) % size:
            return [strangers]
        return [",".join(pieces[at : at + size]) for at in range(0, len(pieces), size)]

    def named_in(self, name: str) -> pd.Series:
        """Each name in a column as it was typed, by the number of its row."""
        if name not in self._named:
            column = self.profiles[name]
            named = column.ids.dropna()
            lists = {
                key: parts
                for key in column.keys
                if any(mark in key for mark in _MARKS)
                and (parts := self.parts_in(name, key)) != [key]
            }
            every = [part for parts in lists.values() for part in parts]
            if lists and sum(map(self.knows, every)) >= 0.3 * len(every):
                named = named.map(lambda key: lists.get(key, [key]))
                check_limit("nominations", named.map(len).sum())
                named = named.explode().dropna()
            self._named[name] = named.astype(object)
        return self._named[name]

    def positions(self, named: pd.Series) -> np.ndarray:
        """The place of each named person among the column's keys; -1 for a stranger."""
        codes, texts = pd.factorize(named.to_numpy())
        people = pd.Index([self.person(text) for text in texts], dtype=object)
        return pd.Index(self.column.keys, dtype=object).get_indexer(people)[codes]

    def pattern(self, named: pd.Series) -> Pattern:
        rows, targets = named.index.to_numpy(np.int64), self.positions(named)
        found = (targets >= 0) & (self.column.codes[rows] >= 0)
        rows, targets, size = rows[found], targets[found], len(self.column.keys)
        owners, choices = self.column.codes[rows], np.bincount(self.places)[self.places]
        in_row = np.bincount(rows, minlength=len(choices))
        start, other = self.places[rows] * size, owners != targets
        arcs = np.unique(np.c_[start + owners, start + targets][other], axis=0)
        nodes, ends = np.unique(arcs, return_inverse=True)
        (tails, heads), count = ends.reshape(-1, 2).T, len(nodes)
        outgoing, incoming = (np.bincount(end, minlength=count) for end in (tails, heads))
        place = nodes[tails] // size
        return Pattern(
            found=len(rows),
            own=int((~other).sum()),
            own_by_chance=float((1 / choices[rows]).sum()),
            twice=len(rows) - len(np.unique(rows * size + targets)),
            twice_by_chance=float((in_row * (in_row - 1) / 2 / choices).sum()),
            returned=int(np.isin(heads * count + tails, tails * count + heads).sum() // 2),
            returned_by_chance=float(
                (outgoing[heads] * incoming[tails] / np.bincount(place)[place]).sum() / 2
            ),
        )

    @cached_property
    def _ranks(self) -> np.ndarray:
        """For each key, the share of rows with a lower id."""
        keys, codes = self.column.keys, self.column.codes
        order = sorted(range(len(keys)), key=lambda at: (len(keys[at]), keys[at]))
        rows = np.bincount(codes[codes >= 0])[order]
        ranks = np.empty(len(keys))
        ranks[order] = (np.cumsum(rows) - rows) / rows.sum()
        return ranks

    def spread(self, named: pd.Series) -> float:
        """How widely the named lie among the ids: near 1 for friends, low for ages and counts."""
        targets = self.positions(named)
        targets, size = targets[targets >= 0], len(self.column.keys)
        if len(targets) < 3 or (len(targets) < 10 and (~named.isin(CODES)).sum() < 10):
            return 1.0
        low, high = np.quantile(self._ranks[targets], [0.05, 0.95])
        different = len(set(targets)) / (size * (1 - np.exp(-len(targets) / size)))
        return float(min(high - low, 1.5 * different))


def could_identify(column: Profile) -> bool:
    """A time, a measure or a mostly blank column is never the respondent."""
    if not column.sample or column.is_time or (column.fractions and not column.is_called("id")):
        return False
    return column.filled > 0.7 * len(column.codes) and len(column.keys) > 1
