"""What identifies a person: the id column, or one of a graph's labels."""

import re
from collections.abc import Collection

import pandas as pd

from nerfplus_core.io.contents import TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.vocabulary import called, is_called, words
from nerfplus_core.network.ids import id_key

_SAMPLE = 3000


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


def is_serial(ids: Collection[str], prefix: str = "n") -> bool:
    """Whether a program merely counted them: 0, 1, 2 ... or n1, n2, n3 ..."""
    numbers = [re.sub(f"^({prefix})", "", text) for text in ids]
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
