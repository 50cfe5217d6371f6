"""The people who answered a survey, and how the names in a column fall among them."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.ties.names_in_cells import SEPARATORS, NameReader, typed_key
from nerfplus_core.io.guess.people.repeats import explain_repeats
from nerfplus_core.io.tables.profiles import Profiles, combined_codes
from nerfplus_core.io.vocabulary import NOBODY, USUAL_CODES

CODES = NOBODY | set(map(str, USUAL_CODES - {8, 9}))  # that may stand for nobody
_SLIP = 2.3  # people name themselves, or someone twice, about a tenth as often as chance would


class Pattern(NamedTuple):
    """How some namings fall among the respondents, beside what chance would give."""

    found: int
    at_home: int  # of those found: in the class and wave of whoever names them
    own: int  # of oneself
    own_by_chance: float
    twice: int  # of one person in one row
    twice_by_chance: float
    returned: int  # pairs
    returned_by_chance: float

    @property
    def tidiness(self) -> float:
        """Nobody names themselves, or the same person twice."""
        points = self.own_by_chance + self.twice_by_chance - _SLIP * (self.own + self.twice)
        return min(max(points, -3), 6)

    @property
    def reciprocity(self) -> float:
        """The Poisson log likelihood ratio of returned names, less what chance tends to give."""
        seen, chance = self.returned, max(self.returned_by_chance, 0.5)
        points = seen * np.log(seen / chance) - seen + chance - 1 if seen > chance else 0
        return max(points, 0)


class Respondents:
    """One column taken as saying who answers."""

    def __init__(self, profiles: Profiles, name: str) -> None:
        self.profiles, self.column = profiles, profiles[name]
        self.ids = self.column.values
        self.repeats = explain_repeats(profiles, self.column)
        self.key_columns = self.repeats.columns
        self.reader = NameReader(self.ids)

    @cached_property
    def are_codes(self) -> bool:
        """Whether ordinary answers, such as ages and grades, could equal ids by chance."""
        return 2 * sum(len(text) < 2 or text.isdecimal() for text in self.ids) > len(self.ids)

    @cached_property
    def places(self) -> np.ndarray:
        """For each row, the class and wave among which it can name someone."""
        everywhere = np.zeros(len(self.column.codes), dtype=np.int64)
        return combined_codes(everywhere, *(self.profiles[name].codes for name in self.key_columns))

    @cached_property
    def _by_first_name(self) -> dict[str, list[str]]:
        bearers = defaultdict(list)
        for who in sorted(who for who in self.ids if " " in who):
            if (words := who.rpartition(",")[2].split()) and words[0].isalpha():
                bearers[typed_key(words[0])].append(who)
        return dict(bearers)

    def person(self, text: str) -> str:
        """The one respondent who can be meant, or else the text."""
        person = self.reader.person(text)
        bearers = () if person in self.ids else self._by_first_name.get(typed_key(text), ())
        return bearers[0] if len(bearers) == 1 else person

    def knows(self, text: str) -> bool:
        """Whether it names a respondent, though a shared first name does not say which."""
        return self.reader.knows(text) or typed_key(text) in self._by_first_name

    @memoised
    def lists_names(self, name: str) -> bool:
        """Whether cells of this column hold several names each."""
        cells = [key for key in self.profiles[name].keys if any(mark in key for mark in SEPARATORS)]
        lists = ((cell, self.reader.names(cell)) for cell in cells[:2000])
        names = [each for cell, names in lists if names != [cell] for each in names]
        return bool(names) and sum(map(self.knows, names)) >= 0.3 * len(names)

    @memoised
    def _named_in(self, name: str) -> pd.Series:
        return self.reader.named_in(self.profiles[name], self.lists_names(name))

    def named_in(self, *names: str) -> pd.Series:
        """Each name in these columns as it was typed, by the number of its row."""
        return pd.concat(map(self._named_in, names))

    def positions(self, named: pd.Series) -> np.ndarray:
        """The place of each named person among the column's keys; -1 for a stranger."""
        codes, texts = pd.factorize(named.to_numpy())
        people = pd.Index([self.person(text) for text in texts], dtype=object)
        return pd.Index(self.column.keys, dtype=object).get_indexer(people)[codes]

    def named_again(self, names: tuple[str, ...]) -> int:
        """How often a row names someone again, as it does across questions but not within one."""
        named = self.named_in(*names)
        targets = self.positions(named)
        pairs = named.index.to_numpy(np.int64)[targets >= 0] * len(self.ids) + targets[targets >= 0]
        return len(pairs) - len(np.unique(pairs))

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
            at_home=int(np.isin(start + targets, self.places * size + self.column.codes).sum()),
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
        # If only some classes of a register were surveyed, the named lie among their ids alone.
        owners = self.column.codes[named.index.unique()]
        owners = np.unique(owners[owners >= 0])
        if 10 <= len(owners) < 0.8 * size and np.isin(targets, owners).mean() > 0.9:
            return float(len(set(targets)) / len(owners))
        different = len(set(targets)) / (size * (1 - np.exp(-len(targets) / size)))
        return float(min(high - low, 1.5 * different))
