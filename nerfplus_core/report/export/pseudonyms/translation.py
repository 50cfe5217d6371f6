"""Puts whatever a run gave into a codebook's terms, by its type and shape and not by its name.

So a new field of the results, or a new finding, is covered without being declared here.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

from nerfplus_core.analysis.results import Results
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.report.export.pseudonyms.codebook import Codebook

Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)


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
        """With the same numbers. None: in doubt, so it is to be worked out from the coded data."""
        if self._is_by_row(found.index) or self._is_by_person(found.index):
            return self.of(found)
        flat = found.reset_index(allow_duplicates=True, drop=isinstance(found.index, pd.RangeIndex))
        if not flat.columns.is_unique or "row" in flat:
            return None
        words = flat.loc[:, [dtype.kind == "O" for dtype in flat.dtypes]].astype(object)
        words = words.where(words.notna(), "").astype(str).astype(object)
        summaries = pd.Series(False, flat.index)
        for name in self._book.codes:
            about = (words == name).any(axis=1)
            if self._is_text(name):
                theirs = words.isin(list(self._book.codes[name])).mul(about, axis=0)
                words = words.mask(theirs, words.map(lambda cell, n=name: self._book.code(n, cell)))
            elif self._quotes_values(name, flat[about], words[about]):
                summaries |= about
        words = words[~summaries].map(self.of)
        is_plain = isinstance(found.index, pd.RangeIndex)
        if (summaries.any() and not is_plain) or self._gives_away(words):
            return None
        if not is_plain:
            hidden = self._worded(found)
            same = hidden.reset_index()[words.columns].fillna("").astype(str)
            return hidden if (same.to_numpy() == words.to_numpy()).all() else None
        flat = flat[~summaries]
        for name, cells in words.items():
            is_word = flat[name].map(lambda cell: isinstance(cell, str)).astype(bool)
            flat[name] = flat[name].astype(object).mask(is_word, cells).infer_objects()
        return flat.reset_index(drop=True).rename(columns=self._label)

    def _quotes_values(self, name: str, lines: pd.DataFrame, words: pd.DataFrame) -> bool:
        """Such as the smallest and largest id in a column that was read as numbers."""
        numbers = np.unique(lines.select_dtypes("number").to_numpy(float, na_value=np.nan))
        written = set(words.to_numpy().ravel()) - {name, *self._results.outputs}
        return any(map(re.compile(r"\W*\d").match, written)) or any(
            id_key(number) in self._book.codes[name] for number in numbers[np.abs(numbers) > 1]
        )

    def _gives_away(self, words: pd.DataFrame) -> bool:
        results, book = self._results, self._book
        harmless = {"", *results.outputs, *results.network.waves}
        columns = [set(cells) - harmless for _, cells in words.items()]
        if any(cells and cells <= set(book.aliases.index) for cells in columns):
            return True
        cells = set().union(*columns)
        left_out = results.table.columns.difference([*book.shown, results.id_column])
        if any(_mentions(cell, name) for name in left_out for cell in cells if name in cell):
            return True
        for name, values in book.codes.items():
            is_clusters, heading = name == results.settings.clusters, book.text(name)
            if any(is_clusters or not cell[0].isdigit() for cell in cells & values.keys()):
                return True
            about = (cell for cell in cells if heading in cell)
            rest = "\n".join(re.sub(r"#\d+", "", cell.replace(heading, "")) for cell in about)
            if "…" in rest or any(value in rest and _mentions(rest, value) for value in values):
                return True
            if not self._is_text(name) and re.search(r"\d", rest):
                return True
        return False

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
        outer = [index.get_level_values(level) for level in range(index.nlevels - 1)]
        order = np.lexsort([rows, *(pd.factorize(level)[0] for level in reversed(outer))])
        return table.set_axis(pd.MultiIndex.from_arrays([*outer, rows], names=index.names)).iloc[
            order
        ]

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


def _mentions(text: str, word: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text) is not None
