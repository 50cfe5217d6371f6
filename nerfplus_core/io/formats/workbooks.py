"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from itertools import islice

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Grid, Role
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.text import tidy
from nerfplus_core.io.limits import check_limit, check_shape
from nerfplus_core.io.log import Log, listed
from nerfplus_core.io.spec import FileOptions
from nerfplus_core.io.vocabulary import called, is_called, named_ends
from nerfplus_core.notes import counted

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})[^<>]*(?<!/)>"""
)
_PART_OF_SHEET = re.compile(rb"<table:(?:covered-)?(table|table-row|table-cell)(?=[\s/>])([^<>]*)>")
_WITHOUT_VALUE = re.compile(
    rb'<c [^<>]*t="e"|<c (?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
    rb'|calcext:value-type="error"'
)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    for name in archive.namelist():
        if name.startswith("xl/") and name.endswith(".xml"):
            rows, letters = 0, set()
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                letters.add(cell[1])
                rows = max(rows, int(cell[2]))
            check_shape(rows, max(map(_column_number, letters), default=0))
        elif name == "content.xml":
            _check_repeats(archive.read(name))


def _check_repeats(content: bytes) -> None:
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
                check_shape(rows, widest)
                check_limit("cells", cells_before + (cells := rows * widest))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def read_workbook(data: bytes, role: Role, options: FileOptions, log: Log) -> Grid:
    with damaged("a workbook"):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, hidden, cells = {}, set(), 0
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                sheet = workbook.get_sheet_by_name(about.name)
                if sheet.end:
                    check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
                    check_limit("cells", cells := cells + sheet.height * sheet.width)
                    sheets[about.name] = sheet
                    if about.visible != SheetVisibleEnum.Visible:
                        hidden.add(about.name)
        if not sheets:
            raise InputError("Every sheet of this workbook is empty.")
        fit = {
            name: _fit(name, sheet, role) - 9 * (name in hidden) for name, sheet in sheets.items()
        }
        name = choose_sheet(fit, options.sheet, log)
        rows = sheets[name].to_python(skip_empty_area=False)
        if lost := _cells_without_value(data):
            log.warn(
                f"This workbook has {counted(lost, 'cell')} with an error such as #N/A, or with a "
                "formula that was never calculated. Any on the sheet in use became missing."
            )
    return Grid([[_as_text(cell) for cell in row] for row in rows])


def _cells_without_value(data: bytes) -> int:
    """Calamine gives these as empty, without a word. Formulas that yield "" do not count."""
    if not data.startswith(b"PK"):
        return 0
    archive = zipfile.ZipFile(io.BytesIO(data))
    sheets = filter(re.compile(r"xl/worksheets/.*\.xml|content\.xml").fullmatch, archive.namelist())
    return sum(len(_WITHOUT_VALUE.findall(archive.read(name))) for name in sheets)


def choose_sheet(fit: dict[str, int], given: str | None, log: Log) -> str:
    """The part of a file that best fits the purpose; the first of equals."""
    best = max(fit, key=fit.__getitem__)
    if len(fit) == 1 and given in (None, best):
        return best
    name = log.choose("sheet", given, best, fit)
    text = f"Read “{name}”, not {listed(other for other in fit if other != name)}."
    if list(fit.values()).count(fit[name]) > 1 or fit[name] <= 0:
        log.guessed("sheet", given, text)
    else:
        log.note(text)
    return name


def _fit(name: str, sheet: CalamineSheet, role: Role) -> int:
    top = [[_as_text(cell) for cell in row[:50]] for row in islice(sheet.iter_rows(), 6)]
    ties = 2 * any(named_ends(row) for row in top) + is_called("ties sheet", name)
    ties += 2 * (sheet.height > 3 and len(set(top[0]) & {row[0] for row in top[1:]}) > 2)  # matrix
    people = is_called("people sheet", name) + any(called("id", row) for row in top[:3])
    has_data = sheet.height > 2 and sheet.width > 1
    return (2 * ties if role == "network" else people - ties) - 3 * (not has_data)


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    return tidy(cell).strip() if isinstance(cell, str) else str(cell)
