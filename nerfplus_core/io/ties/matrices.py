"""Adjacency matrices, labelled or not, as lists of ties."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Grid, TieList
from nerfplus_core.io.limits import check_limit, check_shape
from nerfplus_core.io.log import Log
from nerfplus_core.io.people.identity import is_serial
from nerfplus_core.io.tables.numbers import decimal_mark, is_number
from nerfplus_core.io.vocabulary import MARKS, MISSING, MISSING_AMONG_NUMBERS, named_ends
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted, listed

Row = list[str]
Labels = Sequence[str] | None
_NO_TIE = re.compile(r"|[+-]?0*[.,]?0+[.,]?([eE][+-]?\d+)?")
_TOTAL = re.compile(r"(?i)(grand )?total|sum(me)?")


def matrix_ties(values: Any, rows: Labels, columns: Labels, log: Log) -> TieList:
    """From a square array of numbers, dense or sparse."""
    entries = sparse.coo_array(values)
    listing = _listing(entries.row, entries.col, values.shape[0], rows, columns, log)
    return replace(listing, details=Cells(pd.DataFrame({"weight": entries.data})))


def stack(layers: Mapping[str, TieList]) -> TieList:
    """Several matrices as one list, in which each is a relation."""
    check_limit("relations", len(layers))
    parts = list(layers.values())
    details = [part.details.frame.assign(relation=name) for name, part in layers.items()]
    return replace(
        parts[0].followed_by(parts[1:]),
        details=Cells(pd.concat(details, ignore_index=True)),
        nodes_of={name: part.nodes for name, part in layers.items()},
        nodes=list(dict.fromkeys(node for part in parts for node in part.nodes)),
        stacked=True,
    )


class Matrix(NamedTuple):
    body: list[Row]
    rows: Labels
    columns: Labels
    titles: list[Row]

    @property
    def invents_people(self) -> bool:
        """Whether some columns, but not all, have a label that no row has."""
        rows, columns = (set(map(_squeezed, side or ())) for side in (self.rows, self.columns))
        return bool(columns & rows and columns - rows)


def find_matrix(grid: Grid, *, insist: bool) -> Matrix | None:
    """With `insist`, a square shape is evidence enough."""
    rows = [row for row in grid.rows if any(row)]
    if len(rows) > 2 * max(map(len, rows), default=0) + 12:
        return None
    rows = _without_margins(rows)
    if not rows or (named_ends(rows[0]) and len(rows[0]) != len(rows) and not insist):
        return None
    titles = next((at for at, row in enumerate(rows[:10]) if sum(map(bool, row)) > 1), 0)
    banners = takewhile(lambda row: 2 * sum(map(bool, row)) <= max(map(len, rows[:12])), rows[:10])
    for start in range(min(len(list(banners)) + 1, len(rows))):
        if found := _labelled(rows[start:]):
            break
    else:
        start, found = titles, _partly_labelled(rows[titles:], insist)
    return None if found is None else Matrix(*found, rows[:start])


def grid_ties(matrix: Matrix, grid: Grid, log: Log) -> TieList:
    body, row_labels, column_labels, titles = matrix
    check_shape(len(body), max(map(len, body)))
    if titles:
        skipped = (" ".join(row).strip() for row in titles)
        log.note(f"Skipped {counted(len(titles), 'row')} above the matrix.", skipped)
    empty = _zeros(body)
    entries = [
        (at, column, cell)
        for at, row in enumerate(body)
        for column, cell in enumerate(row)
        if cell not in empty
    ]
    sources, targets, weights = map(list, zip(*entries, strict=True)) if entries else ([], [], [])
    listing = _listing(sources, targets, len(body), row_labels, column_labels, log)
    details = pd.DataFrame({"weight": weights}, dtype="str")
    return replace(listing, details=Cells(details, decimal_mark(weights[:5000], grid.decimal)))


def is_rectangle_of_ties(grid: Grid) -> bool:
    """Many columns of mostly zeros: people by events, or a matrix that was cut short."""
    rows = [row[1:200] for row in grid.rows[:200] if any(row)][1:]
    zeros = _zeros(rows) - {""}
    share = sum(cell in zeros for row in rows for cell in row) / (sum(map(len, rows)) or 1)
    return (
        share > 0.3
        and len(rows[-1]) > 2
        and any(row[0] in zeros for row in rows if row)
        and (len(rows[-1]) > 3 or share > 0.5)
    )


def _zeros(rows: list[Row]) -> set[str]:
    """The ways in which these rows write “no tie”."""
    return {cell for cell in set().union(*rows) if len(cell) < 50 and _NO_TIE.fullmatch(cell)}


Found = tuple[list[Row], Labels, Labels]


def _without_margins(rows: list[Row]) -> list[Row]:
    """Without the empty columns that a sheet leaves to the left and the right."""
    left = min((next(at for at, cell in enumerate(row) if cell) for row in rows), default=0)
    right = max((len(_stripped(row)) for row in rows), default=0)
    return [row[left:right] for row in rows]


def _stripped(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def _is_entry(cell: str) -> bool:
    lower = cell.lower()
    return is_number(cell) or cell in MISSING or lower in MISSING_AMONG_NUMBERS or lower in MARKS


def _mostly_entries(body: list[Row]) -> bool:
    """A few slips do not stop it being a matrix; they are named when the weights are read."""
    fit = [_is_entry(cell) for row in body for cell in row if cell]
    return sum(fit) >= 0.9 * len(fit)


def _labelled(rows: list[Row]) -> Found | None:
    """Labels on top and on the left that name the same people."""
    header, body = _stripped(rows[0]), rows[1:]
    names = [row[0] for row in body]
    if len(body) < 2 or len(body) > 2 * len(header):
        return None
    widest = max(len(_stripped(row)) for row in body)
    has_corner = widest <= len(header) and (len(header) != len(body) or header[0] != names[0])
    columns = header[1:] if has_corner else header
    entries = [row[1 : len(columns) + 1] for row in body]
    # A roster's questions are friend_1, friend_2 ... Unlike nominations, they hold zeros.
    numbers = [re.sub(r"^\D+", "", label) for label in columns]
    if set(numbers) == set(names) and _zeros(entries) - {""}:
        columns = numbers
    mostly_distinct = all(len(set(side)) >= max(2, 0.9 * len(side)) for side in (names, columns))
    if widest > len(columns) + 1 or not mostly_distinct or not _mostly_entries(entries[:20]):
        return None
    on_top = set(map(_squeezed, columns))
    agree = sum(_squeezed(name) in on_top for name in names) >= max(
        2, 0.8 * min(len(names), len(columns))
    )
    if agree and not is_number(header[0]):
        return entries, names, columns
    # Numbers on both sides may be a list of ties, and a program may have numbered one side.
    numbered = not (has_corner and header[0]) and (_is_serial(columns) or _is_serial(names))
    is_square = len(columns) == len(names) and all(len(row) == len(columns) for row in entries)
    return (
        (entries, names, columns)
        if (agree or numbered) and is_square and _is_evident(entries)
        else None
    )


def _partly_labelled(rows: list[Row], insist: bool) -> Found | None:
    """A square of numbers, perhaps with labels on one side."""
    width = max(map(len, rows))
    found: Found
    if any(len(row) != width for row in rows) or width < 2:
        return None
    if len(rows) == width:
        found = rows, None, None
    elif len(rows) == width + 1 and len(set(rows[0])) == width:
        found = rows[1:], None, rows[0]
    elif len(rows) == width - 1 and len({row[0] for row in rows}) == len(rows):
        found = [row[1:] for row in rows], [row[0] for row in rows], None
    else:
        return None
    is_evident = insist or (_is_evident(found[0]) and not _is_table(*found))
    return found if is_evident and _mostly_entries(found[0][:20]) else None


def _is_table(square: list[Row], rows: Labels, columns: Labels) -> bool:
    """One that is square by chance has its header, or else its ids, among the entries."""
    if columns is None:
        return not any(map(_is_entry, square[0][1:]))
    has_ids = len({row[0] for row in square if row[0].isdecimal()}) == len(square) > 5
    return has_ids and len({row[at] for at, row in enumerate(square)}) > 2


def _is_evident(square: list[Row]) -> bool:
    """A short list of ties can be square by chance, but its diagonal is then irregular."""
    diagonal = {row[at] for at, row in enumerate(square)}
    is_empty = not any(is_number(cell) and not _NO_TIE.fullmatch(cell) for cell in diagonal)
    return (
        len(square) > 5
        or (len(square) > 1 and is_empty)
        or (len(square) > 3 and len(diagonal) == 1)
    )


def _squeezed(label: str) -> str:
    """What is left of a label whether or not R has made a column name of it."""
    return re.sub(r"^X(?=\d)|[\W_]", "", id_key(label)).casefold()


def _is_serial(labels: Sequence[str]) -> bool:
    return is_serial(labels, prefix="[VX]")  # as R names them


def _listing(
    sources: Any, targets: Any, size: int, rows: Labels, columns: Labels, log: Log
) -> TieList:
    check_limit("nodes", size)
    if rows is None and columns is not None and _is_serial(columns) and columns[0] == "V1":
        columns = None
    numbered = rows is None and columns is None
    either = rows or columns or [str(at + 1) for at in range(size)]
    rows, columns = _matched_labels(rows or either, columns or either, log)
    return TieList(
        pd.Series(np.array(rows, dtype=object)[np.asarray(sources, dtype=int)], dtype=object),
        pd.Series(np.array(columns, dtype=object)[np.asarray(targets, dtype=int)], dtype=object),
        Cells(pd.DataFrame()),
        nodes=list(dict.fromkeys([*rows, *columns])),
        numbered=numbered,
        from_matrix=True,
    )


def _matched_labels(rows: Sequence[str], columns: Sequence[str], log: Log) -> tuple[Row, Row]:
    rows, columns = [*map(id_key, rows)], [*map(id_key, columns)]
    for labels in map(pd.Index, (rows, columns)):
        if labels.has_duplicates or "" in labels:
            wrong = listed(labels[labels.duplicated() | (labels == "")])
            raise InputError(f"Each row and column of a matrix needs a label of its own: {wrong}.")
    if _TOTAL.fullmatch(rows[-1]) or _TOTAL.fullmatch(columns[-1]):
        raise InputError("The matrix ends in totals, which are not ties. Delete them.")
    if set(rows) == set(columns):
        return rows, columns
    spelled = {_squeezed(label): label for label in rows}
    if len(spelled) == len(rows) and set(spelled) == set(map(_squeezed, columns)):
        log.note(
            "The columns' labels differ from the rows' only in capitals, punctuation or R's X."
        )
        return rows, [spelled[_squeezed(label)] for label in columns]
    if len(rows) == len(columns) and (_is_serial(columns) or _is_serial(rows)):
        log.warn(
            "Only one side of the matrix has names; the other was taken to be in the same order."
        )
        return (rows, rows) if _is_serial(columns) else (columns, columns)
    if not set(rows) & set(columns):
        raise InputError(
            "The matrix's rows and columns name different things, as in a two-mode network. "
            "NeRF+ needs ties from people to people."
        )
    one_side = sorted(set(rows) ^ set(columns))
    log.warn(
        f"Only one side of the matrix has {counted(len(one_side), 'label')}. Each became a node, "
        "so check for misspellings.",
        one_side,
    )
    return rows, columns
