"""How much each part of a file looks like the table of people, and how much like the ties."""

from collections.abc import Hashable
from itertools import islice, zip_longest
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.parsed import ArrowTable, Graph, Matrix, Part, Rows, TypedTable
from nerfplus_core.io.tables.numbers import is_number
from nerfplus_core.io.vocabulary import called, is_called, named_ends

_SAMPLE = 300  # rows
_ASIDE = 30  # points, against a hidden sheet or the data inside a fitted model
_LISTS_TIES = 4.5


class PartScore(NamedTuple):
    """In the scorer's points."""

    people: float
    ties: float
    series: Hashable = None  # parts of one series are relations or waves of one network


def score_parts(parts: dict[str, Part]) -> dict[str, PartScore]:
    tables = [part.content for part in parts.values() if isinstance(part.content, TypedTable)]
    return {name: _score(part, tables) for name, part in parts.items()}


def _score(part: Part, tables: list[TypedTable]) -> PartScore:
    content = part.content
    if isinstance(content, InputError):
        return PartScore(-300, -300)
    if part.is_whole:
        return PartScore(300, 300)
    if isinstance(content, Graph):
        score = PartScore(0.75 if content.people.columns else -12, 18, "graphs")
    elif isinstance(content, Matrix):
        score = _of_matrix(content, tables)
    else:
        score = _of_table(part)
    if part.is_aside:
        return PartScore(score.people - _ASIDE, score.ties - _ASIDE)
    if part.name == part.member:  # a file of an archive
        holds_ties = score.ties >= _LISTS_TIES and score.ties > score.people
        return score._replace(series="files" if holds_ties else None)
    if isinstance(content, Graph) and not part.is_r_object:
        return score._replace(series=None)  # a Pajek project's networks are of different people
    return score._replace(series=score.series and (part.member, score.series))


def _of_matrix(matrix: Matrix, tables: list[TypedTable]) -> PartScore:
    if _compares_variables(matrix, tables):
        return PartScore(-12, -3)
    has_gaps = np.sum(matrix.rows != matrix.columns) < matrix.size * (matrix.size - 1)
    is_of_people = any(matrix.size == table.height for table in tables)
    return PartScore(-12, 15 + 3 * int(has_gaps) + 3 * is_of_people, "matrices")


def _compares_variables(matrix: Matrix, tables: list[TypedTable]) -> bool:
    """Whether it is like a matrix of correlations or a cross table, and so is no network."""
    on_diagonal = np.sum((matrix.rows == matrix.columns) & ~np.isnan(matrix.values))
    is_full = len(matrix.values) == matrix.size**2
    has_fractions = bool(np.any(matrix.values % 1 > 0))
    labels = set(matrix.column_labels or [""])
    return (on_diagonal == matrix.size and (is_full or has_fractions)) or any(
        labels <= {column.name for column in table.columns} and len(labels) < table.height
        for table in tables
    )


@memoised
def _of_table(part: Part) -> PartScore:
    rows = _top_rows(part)
    name = PurePosixPath(part.name).stem if part.name == part.member else part.name.split(": ")[-1]
    top = rows[:6]
    is_matrix = len(rows) > 3 and len(set(top[0]) & {row[0] for row in top[1:]}) > 2
    by_words = 6 * any(map(named_ends, top)) + 3 * is_called("ties sheet", name) + 6 * is_matrix
    by_values = 0 if is_matrix else _lists_ties(rows[1:])
    cells = [cell for row in rows[1:30] for cell in row if cell]
    has_answers = 5 * sum(map(is_number, cells)) > len(cells)  # as a codebook has not
    people: float = 3 * is_called("people sheet", name) + 3 * any(
        called("id", row) for row in top[:3]
    )
    lacks_data = 9 * (len(rows) < 3 or max(map(len, rows)) < 2)
    ties = 2 * by_words + by_values - lacks_data
    people += 2 * has_answers - by_words - by_values - lacks_data
    # Sheets of ties under the same headings belong together.
    return PartScore(people, ties, tuple(top[0]) if ties >= _LISTS_TIES else None)


def _top_rows(part: Part) -> list[list[str]]:
    """The names and first rows of a table, as text."""
    content = part.content
    if isinstance(content, Rows):
        return [row[:50] for row in islice(filter(any, content.rows), _SAMPLE)]
    if isinstance(content, ArrowTable):
        columns = content.table.slice(0, _SAMPLE).to_pydict()
    else:
        assert isinstance(content, TypedTable)
        columns = {column.name: column.values[:_SAMPLE] for column in content.columns}
    rows = zip(*islice(columns.values(), 50), strict=True)
    return [list(columns)[:50], *([str(cell) for cell in row] for row in rows)]


def _lists_ties(body: list[list[str]]) -> float:
    """Above 0 if people recur in two columns or fill a square, below if each has one row."""
    columns = [set(column) - {""} for column in islice(zip_longest(*body, fillvalue=""), 3)]
    if len(body) < 3 or len(columns) < 2:
        return 0
    first, second = columns[:2]
    if len(first) == len(body):
        return -1.5
    if len(first | second) <= 3 and len(body[0]) >= min(len(body), 50):
        return _LISTS_TIES
    return _LISTS_TIES if len(first & second) > max(2, 0.3 * min(len(first), len(second))) else 0
