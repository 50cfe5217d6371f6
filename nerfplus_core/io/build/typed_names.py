"""Typed names replaced by the people who are meant, as the description says.

An entry of `same_as` is a name, wherever it was typed, or a single naming: "Ben Fischer > Anna".
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

import pandas as pd

from nerfplus_core.frames import with_values
from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.tables.ids import as_ids, ids_within
from nerfplus_core.io.tables.profiles import profiles_of

NOBODY = ""  # as the one who is meant: the naming makes no tie
TYPED = " > "


def with_entry_numbers(pairs: pd.DataFrame) -> pd.DataFrame:
    """With each naming's `entry`, how many `times` it was typed in one question, and its `place`.

    Someone who types one name twice may mean two people, so those entries are numbered.
    """
    alike = pairs.groupby(["source", "target", "relation", "wave"], sort=False)["target"]
    place, times = alike.cumcount(), alike.transform("size")
    entries = [
        f"{source}{TYPED}{target}" + (f" ({at + 1} of {total})" if total > 1 else "")
        for source, target, at, total in zip(
            pairs["source"], pairs["target"], place, times, strict=True
        )
    ]
    return pairs.assign(entry=pd.Series(entries, pairs.index, object), place=place, times=times)


def typed_name(entry: str) -> tuple[str, str]:
    """Who typed what. Nobody did, if the entry is about a name wherever it stands."""
    by, _, name = entry.rpartition(TYPED)
    return by, re.sub(r" \(\d+ of \d+\)$", "", name) if by else name


def with_people_meant(listing: TieList, same_as: Mapping[str, str]) -> TieList:
    names = {
        entry: who
        for entry, who in same_as.items()
        if who != typed_name(entry)[1] or TYPED in entry
    }
    if not names:
        return listing
    pairs = listing.pairs[listing.targets.isin({typed_name(entry)[1] for entry in names})]
    single = with_entry_numbers(pairs)["entry"].map(names).reindex(listing.pairs.index)
    listing = listing.renamed({name: who for name, who in names.items() if TYPED not in name})
    targets = listing.targets.where(single.isna(), single)
    listing = listing.assign(target=targets.mask(targets == NOBODY))
    nodes = tuple(node for node in listing.nodes if node != NOBODY)
    return replace(listing.only(listing.sources != NOBODY), nodes=nodes)


def with_namesakes_apart(people: Cells, plan: TiePlan) -> Cells:
    """Different respondents who give one name are numbered in order: "Anna (1)", "Anna (2)"."""
    if not (shared := [name for name, are in plan.namesakes.items() if are == "different"]):
        return people
    ids = respondents(people, plan)
    numbers = (ids.groupby(ids).cumcount() + 1).map("({:.0f})".format)
    names = people.frame[plan.source].astype("str")
    apart = names.mask(ids.isin(shared), names + " " + numbers)
    return replace(people, frame=with_values(people.frame, {plan.source: apart}))


def respondents(people: Cells, plan: TiePlan) -> pd.Series:
    """The id of each row of a survey."""
    ids = as_ids(people.frame[plan.source])
    return ids_within(ids, people.frame, plan.within) if plan.within else ids


def full_names(people: Cells, columns: Sequence[str]) -> pd.Series:
    """Each row's texts in these columns, with spaces between them."""
    parts = (profiles_of(people)[name].ids.fillna("") for name in columns)
    return pd.Series([" ".join(filter(None, row)) for row in zip(*parts, strict=True)], dtype="str")


def with_full_names(people: Cells, columns: Sequence[str]) -> Cells:
    """With the names that these columns make up as a new first column."""
    if not columns:
        return people
    headings = (f"full name {number}" if number > 1 else "full name" for number in count(1))
    heading = next(name for name in headings if name not in people.frame)
    names = full_names(people, columns).set_axis(people.frame.index).rename(heading)
    return replace(people, frame=pd.concat([names, people.frame], axis=1))
