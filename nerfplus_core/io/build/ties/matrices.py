"""Adjacency matrices, labelled or not, as lists of ties."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.plans import MatrixShape
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.formats.parsed import Rows
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.tables.ids import is_serial
from nerfplus_core.io.tables.numbers import decimal_mark
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note, listed
from nerfplus_core.notes.catalogue import tie_notes

Row = list[str]
Labels = Sequence[str] | None
NO_TIE = re.compile(r"|[+-]?0*[.,]?0+[.,]?([eE][+-]?\d+)?")


class LabelledSquare(NamedTuple):
    entries: list[Row]
    row_labels: Labels
    column_labels: Labels


def cropped_rows(grid: Rows) -> list[Row]:
    """Without empty rows, and without the empty columns that a sheet leaves on either side."""
    rows = [row for row in grid.rows if any(row)]
    left = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    right = max((len(stripped(row)) for row in rows), default=0)
    return [row[left:right] for row in rows]


def stripped(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def square_in(rows: list[Row], shape: MatrixShape) -> LabelledSquare:
    rows, columns = rows[shape.title_rows :], None
    if shape.has_column_labels:
        rows, columns = rows[1:], stripped(rows[0])[shape.has_corner :]
    if columns and shape.labels_have_prefix:
        columns = [re.sub(r"^\D+", "", label) for label in columns]
    if not shape.has_row_labels:
        return LabelledSquare(rows, None, columns)
    end = len(columns) + 1 if columns else None
    return LabelledSquare([row[1:end] for row in rows], [row[0] for row in rows], columns)


def zeros_in(rows: list[Row]) -> set[str]:
    """The ways in which these rows write “no tie”."""
    return {cell for cell in set().union(*rows) if len(cell) < 50 and NO_TIE.fullmatch(cell)}


def bare_label(label: str) -> str:
    """What is left of a label whether or not R has made a column name of it."""
    return re.sub(r"^X(?=\d)|[\W_]", "", id_key(label)).casefold()


def are_counted(labels: Sequence[str]) -> bool:
    return is_serial(labels, prefix="[VX]")  # as R names them


def grid_ties(grid: Rows, shape: MatrixShape) -> TieList:
    square = square_in(cropped_rows(grid), shape)
    empty = zeros_in(square.entries)
    entries = [
        (at, column, cell)
        for at, row in enumerate(square.entries)
        for column, cell in enumerate(row)
        if cell not in empty
    ]
    rows, columns, weights = map(list, zip(*entries, strict=True)) if entries else ([], [], [])
    decimal = decimal_mark(weights[:5000], grid.decimal)
    details = Cells(pd.DataFrame({"weight": weights}, dtype="str"), decimal)
    return matrix_ties(rows, columns, details, len(square.entries), *square[1:])


def matrix_ties(
    rows: Any, columns: Any, details: Cells, size: int, row_labels: Labels, column_labels: Labels
) -> TieList:
    """From the row and the column of each entry that is not 0."""
    check_limit("nodes", size)
    if not row_labels and column_labels and column_labels[0] == "V1" and are_counted(column_labels):
        column_labels = None
    either = row_labels or column_labels or [str(at + 1) for at in range(size)]
    senders, receivers, notes = _matched_labels(row_labels or either, column_labels or either)
    return TieList.of(
        np.array(senders, dtype=object)[np.asarray(rows, dtype=int)],
        np.array(receivers, dtype=object)[np.asarray(columns, dtype=int)],
        details,
        nodes=tuple(dict.fromkeys([*senders, *receivers])),
        numbered=not (row_labels or column_labels),
        from_matrix=True,
        sides=(senders, receivers),
        notes=tuple(notes),
    )


def _matched_labels(rows: Sequence[str], columns: Sequence[str]) -> tuple[Row, Row, list[Note]]:
    rows, columns = [*map(id_key, rows)], [*map(id_key, columns)]
    for labels in map(pd.Index, (rows, columns)):
        if labels.has_duplicates or "" in labels:
            wrong = listed(labels[labels.duplicated() | (labels == "")])
            raise InputError(f"Each row and column of a matrix needs a label of its own: {wrong}.")
    if set(rows) == set(columns):
        return rows, columns, []
    spelled = {bare_label(label): label for label in rows}
    if len(spelled) == len(rows) and set(spelled) == set(map(bare_label, columns)):
        respelled = [spelled[bare_label(label)] for label in columns]
        return rows, respelled, [tie_notes.matrix_labels_respelled()]
    if len(rows) == len(columns) and (are_counted(columns) or are_counted(rows)):
        names = rows if are_counted(columns) else columns
        return names, names, [tie_notes.matrix_named_on_one_side()]
    if not set(rows) & set(columns):
        raise InputError(
            "The matrix's rows and columns name different things, as in a two-mode network. "
            "NeRF+ needs ties from people to people."
        )
    return rows, columns, []
