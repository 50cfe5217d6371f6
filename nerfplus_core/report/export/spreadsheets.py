"""Tables as CSV and Excel files in which the user's text can never run as a formula."""

import io
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xlsxwriter

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHEET_ROWS = 1_048_576 - 1
_SHEET_COLUMNS = 16_384


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The columns, without the index. Text that would start a formula gets a leading `'`."""
    safe = frame.reset_index(drop=True)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_as_text))
    text = safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\r\n")
    # Excel reads a file as UTF-8 only after a byte-order mark, which plain ASCII does not need.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet a table. A table too long or too wide for Excel goes on in further sheets."""
    file = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(file, options) as workbook:
        bold = workbook.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            parts = [
                table.iloc[top : top + _SHEET_ROWS, left : left + _SHEET_COLUMNS]
                for left in range(0, table.shape[1], _SHEET_COLUMNS)
                for top in range(0, max(len(table), 1), _SHEET_ROWS)
            ]
            for number, part in enumerate(parts, 1):
                sheet = workbook.add_worksheet(name if number == 1 else f"{name} ({number})")
                sheet.freeze_panes(1, 0)
                for column, (header, cells) in enumerate(part.items()):
                    sheet.set_column(column, column, min(max(len(str(header)) + 2, 12), 40))
                    sheet.write_string(0, column, str(header), bold)
                    _write_cells(sheet, column, cells)
    return file.getvalue()


def _write_cells(sheet: xlsxwriter.worksheet.Worksheet, column: int, cells: pd.Series) -> None:
    # Each cell is written by its type: the general `write` would run "{=...}" as a formula.
    for row, value in cells.reset_index(drop=True).dropna().items():
        if isinstance(value, bool | np.bool_):
            sheet.write_boolean(row + 1, column, value)
        elif isinstance(value, int | float | np.number) and np.isfinite(value):
            sheet.write_number(row + 1, column, value)
        elif value != "":
            sheet.write_string(row + 1, column, str(value))
