"""SPSS, Stata and SAS tables."""

import io
import re
from datetime import date, time
from typing import Any

import numpy as np
import pyreadstat

from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import Column, Remarks, Request, Table
from nerfplus_core.io.formats.text import tidy
from nerfplus_core.io.limits import check_shape
from nerfplus_core.notes import listed

_READERS: dict[str, Any] = {
    "an SPSS file": pyreadstat.read_sav,
    "a Stata file": pyreadstat.read_dta,
    "a SAS file": pyreadstat.read_sas7bdat,
}
_DURATION = re.compile(r"[DM]?TIME[\d.]*")


def read_statistical(data: bytes, kind: str, request: Request, remarks: Remarks) -> Table:
    with damaged(kind):
        try:
            values, about = _read(data, kind, request.encoding, request, remarks)
        except (UnicodeError, pyreadstat.ReadstatError):
            values, about = _read(data, kind, "WINDOWS-1252", request, remarks)
            remarks.warn(
                "Its letters are not encoded as it declares; read them as Western European."
            )
        columns = [_column(name, list(cells), about, remarks) for name, cells in values.items()]
    return Table(columns, len(columns[0].values) if columns else 0)


def _read(
    data: bytes, kind: str, encoding: str | None, request: Request, remarks: Remarks
) -> tuple[dict[str, Any], Any]:
    def read(**options: object) -> tuple[dict[str, Any], Any]:
        return _READERS[kind](io.BytesIO(data), encoding=encoding, output_format="dict", **options)

    _, about = read(metadataonly=True)
    check_shape(about.number_rows or 0, about.number_columns)
    request.allowance.check(cells=(about.number_rows or 0) * about.number_columns)
    values, about = read(user_missing=True)
    durations = [
        name
        for name, cells in values.items()
        if isinstance(next((cell for cell in cells if cell is not None), None), time)
        or _DURATION.fullmatch(about.original_variable_types.get(name) or "")
    ]
    if durations and not request.first_rules:  # as times of day, they have lost their whole days
        values |= read(user_missing=True, usecols=durations, disable_datetime_conversion=True)[0]
        unit = "milliseconds" if kind == "a Stata file" else "seconds"
        remarks.note(f"The times or durations in {listed(durations)} are numbers of {unit}.")
    return values, about


def _column(name: str, cells: list[Any], about: Any, remarks: Remarks) -> Column:
    codes, spans = about.missing_user_values.get(name, []), about.missing_ranges.get(name, [])
    if codes or spans:
        declared = {cell for cell in set(cells) if cell in codes or _is_within(cell, spans)}
        remarks.declared_missing(name, [cell for cell in cells if cell in declared])
        cells = [None if cell in declared else cell for cell in cells]
    kinds = set(map(type, cells)) - {type(None)}
    is_numbers = all(issubclass(kind, int | float | np.number) for kind in kinds)
    labels = about.variable_value_labels.get(name, {})
    return Column(
        name,
        np.array(cells, dtype=float if is_numbers else object),
        labels={code: tidy(label) for code, label in labels.items()},
        question=tidy(about.column_names_to_labels.get(name) or "").strip(),
    )


def _is_within(cell: Any, spans: list[dict[str, Any]]) -> bool:
    alike = (span for span in spans if isinstance(span["lo"], str) == isinstance(cell, str))
    return not isinstance(cell, date | time | None) and any(
        span["lo"] <= cell <= span["hi"] for span in alike
    )
