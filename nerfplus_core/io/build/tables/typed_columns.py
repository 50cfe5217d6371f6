"""Each column as numbers, categories, booleans or dates, as its record says."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel

from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.spec import ColumnType
from nerfplus_core.io.tables.dates import DateOrder, read_dates
from nerfplus_core.io.tables.numbers import Numbers, plain_numbers
from nerfplus_core.io.vocabulary import MISSING
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import table_notes

BOOLEANS = dict.fromkeys(("true", "t", "wahr", "vrai", "verdadero", "waar"), True) | dict.fromkeys(
    ("false", "f", "falsch", "faux", "falso", "onwaar"), False
)


class ColumnRecord(NamedTuple):
    """All that is decided about one column. Its values are known by their text or their label."""

    name: str  # which may differ from its name in the file
    label: str
    type: ColumnType
    missing: tuple[str, ...]
    order: tuple[str, ...]  # of the categories after merging, from the lowest; empty: none
    merged: tuple[tuple[str, str], ...]  # a value, and what it is read as


class ColumnsPlan(BaseModel):
    """Each part of the records, by the column's name in the file. Only the type is always there."""

    names: dict[str, str] = {}
    labels: dict[str, str] = {}
    types: dict[str, ColumnType] = {}
    missing_in: dict[str, tuple[str, ...]] = {}
    order: dict[str, tuple[str, ...]] = {}
    merged: dict[str, dict[str, str]] = {}
    date_order: DateOrder = "day_first"

    def record(self, column: str) -> ColumnRecord:
        return ColumnRecord(
            self.names.get(column, column),
            self.labels.get(column, ""),
            self.types.get(column, "category"),
            self.missing_in.get(column, ()),
            self.order.get(column, ()),
            tuple(self.merged.get(column, {}).items()),
        )


class Distinct(NamedTuple):
    """A column's distinct values, since most work need not be done for every row."""

    rows: np.ndarray  # each row's place among them; -1 where it is empty
    texts: list[str]  # a labelled value's is its code
    labels: list[str]  # the file's label of each, or else its text
    counts: np.ndarray

    def label_of(self, without: Collection[str] = ()) -> dict[str, str]:
        """By text."""
        pairs = zip(self.texts, self.labels, strict=True)
        return {text: label for text, label in pairs if text not in without}


@memoised
def distinct_values(cells: Cells, column: str) -> Distinct:
    """Codes and factors are in their own order, and text in that of the rows."""
    values = cells.frame[column]
    is_text = values.dtype == "str"
    rows, distinct = pd.factorize(values, sort=not is_text)
    if is_text and (is_empty := np.asarray(distinct == "")).any():
        rows = np.append(np.where(is_empty, -1, np.cumsum(~is_empty) - 1), -1)[rows]
        distinct = distinct[~is_empty]
    texts = distinct.tolist() if is_text else [*map(id_key, distinct.tolist())]
    named = {
        id_key(code): label.strip() for code, label in cells.value_labels.get(column, {}).items()
    }
    labels = [named.get(text) or text for text in texts] if named else texts
    if named and len(set(labels)) < len(labels):  # one label must not merge two codes
        labels = [
            f"{label} ({text})" if labels.count(label) > 1 else label
            for text, label in zip(texts, labels, strict=True)
        ]
    return Distinct(rows, texts, labels, np.bincount(rows + 1, minlength=len(texts) + 1)[1:])


def build_columns(
    cells: Cells, plan: ColumnsPlan, leave: Collection[str] = ()
) -> tuple[pd.DataFrame, list[Note]]:
    """The table, under its names in the file. The columns to `leave` stay as they are."""
    columns, notes, marked = dict(cells.frame.items()), [], {}
    for name in cells.frame.columns.difference(list(leave), sort=False):
        record = plan.record(name)
        columns[name], own = build_column(cells, name, record, plan.date_order)
        notes += own
        if marks := MISSING.intersection(record.missing):
            values = distinct_values(cells, name)
            marked[name] = values.counts[[text in marks for text in values.texts]].sum()
    if any(marked.values()):
        notes.append(table_notes.marked_missing(sum(marked.values()), len(marked)))
    table = pd.DataFrame(columns, index=cells.frame.index)
    if len(table) and (empty := [name for name, column in columns.items() if not column.count()]):
        notes.append(table_notes.no_values(empty))
    return table, notes


@memoised
def build_column(
    cells: Cells, name: str, record: ColumnRecord, date_order: DateOrder
) -> tuple[pd.Series, list[Note]]:
    source = cells.frame[name]
    kind = {"number": "iuf", "date": "M", "boolean": "b", "category": ""}[record.type]
    if source.dtype.kind in kind and not (record.missing or record.merged):
        return _in_smallest_form(source), []
    values, missing, merged = distinct_values(cells, name), set(record.missing), dict(record.merged)
    read = [
        None
        if text in missing or label in missing
        else merged.get(label, merged.get(text, label if record.type == "category" else text))
        for text, label in zip(values.texts, values.labels, strict=True)
    ]
    given, is_read = [text for text in read if text is not None], pd.notna(np.array(read, object))
    places = np.append(np.where(is_read, np.cumsum(is_read) - 1, -1), -1)[values.rows]
    if record.type == "number" and (plain := plain_numbers(given)) is not None:
        return _in_smallest_form(pd.Series(np.append(plain, np.nan)[places], source.index)), []
    texts = pd.Series(given, dtype="str")
    typed, notes = _as_type(texts, name, record, cells, date_order)
    if (is_lost := typed.isna().to_numpy()).any():
        if is_lost.all():
            raise InputError(f"“{name}” holds no {record.type}s, so it cannot be read as one.")
        count = values.counts[is_read][is_lost].sum()
        notes.append(
            table_notes.not_of_type(name, count, record.type).with_examples(texts[is_lost])
        )
    column = pd.Series(typed.array.take(places, allow_fill=True), source.index)
    return _in_smallest_form(column), notes


def _as_type(
    texts: pd.Series, name: str, record: ColumnRecord, cells: Cells, date_order: DateOrder
) -> tuple[pd.Series, list[Note]]:
    if record.type == "date":
        return read_dates(texts, date_order), []
    if record.type == "boolean":
        return texts.str.lower().map(BOOLEANS | {"1": True, "0": False}).astype("boolean"), []
    if record.type == "number":
        return _as_numbers(texts, name, record, cells)
    if record.order:
        present = set(texts)
        order = [category for category in record.order if category in present]
        return pd.Series(pd.Categorical(texts.where(texts.isin(order)), order, ordered=True)), []
    levels = list(dict.fromkeys(texts))
    if cells.frame[name].dtype == "category" and levels != sorted(levels):  # a factor's own
        return texts.astype(pd.CategoricalDtype(levels)), []
    return texts, []


def _as_numbers(
    texts: pd.Series, name: str, record: ColumnRecord, cells: Cells
) -> tuple[pd.Series, list[Note]]:
    if cells.frame[name].dtype.kind in "iuf":
        return pd.to_numeric(texts, errors="coerce").astype(float), []
    numbers = Numbers.of(texts)
    if numbers.found.any():
        return pd.Series(numbers.read(cells.decimal)), numbers.notes(name, cells.decimal)
    if record.order:
        ranks = {category: rank for rank, category in enumerate(record.order, 1)}
        note = table_notes.counted_in_order(name).with_examples(record.order)
        return texts.map(ranks).astype(float), [note]
    return texts.str.lower().map(BOOLEANS).astype(float), []


def _in_smallest_form(column: pd.Series) -> pd.Series:
    """Whole numbers and booleans get NumPy's types, unless some are missing."""
    if column.dtype.kind == "b":
        return column.astype("boolean" if column.hasnans else bool)
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.astype(np.uint64 if column.dtype == np.uint64 else np.int64)
    if column.dtype.kind not in "iuf":
        return column
    numbers = column.to_numpy(float, na_value=np.nan)
    are_whole = ((numbers == numbers.round()) & (np.abs(numbers) < 2**53)).all()
    return pd.Series(numbers.astype(np.int64) if are_whole else numbers, column.index)


def with_clock_times(table: pd.DataFrame) -> pd.DataFrame:
    """Times as the clocks of their own zones showed them, which is how models take them."""
    zoned = table.select_dtypes("datetimetz")
    return table.assign(**{name: times.dt.tz_localize(None) for name, times in zoned.items()})
