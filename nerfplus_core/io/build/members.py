"""Matching the ties' ids to the table's rows, and keeping the people who are in the study."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.frames import with_values
from nerfplus_core.io.build.plans import NetworkPlan, PeoplePlan
from nerfplus_core.io.build.ties.names_in_cells import typed_key
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.typed_names import with_people_meant
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.tables.ids import as_ids, ids_within
from nerfplus_core.io.tables.profiles import profiles_of
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.tables.wave_names import wave_names
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import matching_notes


def row_ids(people: Cells, plan: PeoplePlan) -> pd.Series:
    """The id of each row, as the network knows it; missing where the row has none."""
    if plan.id_column:
        ids = profiles_of(people)[plan.id_column].ids
    else:
        ids = pd.Series(np.arange(1, len(people.frame) + 1).astype(str), dtype=object)
    return ids_within(ids, people.frame, plan.id_scope) if plan.id_scope else ids


def distinct_ids(people: Cells | None, plan: PeoplePlan) -> pd.Index:
    ids = pd.Index(row_ids(people, plan).dropna().unique() if people else [], dtype=object)
    check_limit("nodes", len(ids))
    return ids


def loose_spellings(nodes: pd.Index, ids: pd.Index) -> dict[str, str]:
    """For a node that is no id: the one id that differs only in capitals, accents or zeros.

    Names that the table lacks are matched with each other too, but numbers are not.
    """
    strangers = nodes.difference(ids, sort=False)
    if ids.empty:
        strangers = strangers[~strangers.str.contains(r"\d")]
    if strangers.empty:
        return {}
    keys = pd.Series(ids, index=[typed_key(loose_key(text)) for text in ids])
    unclear, spelling = set(keys.index[keys.index.duplicated()]), keys.to_dict()
    return {
        node: spelling[key]
        for node in strangers
        if (key := typed_key(loose_key(node))) not in unclear
        and spelling.setdefault(key, node) != node
    }


def matched_ties(
    listing: TieList, ids: pd.Index, plan: PeoplePlan, same_as: Mapping[str, str]
) -> TieList:
    if plan.id_shift:
        numbers = (node for node in listing.everyone() if node.isdecimal())
        listing = listing.renamed({node: str(int(node) + plan.id_shift) for node in numbers})
    if plan.loose_ids:
        listing = listing.renamed(loose_spellings(listing.everyone(), ids))
    return with_people_meant(listing, same_as)


def rows_with_ids(table: pd.DataFrame, id_column: str) -> tuple[pd.DataFrame, list[Note]]:
    if table[id_column].isna().all():
        raise InputError(f"“{id_column}” is empty. Choose another id column.")
    notes = []
    if nameless := table[id_column].isna().sum():
        notes.append(matching_notes.rows_without_id(id_column, nameless))
    table = table.dropna(subset=id_column).astype({id_column: "str"}).reset_index(drop=True)
    ids = table[id_column]
    if repeated := ids[ids.duplicated()].nunique():
        notes.append(matching_notes.repeated_measurements(repeated))
    return table, notes


def with_wave_names(
    table: pd.DataFrame, people: Cells, column: str, of_ties: Collection[str]
) -> tuple[pd.DataFrame, list[Note]]:
    """The table's waves, spelled as the ties' are: by their labels or dates, or as in the file."""
    typed, written = as_ids(table[column]), profiles_of(people)[column].ids.set_axis(table.index)
    spellings = [each.map(wave_names(each.dropna().unique())) for each in (typed, written)]
    waves = max(spellings, key=lambda each: each.isin(of_ties).sum())
    changed = pd.DataFrame({"old": typed, "new": waves}).dropna().query("old != new")
    if changed.empty:
        return table, []
    are_numbers = waves.dropna().str.isdecimal().all()
    table = with_values(
        table, {column: pd.to_numeric(waves) if are_numbers else waves.astype("str")}
    )
    examples = (f"{old} is {new}" for old, new in changed.drop_duplicates().to_numpy())
    note = matching_notes.waves_numbered(column).with_examples(examples)
    return table, [note] if are_numbers else []


def members_of(
    table: pd.DataFrame, id_column: str, network: Network, plan: PeoplePlan
) -> tuple[pd.DataFrame, Network, list[Note]]:
    """The rows and nodes that stay. Nodes follow the table, so the ties' order has no effect."""
    notes = []
    if plan.without_ties == "drop":
        if not plan.listed_were_surveyed:
            ends = [end for layer in network.layers for end in layer.nominations.nonzero()]
            network = network.take(np.unique(np.concatenate(ends)))
        is_listed = table[id_column].isin(network.nodes)
        unsurveyed = table.loc[~is_listed, id_column].unique()
        notes.append(
            matching_notes.rows_without_ties_left_out(len(unsurveyed)).with_examples(unsurveyed)
        )
        table = table[is_listed].reset_index(drop=True)
    ids = pd.Index(table[id_column].unique(), dtype=object)
    strangers = network.nodes.difference(ids).sort_values()
    if len(network) and len(network) - len(strangers) < min(len(ids), len(network)) / 2:
        notes.append(
            matching_notes.few_ids_match(id_column, len(network) - len(strangers), len(ids))
        )
    network = network.with_nodes(ids)
    network = network.take(network.positions(ids.append(strangers)))
    if len(strangers) and plan.without_row == "drop":
        before, network = network.n_ties, network.take(np.arange(len(ids)))
        note = matching_notes.nodes_without_row_left_out(len(strangers), before - network.n_ties)
        notes.append(note.with_examples(strangers))
    if plan.largest_component and (components := network.components()).any():
        inside = components == np.bincount(components).argmax()
        outside, network = network.nodes[~inside], network.take(np.flatnonzero(inside))
        kept = table[~table[id_column].isin(outside)].reset_index(drop=True)
        if kept.empty:
            raise InputError("Nobody in the largest component has a row. Keep all components.")
        note = matching_notes.outside_largest_component(len(outside), len(table) - len(kept))
        table, notes = kept, [*notes, note.with_examples(outside)]
    return table, network, notes if network.n_ties else [*notes, matching_notes.no_ties()]


def with_attendance(network: Network, took_part: np.ndarray | None, plan: NetworkPlan) -> Network:
    """A list of ties leaves out those who named nobody: `took_part` marks the nodes to add."""
    layers = []
    for layer in network.layers:
        surveyed = layer.surveyed if took_part is None else layer.surveyed | took_part
        surveyed = surveyed & ~network.nodes.isin(plan.absent.get(layer.wave, ()))
        layers.append(replace(layer, surveyed=surveyed) if layer.directed else layer)
    return network.with_layers(layers) if network.directed else network
