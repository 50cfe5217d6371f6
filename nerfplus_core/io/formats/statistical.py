"""SPSS, Stata, SAS and Parquet tables."""

import io
from typing import Any

import pandas as pd
import pyreadstat
from pyarrow import parquet

from nerfplus_core.io.contents import Cells
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.limits import check_limit, check_shape
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions
from nerfplus_core.io.tables.header import cells_of_frame
from nerfplus_core.notes import counted

_READERS: dict[str, Any] = {
    "an SPSS file": pyreadstat.read_sav,
    "a Stata file": pyreadstat.read_dta,
    "a SAS file": pyreadstat.read_sas7bdat,
}


def read_statistical(data: bytes, kind: str, options: FileOptions, log: Log) -> Cells:
    with damaged(kind):
        try:
            frame, about = _read(data, kind, options.encoding)
        except (UnicodeError, pyreadstat.ReadstatError):
            frame, about = _read(data, kind, "WINDOWS-1252")
            log.warn("Its letters are not encoded as it declares; read them as Western European.")
    for name in frame:
        declared = frame[name].isin(about.missing_user_values.get(name, []))
        for span in about.missing_ranges.get(name, []):
            declared |= (
                frame[name]
                .dropna()
                .between(span["lo"], span["hi"])
                .reindex(frame.index, fill_value=False)
            )
        if declared.any():
            log.note(
                f"“{name}”: {counted(declared.sum(), 'value')} that the file declares as missing "
                "became missing.",
                (
                    f"{code:g}" if isinstance(code, float) else code
                    for code in frame[name][declared]
                ),
            )
            frame[name] = frame[name].mask(declared)
    cells = cells_of_frame(frame, log)
    cells.value_labels = about.variable_value_labels
    return cells


def _read(data: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    read = _READERS[kind]
    _, about = read(io.BytesIO(data), metadataonly=True, encoding=encoding)
    check_shape(about.number_rows or 0, about.number_columns)
    return read(io.BytesIO(data), user_missing=True, encoding=encoding)


def read_parquet(data: bytes, log: Log) -> Cells:
    with damaged("a Parquet file"):
        about = parquet.read_metadata(io.BytesIO(data))
        check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_limit("bytes once unpacked", sum(group.total_byte_size for group in groups))
        # In batches, because one long text repeated in every row takes no room in the file.
        file = parquet.ParquetFile(io.BytesIO(data))
        size = 0
        for batch in file.iter_batches(batch_size=1000):
            check_limit("bytes once unpacked", size := size + batch.nbytes)
        frame = file.read().to_pandas()
        if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index(allow_duplicates=True)
    return cells_of_frame(frame, log)
