"""R's data frames, and the vectors that are their columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nerfplus_core.io.formats.parsed import Column, Remarks, TypedTable
from nerfplus_core.io.formats.r.serialized import NA_INTEGER, Value, numbers_of, texts_of
from nerfplus_core.notes.catalogue import format_notes

VECTORS = ("logical", "integer", "double", "text")
_UNITS: dict[str, Any] = {"secs": "seconds", "mins": "minutes"} | {
    unit: unit for unit in ("hours", "days", "weeks")
}


def frame_table(frame: Value, remarks: Remarks) -> TypedTable:
    names = frame.attribute("row.names")
    is_counted = names.kind == "integer" and len(names.data) == 2 and names.data[0] == NA_INTEGER
    height = abs(int(names.data[1])) if is_counted else len(names.data)
    table = table_of_vectors(frame.named(), height, remarks)
    if names.kind == "text":
        table.columns.insert(0, Column("row name", names.data))
    elif not is_counted and not np.array_equal(names.data, np.arange(1, height + 1)):
        table.row_numbers = np.array(names.data, dtype=np.int64)
    questions = frame.attribute("variable.labels")  # from the package foreign
    asked = dict(zip(questions.attribute("names").data, questions.data, strict=False))
    for column in table.columns:
        column.question = column.question or asked.get(column.name) or ""
    return table


def matrix_table(matrix: Value, remarks: Remarks) -> TypedTable:
    height = int(matrix.attribute("dim").data[0])
    table = table_of_vectors(list(_matrix_columns(matrix, height)), height, remarks)
    if names := labels_of(matrix, 0):
        table.columns.insert(0, Column("row name", names))
    return table


def labels_of(array: Value, axis: int) -> list[str] | None:
    names = array.attributes.get("dimnames", array.attribute("Dimnames")).data
    return [name or "" for name in texts_of(names[axis])] or None if names else None


def table_of_vectors(vectors: list[tuple[str, Value]], height: int, remarks: Remarks) -> TypedTable:
    columns, unfit = [], []
    for name, vector in _flattened(vectors, height):
        if vector.kind in VECTORS and len(vector.data) == height:
            columns.append(_column(name, vector, remarks))
        elif (texts := _joined(vector)) is not None and len(texts) == height:
            columns.append(Column(name, texts))
        else:
            unfit.append(name)
    if unfit:
        remarks.add(format_notes.columns_of_other_objects(unfit))
    return TypedTable(columns, height)


def _flattened(vectors: list[tuple[str, Value]], height: int) -> Iterator[tuple[str, Value]]:
    """A column may itself be a data frame or a matrix, as after scale()."""
    for name, vector in vectors:
        if vector.is_a("data.frame"):
            inner = vector.named()
        elif vector.kind in VECTORS and len(vector.data) > height and "dim" in vector.attributes:
            inner = list(_matrix_columns(vector, height))
        else:
            yield name, vector
            continue
        yield from _flattened([(f"{name}.{part}", item) for part, item in inner], height)


def _matrix_columns(matrix: Value, height: int) -> Iterator[tuple[str, Value]]:
    width = int(matrix.attribute("dim").data[1])
    for at, name in enumerate(labels_of(matrix, 1) or [f"V{at + 1}" for at in range(width)]):
        yield name, Value(matrix.kind, matrix.data[at * height : (at + 1) * height])


def _joined(column: Value) -> list[str | None] | None:
    """A column of lists, such as each person's friends, with a list in each cell."""
    if column.kind != "list" or column.is_a("sfc", "POSIXlt"):
        return None
    if any(item.kind not in (*VECTORS, "null") for item in column.data):
        return None
    return [";".join(filter(None, texts_of(item))) or None for item in column.data]


def _column(name: str, vector: Value, remarks: Remarks) -> Column:
    label = vector.attribute("label")
    question = label.data[0] or "" if label.kind == "text" and label.data else ""
    if vector.is_a("factor"):
        return _factor(name, vector, question)
    column = Column(name, _values(vector), question=question.strip())
    if units := vector.is_a("difftime") and vector.attribute("units").data:
        remarks.add(format_notes.durations([name], _UNITS[units[0]]))
    if vector.is_a("POSIXct"):
        column.time_zone = next(iter(vector.attribute("tzone").data), None) or "UTC"
    if vector.is_a("haven_labelled", "labelled"):
        column.missing = _declared_missing(column, vector)
        labels = vector.attribute("labels")
        if len(labels.data):
            codes = labels.data if labels.kind == "text" else numbers_of(labels).tolist()
            words = (word or "" for word in labels.attribute("names").data)
            column.labels = dict(zip(codes, words, strict=False))
    return column


def _factor(name: str, vector: Value, question: str) -> Column:
    words = [level and level.strip() for level in texts_of(vector.attribute("levels"))]
    distinct = [word for word in dict.fromkeys(words) if word is not None]
    levels = {word: at for at, word in enumerate(distinct)}
    places = np.array([-1, *(-1 if word is None else levels[word] for word in words)])
    codes = places[np.nan_to_num(numbers_of(vector)).astype(int)]
    return Column(name, codes, distinct, vector.is_a("ordered"), question=question)


def _values(vector: Value) -> object:
    if vector.kind == "text":
        return vector.data
    if vector.is_a("integer64"):
        whole = vector.data.astype("=f8").view(np.int64)
        return np.ma.array(whole, mask=whole == np.iinfo(np.int64).min)
    numbers = numbers_of(vector)
    if vector.is_a("Date", "POSIXct"):
        seconds = numbers * (86_400 if vector.is_a("Date") else 1)
        known = np.abs(seconds) < 1e12
        times = np.round(1e6 * np.where(known, seconds, 0)).astype(np.int64).view("M8[us]")
        return np.where(known, times, np.datetime64("NaT", "us"))
    if vector.kind == "double" or vector.is_a("haven_labelled", "labelled"):
        return numbers
    kind = bool if vector.kind == "logical" else np.int32
    return np.ma.array(np.nan_to_num(numbers).astype(kind), mask=np.isnan(numbers))


def _declared_missing(column: Column, vector: Value) -> tuple[Any, ...]:
    """haven keeps the missing codes of an SPSS file if it is asked to."""
    values = np.array(column.values, dtype=object if vector.kind == "text" else float)
    declared = np.isin(values, list(vector.attribute("na_values").data))
    if vector.kind != "text" and len(span := vector.attribute("na_range").data) == 2:
        declared |= (span[0] <= values) & (values <= span[1])
    return tuple(dict.fromkeys(values[declared].tolist()))
