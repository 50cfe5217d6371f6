"""Where the table lies among a sheet's rows: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.tables.cells import Row, filled_rows
from nerfplus_core.io.formats.parsed import Rows
from nerfplus_core.io.tables.numbers import is_number
from nerfplus_core.io.vocabulary import MISSING, MISSING_AMONG_NUMBERS, called, named_ends, words

REACH = 30  # rows from the top in which the header is looked for
_TOTAL = re.compile(
    r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert|moyenne|合计|合計)\s?:?"
)


def totals_of_frame(frame: pd.DataFrame) -> list[str]:
    """The first cell of a last row of totals, if there is one."""
    first = frame.iloc[:, :1].to_numpy().ravel()
    if len(first) < 3 or not _TOTAL.fullmatch(last := str(first[-1])):
        return []
    return [] if last in map(str, first[:-1]) else [last]


def row_as_text(row: Row) -> str:
    return " | ".join(filter(None, row))


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _is_word(cell: str) -> bool:
    """Text that could not stand in a column of numbers."""
    missing = cell in MISSING or cell.lower() in MISSING_AMONG_NUMBERS
    return not missing and not is_number(cell.replace(" ", "").strip("$€£%"))


def _number_columns(rows: Sequence[Row]) -> list[int]:
    found = []
    for at, column in enumerate(zip_longest(*rows, fillvalue="")):
        counts = Counter(column)
        numbers = sum(count for cell, count in counts.items() if is_number(cell))
        if numbers and numbers >= 4 * sum(
            count for cell, count in counts.items() if _is_word(cell)
        ):
            found.append(at)
    return found


@memoised
def first_table_row(sheet: Rows) -> tuple[int, bool]:
    """The first of the filled rows that belongs to the table, and whether it is a header."""
    rows, numbers = filled_rows(sheet)
    top = rows[:REACH]
    sample = rows[: 2 * REACH]
    width = max(map(_filled, sample[len(sample) // 2 :]))
    for at, row in enumerate(top):
        after_gap = at > 0 and numbers[at] > numbers[at - 1] + 1
        under_banner = (
            at > 0 and _filled(rows[at - 1]) < _filled(row) and "id" in words(row[0]).split()
        )
        named = (
            named_ends(row) or under_banner or (after_gap and called("id", row) and row != rows[0])
        )
        is_names = all(map(_is_word, filter(None, row))) and 2 * _filled(row) >= width
        if named and is_names and not _recurs(row, rows[at + 1 :]) and not _heads_data(rows, at):
            return at, True
    start = next((at for at in range(len(top)) if not _is_title(top[at:], width)), 0)
    return start, _is_header(rows[start], rows[start + 1 :])


def _heads_data(rows: list[Row], at: int) -> bool:
    """Whether rows as full as row `at` come before it, and so are no title."""
    return at > 1 and sum(_filled(row) >= max(3, _filled(rows[at])) for row in rows[:at]) > 1


def _is_title(rows: list[Row], width: int) -> bool:
    row, *below = rows
    filled = _filled(row)
    if not below or width == 1:
        return False
    if filled == 1:
        return _is_word(row_as_text(row)) and (bool(row[0]) or width > 2)
    if filled == 2 and row[0].endswith(":"):
        return True
    names = [set(other) - {""} for other in below[:8] if all(map(_is_word, filter(None, other)))]
    fuller = any(len(other) >= width for other in names)
    sparse = len(set(row) - {""}) <= max(2 if width > 2 else 0, 0.6 * width)
    return sparse and fuller and _is_word(next(filter(None, row))) and not called("id", row[:1])


def _recurs(row: Row, body: list[Row]) -> bool:
    """Whether the row's first two cells turn up again, as people do in a list of ties."""
    ends = set(row[:2]) - {""}
    return any(other != row and not ends.isdisjoint(other[:2]) for other in body)


def _is_header(row: Row, body: list[Row]) -> bool:
    sample = body[:200]
    if not row[0] and any(other[0] for other in sample):
        return True
    numeric = [at for at in _number_columns(sample) if at < len(row)]
    if any(_is_word(row[at]) for at in numeric):
        return True
    if numeric:  # numbers above numbers are names only if they count up, as items and years do
        counts = [int(row[at]) for at in sorted(numeric) if re.fullmatch("[0-9]{1,4}", row[at])]
        years = len(counts) > 1 and counts == sorted(set(counts)) and 1900 < counts[0] < 2100
        items = len(counts) > 3 and counts == list(range(counts[0], counts[0] + len(counts)))
        named = _is_word(row[0]) and not _recurs(row[:1], body)
        return named and (years or items or bool(called("id", row[:1])))
    if not body:
        return all(map(_is_word, filter(None, row)))
    if _recurs(row, body):
        return False
    shapes = {re.sub(r"\d+", "0", cell) for other in sample for cell in other[:2]}
    return not all(
        re.search(r"\d", cell) and re.sub(r"\d+", "0", cell) in shapes for cell in row[:2]
    )


@memoised
def rows_under_header(sheet: Rows, first: int) -> int:
    """How many filled rows, from the `first`, hold questions or units, as Qualtrics' do."""
    body = filled_rows(sheet)[0][first : first + 200]
    count = next((at + 1 for at, row in enumerate(body[:3]) if '"ImportId"' in row_as_text(row)), 0)
    if not count and len(body) > 1:
        row = body[0]
        above_numbers = [row[at] for at in _number_columns(body[1:]) if at < len(row)]
        texts = sum(map(_is_word, above_numbers))
        units = all(re.fullmatch(r"[(\[].*[)\]]|-?", cell) for cell in row)
        explains = texts >= 2 or (texts == 1 and (not row[0] or row_as_text(row).endswith("?")))
        count = int(units or (explains and not any(map(is_number, row))))
    return count


def footer_rows(body: list[Row]) -> int:
    """How many rows at the end are totals or footnotes."""
    count = 0
    for row in body[:0:-1][:10]:
        text = next(filter(None, row))
        above = [other[0] for other in body[: -count - 1][-50:]]
        unlike_ids = (
            len(text.split()) > max(len(cell.split()) for cell in above[: len(above) // 2 + 1]) + 1
        )
        footnote = _filled(row) == 1 and (unlike_ids or re.match(r"(?i)(source|notes?):", text))
        label = next((cell for cell in row if _is_word(cell)), "")
        is_total = _TOTAL.fullmatch(label) and (label == text or not row[0])
        if not footnote and not (
            is_total and not any(label in other for other in body[: -count - 1])
        ):
            break
        count += 1
    return count
