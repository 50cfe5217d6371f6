"""What identifies a person: a column of the table, or one of a graph's labels."""

from collections.abc import Sequence
from math import log1p

import pandas as pd

from nerfplus_core.io.build.ties.graphs import node_names
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.guess.people.repeats import Repeats, explain_repeats, is_key_by_name
from nerfplus_core.io.guess.scoring import Candidate, Guessing, decide, question, settle
from nerfplus_core.io.spec import NO_COLUMN
from nerfplus_core.io.tables.ids import ids_of, is_serial
from nerfplus_core.io.tables.profiles import Profile, Profiles, profiles_of
from nerfplus_core.io.vocabulary import called, is_called, words
from nerfplus_core.notes.catalogue import matching_notes

_SAMPLE = 3000
_SEARCHED = 300  # columns, beyond those with a name like an id's
_ROW_NUMBERS = "The rows are in the network's order"


def id_candidates(frame: pd.DataFrame) -> list[str]:
    """Columns that may hold ids, the likeliest first: by name, and else the first column."""
    named = [name for name in called("id", frame) if frame[name].nunique() > 1 or len(frame) < 2]

    def doubt(name: str) -> tuple[bool, bool, bool]:
        repeats = frame[name].nunique() < 0.9 * len(frame)
        return words(name) != "id", repeats, "id" not in words(name)

    return list(dict.fromkeys([*sorted(named, key=doubt), *frame.columns[:1]]))


def overlap_with_nodes(column: pd.Series, nodes: pd.Index) -> float:
    """2 |ids and nodes| / (|ids| + |nodes|): 1 if they are the same people, 0 if none is shared."""
    distinct = pd.factorize(column.array)[1]
    sample = ids_of(distinct[:: 1 + len(distinct) // _SAMPLE].tolist())
    if not len(sample):
        return 0.0
    shared = (nodes.get_indexer(pd.Index(sample, dtype=object)) >= 0).mean() * len(distinct)
    return float(2 * shared / (len(distinct) + len(nodes)))


def overlaps_with_nodes(frame: pd.DataFrame, nodes: pd.Index) -> dict[str, float]:
    searched = dict.fromkeys([*id_candidates(frame), *frame.columns[:_SEARCHED]])
    return {name: overlap_with_nodes(frame[name], nodes) for name in searched}


def identifies_people(column: Profile, profiles: Profiles, repeats: Repeats | None = None) -> bool:
    """A study has one row for each person, or for each person and wave. A village has many."""
    repeats = repeats or explain_repeats(profiles, column)
    keys = [profiles[name] for name in repeats.columns]
    if not repeats.unexplained and all(map(is_key_by_name, keys)):
        return True
    if column.is_called("group") or any(key.is_called("id") for key in keys):
        return False
    has_many_rows = column.filled >= 10 * len(column.keys)
    if repeats.unexplained:  # repeated measurements with no column for their time
        return column.is_called("id") and not has_many_rows
    return not (has_many_rows and repeats.wave and not is_key_by_name(profiles[repeats.wave]))


def guess_id_column(
    people: Cells, nodes: pd.Index, numbered: bool, given: str | None
) -> Guessing[str]:
    """The column that names the nodes; NO_COLUMN if they are the numbers of the rows."""
    frame, profiles = people.frame, profiles_of(people)
    among = [*frame, NO_COLUMN]
    if given is not None:
        return (yield from settle("id_column", given, given, among=among))
    likely, fit = id_candidates(frame), overlaps_with_nodes(frame, nodes)
    # Ages and scores fall among numeric ids too, so another column must fit very well.
    fitting = [
        name
        for name in fit
        if fit[name] >= 0.8 and not numbered
        if frame[name].is_unique or explain_repeats(profiles, profiles[name]).within
    ]
    eligible: list[Profile] = []
    for column in map(profiles.__getitem__, dict.fromkeys([*likely, *fitting])):
        eligible += [] if any(column.ids.equals(other.ids) for other in eligible) else [column]
    best = max(fit[column.name] for column in eligible)
    if numbered and len(frame) == len(nodes) and best < 1:
        return (yield from _guess_row_order(profiles, likely[0], len(nodes)))
    in_network = set(nodes)
    strangers = {column.name: len(in_network - column.values) for column in eligible}
    candidates = [
        Candidate(
            column.name,
            f"People are identified by “{column.name}”",
            6 * fit[column.name] / (best or 1)
            - min(log1p(strangers[column.name]) - log1p(min(strangers.values())), 3)
            + (2 if column.is_called("id") else 1.5 * (column.name == likely[0]))
            - (0 if best else 1.5 * at)  # with no match at all, the next step says so
            - 8 * (not identifies_people(column, profiles)),
            matching_notes.identified_by(column.name, numbered=numbered),
        )
        for at, column in enumerate(eligible)
    ]
    leading = max(each.points for each in candidates)
    candidates = [each for each in candidates if each.points > leading - 8]
    if leading < 1:
        candidates.append(Candidate(NO_COLUMN, _ROW_NUMBERS, candidates[0].points))
    problem = "No one column plainly gives each person an id of their own that the ties use."
    return (yield from decide("id_column", None, candidates, problem, among=among))


def _guess_row_order(profiles: Profiles, likeliest: str, size: int) -> Guessing[str]:
    among = [*profiles, NO_COLUMN]
    if is_called("id", likeliest) and identifies_people(profiles[likeliest], profiles):
        raise question(
            "id_column",
            f"The network names nobody: its {size:,} nodes are just numbered, and the ids in "
            f"“{likeliest}” are not those numbers.",
            [Answer(_ROW_NUMBERS, {"id_column": NO_COLUMN})],
            among=among,
            way_out="If the table's rows are in the network's order, choose row numbers as the id.",
        )
    reason = matching_notes.rows_in_network_order()
    return (yield from settle("id_column", None, NO_COLUMN, reason, among=among))


def guess_id_alone(people: Cells, given: str | None) -> Guessing[str]:
    """Where the ties name nobody, any column will do that is named like an id and is one."""
    profiles = profiles_of(people)
    named = called("id", id_candidates(people.frame))
    usual = next((name for name in named if identifies_people(profiles[name], profiles)), NO_COLUMN)
    return (yield from settle("id_column", given, usual, among=[*profiles, NO_COLUMN]))


def guess_node_names(
    attributes: pd.DataFrame, given: str | None, ids: Sequence[pd.Series] = ()
) -> Guessing[str]:
    """The attribute of a graph's nodes that best matches one of the columns `ids`."""
    namings = {"id": node_names(attributes, "id")}
    for name in called("id", attributes):
        if (names := node_names(attributes, name)).notna().all() and names.is_unique:
            namings[name] = names
    usual = {"name": 0, "label": 1, "id attribute": 2}
    labels = sorted(set(namings) - {"id"}, key=lambda name: (usual.get(words(name), 3), name))
    are_counted = is_serial(namings["id"])
    first = labels[:1] if are_counted and labels and words(labels[0]) in usual else []
    order = list(dict.fromkeys([*first, "id", *labels]))
    nodes = {name: pd.Index(namings[name]).unique() for name in order}
    fit = {
        name: max((overlap_with_nodes(column, nodes[name]) for column in ids), default=0)
        for name in order
    }
    fitting = [name for name in order if fit[name] >= 0.8 * max(fit.values())]
    has_labels = "label" in attributes and not namings["id"].equals(namings.get("label"))
    by_number = matching_notes.nodes_by_number("label" not in namings)
    notes = {"id": by_number if has_labels and are_counted else None}
    candidates = [
        Candidate(
            name,
            f"Know the nodes by their “{name}”",
            4 * (name in fitting) + 2 * (name == fitting[0]),
            notes.get(name, matching_notes.nodes_known_by(name)),
        )
        for name in order
    ]
    return (yield from decide("node_names", given, candidates))
