"""Which rows of a part are the table, and which decimal mark its numbers have."""

import re

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.tables.cells import TablePlan, build_table, filled_rows
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.formats.parsed import Rows
from nerfplus_core.io.guess.scoring import SURE, Candidate, Guessing, decide, settle
from nerfplus_core.io.guess.tables import header
from nerfplus_core.io.spec import FileOptions, TableOptions
from nerfplus_core.io.tables.numbers import decimal_mark, is_number, sample_of
from nerfplus_core.io.tables.survey_tools import preview_rows
from nerfplus_core.notes import Note, in_words
from nerfplus_core.notes.catalogue import table_notes


def guess_table(contents: Rows | Cells, chosen: FileOptions) -> Guessing[Cells]:
    """What `build_table` gives for the decisions."""
    if isinstance(contents, Rows):
        plan = yield from _rows_of_data(contents, chosen)
    else:  # a sheet's totals come along when it is imported into SPSS, Stata or R
        totals = header.totals_of_frame(contents.frame)
        note = table_notes.rows_at_end(1).with_examples(totals)
        at_end = yield from _rows_left_out("rows_at_end", chosen.rows_at_end, len(totals), note)
        plan = TablePlan(rows_at_end=at_end)
    plan = plan.model_copy(update={"decimal": contents.decimal})
    cells, _ = build_table(contents, plan)
    if cells.short_rows:
        plan = plan.model_copy(update={"short_rows": (yield from _short_rows(cells, chosen))})
        cells, _ = build_table(contents, plan)
    previews = yield from _previews(cells, chosen.preview_rows)
    mark = decimal_mark(sample_of(cells), contents.decimal)
    has_choice = isinstance(contents, Rows) or chosen.decimal or mark != contents.decimal
    among = ("point", "comma") if has_choice else ()
    reason = table_notes.decimal_comma() if _shows_commas(cells, chosen) else None
    mark = yield from settle("decimal", chosen.decimal, mark, reason, among=among)
    plan = plan.model_copy(update={"preview_rows": previews, "decimal": mark})
    return build_table(contents, plan)[0]


def _shows_commas(cells: Cells, chosen: FileOptions) -> bool:
    return (chosen.decimal or decimal_mark(sample_of(cells), "point")) == "comma"


def _rows_of_data(sheet: Rows, chosen: FileOptions) -> Guessing[TablePlan]:
    rows, numbers = filled_rows(sheet)
    start, has_header = header.first_table_row(sheet)
    found = numbers[start] if has_header else 0
    if chosen.header_row:
        if chosen.header_row not in numbers:
            raise InputError(f"Row {chosen.header_row} is empty, so it cannot be the header.")
        start, has_header = numbers.index(chosen.header_row), True
    elif chosen.header_row == 0:
        start, has_header = 0 if has_header else start, False
    above, note, instead = [*map(header.row_as_text, rows[:start])], None, []
    if has_header and above:
        note = table_notes.rows_above(len(above)).with_examples(above)
    elif not has_header and isinstance(chosen, TableOptions):
        note = table_notes.no_header()
        instead = [Answer("The first row holds names", {"header_row": numbers[start]})]
    among = range(max(header.REACH, numbers[start]) + 1)
    header_row = yield from settle(
        "header_row", chosen.header_row, found, note, instead=instead, among=among
    )
    if has_header:
        top = header.rows_under_header(sheet, start + 1)
        note = table_notes.rows_under_header(top)
        note = note.with_examples(map(header.row_as_text, rows[start + 1 :][:top]))
    else:
        top, note = start, table_notes.rows_above(start).with_examples(above)
    top = yield from _rows_left_out("rows_at_top", chosen.rows_at_top, top, note)
    end = header.footer_rows(rows[(start + 1 if has_header else 0) + top :])
    note = table_notes.rows_at_end(end).with_examples(
        map(header.row_as_text, rows[len(rows) - end :])
    )
    end = yield from _rows_left_out("rows_at_end", chosen.rows_at_end, end, note)
    return TablePlan(header_row=header_row, rows_at_top=top, rows_at_end=end)


def _rows_left_out(option: str, given: int | None, found: int, note: Note) -> Guessing[int]:
    """`note` tells of the rows that were `found` to be no data."""
    count = found if given is None else given
    if not count:
        return (yield from settle(option, given, found))
    note = note if count == found else table_notes.rows_left_out_by_user(count)
    undo = Answer("They are data", {option: 0})
    return (yield from settle(option, given, found, note, instead=[undo]))


def _previews(cells: Cells, given: tuple[int, ...] | None) -> Guessing[tuple[int, ...]]:
    found = preview_rows(cells)
    rows = found if given is None else given
    if not (found or rows):
        return ()
    note = table_notes.previews_left_out(len(rows)) if rows else None
    instead = [Answer("They are real answers", {"preview_rows": []})] if rows else []
    return (yield from settle("preview_rows", given, found, note, instead=instead))


def _short_rows(cells: Cells, chosen: FileOptions) -> Guessing[str]:
    """A row may just lack its last cells. If it lacks an earlier one, the later ones have moved."""
    frame, short = cells.frame, cells.short_rows
    others = frame.drop(list(short))

    def fits(row: int, cell: int, column: int) -> bool:
        """Whether other rows have a text of that form there, and for a number of that size."""
        return _form(frame.iat[row, cell]) in forms[column]

    forms = [{"", *map(_form, column.unique()[:1000])} for _, column in others.items()]
    checked = list(short.items())[:200]
    in_place = all(fits(row, at, at) for row, size in checked for at in range(size))
    could_have_moved = any(size > 1 and fits(row, size - 1, size) for row, size in checked)
    # Some programs end every row at its last value.
    is_habit = len(short) > 2 and (others.iloc[:, -1] != "").all()
    is_clear = (is_habit and (in_place or len(short) > len(others))) or not could_have_moved
    rows = [f"row {cells.row_numbers[at]}" for at in short]
    filled, left_out = table_notes.short_rows(len(rows)), table_notes.short_rows_left_out(len(rows))
    candidates = [
        Candidate(
            "fill", "Their last cells are empty", SURE * is_clear, filled.with_examples(rows)
        ),
        Candidate("leave_out", "Leave these rows out", 0, left_out.with_examples(rows)),
    ]
    problem = (
        f"There are fewer cells than the header has in {in_words(rows, 5)}. If a value is missing "
        "before the end of a row, the later ones stand in the wrong columns: correct the file."
    )
    return (yield from decide("short_rows", chosen.short_rows, candidates, problem))


def _form(cell: str) -> str:
    """As in 00.0 for 14.25, and a for any words."""
    return (
        re.sub(r"\d", "0", re.sub(r"(?<=[.,]\d)\d+", "", cell))
        if is_number(cell)
        else "a"[: len(cell)]
    )
