"""Layouts that show in the shape of the cells, before any header is known: matrices and lists."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from nerfplus_core.io.build.plans import MatrixShape
from nerfplus_core.io.build.ties.lists import person_lists
from nerfplus_core.io.build.ties.matrices import (
    NO_TIE,
    LabelledSquare,
    Row,
    are_counted,
    bare_label,
    cropped_rows,
    square_in,
    stripped,
    zeros_in,
)
from nerfplus_core.io.formats.parsed import Rows
from nerfplus_core.io.tables.numbers import is_number
from nerfplus_core.io.vocabulary import (
    MARKS,
    MISSING,
    MISSING_AMONG_NUMBERS,
    USUAL_CODES,
    named_ends,
)
from nerfplus_core.network.ids import id_key

_TOP = 200  # rows that show how lists are written


def matrix_shape(grid: Rows, *, insist: bool) -> MatrixShape | None:
    """With `insist`, a square shape is evidence enough."""
    if sum(map(any, grid.rows)) > 2 * max(map(len, grid.rows), default=0) + 12:
        return None
    rows = cropped_rows(grid)
    if not rows or (named_ends(rows[0]) and len(rows[0]) != len(rows) and not insist):
        return None
    width = max(map(len, rows[:12]))
    banners = len(list(takewhile(lambda row: 2 * sum(map(bool, row)) <= width, rows[:10])))
    for titles in range(min(banners + 1, len(rows))):
        for shape in _labelled_shapes(rows, titles):
            if _is_labelled_matrix(rows, shape):
                return shape
    titles = next((at for at, row in enumerate(rows[:10]) if sum(map(bool, row)) > 1), 0)
    return _partly_labelled_shape(rows, titles, insist)


def invents_people(grid: Rows, shape: MatrixShape) -> bool:
    """Whether some columns, but not all, have a label that no row has."""
    _, *labels = square_in(cropped_rows(grid), shape)
    rows, columns = (set(map(bare_label, side or ())) for side in labels)
    return bool(columns & rows and columns - rows)


def _labelled_shapes(rows: list[Row], titles: int) -> Iterator[MatrixShape]:
    header, body = stripped(rows[titles]), rows[titles + 1 :]
    if not 2 <= len(body) <= 2 * len(header):
        return
    widest = max(len(stripped(row)) for row in body)
    has_corner = widest <= len(header) and (len(header) != len(body) or header[0] != body[0][0])
    if widest > len(header) + 1 - has_corner:
        return
    sides = {"has_row_labels": True, "has_column_labels": True, "has_corner": has_corner}
    prefixed = MatrixShape(title_rows=titles, labels_have_prefix=True, **sides)
    entries, names, numbers = square_in(rows, prefixed)
    # A roster's questions are friend_1, friend_2 ... Unlike nominations, they hold zeros.
    is_roster = set(numbers or ()) == set(names or ()) and zeros_in(entries) - {""}
    yield prefixed if is_roster else MatrixShape(title_rows=titles, **sides)


def _is_labelled_matrix(rows: list[Row], shape: MatrixShape) -> bool:
    """Whether the labels on top and on the left name the same people."""
    entries, names, columns = square_in(rows, shape)
    if not (names and columns and _mostly_entries(entries[:20])):
        return False
    if any(len(set(side)) < max(2, 0.9 * len(side)) for side in (names, columns)):
        return False
    if 2 * sum(is_number(name) and not id_key(name).isdigit() for name in names) > len(names):
        return False  # the first row and column of a symmetric matrix agree too
    corner, on_top = rows[shape.title_rows][0], set(map(bare_label, columns))
    shared = sum(bare_label(name) in on_top for name in names)
    agree = shared >= max(2, 0.8 * min(len(names), len(columns)))
    if agree and not is_number(corner):
        return True
    # Numbers on both sides may be a list of ties, and a program may have numbered one side.
    is_numbered = not (shape.has_corner and corner) and (are_counted(columns) or are_counted(names))
    is_square = len(columns) == len(names) and all(len(row) == len(columns) for row in entries)
    return (agree or is_numbered) and is_square and _has_a_diagonal(entries)


def _partly_labelled_shape(rows: list[Row], titles: int, insist: bool) -> MatrixShape | None:
    """A square of numbers, perhaps with labels on one side."""
    body = rows[titles:]
    width = max(map(len, body))
    if any(len(row) != width for row in body) or width < 2:
        return None
    has_columns = len(body) == width + 1 and len(set(body[0])) == width
    has_rows = len(body) == width - 1 and len({row[0] for row in body}) == len(body)
    if not (len(body) == width or has_columns or has_rows):
        return None
    shape = MatrixShape(title_rows=titles, has_row_labels=has_rows, has_column_labels=has_columns)
    square = square_in(rows, shape)
    is_evident = insist or (_has_a_diagonal(square.entries) and not _is_table(square))
    return shape if is_evident and _mostly_entries(square.entries[:20]) else None


def _is_entry(cell: str) -> bool:
    lower = cell.lower()
    return is_number(cell) or cell in MISSING or lower in MISSING_AMONG_NUMBERS or lower in MARKS


def _mostly_entries(body: list[Row]) -> bool:
    """A few slips do not stop it being a matrix; they are named when the weights are read."""
    fit = [_is_entry(cell) for row in body for cell in row if cell]
    return sum(fit) >= 0.9 * len(fit)


def _is_table(square: LabelledSquare) -> bool:
    """A table that is square by chance has its header, or else its ids, among the entries."""
    entries = square.entries
    if square.column_labels is None:
        return not any(map(_is_entry, entries[0][1:]))
    has_ids = len({row[0] for row in entries if row[0].isdecimal()}) == len(entries) > 5
    return has_ids and len({row[at] for at, row in enumerate(entries)}) > 2


def _has_a_diagonal(square: list[Row]) -> bool:
    """A short list of ties can be square by chance, but its diagonal is then irregular."""
    diagonal = {row[at] for at, row in enumerate(square)}
    is_empty = not any(is_number(cell) and not NO_TIE.fullmatch(cell) for cell in diagonal)
    size = len(square)
    return size > 5 or (size > 1 and is_empty) or (size > 3 and len(diagonal) == 1)


def stacked_matrices(grid: Rows) -> int:
    """How many bare matrices stand one below the other, perhaps under titles; 0 if none do."""
    rows = (row for row in grid.rows if any(row[1:]))
    first = stripped(next(rows, []))
    if len(first) < 5 or not all(map(_is_entry, first)):
        return 0
    body, size = [first, *map(stripped, rows)], len(first)
    if len(body) == size or len(body) % size or any(len(row) != size for row in body):
        return 0
    diagonal = {row[at % size] for at, row in enumerate(body)}
    is_regular = len(diagonal - MISSING - {"9", "10"}) <= 1  # Siena's codes fill whole rows
    return len(body) // size if is_regular and _mostly_entries(body[:20]) else 0


def is_rectangle_of_ties(grid: Rows) -> bool:
    """Many columns of mostly zeros: people by events, or a matrix that was cut short."""
    rows = [row[1:200] for row in grid.rows[:200] if any(row)][1:]
    zeros = zeros_in(rows) - {""}
    share = sum(cell in zeros for row in rows for cell in row) / (sum(map(len, rows)) or 1)
    return (
        share > 0.3
        and len(rows[-1]) > 2
        and any(row[0] in zeros for row in rows if row)
        and (len(rows[-1]) > 3 or share > 0.5)
    )


def is_adjacency_list(grid: Rows) -> bool:
    """Each person starts one row, and the third and later cells are people too."""
    top = [row for row in grid.rows[:2000] if any(row)]
    if padding := _padding(top):
        grid = Rows([[cell for cell in row if cell != padding] for row in grid.rows])
        top = [row for row in grid.rows[:2000] if any(row)]
    if any(map(named_ends, top[:30])) or max(map(len, grid.rows), default=0) < 3:
        return False
    if len({row[0] for row in top}) < 0.5 * len(top) or _holds_ticks(top[:200]):
        return False
    rows = person_lists(grid.rows)
    first = {row[0] for row in rows}
    later = [cell for row in rows for cell in row[2:]]
    if not later or len(first) < 0.9 * len(rows):
        return False
    lengths = set(map(len, rows))
    mentions = Counter(cell for row in rows for cell in row)
    for row in [row for row in rows[:30] if len(row) > 1][:3]:
        if len(row) == max(lengths) and all(mentions[cell] == 1 for cell in row):
            return False  # a header, so this is a table
    people = first | {row[1] for row in rows if len(row) > 1}
    known = sum(cell in people for cell in later) / len(later)
    if len(lengths) > 2:
        return known >= 0.5 or len(set(map(len, filter(any, grid.rows)))) > 2
    is_varied = len(set(later)) >= max(3, 0.3 * len(rows)) and len(rows) > 5
    return known >= 0.9 and is_varied and all(len(set(row)) == len(row) for row in rows)


def _padding(rows: list[Row]) -> str:
    """A code such as 0 that starts no row, and fills each from its last name to the end."""
    first, ends = {row[0] for row in rows}, Counter(row[-1] for row in rows)
    for code in ends.keys() & set(map(str, USUAL_CODES)) - first:
        is_last = all(set(row[row.index(code) :]) == {code} for row in rows if code in row)
        if is_last and 2 * len(first.intersection(cell for row in rows for cell in row[2:])) > len(
            rows
        ):
            return code
    return ""


def _holds_ticks(rows: list[Row]) -> bool:
    """Whether rows repeat one value or have gaps, as a roster does and lists of people do not."""

    def is_ticked(row: Row) -> bool:
        filled = [cell for cell in row[1:] if cell not in MISSING]
        return len(set(filled)) < len(filled) or row[1 : len(filled) + 1].count("") > 1

    return 3 * sum(map(is_ticked, rows)) > len(rows)


def is_weighted_list(grid: Rows) -> bool:
    """Each person starts one row, which goes on in pairs of a person and a number."""
    rows = person_lists(grid.rows[title_rows(grid) : _TOP])
    lengths = set(map(len, rows))
    if len(rows) < 5 or max(lengths) < 5 or any(length % 2 == 0 for length in lengths):
        return False
    named, weights = ([cell for row in rows for cell in row[at::2]] for at in (1, 2))
    first = {row[0] for row in rows}
    return (
        len(first) == len(rows)
        and all(map(is_number, weights))
        and not first.isdisjoint(named)
        and (len(lengths) > 1 or first.isdisjoint(weights))  # not just any table of numbers
    )


def title_rows(grid: Rows) -> int:
    """Above lists of people: rows with several words in one cell, where no name has a space."""
    rows = [[cell for cell in row if cell] for row in grid.rows[:_TOP]]
    if any(" " in cell for row in rows if len(row) > 1 for cell in row):
        return 0
    titles = list(takewhile(lambda row: not row or (len(row) == 1 and " " in row[0]), rows))
    return len(titles) if any(titles) and len(titles) < len(rows) else 0


def has_dictionaries(grid: Rows) -> bool:
    rows = [row for row in grid.rows[:50] if len(row) > 2]
    return 2 * sum(row[2][:1] == "{" and "".join(row)[-1] == "}" for row in rows) > len(rows)


def counts_row(grid: Rows) -> int:
    """The number of the row with which some edge lists give their nodes or ties; 0 for none."""
    number = next((at for at, row in enumerate(grid.rows, 1) if any(row)), 0)
    counts = [cell for row in grid.rows[:number] for cell in row if cell]
    if not 0 < len(counts) <= 3 or not all(map(str.isdigit, counts)):
        return 0
    body = [row for row in grid.rows[number:] if any(row)]
    counts_ties = counts[-1] == str(len(body))
    if len(body) < 5 or len(set(map(len, body))) > 1 or (len(counts) > 1 and not counts_ties):
        return 0
    counts_nodes = counts[0] == str(len({cell for row in body for cell in row[:2]}))
    return number if counts_nodes or (len(counts) == 1 and counts_ties) else 0
