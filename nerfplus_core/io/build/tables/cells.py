"""Rows of text as named columns, without the rows that are not data."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.build.tables.parts import distinct_names, with_merged_filled
from nerfplus_core.io.contents import Cells, Decimal
from nerfplus_core.io.formats.parsed import Rows
from nerfplus_core.io.limits import check_rectangle
from nerfplus_core.notes import Note, counted
from nerfplus_core.notes.catalogue import format_notes, table_notes

Row = list[str]


class TablePlan(BaseModel):
    """Rows are counted without the empty ones, but for `header_row`."""

    model_config = ConfigDict(frozen=True)

    header_row: int = 0  # as a spreadsheet numbers it; 0: there is none
    rows_at_top: int = 0  # that are not data: under the header, or before a table without one
    rows_at_end: int = 0
    short_rows: Literal["fill", "leave_out"] = "fill"  # with fewer cells than the header
    preview_rows: tuple[int, ...] = ()  # a survey tool's tests, among the rows of data, from 1
    decimal: Decimal = "point"


@memoised
def build_table(contents: Rows | Cells, plan: TablePlan) -> tuple[Cells, list[Note]]:
    """The same contents and plan give the same object, which must not be changed."""
    if isinstance(contents, Rows):
        cells, notes = _cells_of_rows(contents, plan)
    else:
        last = max(len(contents.frame) - plan.rows_at_end, 0)
        frame = contents.frame.iloc[plan.rows_at_top : last].reset_index(drop=True)
        cells, notes = replace(contents, frame=frame), []
    if plan.preview_rows:
        kept = ~np.isin(np.arange(1, len(cells.frame) + 1), plan.preview_rows)
        numbers = np.array(cells.row_numbers)[kept].tolist() if cells.row_numbers else ()
        cells = replace(cells, frame=cells.frame[kept].reset_index(drop=True), row_numbers=numbers)
    return replace(cells, decimal=plan.decimal), notes


@memoised
def filled_rows(sheet: Rows) -> tuple[list[Row], list[int]]:
    """The rows that are not empty, and their numbers from 1."""
    numbers = [number for number, row in enumerate(sheet.rows, 1) if any(row)]
    if not numbers:
        raise InputError("It holds no data.")
    rows = [sheet.rows[number - 1] for number in numbers]
    check_rectangle(rows)
    return rows, numbers


def _cells_of_rows(sheet: Rows, plan: TablePlan) -> tuple[Cells, list[Note]]:
    rows, numbers = filled_rows(sheet)
    start = numbers.index(plan.header_row) + 1 if plan.header_row else 0
    header = rows[start - 1] if start else []
    wording = dict(enumerate(rows[start])) if header and plan.rows_at_top and rows[start:] else {}
    numbers = numbers[start + plan.rows_at_top : max(len(rows) - plan.rows_at_end, 0)]
    body, numbers, notes = _body(sheet, header, numbers)
    if header and body and body[0][-1] and all(len(row) == len(header) + 1 for row in body):
        header = ["", *header]
        notes.append(table_notes.header_one_short())
    short = _short_rows(header, body, numbers, sheet.keeps_blanks) if header else {}
    if plan.short_rows == "leave_out":
        body = [row for at, row in enumerate(body) if at not in short]
        numbers = [number for at, number in enumerate(numbers) if at not in short]
    width = max(len(header), max(map(len, body), default=0))
    padded = [row if len(row) == width else row + [""] * (width - len(row)) for row in body]
    cells = np.array(padded, object).reshape(len(body), width)
    names = header + [""] * (width - len(header))
    used = [at for at, name in enumerate(names) if name or cells[:, at].any()]
    if used and (empty := used[-1] - used[0] + 1 - len(used)):
        notes.append(table_notes.empty_columns(empty))
    names, of_names = distinct_names([names[at] for at in used])
    questions = {name: wording[at] for name, at in zip(names, used, strict=True) if wording.get(at)}
    frame = pd.DataFrame(cells[:, used], columns=names, dtype="str")
    table = Cells(frame, has_header=bool(header), questions=questions, row_numbers=numbers)
    table.short_rows = short if plan.short_rows == "fill" else {}
    return table, notes + of_names


def _body(sheet: Rows, header: Row, numbers: list[int]) -> tuple[list[Row], list[int], list[Note]]:
    """The rows with these numbers, but for repeats of the header; and the numbers of those."""
    if not numbers:
        return [], [], []
    notes, span = [], range(numbers[0] - 1, numbers[-1])
    if empty := len(span) - len(numbers) - sum(at in span for at in sheet.hidden):
        notes.append(table_notes.empty_rows(empty))
    if merged := [each for each in sheet.merged if each[0][0] in span]:
        notes.append(format_notes.merged_cells(len(merged)))
    rows = with_merged_filled(sheet.rows, merged)
    kept = [number for number in numbers if rows[number - 1] != header]
    if again := len(numbers) - len(kept):
        notes.append(table_notes.header_repeated(again))
    return [rows[number - 1] for number in kept], kept, notes


def _short_rows(
    header: Row, body: list[Row], numbers: list[int], keeps_blanks: bool
) -> dict[int, int]:
    """How many cells each has, by its position. A row with too many is refused."""
    named = max(at for at, name in enumerate(header, 1) if name)
    for number, row in zip(numbers, body, strict=True):
        if any(row[len(header) :]) or (1 < len(row) < named and not keeps_blanks):
            raise InputError(
                f"Row {number:,} has {counted(len(row), 'cell')}, but the header has "
                f"{len(header)}. A value may hold the separator without being in quotes. Correct "
                "that row, or choose another separator or header row."
            )
    return {at: len(row) for at, row in enumerate(body) if len(row) < named}
