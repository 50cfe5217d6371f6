"""What several networks are to each other: waves, kinds of tie, or one for each cluster."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import pandas as pd

from nerfplus_core.io.build.plans import TieSource
from nerfplus_core.io.build.several_tables import distinctive_parts
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.guess.scoring import PLAUSIBLE, Candidate, Guessing, decide, settle
from nerfplus_core.io.guess.ties.networks_by_cluster import (
    assignments,
    differences_of,
    guess_cluster_of_each_network,
    waves_of_table,
)
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.tables.time_order import time_order
from nerfplus_core.io.tables.wave_names import wave_names, waves_of
from nerfplus_core.io.vocabulary import called, is_called
from nerfplus_core.notes.catalogue import tie_notes


def titles_of(sources: Sequence[TieSource]) -> dict[str, str]:
    """By source: its name without folder and suffix, if that still tells it from the others."""
    short = [
        re.sub(r"( \(\d+\))?(\.[A-Za-z]\w*)*$", "", PurePath(each.sheet or each.file).name)
        for each in sources
    ]
    full = [each.name for each in sources]
    return dict(zip(full, short if len(set(short)) == len(short) else full, strict=True))


def guess_several(
    listings: Mapping[str, TieList],
    titles: Mapping[str, str],
    people: Cells | None,
    chosen: NetworkOptions,
) -> Guessing[None]:
    possible = assignments(listings, titles, people, chosen)
    is_by_cluster = any(each.points >= PLAUSIBLE for each in possible)
    is_by_cluster |= bool(chosen.clusters or chosen.cluster_column)
    share_people = _share_of_people(listings) >= 0.2
    sizes = {len(listing.nodes) for listing in listings.values() if listing.numbered}
    are_apart = not share_people or len(sizes) > 1
    candidates = [
        *_waves_or_relations(titles, listings, chosen),
        Candidate(
            "clusters",
            "There is one for each class, school or village",
            12 * is_by_cluster + (8 if are_apart else -3),
            tie_notes.networks_as_clusters(len(listings)),
        ),
    ]
    given = chosen.parts or ("clusters" if chosen.clusters else None)
    problem = f"What are the {len(listings)} networks to each other?"
    kind = yield from decide("parts", given, candidates, problem)
    if kind == "clusters":
        if not (is_by_cluster or share_people):
            return  # their ids keep them apart already
        if people is None:
            for name, title in titles.items():
                yield from settle("clusters", None, title, entry=name)
            return
        clusters = yield from guess_cluster_of_each_network(
            possible, list(listings), people, chosen
        )
        if len(set(clusters.values())) == len(clusters):
            return
        titles = _within_clusters(titles, clusters)
        candidates = _waves_or_relations(titles, listings, chosen)
        problem = "What are the networks of one cluster to each other?"
        kind = yield from decide("parts_of_cluster", chosen.parts_of_cluster, candidates, problem)
    distinct = list(dict.fromkeys(titles.values()))
    dates = _dates(distinct, waves_of_table(people)) if kind == "waves" else {}
    for name, title in titles.items():
        wave, relation = dates.get(title, ("", title))
        if wave or name in chosen.file_waves:
            yield from settle("file_waves", chosen.file_waves.get(name), wave, entry=name)
        yield from settle("file_relations", chosen.file_relations.get(name), relation, entry=name)


def _share_of_people(listings: Mapping[str, TieList]) -> float:
    """Waves and kinds of tie share their people: 1 if all are in the largest, 0 if none is."""
    nodes = [listing.everyone() for listing in listings.values()]
    largest, total = max(map(len, nodes)), sum(map(len, nodes))
    everyone = nodes[0].append(nodes[1:]).nunique()
    return 1 - (everyone - largest) / max(total - largest, 1)


def _waves_or_relations(
    titles: Mapping[str, str], listings: Mapping[str, TieList], chosen: NetworkOptions
) -> list[Candidate[str]]:
    are_dated = all(listing.holds == "wave" for listing in listings.values())
    names = list(dict.fromkeys(titles.values()))
    differences = set(differences_of(titles).values())
    are_numbered = len(_series(names)) < len(names) or time_order(differences) is not None
    are_marked = len(waves_of(f"ties {name}" for name in names)) > 1  # as w1 is, and net-1 is not
    name_ties = any(is_called(kind, name) for name in differences for kind in ("liking", "dislike"))
    have_waves = any(
        listing.pairs["wave"].any() or called("wave", listing.details.frame)
        for listing in listings.values()
    )
    for_waves = 4 * (are_numbered or are_dated) + 3 * (are_marked or are_dated)
    for_relations = 2 * (name_ties or have_waves or bool(chosen.relations))
    as_waves, as_kinds = tie_notes.networks_as_waves(), tie_notes.networks_as_relations(names)
    return [
        Candidate("waves", "They are waves", for_waves, as_waves),
        Candidate("relations", "They are kinds of tie", for_relations, as_kinds),
    ]


def _series(titles: Sequence[str]) -> list[list[str]]:
    """The titles in groups that differ only in their numbers."""
    by_pattern = defaultdict(list)
    for title in titles:
        by_pattern[re.sub(r"\d+", "#", title).casefold()].append(title)
    return list(by_pattern.values())


def _within_clusters(titles: Mapping[str, str], clusters: Mapping[str, str]) -> dict[str, str]:
    """What tells each network from the others of its cluster, such as the w2 of north_w2."""
    by_cluster: dict[str, dict[str, str]] = defaultdict(dict)
    for name, cluster in clusters.items():
        by_cluster[cluster][name] = titles[name]
    rests: dict[str, str] = {}
    for own in (own for own in by_cluster.values() if len(own) > 1):
        rests |= differences_of(own)
    usual = list(rests.values())
    return {  # a cluster with a single network takes its label from the others
        name: rests.get(name) or next((rest for rest in usual if title.endswith(rest)), usual[0])
        for name, title in titles.items()
    }


def _dates(titles: list[str], table_waves: list[str]) -> dict[str, tuple[str, str]]:
    """The wave and the relation of each title that is one of a series."""
    series = _series(titles)
    series = [titles] if len(series) == len(titles) else series
    dates = {}
    for own in (own for own in series if len(own) > 1):
        rests = distinctive_parts(own)
        waves = _as_in_the_table(wave_names(rests.values()), table_waves)
        for title in own:
            stem = re.sub(r"(?i)[\W_]*(\b[wt]|(?<=_)[wt]|wave)?[\W_]*\d+\D*$", "", title)
            dates[title] = waves[rests[title]], stem if len(series) > 1 else ""
    return dates


def _as_in_the_table(waves: dict[str, str], table_waves: list[str]) -> dict[str, str]:
    """The networks' waves, under the names that a table with a row for each wave has for them."""
    spelled = {loose_key(wave): wave for wave in table_waves}
    known = [loose_key(wave) in spelled for wave in waves.values()]
    if all(known):
        return {title: spelled[loose_key(wave)] for title, wave in waves.items()}
    if not any(known) and len(table_waves) == len(waves) and time_order(table_waves):
        return dict(zip(waves, table_waves, strict=True))
    if all(map(str.isdecimal, waves.values())):
        return waves
    return {title: str(number) for number, title in enumerate(waves, 1)}


def guess_undated(pairs: pd.DataFrame, given: str | None) -> Guessing[None]:
    """Beside waves of one relation there may be another with no date, such as former classmates."""
    undated = pairs.loc[pairs["wave"] == "", "relation"].unique()
    if len(undated) and (pairs["wave"] != "").any():
        candidates = [
            Candidate("leave_out", "Leave them out", 3, tie_notes.undated(undated, used=False)),
            Candidate(
                "every_wave", "Use them in every wave", 0, tie_notes.undated(undated, used=True)
            ),
        ]
        yield from decide("undated", given, candidates)
