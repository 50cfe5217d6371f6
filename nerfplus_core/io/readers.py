"""`read_table` and `read_network`: one file each, by the steps that the Data page takes too."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Contents, Grid, Role, TieList
from nerfplus_core.io.formats.opening import open_file, open_ties
from nerfplus_core.io.identity import with_group_ids, with_node_names, within_listed_groups
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions, NetworkOptions, TableOptions, validated
from nerfplus_core.io.tables.columns import as_ids, typed_table
from nerfplus_core.io.tables.header import cells_of_frame, cells_of_grid
from nerfplus_core.io.tables.spelling import near_twins
from nerfplus_core.io.ties.layouts import ties_in
from nerfplus_core.io.ties.relations import network_of
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note

Source = Path | pd.DataFrame | Network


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

    `network.notes` says what was changed; doubtful guesses are also raised as warnings.
    The options, such as `weight`, `ties` and `nominations`, are listed in docs/data-formats.md.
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
    with Log().about(path.name, "network") as log:
        listing, _ = with_node_names(listing_in(path, options, log), options.node_names, log)
        listing = within_listed_groups(listing, options.within, log)
        network = network_of(with_group_ids(listing, options.within, log), options, log)
        if twins := near_twins(network.nodes):
            log.warn("Some ids are spelled almost alike, but count as different people.", twins)
    return Network(network.nodes, network.adjacency, log.notes)


def people_in(source: Source, options: TableOptions, log: Log) -> Cells:
    contents = _opened(source, "table", options, log)
    if isinstance(contents, TieList):
        if contents.people is None:
            raise InputError("It holds ties, but no table of people. Use it as the network.")
        return cells_of_frame(contents.people, log)
    cells = cells_of_grid(contents, options, log) if isinstance(contents, Grid) else contents
    if cells.frame.empty:
        raise InputError("It has no rows of data. Export it again with the answers.")
    if not cells.has_header:
        text = "Its first row looks like data, not names, so the columns were numbered."
        log.guessed("header_row", options.header_row, text)
    return cells


def listing_in(source: Source, options: NetworkOptions, log: Log) -> TieList:
    if isinstance(source, Path):
        return open_ties(source, options, log, lambda contents: ties_in(contents, options, log))
    return ties_in(_opened(source, "network", options, log), options, log)


def _opened(source: Source, role: Role, options: FileOptions, log: Log) -> Contents:
    if isinstance(source, Path):
        return open_file(source, role, options, log)
    if isinstance(source, Network):
        nobody = pd.Series([], dtype=object)
        return TieList(nobody, nobody, Cells(pd.DataFrame()), nodes=list(source.keys))
    return cells_of_frame(source.reset_index() if any(source.index.names) else source, log)


def _raise_warnings(notes: tuple[Note, ...]) -> None:
    for note in notes:
        if note.level == "warning":
            warnings.warn(str(note), stacklevel=3)
