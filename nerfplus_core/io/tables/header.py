"""Where the table lies in a grid: its header, and the rows around it that are not data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Grid
from nerfplus_core.io.formats.text import tidy
from nerfplus_core.io.limits import check_rectangle
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions
from nerfplus_core.io.tables.numbers import decimal_mark, is_number
from nerfplus_core.io.vocabulary import MISSING, MISSING_AMONG_NUMBERS, called, named_ends, words
from nerfplus_core.notes import counted, listed

Row = list[str]
_REACH = 30  # rows from the top in which the header is looked for
_TOTAL = re.compile(
    r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert|moyenne|合计|合計)\s?:?"
)


def cells_of_grid(grid: Grid, options: FileOptions, log: Log) -> Cells:
    numbers = [number for number, row in enumerate(grid.rows, 1) if any(row)]
    rows = [grid.rows[number - 1] for number in numbers]
    if not rows:
        raise InputError("It holds no data.")
    check_rectangle(rows)
    start, has_header = _locate(rows, numbers, options.header_row)
    log.choose(
        "header_row",
        options.header_row,
        numbers[start] if has_header else 0,
        range(max(_REACH, options.header_row or 0, numbers[start]) + 1),
    )
    if start:
        text = f"Skipped {counted(start, 'row')} above the {'header' if has_header else 'data'}."
        if has_header:
            log.note(text, map(_shown, rows[:start]))
        else:
            log.warn(text, map(_shown, rows[:start]), option="header_row")
    header = rows[start] if has_header else []
    first = start + has_header
    extra = _extra_header_rows(rows[first:], log) if has_header else 0
    wording = dict(enumerate(rows[first])) if extra else {}
    first += extra
    last = len(rows) - _footer_rows(rows[first:], log)
    body, numbers = rows[first:last], numbers[first:last]
    if numbers and (gaps := numbers[-1] - numbers[0] + 1 - len(numbers)):
        log.note(f"Skipped {counted(gaps, 'empty row')}.")
    if has_header:
        header = _fitted_header(header, body, numbers, grid.keeps_blanks, log)
        if again := body.count(header):
            log.warn(f"The header comes again in {counted(again, 'row')}, which were left out.")
            numbers = [number for number, row in zip(numbers, body, strict=True) if row != header]
            body = [row for row in body if row != header]
    width = max(len(header), max(map(len, body), default=0))
    cells = np.array([row + [""] * (width - len(row)) for row in body], dtype=object).reshape(
        -1, width
    )
    names = header + [""] * (width - len(header))
    used = [at for at, name in enumerate(names) if name or cells[:, at].any()]
    if used and (empty := used[-1] - used[0] + 1 - len(used)):
        log.note(f"Left out {counted(empty, 'empty column')} without a name.")
    frame = pd.DataFrame(
        cells[:, used], columns=_distinct_names([names[at] for at in used], log), dtype="str"
    )
    sample = [cell for row in body[:300] for cell in row[:300]]
    return Cells(
        frame,
        decimal_mark(sample, grid.decimal),
        has_header=has_header,
        questions={
            name: wording[at] for name, at in zip(frame, used, strict=True) if wording.get(at)
        },
        row_numbers=numbers,
    )


def table_in(contents: Grid | Cells, options: FileOptions, log: Log) -> Cells:
    if isinstance(contents, Cells):
        if options.by_first_rules:
            return contents
        return log.remembered((contents, "totals"), lambda trial: _without_totals(contents, trial))
    key = contents, options.header_row
    return log.remembered(key, lambda trial: cells_of_grid(contents, options, trial))


def _without_totals(cells: Cells, log: Log) -> Cells:
    """A sheet's row of totals comes along when it is imported into SPSS, Stata or R."""
    first = cells.frame.iloc[:, :1].to_numpy().ravel()
    if (
        len(first) < 3
        or not _TOTAL.fullmatch(str(first[-1]))
        or str(first[-1]) in map(str, first[:-1])
    ):
        return cells
    log.warn("Left out 1 row of totals at the end.", first[-1:])
    return replace(cells, frame=cells.frame.iloc[:-1])


def cells_of_frame(frame: pd.DataFrame, log: Log) -> Cells:
    """From a format that knows its own columns and types."""
    frame = frame.reset_index(drop=True).infer_objects()
    frame.columns = _distinct_names([tidy(str(name)).strip() for name in frame.columns], log)
    for name in frame:
        column = frame[name]
        if column.dtype.kind not in "biufM" and column.dtype != "category":
            texts = column.map(lambda value: tidy(str(value)).strip(), na_action="ignore")
            frame[name] = texts.astype("str")
    return Cells(frame)


def _shown(row: Row) -> str:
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


def _locate(rows: list[Row], numbers: list[int], given: int | None) -> tuple[int, bool]:
    """The first row that belongs to the table, and whether it is a header."""
    if given == 0:
        return 0, False
    if given is not None:
        if given not in numbers:
            raise InputError(f"Row {given} is empty, so it cannot be the header.")
        return numbers.index(given), True
    top = rows[:_REACH]
    sample = rows[: 2 * _REACH]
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
        return _is_word(_shown(row)) and (bool(row[0]) or width > 2)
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


def _extra_header_rows(body: list[Row], log: Log) -> int:
    """How many rows under the header hold questions or units, as Qualtrics' do."""
    count = next((at + 1 for at, row in enumerate(body[:3]) if '"ImportId"' in _shown(row)), 0)
    tell = log.note if count else log.warn
    if not count and len(body) > 2:
        row = body[0]
        above_numbers = [row[at] for at in _number_columns(body[1:200]) if at < len(row)]
        texts = sum(map(_is_word, above_numbers))
        units = all(re.fullmatch(r"[(\[].*[)\]]|-?", cell) for cell in row)
        explains = texts >= 2 or (texts == 1 and not row[0])
        count = int(units or (explains and not any(map(is_number, row))))
    if count:
        tell(
            f"Left out {counted(count, 'row')} of questions or units under the header.",
            map(_shown, body[:count]),
        )
    return count


def _footer_rows(body: list[Row], log: Log) -> int:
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
    if count:
        text = f"Left out {counted(count, 'row')} of totals or footnotes at the end."
        log.warn(text, map(_shown, body[-count:]))
    return count


def _fitted_header(
    header: Row, body: list[Row], numbers: list[int], keeps_blanks: bool, log: Log
) -> Row:
    """The header, once each row has been seen to line up with it."""
    if body and body[0][-1] and all(len(row) == len(header) + 1 for row in body):
        log.warn("The header is one name short, so the first column was taken as R's row names.")
        return ["", *header]
    named = max(at for at, name in enumerate(header, 1) if name)
    for number, row in zip(numbers, body, strict=True):
        if any(row[len(header) :]) or (1 < len(row) < named and not keeps_blanks):
            raise InputError(
                f"Row {number:,} has {counted(len(row), 'cell')}, but the header has "
                f"{len(header)}. A value may hold the separator without being in quotes. Correct "
                "that row, or choose another separator or header row."
            )
    if short := [number for number, row in zip(numbers, body, strict=True) if len(row) < named]:
        log.warn(
            f"{counted(len(short), 'row')} had fewer cells than the header; the last columns "
            "were taken as missing.",
            (f"row {number}" for number in short),
        )
    return header


def _distinct_names(names: list[str], log: Log) -> list[str]:
    distinct: dict[str, None] = {}
    taken, copies = set(names), Counter[str]()
    for at, name in enumerate(names, 1):
        base = candidate = " ".join(name.split()) or f"column {at}"
        while candidate in distinct or (candidate != name and candidate in taken):
            copies[base] += 1
            candidate = f"{base} ({copies[base] + 1})"
        distinct[candidate] = None
    if copies:
        log.warn(f"Several columns are called {listed(copies)}; the later ones were numbered.")
    return list(distinct)
