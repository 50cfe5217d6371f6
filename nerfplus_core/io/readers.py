"""`read_table` and `read_network`: one file each, by the steps that the Data page takes too."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from nerfplus_core.io.build.study import build_parts, build_people, without_repeats
from nerfplus_core.io.build.tables.typed_columns import ColumnsPlan, build_columns
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Description, answers_in_python, errors_about
from nerfplus_core.io.guess.people_and_ties import guess_people
from nerfplus_core.io.guess.scoring import Guessing, about, tried
from nerfplus_core.io.guess.study import guess
from nerfplus_core.io.guess.tables.column_records import guess_columns
from nerfplus_core.io.spec import DataSpec, NetworkOptions, TableOptions, validated
from nerfplus_core.io.tables.ids import as_ids
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note


def read_table(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """The table in a file of any supported format, with every column kept as a column.

    `table.attrs["notes"]` says what was changed; doubtful guesses are also raised as warnings.
    The options, such as `sheet`, `types` and `missing_codes`, are listed in docs/data-formats.md.
    """
    with answers_in_python(_as_keywords):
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
    loose_ids = options.pop("loose_ids", None)
    with answers_in_python(_as_keywords):
        network = load_network(Path(path), validated(NetworkOptions, options), loose_ids)
    _raise_warnings(network.notes)
    return network


def load_cells(path: Path) -> Cells:
    """The table in a file, before its columns have types."""
    _, cells, error = tried(guess_people({path.name: path}, DataSpec(table_file=path.name)))
    if cells is None:
        raise error or AssertionError
    return cells


def load_table(
    path: Path, options: TableOptions, id_column: str | None = None
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """The table and its notes. The ids in `id_column` stay text, exactly as written."""
    files, leave = {path.name: path}, [id_column] if id_column else []

    def steps() -> Guessing[None]:
        cells = yield from guess_people(files, DataSpec(table_file=path.name, table=options))
        yield from about(path.name, "table", guess_columns(cells, options, leave))

    decisions, _, error = tried(steps())
    if error:
        raise error
    description = Description(decisions=tuple(decisions))
    cells, notes = build_people(files, description)
    with errors_about(path.name):
        table, more = build_columns(cells, description.plan(ColumnsPlan, "table", path.name), leave)
    if id_column in table:
        table[id_column] = as_ids(table[id_column]).astype("str")
    reasons = (decision.note for decision in decisions if decision.note)
    told = without_repeats([*reasons, *notes, *(note.about(path.name) for note in more)])
    return table.rename(columns=options.names), tuple(told)


def load_network(path: Path, options: NetworkOptions, loose_ids: bool | None = None) -> Network:
    files = {path.name: path}
    spec = DataSpec(network_files=(path.name,), network=options, loose_ids=loose_ids)
    description, error = guess(files, spec, wants_people=False)
    if error:
        raise error
    parts = build_parts(files, description)
    assert parts.network is not None
    return parts.network.with_notes(parts.notes)


def _as_keywords(changes: dict[str, Any]) -> str:
    return ", ".join(f"{option.rpartition('.')[2]}={value!r}" for option, value in changes.items())


def _raise_warnings(notes: tuple[Note, ...]) -> None:
    for note in notes:
        if note.level == "warning":
            warnings.warn(str(note), stacklevel=3)
