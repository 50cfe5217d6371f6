"""Whether several networks are one for each class, school or village, and which is whose."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.several_tables import distinctive_parts
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.guess.people.identity import id_candidates
from nerfplus_core.io.guess.people.repeats import explain_repeats, is_timed
from nerfplus_core.io.guess.scoring import Candidate, Guessing, decide, question, settle
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.profiles import Profile, profiles_of
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.tables.wave_names import wave_names
from nerfplus_core.io.vocabulary import words
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import in_natural_order, listed
from nerfplus_core.notes.catalogue import tie_notes

_SEARCHED = 60  # columns, beyond those with a name like a group's


class Assignment(NamedTuple):
    """The networks as those of the clusters in one column of the table."""

    column: str
    clusters: dict[str, str]  # by network; one that fits no single cluster is missing
    points: float


@memoised
def _wave_column(people: Cells) -> str | None:
    """Of a table with a row for each person and wave, as far as it shows before the id is known."""
    profiles = profiles_of(people)
    ids = profiles[id_candidates(people.frame)[0]]
    return explain_repeats(profiles, ids).wave if ids.is_called("id") else None


def waves_of_table(people: Cells | None) -> list[str]:
    column = people and _wave_column(people)
    return list(wave_names(profiles_of(people)[column].keys).values()) if people and column else []


def assignments(
    listings: Mapping[str, TieList],
    titles: Mapping[str, str],
    people: Cells | None,
    chosen: NetworkOptions,
) -> list[Assignment]:
    """For each column that could hold the clusters. `titles` are what tells the networks apart."""
    if people is None or chosen.parts in ("waves", "relations"):
        return []
    profiles, wave = profiles_of(people), _wave_column(people)
    in_the_ties = {name for listing in listings.values() for name in listing.details.frame}
    columns = [
        column
        for at, column in enumerate(profiles.values())
        if (
            column.is_called("group") or (at < _SEARCHED and len(column.keys) <= 20 * len(listings))
        )
        and min(2, len(listings)) <= len(column.keys) <= len(column.codes) / 2
        and not (column.name == wave or is_timed(column) or column.is_measure)
        and (column.name not in in_the_ties or chosen.clusters)
    ]
    if chosen.cluster_column in profiles:
        columns = [profiles[chosen.cluster_column]]
    # A value such as 7a may be only partly what differs between class_7a and class_7b.
    searched = {name: f"{part} | {titles[name]}" for name, part in differences_of(titles).items()}
    return [_assignment(column, listings, searched, people, chosen) for column in columns]


def _assignment(
    column: Profile,
    listings: Mapping[str, TieList],
    titles: Mapping[str, str],
    people: Cells,
    chosen: NetworkOptions,
) -> Assignment:
    """A network fits a cluster whose people it names or, if it names nobody, is as large as."""
    members = [
        pd.DataFrame({"cluster": column.ids, "id": profiles_of(people)[name].ids}).drop_duplicates()
        for name in id_candidates(people.frame)[:4]
        if name != column.name
    ]
    sizes = (
        members[0]["cluster"] if members and _wave_column(people) else column.ids
    ).value_counts()
    clusters, fitted, named = {}, 0, 0
    for name, listing in listings.items():
        nodes = listing.everyone()
        fitting = set(sizes.index[sizes == len(nodes)]) if listing.numbered else set()
        for each in () if listing.numbered else members:
            known = each[each["id"].isin(nodes)]
            counts = known["cluster"].value_counts()
            fitting |= set(counts.index[counts >= max(0.9 * known["id"].nunique(), len(nodes) / 3)])
        by_name = _named_in(titles[name], column)
        if name in chosen.clusters:
            by_name = [key for key in column.keys if key == id_key(chosen.clusters[name])]
            fitting &= set(by_name)
        only = list(fitting) if len(fitting) == 1 else []
        if found := [key for key in by_name if key in fitting] or only or by_name:
            clusters[name] = found[0]
            fitted += found[0] in fitting
            named += found[0] in by_name
    count, used = len(listings), len(set(clusters.values()))
    is_whole = len(clusters) == count and used > 1 and 2 * fitted >= count
    covered = used / len(column.keys)
    points = 3 * fitted / count + 2 * named / count + 2 * column.is_called("group") + 2 * covered
    return Assignment(column.name, clusters, points if is_whole else points - 9)


def _named_in(title: str, column: Profile) -> list[str]:
    """The values that stand as whole words in a file's name, the longest and then the first."""
    text = f" {loose_key(words(title))} "
    spelled = {key: f" {loose_key(words(key))} " for key in column.keys}
    found = [key for key, word in spelled.items() if word in text]
    return sorted(found, key=lambda key: (-spelled[key].count(" "), text.index(spelled[key])))


def guess_cluster_of_each_network(
    possible: list[Assignment], names: list[str], people: Cells, chosen: NetworkOptions
) -> Guessing[dict[str, str]]:
    """The cluster of each network, once they are known to be of clusters."""
    profiles, best = profiles_of(people), max((each.points for each in possible), default=0)
    # Two columns that sort the people alike, such as a village's name and its number, are one.
    distinct = {
        profiles[each.column].codes.tobytes(): each
        for each in sorted(possible, key=lambda each: each.points)
        if each.points > best - 5
    }
    candidates = [
        Candidate(
            each.column,
            f"There is a network for each “{each.column}”",
            each.points,
            tie_notes.network_for_each(each.column).with_examples(
                f"{name} is {cluster}" for name, cluster in each.clusters.items()
            ),
        )
        for each in distinct.values()
    ]
    problem = "Which column of the table says whose network each is?"
    if not candidates and chosen.cluster_column is None:
        raise question("cluster_column", problem, among=profiles)
    candidates = candidates or [Candidate("")]
    column = yield from decide(
        "cluster_column", chosen.cluster_column, candidates, problem, among=profiles
    )
    clusters = next(each.clusters for each in possible if each.column == column)
    values = sorted(profiles[column].keys, key=in_natural_order)
    if unmatched := [name for name in names if name not in clusters]:
        in_order = dict(zip(sorted(names, key=in_natural_order), values, strict=False))
        title = f"They are in the order of “{column}”: {listed(values, 4)}"
        raise question(
            "clusters",
            f"It is not clear which “{column}” belongs to {listed(unmatched, 3)}. The table has "
            f"{listed(values)}.",
            [Answer(title, {"clusters": in_order})] if len(names) == len(values) else [],
            among=values,
            way_out="Put the value in each file's name, or say which it is.",
            entry=unmatched[0],
        )
    for name in names:
        given = clusters[name] if name in chosen.clusters else None
        yield from settle("clusters", given, clusters[name], among=values, entry=name)
    return clusters


def guess_matrix_order(ids: pd.Series, clusters: pd.Series, given: str | None) -> Guessing[None]:
    """A matrix without labels follows its cluster's rows, unless ids from 1 up say otherwise."""
    people = pd.DataFrame({"id": pd.to_numeric(ids, errors="coerce"), "cluster": clusters})
    by_cluster = people.drop_duplicates().groupby("cluster")["id"]
    places, ranks = by_cluster.cumcount() + 1, by_cluster.rank()
    numbers = people["id"][places.index]
    are_shuffled = bool((numbers == ranks).all() and (numbers != places).any())
    by_rows = 3 * (not are_shuffled)
    candidates = [
        Candidate("rows", "They follow the table's rows", by_rows, tie_notes.matrices_by_rows()),
        Candidate("ids", "They follow the ids 1, 2, 3 …" if are_shuffled else ""),
    ]
    problem = "The matrices have no labels, and the table is not sorted by its ids."
    yield from decide("matrix_order", given, candidates, problem)


def differences_of(titles: Mapping[str, str]) -> dict[str, str]:
    parts = distinctive_parts(list(dict.fromkeys(titles.values())))
    return {name: parts[title] for name, title in titles.items()}
