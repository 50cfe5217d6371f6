"""The parsers' plain data as the cells and lists of ties that the rest of the reader works on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.io.contents import Cells, Contents, Grid, TieList
from nerfplus_core.io.formats.packed import damaged
from nerfplus_core.io.formats.parsed import ArrowTable, Column, Content, Graph, Matrix, Rows, Table
from nerfplus_core.io.log import Log
from nerfplus_core.io.tables.header import cells_of_frame
from nerfplus_core.io.ties.matrices import matrix_ties, stack


def contents_of(content: Content, log: Log) -> Contents:
    if isinstance(content, Rows):
        return Grid(content.rows, content.decimal, content.keeps_blanks)
    if isinstance(content, ArrowTable):
        return cells_of_frame(_from_arrow(content), log)
    if isinstance(content, Table):
        cells = cells_of_frame(_frame(content), log)
        named = list(zip(cells.frame, content.columns, strict=True))
        cells.value_labels = {name: column.labels for name, column in named if column.labels}
        cells.questions = {name: column.question for name, column in named if column.question}
        return cells
    return ties_of(content, log)


def ties_of(content: Matrix | Graph, log: Log) -> TieList:
    if isinstance(content, Matrix):
        entries = (content.values, (content.rows, content.columns))
        values = sparse.coo_array(entries, shape=(content.size, content.size))
        values.sum_duplicates()
        listing = matrix_ties(values, content.row_labels, content.column_labels, log)
        if content.symmetric:
            listing.undirected = pd.Series(True, listing.sources.index)
        return listing
    people = _frame(content.people).rename(columns={"id": "id attribute"})
    people.insert(0, "id", pd.Series(content.nodes, dtype="str"))
    return TieList(
        pd.Series(content.sources, dtype=object),
        pd.Series(content.targets, dtype=object),
        Cells(_frame(content.details)),
        content.nodes,
        people,
        None if content.undirected is None else pd.Series(content.undirected, dtype=bool),
        numbered=content.numbered,
        stacked=content.stacked,
        from_matrix=content.from_matrix,
        two_mode=content.two_mode,
        relation_column="relation" if content.has_relations else None,
    )


def series_of(contents: Mapping[str, Any], log: Log) -> TieList:
    """Several matrices or graphs of one file as one list, in which each is a relation or wave."""
    layers = {name: ties_of(content, log) for name, content in contents.items()}
    parts = list(layers.values())
    if any("weight" in part.details.frame for part in parts):
        for part in parts:
            part.details.frame["weight"] = part.details.frame.get("weight", 1.0)
    listing = replace(stack(layers), undirected=None, people=None)
    if any(part.undirected is not None for part in parts):
        undirected = (
            pd.Series(False, part.sources.index) if part.undirected is None else part.undirected
            for part in parts
        )
        listing.undirected = pd.concat(undirected, ignore_index=True)
    if people := [part.people for part in parts if part.people is not None]:
        listing.people = pd.concat(people).drop_duplicates("id", ignore_index=True)
    if all(isinstance(content, Matrix) and content.is_wave for content in contents.values()):
        return replace(listing, wave_column="relation")
    return listing


def _frame(table: Table) -> pd.DataFrame:
    columns = {at: _values(column) for at, column in enumerate(table.columns)}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(table.height))
    return frame.set_axis([column.name for column in table.columns], axis=1)


def _values(column: Column) -> Any:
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
