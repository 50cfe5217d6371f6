"""Parquet tables."""

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import ArrowTable, Remarks, Request
from nerfplus_core.io.limits import check_limit, check_shape
from nerfplus_core.notes import listed


def read_parquet(data: bytes, request: Request, remarks: Remarks) -> ArrowTable:
    with damaged("a Parquet file"):
        about = parquet.read_metadata(pa.BufferReader(data))
        check_shape(about.num_rows, about.num_columns)
        request.allowance.check(rows=about.num_rows, cells=about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_limit("bytes once unpacked", sum(group.total_byte_size for group in groups))
        # A text that fills many rows is stored once, and so is in no declared size.
        texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
        folded = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
        chunks = (chunk for column in folded.read(texts).columns for chunk in column.chunks)
        request.allowance.check(content=sum(map(_unfolded_size, chunks)))
        table = parquet.ParquetFile(pa.BufferReader(data)).read()
        table.validate(full=True)  # before the parent's native code is given it
    durations = [field.name for field in table.schema if pa.types.is_duration(field.type)]
    if durations and not request.first_rules:
        remarks.note(f"The durations in {listed(durations)} are numbers of seconds.")
    return ArrowTable(table, () if request.first_rules else tuple(durations))


def _unfolded_size(array: pa.Array) -> int:
    if isinstance(array, pa.StructArray):
        return sum(_unfolded_size(array.field(at)) for at in range(array.type.num_fields))
    if isinstance(array, pa.ListArray | pa.LargeListArray | pa.FixedSizeListArray):
        return _unfolded_size(array.values)
    if not isinstance(array, pa.DictionaryArray) or not len(array.dictionary):
        return array.nbytes
    # From the buffers, since Arrow's own conversions import pandas.
    words, indices = array.dictionary, array.indices
    wide = pa.types.is_large_string(words.type) or pa.types.is_large_binary(words.type)
    ends = np.frombuffer(words.buffers()[1], np.int64 if wide else np.int32, len(words) + 1)
    places = np.frombuffer(indices.buffers()[1], f"i{indices.type.byte_width}", len(indices))
    if indices.null_count:
        bits = np.unpackbits(np.frombuffer(indices.buffers()[0], np.uint8), bitorder="little")
        places = places[bits[: len(places)] == 1]
    return int(np.diff(ends).astype(np.int64)[places].sum())
