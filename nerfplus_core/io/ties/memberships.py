"""People and their clubs, classes or events (two-mode data): those who share one are tied."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.candidates import PLAUSIBLE, Candidate
from nerfplus_core.io.contents import Cells, TieList
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.identity import id_candidates
from nerfplus_core.io.people.scopes import group_columns
from nerfplus_core.io.spec import NO_COLUMN, NetworkOptions
from nerfplus_core.io.tables.numbers import is_number
from nerfplus_core.io.tables.profiles import Profile, profiles_of
from nerfplus_core.io.vocabulary import MARKS, called, named_ends
from nerfplus_core.notes import counted

MOST_PAIRS = 2_000_000
OF_A_MATRIX = Answer(
    "The rows are people, tied if they share a column",
    {"layout": "memberships", "target": NO_COLUMN},
)


def question_groups(cells: Cells, pair: Candidate, layouts: Sequence[str], log: Log) -> None:
    """Ask if one end of the listed ties seems to hold groups, whose numbers would pass for ids."""
    profiles = profiles_of(cells, log)
    ends = [profiles[pair.options[end]] for end in ("source", "target")]
    first = list(profiles.values())[:2]
    if first[0].is_unique and first[0] not in ends and pair.points < PLAUSIBLE:
        return  # a table of people, and two of its answers
    if not (found := _people_and_groups(cells, *ends)):
        return
    if not (named_ends(profiles) or first[0].is_unique):
        # The pair was picked for the values that it shares, which says nothing if they are groups.
        found = _people_and_groups(cells, *first) or found
    people, groups = found
    shared = {"layout": "memberships", "source": people.name, "target": groups.name}
    raise log.ask(
        "layout",
        layouts,
        f"“{groups.name}” seems to hold groups, such as clubs or events, not people: it has "
        f"{counted(len(groups.keys), 'value')} for the {len(people.keys):,} of “{people.name}”.",
        "Choose the layout “memberships” to tie those who share a group, or “edge_list” if "
        "both columns name people.",
        answers=[
            Answer(f"People are tied if they share a “{groups.name}”", shared),
            Answer("Both columns name people", pair.options),
        ],
    )


def _people_and_groups(
    cells: Cells, people: Profile, groups: Profile
) -> tuple[Profile, Profile] | None:
    """The two columns in that order, or None if both seem to hold people."""
    are_named = bool(named_ends(cells.frame))
    is_open = cells.has_header and not are_named  # nothing says that both are people
    if len(cells.frame) < 10 or not (people.filled and groups.filled):
        return None
    if is_open and (len(people.keys) < len(groups.keys) / 2 or _are_the_lowest_ids(people, groups)):
        people, groups = groups, people
    if len(groups.keys) < 2 or groups.is_called("nomination"):
        return None
    if any(end.is_time or end.is_measure or end.is_called("time") for end in (people, groups)):
        return None
    share, are_apart = len(groups.keys) / len(people.keys), people.values.isdisjoint(groups.values)
    if is_open:
        suspect = (are_apart or share <= 0.5) and (
            cells.frame.shape[1] == 2 or not people.is_unique
        )
    else:
        suspect = (are_apart and share <= 0.5) or (share <= 1 / 3 and _counts_up(groups))
    suspect = suspect or (not are_named and _are_the_lowest_ids(groups, people))
    return (people, groups) if suspect else None


def _counts_up(column: Profile) -> bool:
    size = len(column.keys)
    return any(column.values == set(map(str, range(first, first + size))) for first in (0, 1))


def _are_the_lowest_ids(groups: Profile, people: Profile) -> bool:
    """Whether only the first few numbers are ever named, beyond chance: they count on their own."""
    ids = people.values | groups.values
    if not all(re.fullmatch("[0-9]{1,9}", text) for text in ids):
        return False
    named, naming = (pd.to_numeric(end.ids).to_numpy(float) for end in (groups, people))
    # A list that puts the lower id first in each pair leaves out the highest too.
    if not ((named < naming).any() and (named > naming).any()):
        return False
    reach = np.nanmax(named)
    share = np.mean([int(text) <= reach for text in ids])
    return bool(len(groups.keys) >= 0.75 * reach and share <= 0.8 and share**groups.filled < 0.001)


def of_declared(listing: TieList, options: NetworkOptions, log: Log) -> TieList:
    """From a graph format that says that it has two kinds of node."""
    layouts = ("memberships", "edge_list")
    if options.layout is None and not options.by_first_rules:
        raise log.ask(
            "layout",
            layouts,
            "It is a two-mode network: it ties people to groups, such as clubs or events.",
            "Choose the layout “memberships” to tie those who share a group, or “edge_list” to "
            "keep the groups as nodes.",
            answers=[
                Answer("People are tied if they share a group", {"layout": "memberships"}),
                Answer("The groups are nodes too", {"layout": "edge_list"}),
            ],
        )
    if log.choose("layout", options.layout, "edge_list", layouts) == "edge_list":
        return listing
    members = pd.DataFrame({"person": listing.sources, "group": listing.targets})
    if "weight" in listing.details.frame:
        members = members[pd.to_numeric(listing.details.frame["weight"], errors="coerce") != 0]
    is_person = ~pd.Index(listing.nodes).isin(listing.targets)
    people = None if listing.people is None else listing.people[is_person].reset_index(drop=True)
    nodes = [node for node, keep in zip(listing.nodes, is_person, strict=True) if keep]
    return replace(_shared(members, log), nodes=nodes, people=people, numbered=listing.numbered)


def of_table(cells: Cells, options: NetworkOptions, log: Log) -> TieList:
    """From a column of people and one of groups, or else a column of ticks for each group."""
    frame, profiles = cells.frame, profiles_of(cells, log)
    likely = next(name for name in [*id_candidates(frame), *frame] if name != options.target)
    source = log.choose("source", options.source, likely, frame)
    others = [name for name in frame if name != source]
    marks = [profiles[name].ids.fillna("0").str.lower().replace(MARKS) for name in others]
    is_matrix = len(others) > 1 and all(mark.isin(["0", "1"]).all() for mark in marks)
    worded = [name for name in others if len(profiles[name].keys) > 2 and _is_text(profiles[name])]
    guess = NO_COLUMN if is_matrix else [*called("group", others), *worded, *others][0]
    target = log.choose("target", options.target, guess, [NO_COLUMN] * is_matrix + others)
    ids = profiles[source].ids
    if target:
        text = f"People in “{source}” are tied if they share a value of “{target}”."
        groups = profiles[target].ids
        if profiles[source].is_unique:  # so a cell may list several
            groups = groups.dropna().astype(object).str.split(r"\s*[,;|]\s*", regex=True).explode()
    else:
        text = f"People in “{source}” are tied if they have a tick in the same column."
        rows, columns = np.nonzero(np.column_stack(marks) == "1")
        groups = pd.Series(columns, index=rows)
    log.guessed("target", options.target or (len(others) == 1) or is_matrix or None, text)
    keys = [*called("wave", others)[:1], *group_columns(options.within, frame)]
    members = (
        frame[keys].iloc[groups.index].assign(person=ids[groups.index], group=groups.to_numpy())
    )
    listing = _shared(members, log)
    if not keys:
        listing = replace(listing, nodes=list(profiles[source].keys))
    is_table = profiles[source].is_unique and bool(target) and len(others) > 1
    return replace(listing, columns=(source,), nominations=(target,) * is_table)


def _is_text(column: Profile) -> bool:
    return not (column.is_time or any(map(is_number, column.sample)))


def _shared(members: pd.DataFrame, log: Log) -> TieList:
    members = members.dropna(subset=["person", "group"]).drop_duplicates()
    keys = [name for name in members if name != "person"]
    sizes = members.groupby(keys).size().to_numpy()
    if (pairs := int((sizes * (sizes - 1) // 2).sum())) > MOST_PAIRS:
        raise InputError(
            f"The groups are so large that they would make {pairs:,} ties; the limit is "
            f"{MOST_PAIRS:,}. Use the groups as a feature instead."
        )
    both = members.merge(members, on=keys, suffixes=("", " too"))
    both = both[both["person"] < both["person too"]].drop(columns="group")
    ties = both.groupby(list(both), as_index=False).size().rename(columns={"size": "weight"})
    log.note(f"{counted(len(sizes), 'group')} made the ties. A tie weighs the number shared.")
    return TieList(
        ties.pop("person").astype(object),
        ties.pop("person too").astype(object),
        Cells(ties),
        undirected=pd.Series(True, index=ties.index),
    )
