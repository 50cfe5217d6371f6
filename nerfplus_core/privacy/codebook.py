"""The gate: each piece of the user's text passes if it is known to be safe, and is coded if not.

A value is known to be safe if at least five people share it and it holds no id or name. A heading
or a label is, if it holds no id or name. Numbers pass, unless their column identifies people.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from hashlib import blake2b

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import listed
from nerfplus_core.notes.catalogue.privacy_notes import Reason
from nerfplus_core.privacy.identifiers import Identifiers
from nerfplus_core.privacy.names import Names, is_numeral, is_scale, is_text, look_like_full_names
from nerfplus_core.privacy.register import Register

FEWEST_SHARING = 5  # people

_FEWEST_IN_A_SERIES, _FEWEST_ON_A_ROSTER = 4, 10  # headings
_FEWEST_SENTENCES, _WORDS_IN_A_SENTENCE = 10, 4
_LETTERS, _DIGITS = "ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789"


class Codebook:
    """All values of the columns in `code` are coded. Those in `keep` are shown as they are."""

    def __init__(
        self,
        study: Dataset | Results,
        register: Register,
        code: Collection[str] = (),
        keep: Collection[str] = (),
    ) -> None:
        self.register, self.id_column, self._table = register, study.id_column, study.table
        self._people = study.network.positions(study.table[study.id_column])  # by row
        self._names = Names(study.table, study.id_column, study.network.keys)
        self._identifiers = Identifiers(self._people, study.network)
        self._codes: dict[tuple[str, str], str] = {}
        self._real: dict[str, str] = {}

        everyone = pd.Series(register.pseudonyms, dtype=object)
        self.pseudonyms = everyone[everyone.index.isin(study.network.keys)]  # by real id
        places = self.pseudonyms.index.get_indexer(study.network.keys)[self._people]
        in_order = study.table.index[np.argsort(places, kind="stable")]
        self.new_rows = pd.Series(range(len(in_order)), in_order)  # by real row

        self.fixed = {study.id_column, *_fixed_in(study)}
        self.reasons: dict[str, Reason] = {}  # for each column that has a coded value
        self._whole: set[str] = set()  # columns of which every number is coded
        self._safe = self._safe_values(study, code, keep)
        self._safe |= self._safe_parts_of(study.network)
        self._headings = self._shown_headings(study.tie_columns, keep)
        self._has_roster = any(self._headings[name] != name for name in study.tie_columns)
        for name in self.reasons:  # so that `real` knows every code, and codes never depend on use
            for value in sorted(_texts(study.table[name])):
                self.value(value, name)

    def person(self, id: str) -> str:
        return self.register.pseudonyms.get(id) or self._code("Code", id)

    def heading(self, name: str) -> str:
        """Beside a roster, a heading that is not in the table may name someone who is unknown."""
        if name in self._headings:
            return self._headings[name]
        return self._code("Column", name) if self._has_roster else self.caption(name, "Column")

    def caption(self, text: str, kind: str = "Name") -> str:
        """For what the researcher wrote herself: a label, or the name of a file or a group."""
        return self._code(kind, text) if self._names.are_in(text) else text

    def value(self, text: str, column: str = "") -> str:
        if is_numeral(text):
            is_unknown_id = column not in self._table and self._names.are_in(text)
            is_safe = column not in self._whole and not is_unknown_id
        else:
            is_safe = text in self._safe or not text or self._is_part_of_a_heading(text)
        return text if is_safe else self._code("Code", text)

    def text(self, text: str, column: str = "") -> str:
        """For text that may be a heading or a value."""
        return self._headings.get(text) or self.value(text, column)

    def is_heading(self, text: object) -> bool:
        return text in self._headings

    def values_of(self, column: str) -> set[str]:
        """Its real values, if any of them is coded."""
        return _texts(self._table[column]) if column in self.reasons else set()

    def real(self, shown: str) -> str:
        """The heading or value behind a code. Any other text is itself."""
        return self._real.get(shown, shown)

    def real_id(self, pseudonym: str) -> str:
        found = self.pseudonyms.index[self.pseudonyms == pseudonym.strip()]
        if found.empty:
            raise InputError(f"Nobody has the pseudonym {listed([pseudonym])}.")
        return str(found[0])

    def real_row(self, row: int) -> int:
        return int(self.new_rows.index[row])

    @property
    def columns(self) -> list[str]:
        return list(self._table.columns)

    @property
    def coded_headings(self) -> list[str]:
        return [name for name in self._table if self._headings[name] != name]

    @property
    def coded_numbers(self) -> list[str]:
        """The columns of numbers or dates that become text."""
        return [name for name in self.reasons if not is_text(self._table[name])]

    def column(self, name: str, values: pd.Series) -> pd.Series:
        if name == self.id_column:
            return values.map(id_key).map(self.pseudonyms).astype("str")
        if name not in self.reasons:
            return values

        def shown(value: object) -> str:
            return self.value(id_key(value), name)

        if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
            return values.cat.rename_categories(shown)
        cells = values.astype(object)
        return cells.map({each: shown(each) for each in cells.dropna().unique()}).astype("str")

    def table(self) -> pd.DataFrame:
        """In the order of the pseudonyms, since the order of the file would give people away."""
        rows = self._table.loc[self.new_rows.index].reset_index(drop=True)
        return pd.DataFrame({self.heading(name): self.column(name, rows[name]) for name in rows})

    def network(self, real: Network) -> Network:
        ordered = real.take(real.positions(self.pseudonyms.index))
        layers = [
            replace(layer, relation=self.value(layer.relation), wave=self.value(layer.wave))
            for layer in ordered.layers
        ]
        return Network(
            pd.Index(self.pseudonyms.array),
            ordered.adjacency,
            layers=layers,
            ties=real.tie_rule,
            combine=real.combine_rule,
        )

    def _safe_values(
        self, study: Dataset | Results, code: Collection[str], keep: Collection[str]
    ) -> set[str]:
        """A text that is safe in one column, such as "yes", is safe in any."""
        safe, refused, doubts = set(), set(), {}
        for name in study.table.columns.drop(study.id_column):
            column = study.table[name]
            is_exempt = name in keep or (name in self.fixed and not is_text(column))
            is_from_ids = not is_text(column) and ingredients_of(name, study.derived) & self._whole
            if is_exempt:
                safe |= _texts(column) if is_text(column) else set()
            elif name in code:
                self._code_whole(name, "chosen")
                refused |= _texts(column)
            elif reason := "ids" if is_from_ids else self._reason_to_code_whole(column):
                self._code_whole(name, reason)
            elif is_text(column):
                texts = {text for text in _texts(column) if not is_numeral(text)}
                shared = texts & self._shared(column)
                named = set(filter(self._names.are_in, shared))
                safe |= shared - named
                doubts[name] = texts, named
        safe -= refused
        for name, (texts, named) in doubts.items():
            if not texts <= safe:
                self.reasons[name] = "holds names" if named - safe else "rare"
        self._unsafe = {text for name in self.reasons for text in _texts(study.table[name])} - safe
        return safe

    def _code_whole(self, name: str, reason: Reason) -> None:
        self.reasons[name] = reason
        self._whole.add(name)

    def _reason_to_code_whole(self, column: pd.Series) -> Reason | None:
        if reason := self._identifiers.reason(column):
            return reason
        if column.dtype.kind == "M":
            return "rare" if _texts(column) - self._shared(column) else None
        if not is_text(column):
            return None
        # Among many sentences, even one that several people wrote may name an outsider.
        sentences = sum(len(text.split()) >= _WORDS_IN_A_SENTENCE for text in _texts(column))
        if sentences >= _FEWEST_SENTENCES and sentences >= 3 * len(self._shared(column)):
            return "free text"
        return "names" if look_like_full_names(_texts(column)) and not is_scale(column) else None

    def _shared(self, column: pd.Series) -> set[str]:
        """Its values that enough people share. A person counts once, however many rows."""
        codes, values = pd.factorize(column)
        pairs = np.unique((self._people * len(values) + codes)[codes >= 0])
        people = np.bincount(pairs % len(values), minlength=len(values)) if len(values) else pairs
        return set(map(id_key, values[people >= FEWEST_SHARING]))

    def _safe_parts_of(self, network: Network) -> set[str]:
        """The waves, and the kinds of tie that enough people have."""
        people: dict[str, set[int]] = defaultdict(set)
        for layer in network.layers:
            people[layer.relation].update(*(ends[:1000] for ends in layer.nominations.nonzero()))
        relations = (name for name, tied in people.items() if len(tied) >= FEWEST_SHARING)
        return {text for text in (*relations, *network.waves) if not self._names.are_in(text)}

    def _shown_headings(self, of_ties: Collection[str], keep: Collection[str]) -> dict[str, str]:
        """A series of headings that name people is coded whole: one may name an outsider."""
        headings = list(dict.fromkeys([*self._table.columns, *of_ties]))
        hidden = set(filter(self._names.are_in, headings))
        by_first_word = defaultdict(list)
        for name in headings:
            by_first_word[re.split(r"[\W_]", name)[0]].append(name)
        for series in (list(of_ties), *by_first_word.values()):
            items = [re.split(r" - |[:_\[(]", name)[-1].strip("]) ") for name in series]
            is_roster = len(series) >= _FEWEST_ON_A_ROSTER and look_like_full_names(items)
            named = len(hidden.intersection(series))
            if is_roster or named >= max(_FEWEST_IN_A_SERIES, len(series) / 2):
                hidden.update(series)
        hidden.difference_update(keep)
        # A term such as "previous X" or "X missing" is named after its columns.
        hidden |= {name for name in headings if name not in keep and any(h in name for h in hidden)}
        return {name: self._code("Column", name) if name in hidden else name for name in headings}

    def _is_part_of_a_heading(self, text: str) -> bool:
        """As a wave is of "smokes_pre"."""
        if text in self._unsafe or self._names.are_in(text):
            return False
        part = re.compile(rf"(?<![^\W_]){re.escape(text)}(?![^\W_])", re.IGNORECASE)
        return any(map(part.search, self._headings.values()))

    def _code(self, kind: str, text: str) -> str:
        """Such as "Code K7Q2", which can be neither a word nor a number. It lasts for a project."""
        if (kind, text) not in self._codes:
            digest = blake2b(text.encode(errors="replace"), key=self.register.secret[:64].encode())
            signs = "".join(
                _LETTERS[byte % len(_LETTERS)] + _DIGITS[byte // 32] for byte in digest.digest()[:8]
            )
            candidates = (f"{kind} {signs[:length]}" for length in range(4, len(signs) + 1, 2))
            code = next(each for each in candidates if each not in self._real)
            self._codes[kind, text], self._real[code] = code, text
        return self._codes[kind, text]


def _fixed_in(study: Dataset | Results) -> list[str]:
    """Numbers that cannot be coded: the waves, and an outcome in whose units the results are."""
    if isinstance(study, Dataset):
        return [study.wave_column or ""]
    return [study.settings.wave, "" if study.classes else study.settings.outcome]


def _texts(column: pd.Series) -> set[str]:
    """Also the categories that nobody has."""
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    return set(map(id_key, column.cat.categories if is_categorical else column.dropna().unique()))
