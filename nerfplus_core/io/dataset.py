"""Reading a study: guess how, unless that is stored already, and then build it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.dataset import Dataset
from nerfplus_core.io.build.study import build_parts, build_people, matched, without_repeats
from nerfplus_core.io.build.tables.parts import Files, InMemory, cells_of_frame, digests_of
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Decision, Description, answers_in_python
from nerfplus_core.io.guess.study import guess
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note

__all__ = ["Dataset", "Reading", "Table", "Ties", "dataset_of", "load_dataset", "read_study"]

Table: TypeAlias = str | PathLike[str] | pd.DataFrame
OneNetwork: TypeAlias = Table | Network | np.ndarray
Networks: TypeAlias = OneNetwork | Sequence[OneNetwork]  # a list is waves or relations
Ties: TypeAlias = Networks | Mapping[Any, Networks]  # by cluster


@dataclass(eq=False)
class Reading:
    """As much as could be read. Without a `dataset`, `error` says why."""

    decisions: tuple[Decision, ...] = ()  # a question is the last
    notes: tuple[Note, ...] = ()
    cells: Cells | None = None  # the people, before their columns have types
    table: pd.DataFrame | None = None
    network: Network | None = None
    dataset: Dataset | None = None
    error: InputError | None = None

    def complete(self) -> Dataset:
        if self.dataset is None:  # a copy, since a reading may be shared
            raise copy(self.error or InputError("Nothing has been read."))
        return self.dataset


def load_dataset(spec: DataSpec, folder: Path) -> Dataset:
    return read_study(spec, folder).complete()


def read_study(spec: DataSpec, files: Path | Files) -> Reading:
    """A description that is stored with the spec is followed while files and choices stay."""
    files = {name: files / name for name in spec.files} if isinstance(files, Path) else files
    description, error = spec.description, None
    if description is None or not _still_holds(description, spec, files):
        description, error = guess(files, spec)
    reasons = (decision.note for decision in description.decisions if decision.note)
    reading = Reading(description.decisions, tuple(without_repeats(reasons)), error=error)
    with suppress(InputError):  # the reading's own error says more
        if description.find("table_files"):
            reading.cells = build_people(files, description)[0]
            reading.table = reading.cells.frame
    try:
        if error is None:
            parts = build_parts(files, description)
            reading.cells, reading.table, reading.network = parts[:3]
            reading.notes = tuple(parts.notes)
            data = replace(matched(parts, files, description), spec=spec.described(description))
            reading.dataset, reading.table, reading.network = data, data.table, data.network
            reading.notes = data.notes
    except InputError as refusal:
        reading.error = refusal.with_traceback(None)
    return reading


def _still_holds(description: Description, spec: DataSpec, files: Files) -> bool:
    digests = digests_of(files)  # tables in memory have none, and are always guessed afresh
    is_same = description.digests == digests and len(digests) == len(files)
    return is_same and description.choices_digest == spec.choices_digest


def dataset_of(
    people: Table | Sequence[Table],
    ties: Ties | None,
    *,
    id: str | None = None,
    wave: str | None = None,
    **choices: Any,
) -> Dataset:
    """From files, or from tables in memory, which are read as files would be."""
    tables = list(people) if isinstance(people, list | tuple) and people else [people]
    if wrong := [each for each in tables if not isinstance(each, str | PathLike | pd.DataFrame)]:
        raise InputError(
            f"Give the people as a path or a DataFrame, not {type(wrong[0]).__name__}."
        )
    files: dict[str, Path | InMemory | Network] = {}
    table_file, *more_tables = (
        _add(files, table, f"The people {number}" if len(tables) > 1 else "The people")
        for number, table in enumerate(tables, 1)
    )
    network_files = []
    clusters: dict[str, str] = {}
    for cluster, own in ties.items() if isinstance(ties, Mapping) else [(None, ties)]:
        several = own if isinstance(own, list | tuple) else [] if ties is None else [own]
        for number, network in enumerate(several, 1):
            title = "The ties" if cluster is None else f"The ties of {id_key(cluster)}"
            title += f" {number}" if len(several) > 1 else ""
            is_alone = cluster is None and len(several) == 1 and not isinstance(network, np.ndarray)
            network_files.append(_add(files, network if is_alone else _unlabelled(network), title))
            clusters |= {} if cluster is None else {network_files[-1]: id_key(cluster)}
    spec = DataSpec(
        table_file=table_file,
        more_tables=tuple(more_tables),
        network_files=tuple(network_files),
        id_column=id,
        wave_column=wave,
    )
    with answers_in_python(lambda changes: f"reading={changes!r}"):
        return read_study(spec.changed({"network.clusters": clusters, **choices}), files).complete()


def _add(files: dict[str, Path | InMemory | Network], source: object, title: str) -> str:
    """Puts it among the files under a name of its own, and returns that name."""
    if isinstance(source, str | PathLike):
        path = Path(source)
        names = (path.name, f"{path.parent.name or 'ties'}/{path.name}", f"{title}/{path.name}")
        title = next((name for name in names if name not in files and ".." not in name), names[-1])
        files[title] = path
    elif isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        files[title] = InMemory(*cells_of_frame(frame))
    elif isinstance(source, Network):
        files[title] = source
    else:
        raise InputError(f"Give the ties as a path or a DataFrame, not {type(source).__name__}.")
    return title


def _unlabelled(network: Any) -> Any:
    """An array, or a square DataFrame whose columns are just counted, as a bare matrix."""
    is_counted = isinstance(network, pd.DataFrame) and network.columns.equals(network.index)
    is_counted = is_counted and network.index.equals(pd.RangeIndex(len(network)))
    if not (is_counted or (isinstance(network, np.ndarray) and network.ndim == 2)):
        return network
    values = np.asarray(network)
    return pd.DataFrame(values, columns=[f"V{at + 1}" for at in range(values.shape[1])])
