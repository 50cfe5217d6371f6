"""The people and the ties of a study, exactly as its description says."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from nerfplus_core.io.build import members
from nerfplus_core.io.build.dataset import Dataset
from nerfplus_core.io.build.plans import NetworkPlan, PeoplePlan, TiePlan, TieSource
from nerfplus_core.io.build.several_tables import CombinationPlan, combined
from nerfplus_core.io.build.tables.cells import TablePlan, build_table
from nerfplus_core.io.build.tables.parts import Files, PartPlan, build_part
from nerfplus_core.io.build.tables.typed_columns import ColumnsPlan, build_columns
from nerfplus_core.io.build.ties.graphs import (
    attributes_of,
    listed_network,
    people_of_graphs,
    with_node_names,
)
from nerfplus_core.io.build.ties.joining import joined_ties, with_dates
from nerfplus_core.io.build.ties.layers import network_of
from nerfplus_core.io.build.ties.readers_by_layout import GRID_LAYOUTS, ties_in, without_clutter
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.typed_names import with_full_names, with_namesakes_apart
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Description, Incomplete, errors_about
from nerfplus_core.io.formats.parsed import Graph, Matrix
from nerfplus_core.io.tables.ids import scope_columns
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import matching_notes


class Parts(NamedTuple):
    """The two halves of a study before they are matched. Either may be missing."""

    people: Cells | None
    table: pd.DataFrame | None  # the people's columns with their types
    network: Network | None
    notes: list[Note]


def build_parts(files: Files, description: Description) -> Parts:
    plan, network_plan = description.plan(PeoplePlan), description.plan(NetworkPlan, "network")
    notes = [each.note for each in description.decisions if each.note]
    if files and all(Path(name).name.startswith("simulated_") for name in files):
        notes.insert(0, matching_notes.simulated())
    people, table, network = None, None, None
    if plan.table_files:
        people, of_people = build_people(files, description)
        notes += of_people
    sources = [_ties_of(files, source, description, people) for source in network_plan.sources]
    if plan.people_from_graphs:
        people = people_of_graphs(sources)
    if len(sources) == 1 and isinstance(given := files[network_plan.sources[0].file], Network):
        network = given.renamed(given.keys)
    elif sources:
        listing = with_dates(joined_ties(sources, network_plan, people, plan), network_plan)
        ids = members.distinct_ids(people, plan)
        listing = members.matched_ties(listing, ids, plan, network_plan.same_as)
        network = members.with_attendance(network_of(listing, network_plan), None, network_plan)
    if people:
        file = "" if len(plan.table_files) > 1 else next(iter(files))
        # Other people's ids are no features, whether or not they make ties.
        has_ties = sources and network_plan.sources[0].in_people
        naming = set(sources[0][1].naming_columns if has_ties else ()) - {plan.id_column}
        leave = [*filter(None, [plan.id_column]), *naming]
        with errors_about(file):
            table, of_columns = build_columns(
                people, description.plan(ColumnsPlan, "table", file), leave
            )
        table = table.drop(columns=list(naming))
        notes += [note.about(file) for note in of_columns]
        notes += [matching_notes.naming_columns_left_out(len(naming))] if naming else []
    notes += () if network is None else network.notes
    return Parts(people, table, network, without_repeats(notes))


def build_people(files: Files, description: Description) -> tuple[Cells, list[Note]]:
    """The table of people, before its columns have types."""
    tables, plans, notes = {}, {}, []
    for file in description.plan(PeoplePlan).table_files:
        tables[file], own = _build_one_table(files, file, description)
        plans[file] = description.plan(CombinationPlan, "table", file)
        notes += own
    people, of_combination = combined(tables, plans)
    people = with_full_names(people, description.plan(PeoplePlan).name_columns)
    if namesakes := description.find("network.namesakes"):
        people = with_namesakes_apart(people, description.plan(TiePlan, "network", namesakes.file))
    if left_out := description.plan(PeoplePlan).rows_left_out:
        frame = people.frame.reset_index(drop=True).drop(list(left_out)).reset_index(drop=True)
        people = replace(people, frame=frame, row_numbers=())
    return people, [*notes, *of_combination]


def _build_one_table(files: Files, file: str, description: Description) -> tuple[Cells, list[Note]]:
    source = files[file]
    assert not isinstance(source, Network)
    with errors_about(file):
        contents, notes = build_part(source, description.plan(PartPlan, "table", file))
        assert not isinstance(contents, Matrix)
        if isinstance(contents, Graph):
            return attributes_of(contents), [note.about(file) for note in notes]
        cells, more = build_table(contents, description.plan(TablePlan, "table", file))
    return cells, [note.about(file) for note in (*notes, *more)]


def _ties_of(
    files: Files, source: TieSource, description: Description, people: Cells | None
) -> tuple[TieList, TiePlan]:
    plan, file = description.plan(TiePlan, "network", source.name), files[source.file]
    if isinstance(file, Network):
        return listed_network(file), plan
    with errors_about(source.name):
        if people and source.in_people:
            return ties_in(people, plan), plan
        part = description.plan(PartPlan, "network", source.name)
        contents, notes = build_part(
            file, part.model_copy(update={"sheet": source.sheet or part.sheet})
        )
        if not isinstance(contents, Graph | Matrix) and plan.layout not in GRID_LAYOUTS:
            rows = description.plan(TablePlan, "network", source.name)
            contents, more = build_table(without_clutter(contents, plan), rows)
            notes = [*notes, *more]
        return with_node_names(ties_in(contents, plan), plan.node_names).noting(*notes), plan


def without_repeats(notes: Iterable[Note]) -> list[Note]:
    """Each note once. One that is the same for many files, such as 43 matrices, names none."""
    bare = {note: replace(note, file="", examples=()) for note in notes}
    times = Counter(bare.values())
    return list(dict.fromkeys(alike if times[alike] > 3 else note for note, alike in bare.items()))


def matched(parts: Parts, files: Files, description: Description) -> Dataset:
    people, table, network, notes = parts
    if people is None or table is None:
        raise Incomplete("There are ties, but no table of people yet. Add one with the outcome.")
    if network is None:
        raise Incomplete(
            "There is a table, but no ties yet. Add a network file, or choose the columns in "
            "which people name their friends."
        )
    plan, network_plan = description.plan(PeoplePlan), description.plan(NetworkPlan, "network")
    ties = description.plan(TiePlan, "network", network_plan.sources[0].name)
    names = (f"row {number}" if number else "row" for number in count())
    id_column = plan.id_column or next(name for name in names if name not in table)
    table = table.copy()
    table[id_column] = members.row_ids(people, plan).to_numpy()
    table = table if plan.id_column else table[[id_column, *table.columns[:-1]]]
    if plan.wave_column:
        table, of_waves = members.with_wave_names(table, people, plan.wave_column, network.waves)
    else:
        of_waves = []
    table, of_rows = members.rows_with_ids(table, id_column)
    table, network, of_members = members.members_of(table, id_column, network, plan)
    if network_plan.absent:
        has_row = network.nodes.isin(table[id_column])
        network = members.with_attendance(network, has_row, network_plan)
    notes = [*notes, *of_rows, *of_waves, *of_members]
    dataset = Dataset(
        table,
        id_column,
        network.with_notes(notes),
        tuple(notes),
        scope_column=next(reversed(scope_columns(plan.id_scope, table)), None),
        wave_column=plan.wave_column or None,
        rows_in_file=len(people.frame) + len(plan.rows_left_out),
        tie_columns=_tie_columns(ties),
    )
    columns = description.plan(ColumnsPlan, "table", next(iter(files)))
    dataset = dataset.with_names(columns.names, columns.labels)
    return (dataset.in_long_form() if plan.long_form else dataset).with_new_columns(plan.derive)


def _tie_columns(plan: TiePlan) -> tuple[str, ...]:
    if plan.name_generators:
        return tuple(name for generator in plan.name_generators for name in generator.columns)
    return tuple(filter(None, (plan.source, plan.target, plan.weight))) if plan.source else ()
