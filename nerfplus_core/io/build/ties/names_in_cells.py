"""The names in a cell, such as “Lee, Ann; Park, Bo”, read with the respondents' ids in hand."""

import re
from collections import Counter
from functools import cached_property

import pandas as pd

from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.tables.profiles import Profile
from nerfplus_core.io.vocabulary import MISSING
from nerfplus_core.network.ids import id_key

SEPARATORS = ",;|\n "
_AND = "/ & + and und et y e en og och i a ja ve și és dan и і και"  # between spaces


def typed_key(text: str) -> str:
    """Without capitals and spaces. Going by way of upper case joins the Turkish i's."""
    if not any(map(str.isalpha, text)):
        return text
    return "".join(text.upper().casefold().replace("\u0307", "").split())


class NameReader:
    def __init__(self, ids: frozenset[str]) -> None:
        self.ids = ids
        # A mark that stands inside an id, like the comma of "Lee, Ann", may separate nothing.
        used = set("".join(ids))
        self._separators = "".join(mark for mark in SEPARATORS if mark not in used)
        self._doubtful_separators = "".join(mark for mark in SEPARATORS[:3] if mark in used)
        words = {word for who in ids if " " in who for word in who.split()}  # as in Ortega y Gasset
        words |= {who.lower() for who in ids if len(who) > 1}  # Dan may be typed as “dan”
        self._and = re.compile(
            "|".join(f" {re.escape(word)} " for word in _AND.split() if word not in words)
        )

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

    @cached_property
    def _words(self) -> set[str]:
        return {typed_key(word) for who in self.ids for word in re.findall(r"\w+", who)}

    def is_sentence(self, cell: str) -> bool:
        """Whether some phrase of it is mostly ordinary words, as “scared of Ann” is."""
        for phrase in re.split("[,;|\n]", self._and.sub(",", cell)):
            words = re.findall(r"\w+", phrase)
            plain = [word for word in words if word.isalpha() and not word[0].isupper()]
            ordinary = sum(typed_key(word) not in self._words for word in plain)
            if len(words) > 2 and 2 * ordinary >= len(words):
                return True
        return False

    def named_in(self, column: Profile, lists_names: bool) -> pd.Series:
        """Each name as it was typed, by the number of its row."""
        named = column.ids.dropna()
        if lists_names:
            named = named.map({cell: self.names(cell) for cell in column.keys}.get)
            check_limit("nominations", named.map(len).sum())
            named = named.explode().dropna()
        return named.astype(object)

    def names(self, cell: str) -> list[str]:
        """The names in a cell that may list several."""
        if self.knows(cell):
            return [cell]
        if len(parts := self._and.split(cell)) > 1:
            return [name for part in parts for name in self.names(part)]
        pieces = re.split(f"[{self._separators}]+", cell) if self._separators else [cell]
        whole = (name for piece in pieces for name in self._whole_names(piece))
        return [name for text in whole if (name := id_key(text.strip("[]'\" "))) not in MISSING]

    def _whole_names(self, text: str) -> list[str]:
        """Split at the marks that ids hold too, but never inside a known name."""
        marks = self._doubtful_separators
        if not marks or self.knows(text.strip()):
            return [text]
        pieces = re.split(f"([{marks}])", text)
        names, unknown, at = [], "", 0
        while at < len(pieces):
            spans = ("".join(pieces[at : at + size]) for size in (5, 3, 1))
            name = next((span for span in spans if self.knows(span.strip())), None)
            if name is None:
                unknown, at = unknown + "".join(pieces[at : at + 2]), at + 2
            else:
                names += [*self._shaped_like_ids(unknown), name]
                unknown, at = "", at + 2 + 2 * sum(map(name.count, marks))
        return [*names, *self._shaped_like_ids(unknown)]

    @cached_property
    def _commas(self) -> int:
        """How many stand in each id, as one does in “Lee, Ann”; 0 if the ids differ in that."""
        counts = {who.count(",") for who in self.ids}
        return counts.pop() if len(counts) == 1 else 0

    def _shaped_like_ids(self, strangers: str) -> list[str]:
        """Several who did not answer may follow each other, as in “Lee, Ann, Park, Bo”."""
        strangers = strangers.rstrip(self._doubtful_separators)
        pieces, size = strangers.split(","), self._commas + 1
        if size == 1 or len(pieces) % size:
            return [strangers]
        return [",".join(pieces[at : at + size]) for at in range(0, len(pieces), size)]
