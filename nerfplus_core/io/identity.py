"""What identifies a person: the id column, a graph's labels, and the group that an id is within."""

import re
from dataclasses import replace

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import NO_COLUMN
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.vocabulary import called, is_called, words
from nerfplus_core.network.ids import id_key

_SAMPLE = 3000
_AND = " + "  # joins the columns of a group that is itself within another: "school + class"


def id_candidates(frame: pd.DataFrame) -> list[str]:
    """Columns that may hold ids, the likeliest first: by name, and else the first column."""
    named = [name for name in called("id", frame) if frame[name].nunique() > 1 or len(frame) < 2]

    def doubt(name: str) -> tuple[bool, bool, bool]:
        repeats = frame[name].nunique() < 0.9 * len(frame)
        return words(name) != "id", repeats, "id" not in words(name)

    return list(dict.fromkeys([*sorted(named, key=doubt), *frame.columns[:1]]))


def agreement(column: pd.Series, nodes: pd.Index) -> float:
    """2 |ids and nodes| / (|ids| + |nodes|): 1 if they are the same people, 0 if none is shared."""
    distinct = column.dropna().drop_duplicates()
    sample = as_ids(distinct.iloc[:: 1 + len(distinct) // _SAMPLE])
    if sample.empty:
        return 0.0
    shared = (nodes.get_indexer(sample) >= 0).mean() * len(distinct)
    return float(2 * shared / (len(distinct) + len(nodes)))


def guess_within(frame: pd.DataFrame, ids: pd.Series) -> str | None:
    """The group that explains why ids repeat, unless waves explain it."""
    if not ids.dropna().duplicated().any():
        return None
    frame, ids = frame[ids.notna()], ids.dropna()
    most = ids.value_counts().iloc[0]
    times = [name for name in frame if is_called("wave", name) or is_called("time", name)]
    keys = [ids, *(frame[name] for name in times if frame[name].nunique() <= most)]

    def repeats(groups: list[str]) -> int:
        return pd.concat([*keys, frame[groups]], axis=1, ignore_index=True).duplicated().sum()

    groups = [name for name in called("group", frame) if name != ids.name][:5]
    before = repeats([])
    for among in [*([name] for name in groups), groups]:
        if before and repeats(among) <= 0.1 * before:
            return _AND.join(among)
    return None


def group_columns(within: str | None, frame: pd.DataFrame) -> list[str]:
    """The frame's columns that `within` names, whatever their capitals; none if one is absent."""
    if not within:
        return []
    known = {name.casefold(): name for name in frame} | {name: name for name in frame}
    parts = [within] if within.casefold() in known or within in known else within.split(_AND)
    found = [known.get(part, known.get(part.casefold())) for part in parts]
    return [] if None in found else found  # type: ignore[return-value]


def ids_within(ids: pd.Series, frame: pd.DataFrame, within: str) -> pd.Series:
    """Each id after its group's, as in 7a:12."""
    columns = group_columns(within, frame)
    if not columns:
        raise InputError(f"The ids are unique within “{within}”, but it has no such column.")
    for name in reversed(columns):
        groups = as_ids(frame[name])
        if unknown := (groups.isna() & ids.notna()).sum():
            raise InputError(
                f"The ids are unique only within “{name}”, which is empty in {unknown:,} places. "
                "Fill it in."
            )
        ids = (groups.astype("str") + ":" + ids.astype("str")).astype(object)
    return ids


def with_group_ids(listing: TieList, given: str | None, log: Log) -> TieList:
    if not listing.within:
        return listing
    text = f"Ids count as unique only within “{listing.within}”, which was put before each id."
    log.guessed("within", given, text)
    sources, targets = (
        ids_within(ends, listing.details.frame, listing.within)
        for ends in (listing.sources, listing.targets)
    )
    return replace(listing, sources=sources, targets=targets, nodes=[])


def node_namings(listing: TieList) -> dict[str, pd.Series]:
    """The attributes that could name a graph's nodes, the usual one first."""
    if listing.people is None:
        return {}
    usable = {}
    for name, column in listing.people.items():
        ids = column.map(id_key) if name == "id" else as_ids(column)
        if name == "id" or (ids.notna().all() and ids.is_unique and is_called("id", name)):
            usable[name] = ids
    labels = sorted(
        set(usable) - {"id"},
        key=lambda name: (words(name) not in ("name", "label"), words(name) != "name", name),
    )
    has_names = bool(labels) and words(labels[0]) in ("name", "label", "id attribute")
    order = (
        [*labels[:1], "id", *labels[1:]]
        if has_names and is_serial(usable["id"])
        else ["id", *labels]
    )
    return {name: usable[name] for name in order}


def is_serial(ids: pd.Series) -> bool:
    """Whether a program merely counted the nodes: 0, 1, 2 ... or n1, n2, n3 ..."""
    numbers = [re.sub("^n", "", text) for text in ids]
    return any(numbers == [str(at + first) for at in range(len(ids))] for first in (0, 1))


def with_node_names(
    listing: TieList, given: str | None, log: Log, ids: list[pd.Series] | None = None
) -> tuple[TieList, str]:
    """A graph with its nodes renamed by the attribute that best matches one of the `ids`."""
    namings = node_namings(listing)
    if listing.people is None:
        return listing, ""
    fit = {
        name: max((agreement(column, pd.Index(names).unique()) for column in ids or ()), default=0)
        for name, names in namings.items()
    }
    guess = next(name for name in fit if fit[name] >= 0.8 * max(fit.values()))
    name = log.choose("node_names", given, guess, namings)
    if name != "id":
        log.note(f"Nodes are known by their “{name}”.")
    elif (
        "label" in listing.people
        and is_serial(namings["id"])
        and not namings["id"].equals(namings.get("label"))
    ):
        why = "" if "label" in namings else ", since some labels repeat or are missing"
        text = f"Nodes are known by their numbers in the file, not by their labels{why}."
        log.guessed("node_names", given, text)
    names = {node: id_key(node) for node in listing.everyone()}
    return listing.renamed(names | dict(zip(listing.nodes, namings[name], strict=True))), name


def within_listed_groups(
    listing: TieList, given: str | None, log: Log, guess: str | None = None
) -> TieList:
    """Ties that say, if need be, within which of their columns the ids are unique."""
    frame = listing.details.frame
    if listing.nominations:
        return listing  # a survey has settled that from its own rows
    groups = called("group", frame)
    if guess and not group_columns(guess, frame) and given is None:
        log.warn(
            f"The table's ids repeat in different “{guess}”, but the ties do not say in which they "
            f"lie, so equal ids count as one person. If they are not, add “{guess}” to the ties."
        )
        guess = None
    if not (groups or guess or given):
        return listing
    offered = [NO_COLUMN, *frame, *(name for name in (guess, given) if group_columns(name, frame))]
    within = log.choose("within", given, guess or NO_COLUMN, dict.fromkeys(offered))
    if (
        not within
        and given is None
        and frame[groups[0]].groupby(listing.sources).nunique().max() > 1
    ):
        log.warn(
            f"Some ids appear in several “{groups[0]}”, and count as one person. If they are "
            "different people, choose the column within which ids are unique.",
            option="within",
        )
    return replace(listing, within=within or None)
