"""Puts whatever a run gave into a codebook's terms, by its type and shape and not by its name.

So a new field of the results, or a new finding, is covered without being declared here.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

from nerfplus_core.analysis.results import Results
from nerfplus_core.frames import with_values
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.report.export.pseudonyms.codebook import Codebook

Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)
LEFT_OUT = "(left out under pseudonyms)"


class Translation:
    def __init__(self, results: Results, codebook: Codebook) -> None:
        self._results, self._book = results, codebook
        outcome = results.settings.outcome
        coded_classes = results.classes if outcome in codebook.codes else ()
        self._classes = {name: codebook.code(outcome, name) for name in coded_classes}
        self._known_rows = (
            results.table.index,
            results.held_out.values.index,
            results.influence.index,
        )

    def of(self, value: Any, *, by_row: bool | None = None) -> Any:
        """`by_row`: are a table's lines the study's rows? By default its index tells."""
        if value is None or isinstance(value, int | float | np.number | np.bool_):
            return value
        if isinstance(value, str):
            return self._classes.get(value) or self._book.text(value)
        if isinstance(value, Note):
            return self._book.notes([value])[0]
        if isinstance(value, Network):
            return self._book.network(value)
        if isinstance(value, pd.Series | pd.DataFrame):
            return self._worded(value if by_row is False else self._moved(value, bool(by_row)))
        if isinstance(value, tuple | list):
            parts = [self.of(each, by_row=by_row) for each in value]
            return type(value)(*parts) if hasattr(value, "_fields") else type(value)(parts)
        if isinstance(value, Mapping):
            return {self.of(key): self.of(each, by_row=by_row) for key, each in value.items()}
        if isinstance(value, BaseModel):
            return value.model_copy(update={name: self.of(each) for name, each in value})
        if is_dataclass(value) and not isinstance(value, type):
            given = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
            return replace(value, **{k: self.of(v, by_row=by_row) for k, v in given.items()})
        raise TypeError(f"Pseudonyms do not know how to hide a {type(value).__name__}.")

    def finding(self, found: pd.DataFrame) -> pd.DataFrame | None:
        """With the same numbers, and without a sentence that is in doubt.

        None where its labels are in doubt: it is then worked out again from the coded data.
        """
        of_numbers = [name for name in self._book.codes if not self._is_text(name)]
        if self._is_by_row(found.index) or self._is_by_person(found.index):
            # The mean of one friend's id is that id.
            about = [any(_mentions(str(label), name) for name in of_numbers) for label in found]
            return self.of(found.loc[:, ~np.array(about, bool)])
        is_plain = isinstance(found.index, pd.RangeIndex)
        flat = found.reset_index(allow_duplicates=True, drop=is_plain)
        if flat.columns.nlevels > 1 or not flat.columns.is_unique or "row" in flat:
            return None
        keys = [] if is_plain else list(flat.columns[: found.index.nlevels])
        texts = [name for name, dtype in flat.dtypes.items() if dtype.kind == "O"]
        words = flat[[name for name in texts if name != "output"]].astype(object)
        said = _texts_in(words)
        for name, codes in self._book.codes.items():
            about = (words == name).any(axis=1)
            if words[about].isin(list(self._results.table.columns.drop(name))).any(axis=None):
                return None  # whose values would these be?
            if name not in of_numbers:
                theirs = words.isin(list(codes)).mul(about, axis=0)
                words = words.mask(theirs, words.map(partial(self._book.code, name)))
                continue
            about |= words.isin([cell for cell in said if cell.endswith(f" {name}")]).any(axis=1)
            if self._quotes_values(name, flat[about], words[about]):
                flat, words = flat[~about], words[~about]
        words = words.map({cell: self._sentence(cell) for cell in _texts_in(words)}.get)
        if any(self._are_real_labels(set(cells.dropna())) for _, cells in words.items()):
            return None
        flat = with_values(flat, {name: cells.fillna(flat[name]) for name, cells in words.items()})
        if "output" in flat:
            flat["output"] = self._cells(flat["output"])
        if is_plain:
            return flat.reset_index(drop=True)
        return flat.set_index(keys).rename_axis(found.index.names)

    def _sentence(self, text: str) -> str:
        """It is in doubt if it names a hidden column, and still seems to hold one of its values."""
        book, table = self._book, self._results.table
        for name, code in self._classes.items():
            text = text.replace(f"“{name}”", f"“{code}”")
        text = book.text(text)
        for name in table.columns.difference(book.shown).union(list(book.codes)):
            if (heading := book.text(name)) == text or not _mentions(text, heading):
                continue
            rest, values = re.sub(r"#\d+", "", text.replace(heading, "")), table[name].dropna()
            if values.dtype.kind in "iuf":
                numbers = re.findall(r"\d+(?:\.\d+)?", rest.replace(",", ""))
                quotes = any(values.min() <= float(each) <= values.max() for each in numbers)
                quotes &= name in book.codes
            else:
                quotes = "…" in rest or any(_mentions(rest, id_key(v)) for v in values.unique())
            if quotes:
                return LEFT_OUT
        return text

    def _quotes_values(self, name: str, lines: pd.DataFrame, words: pd.DataFrame) -> bool:
        """Such as the smallest and largest id in a column that was read as numbers."""
        numbers = np.unique(lines.select_dtypes(float).to_numpy(float, na_value=np.nan))
        written = _texts_in(words) - {name}
        return any(map(re.compile(r"\W*\d").match, written)) or any(
            id_key(number) in self._book.codes[name] for number in numbers[np.abs(numbers) > 1]
        )

    def _are_real_labels(self, cells: set[str]) -> bool:
        """Are these ids, or is one a value of a coded column?"""
        results, book = self._results, self._book
        cells -= {"", *results.network.waves}
        return bool(cells and book.aliases.index.isin(cells).sum() == len(cells)) or any(
            name == results.settings.clusters or not cell[0].isdigit()
            for name, values in book.codes.items()
            for cell in cells & values.keys()
        )

    def _is_text(self, name: str) -> bool:
        return self._results.table[name].dtype.kind == "O"

    def _is_by_row(self, index: pd.Index) -> bool:
        rows = index.get_level_values(-1)
        if rows.dtype.kind not in "iu" or rows.empty or not rows.isin(self._known_rows[0]).all():
            return False
        distinct = set(rows)
        is_a_count = max(distinct) == len(distinct) - 1
        return not is_a_count or any(distinct == set(known) for known in self._known_rows)

    def _is_by_person(self, index: pd.Index) -> bool:
        people, is_text = self._book.aliases.index, index.nlevels == 1 and index.dtype.kind == "O"
        return is_text and len(index) > len(self._results.classes) and index.isin(people).all()

    def _moved(self, table: Labelled, by_row: bool) -> Labelled:
        """Renumbered and, unless it is ranked, reordered: the old order would give people away."""
        index = table.index
        if not by_row and self._is_by_person(index):
            return table.set_axis(index.map(self._book.aliases)).sort_index()
        if table.shape[0] == 0 or not (by_row or self._is_by_row(index)):
            return table
        rows = self._book.new_rows[index.get_level_values(-1)].to_numpy()
        if index.nlevels == 1:
            moved = table.set_axis(pd.Index(rows, name=index.name))
            return moved.sort_index() if index.is_monotonic_increasing else moved
        outer: list[pd.Index] = [
            index.get_level_values(level) for level in range(index.nlevels - 1)
        ]
        order = np.lexsort([rows, *(pd.factorize(level)[0] for level in reversed(outer))])
        moved = table.set_axis(pd.MultiIndex.from_arrays([*outer, rows], names=index.names))
        return moved.iloc[order]

    def _worded(self, table: Labelled) -> Labelled:
        table = table.set_axis(self._labels(table.index))
        if isinstance(table, pd.Series):
            return self._cells(table).rename(self._label(table.name))
        for position, dtype in enumerate(table.dtypes):
            if dtype.kind == "O":
                table.isetitem(position, self._cells(table.iloc[:, position]))
        return table.set_axis(self._labels(table.columns), axis=1)

    def _cells(self, cells: pd.Series) -> pd.Series:
        if cells.dtype.kind != "O":
            return cells
        if cells.name == "node":
            return self._book.column(self._book.id_column, cells)
        changes = {old: new for old in cells.dropna().unique() if (new := self._label(old)) != old}
        return cells.map(lambda cell: changes.get(cell, cell)) if changes else cells

    def _labels(self, index: pd.Index) -> pd.Index:
        if isinstance(index, pd.MultiIndex):
            return index.set_levels([self._labels(level) for level in index.levels])
        return index.map(self._label) if index.dtype.kind == "O" and len(index) else index

    def _label(self, label: Any) -> Any:
        return self.of(label) if isinstance(label, str | tuple | list) else label


def _texts_in(table: pd.DataFrame) -> set[str]:
    return {cell for cell in table.to_numpy().ravel() if isinstance(cell, str)}


def _mentions(text: str, word: str) -> bool:
    return word in text and re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text) is not None
