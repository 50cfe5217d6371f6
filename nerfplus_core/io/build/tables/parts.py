"""One part of a file: a sheet, an R object, a file in an archive, or all that there is."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from hashlib import file_digest
from pathlib import Path
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
from pydantic import BaseModel

from nerfplus_core.caches import memoised
from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.formats.opening import parts_of
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import (
    ArrowTable,
    CellRange,
    Column,
    Graph,
    Matrix,
    Part,
    Rows,
    TypedTable,
)
from nerfplus_core.io.formats.text import tidy
from nerfplus_core.io.vocabulary import named_ends
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import format_notes, table_notes

Opened = Rows | Cells | Graph | Matrix
HiddenRows = Literal["leave_out", "keep"]


class InMemory(NamedTuple):
    """A DataFrame, turned into cells once."""

    cells: Cells
    notes: list[Note]


Files = Mapping[str, Path | InMemory | Network]  # by name


class PartPlan(BaseModel):
    sheet: str | None = None  # None where the file has one part
    encoding: str | None = None  # None where its format leaves no choice
    separator: str | None = None
    hidden_rows: HiddenRows = "keep"


def build_part(source: Path | InMemory, plan: PartPlan) -> tuple[Opened, list[Note]]:
    """The same file and plan give the same object, which must not be changed."""
    if isinstance(source, InMemory):
        return source
    parts = parts_of(source, plan.encoding, plan.separator)
    part = parts.get(plan.sheet or "") or next(iter(parts.values()))
    if isinstance(part.content, InputError):
        raise InputError(str(part.content))  # a new one, since callers add to its text
    opened, notes = _opened(part, plan.hidden_rows == "leave_out")
    return opened, [*part.remarks.notes, *notes]


@memoised
def _opened(part: Part, without_hidden: bool) -> tuple[Opened, list[Note]]:
    content = part.content
    if isinstance(content, Rows):
        return _as_shown(content, without_hidden)
    if isinstance(content, ArrowTable):
        return cells_of_frame(_from_arrow(content))
    if isinstance(content, TypedTable):
        return _cells_of_table(content)
    assert isinstance(content, Graph | Matrix)
    return content, []


def _as_shown(sheet: Rows, without_hidden: bool) -> tuple[Rows, list[Note]]:
    """A cell that is merged across columns may be a title, and waits until the header is known."""
    down = [span for span in sheet.merged if span[0][1] == span[1][1]]
    across = tuple(span for span in sheet.merged if span[0][1] != span[1][1])
    rows = with_merged_filled(sheet.rows, down)
    hidden = sheet.hidden if without_hidden else ()
    for at in hidden:
        rows[at] = []
    notes = [format_notes.merged_cells(len(down))] if down else []
    return replace(sheet, rows=rows, hidden=hidden, merged=across), notes


def with_merged_filled(rows: list[list[str]], merged: Iterable[CellRange]) -> list[list[str]]:
    rows = list(rows)
    for (top, left), (bottom, right) in merged:
        value = rows[top][left : left + 1] if top < len(rows) else []
        for at, row in enumerate(rows[top : bottom + 1] if value else (), top):
            rows[at] = row[:left] + value * len(row[left : right + 1]) + row[right + 1 :]
    return rows


def cells_of_frame(frame: pd.DataFrame) -> tuple[Cells, list[Note]]:
    """From a format that knows its own columns and types."""
    frame = frame.reset_index(drop=True).infer_objects()
    frame.columns, notes = distinct_names([tidy(str(name)).strip() for name in frame.columns])
    for name in frame:
        column = frame[name]
        if column.dtype.kind not in "biufM" and column.dtype != "category":
            texts = column.map(lambda value: tidy(str(value)).strip(), na_action="ignore")
            frame[name] = texts.astype("str")
    return Cells(frame), notes


def _cells_of_table(table: TypedTable) -> tuple[Cells, list[Note]]:
    columns = table.columns
    names = [column.name for column in columns]
    # Beside the two ends of a tie, R's row numbers would pass for weights.
    if table.row_numbers is not None and not named_ends(names):
        columns = [*columns, Column("row name", table.row_numbers)]
    cells, notes = cells_of_frame(frame_of(replace(table, columns=columns)))
    named = list(zip(cells.frame, columns, strict=True))
    cells.value_labels = {name: column.labels for name, column in named if column.labels}
    cells.questions = {name: column.question for name, column in named if column.question}
    cells.declared_missing = {name: column.missing for name, column in named if column.missing}
    for name, column in named:
        if column.time_zone:
            times = cells.frame[name].dt.tz_localize("UTC")
            try:
                times = times.dt.tz_convert(ZoneInfo(column.time_zone))
            except (ZoneInfoNotFoundError, ValueError, OSError):
                notes.append(format_notes.unknown_time_zone(name))
            cells.frame[name] = times
    return cells, notes


def frame_of(table: TypedTable) -> pd.DataFrame:
    columns, height = table.columns, table.height
    frame = pd.DataFrame(dict(enumerate(map(_values, columns))), index=pd.RangeIndex(height))
    return frame.set_axis([column.name for column in columns], axis=1)


def _values(column: Column) -> object:
    values = column.values
    if column.levels is not None:
        return pd.Categorical.from_codes(values, column.levels, ordered=column.ordered)
    if isinstance(values, np.ma.MaskedArray):
        kind = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
        return kind(values.data, np.ma.getmaskarray(values))
    return pd.array(values, dtype="str") if isinstance(values, list) else values


def _from_arrow(content: ArrowTable) -> pd.DataFrame:
    with damaged("a Parquet file"):
        frame = content.table.to_pandas()
        if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index(allow_duplicates=True)
        for name in content.durations:
            frame[name] = frame[name].dt.total_seconds()
    return frame


def distinct_names(names: list[str]) -> tuple[list[str], list[Note]]:
    """With a name for each nameless column, and a number after each repeated name."""
    distinct: dict[str, None] = {}
    taken, copies = set(names), Counter[str]()
    for at, name in enumerate(names, 1):
        base = candidate = " ".join(name.split()) or f"column {at}"
        while candidate in distinct or (candidate != name and candidate in taken):
            copies[base] += 1
            candidate = f"{base} ({copies[base] + 1})"
        distinct[candidate] = None
    return list(distinct), [table_notes.repeated_names(copies)] if copies else []


def digests_of(files: Files) -> dict[str, str]:
    """Of those that are on disk and can be opened."""
    digests = {}
    for name, file in files.items():
        if isinstance(file, Path):
            with suppress(OSError), file.open("rb") as content:
                digests[name] = file_digest(content, "sha256").hexdigest()
    return digests
