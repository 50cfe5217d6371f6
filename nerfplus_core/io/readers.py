"""`read_table` and `read_network`: one file each, by the steps that the Data page takes too."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pandas.util import hash_pandas_object

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Contents, Grid, TieList
from nerfplus_core.io.formats.opening import open_file, open_ties
from nerfplus_core.io.log import Log
from nerfplus_core.io.people.identity import with_node_names
from nerfplus_core.io.people.strangers import settle_strangers
from nerfplus_core.io.spec import DataSpec, NetworkOptions, TableOptions, validated
from nerfplus_core.io.tables.columns import as_ids, typed_table
from nerfplus_core.io.tables.header import cells_of_frame, table_in
from nerfplus_core.io.tables.spelling import near_twins
from nerfplus_core.io.ties.layers import network_of
from nerfplus_core.io.ties.layouts import ties_in
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note

Source: TypeAlias = Path | pd.DataFrame | Network


def read_table(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """The table in a file of any supported format, with every column kept as a column.

    `table.attrs["notes"]` says what was changed; doubtful guesses are also raised as warnings.
    The options, such as `sheet`, `types` and `missing_codes`, are listed in docs/data-formats.md.
    """
    table, notes = load_table(Path(path), validated(TableOptions, options))
    table.attrs["notes"] = [str(note) for note in notes]
    _raise_warnings(notes)
    return table


def read_network(path: str | PathLike[str], **options: Any) -> Network:
    """The network in a file of any supported format. Its ids are text, as the file writes them.

    Who named whom stays in `network.nominations`, and each relation and wave in `network.layers`.
    `network.notes` says what was changed; doubtful guesses are also raised as warnings.
    The options, such as `directed`, `weight` and `nominations`, are listed in docs/data-formats.md.
    """
    network = load_network(Path(path), validated(NetworkOptions, options))
    _raise_warnings(network.notes)
    return network


def load_table(
    path: Path, options: TableOptions, id_column: str | None = None
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The table and its notes. The ids in `id_column` stay text, exactly as written."""
    with Log().about(path.name, "table") as log:
        people = people_in(path, options, log)
        ids = {name: as_ids(people.frame[name]) for name in people.frame if name == id_column}
        table = typed_table(people, options, log, leave=ids)
    for name, column in ids.items():
        table[name] = column.astype("str")
    return table, tuple(log.notes)


def load_network(path: Path, options: NetworkOptions) -> Network:
    log = Log()
    with log.about(path.name, "network") as about:
        listing, _ = with_node_names(listing_in(path, options, about), options.node_names, about)
        respondents = pd.Index(listing.sources.dropna().unique()) if listing.nominations else None
        listing = settle_strangers(listing, respondents, options, about)
    network = network_of({path.name: listing}, options, None, log)
    if twins := near_twins(network.nodes):
        with log.about(path.name, "network") as about:
            about.warn("Some ids are spelled almost alike, but count as different people.", twins)
    return network.with_notes(log.notes)


def people_in(source: Source, options: TableOptions, log: Log) -> Cells:
    contents = _seen_before(
        open_file(source, "table", options, log)
        if isinstance(source, Path)
        else _in_memory(source, log),
        log,
    )
    if isinstance(contents, TieList):
        if contents.people is None:
            raise InputError("It holds ties, but no table of people. Use it as the network.")
        return cells_of_frame(contents.people, log)
    cells = table_in(contents, options, log)
    if cells.frame.empty:
        raise InputError("It has no rows of data. Export it again with the answers.")
    if not cells.has_header:
        text = "Its first row looks like data, not names, so the columns were numbered."
        log.guessed("header_row", options.header_row, text)
    return cells


def listing_in(
    source: Source, options: NetworkOptions, log: Log, study: DataSpec | None = None
) -> TieList:
    def find(contents: Contents) -> TieList:
        return ties_in(_seen_before(contents, log), options, log, study)

    if isinstance(source, Path):
        return open_ties(source, options, log, find)
    return find(_in_memory(source, log))


def _in_memory(source: pd.DataFrame | Network, log: Log) -> Contents:
    if isinstance(source, Network):
        nobody = pd.Series([], dtype=object)
        return TieList(nobody, nobody, Cells(pd.DataFrame()), nodes=list(source.keys))
    return cells_of_frame(source.reset_index() if any(source.index.names) else source, log)


def _seen_before(contents: Contents, log: Log) -> Contents:
    """Equal contents as one object, so that what was worked out about them is found again."""
    if isinstance(contents, Grid):
        key: object = (
            hash(tuple(map(tuple, contents.rows))),
            contents.decimal,
            contents.keeps_blanks,
        )
    elif isinstance(contents, Cells) and contents.frame.size:
        about = list(contents.frame.dtypes.items()), contents.value_labels, contents.questions
        key = hash(hash_pandas_object(contents.frame).to_numpy().tobytes()), repr(about)
    else:
        return contents
    return log.remembered(key, lambda _: contents)


def _raise_warnings(notes: tuple[Note, ...]) -> None:
    for note in notes:
        if note.level == "warning":
            warnings.warn(str(note), stacklevel=3)
