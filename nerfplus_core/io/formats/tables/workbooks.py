"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from functools import partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nerfplus_core.errors import InputError
from nerfplus_core.io.formats.fit import fit_of
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import Part, Remarks, Request, Rows, attempt
from nerfplus_core.io.formats.text import tidy
from nerfplus_core.io.limits import Allowance, check_limit, check_shape
from nerfplus_core.notes import counted

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})[^<>]*(?<!/)>"""
)
_PART_OF_SHEET = re.compile(rb"<table:(?:covered-)?(table|table-row|table-cell)(?=[\s/>])([^<>]*)>")
_WITHOUT_VALUE = re.compile(
    rb'<c [^<>]*t="e"|<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_ROW, _BLANK, _LAST_CELL_KIND = 0, 1, 11


def is_workbook(data: bytes, archive: zipfile.ZipFile | None) -> bool:
    names = archive.namelist() if archive else []
    is_old = data.startswith(b"\xd0\xcf\x11\xe0")
    return is_old or any(name.startswith("xl/") or name == "content.xml" for name in names)


def read_workbook(
    data: bytes, archive: zipfile.ZipFile | None, request: Request, remarks: Remarks
) -> list[Part]:
    parts, cells = [], 0
    with damaged("a workbook"):
        if archive:
            _inspect(archive, request.allowance, remarks)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.end:
                check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
                check_limit("cells", cells := cells + sheet.height * sheet.width)
                part = attempt(about.name, partial(_rows, sheet, request))
                people, ties = fit_of(about.name, part.content, request)
                hidden = 9 * (about.visible != SheetVisibleEnum.Visible)
                part.fit = people - hidden, ties - hidden
                parts.append(part)
    if not parts:
        raise InputError("Every sheet of this workbook is empty.")
    return parts


def _rows(sheet: CalamineSheet, request: Request, _: Remarks) -> Rows:
    request.allowance.check(cells=sheet.height * sheet.width)
    return Rows([list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)])


def _inspect(archive: zipfile.ZipFile, allowance: Allowance, remarks: Remarks) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    lost = 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".bin"):
            _check_extent(*_binary_extent(archive.read(name)), allowance)
        elif name == "content.xml":
            _check_repeats(content := archive.read(name), allowance)
            lost += content.count(b'calcext:value-type="error"')
        elif name.startswith("xl/") and name.endswith(".xml"):
            if places := _FILLED_CELL.findall(content := archive.read(name)):
                columns = map(_column_number, {letters for letters, _ in places})
                _check_extent(max(map(int, {row for _, row in places})), max(columns), allowance)
            if b't="e"' in content or b"<f>" in content:
                lost += len(_WITHOUT_VALUE.findall(content))
    if lost:  # Calamine gives these as empty, without a word. Formulas that yield "" do not count.
        remarks.warn(
            f"This workbook has {counted(lost, 'cell')} with an error such as #N/A, or with a "
            "formula that was never calculated. Any on the sheet in use became missing."
        )


def _check_extent(rows: int, columns: int, allowance: Allowance) -> None:
    check_shape(rows, columns)
    allowance.check(cells=rows * columns)


def _binary_extent(content: bytes) -> tuple[int, int]:
    """An .xlsb sheet is a run of records: a kind, a length, and for rows and cells their place."""
    at = row = rows = columns = 0
    while at < len(content):
        kind, at = _small_number(content, at)
        length, at = _small_number(content, at)
        if kind <= _LAST_CELL_KIND:
            place = int.from_bytes(content[at : at + 4], "little") + 1
            if kind == _ROW:
                row = place
            elif kind != _BLANK:
                rows, columns = max(rows, row), max(columns, place)
        at += length
    return rows, columns


def _small_number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits in each byte, and the eighth says whether more follow."""
    if content[at] < 128:
        return content[at], at + 1
    rest, end = _small_number(content, at + 1)
    return content[at] - 128 + 128 * rest, end


def _check_repeats(content: bytes, allowance: Allowance) -> None:
    """OpenDocument writes a run of equal rows or cells once, with a count."""
    rows = columns = widest = cells_before = cells = 0
    for kind, attributes in (found.groups() for found in _PART_OF_SHEET.finditer(content)):
        repeated = re.search(rb"""-repeated\s*=\s*["']\+?(\d{1,18})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"table":
            rows, widest, cells_before, cells = 0, 0, cells_before + cells, 0
        elif kind == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in attributes:
                widest = max(widest, columns)
                _check_extent(rows, widest, allowance)
                check_limit("cells", cells_before + (cells := rows * widest))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return tidy(cell).strip() if isinstance(cell, str) else str(cell)
