"""Listed ties to one network: which relations and waves count, and how they combine."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import get_args

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.io.contents import TieList
from nerfplus_core.io.limits import LIMITS, check_limit
from nerfplus_core.io.log import Log, listed
from nerfplus_core.io.spec import NO_COLUMN, NetworkOptions
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.ties.weights import tie_weights
from nerfplus_core.io.vocabulary import called, is_called
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ties import RepeatRule, TieRule, undirected_ties
from nerfplus_core.notes import counted

_COMBINED = {
    "mean": "averaged, with an absent tie as 0",
    "sum": "added up",
    "max": "pooled: a tie in any of them counts, with its largest weight",
}
_UNNAMED = "(empty)"


def network_of(listing: TieList, options: NetworkOptions, log: Log) -> Network:
    column, relation_of, relations = _relations(listing, options, log)
    listing = _only(listing, relation_of.isin(relations).to_numpy(), relations)
    relation_of = relation_of[relation_of.isin(relations)].to_numpy()
    nodes = listing.everyone()
    check_limit("nodes", len(nodes))
    if nameless := (listing.sources.isna() & listing.targets.notna()).sum():
        log.warn(f"Left out {counted(nameless, 'tie')} that do not say whose they are.")
    weights = tie_weights(listing, options, log)
    pairs = pd.DataFrame(
        {
            "source": nodes.get_indexer(listing.sources),
            "target": nodes.get_indexer(listing.targets),
            "weight": 1.0 if weights is None else weights,
            "mutual": False if listing.undirected is None else listing.undirected.to_numpy(),
            "relation": relation_of,
        }
    )
    pairs = pairs[(pairs["source"] >= 0) & (pairs["target"] >= 0) & pairs["weight"].notna()]
    pairs = _mutual_ties_one_way(pairs)
    # Graph formats write a weight of 1 whether or not the ties have weights.
    counts = (
        weights is not None and listing.people is None and is_called("weight", log.chosen("weight"))
    )
    is_plain = pairs["weight"].isin([0, 1]).all() and not counts
    repeats: RepeatRule = options.repeats or ("max" if is_plain else "sum")
    if options.repeats or pairs.duplicated(["source", "target", "relation"]).any():
        log.choose("repeats", options.repeats, repeats, get_args(RepeatRule))
    if options.ties == "both" or not pairs["mutual"].all():
        log.choose("ties", options.ties, options.ties, get_args(TieRule))
    layers = []
    for relation in relations:
        adjacency, notes = _symmetric(
            nodes, pairs[pairs["relation"] == relation], options.ties, repeats
        )
        for note in notes:
            log.add(replace(note, text=f"{relation}: {note.text}") if len(relations) > 1 else note)
        layers.append(Network(nodes, adjacency))
    what = f"The {len(relations)} values of “{column}” ({listed(relations)})"
    return combined(layers, what, "mean" if is_called("wave", column) else "max", options, log)


def combined(
    layers: Sequence[Network], what: str, usual: RepeatRule, options: NetworkOptions, log: Log
) -> Network:
    if len(layers) == 1:
        return layers[0]
    rule = log.choose("combine", options.combine, usual, get_args(RepeatRule))
    log.guessed("combine", options.combine, f"{what} were {_COMBINED[rule]}.")
    nodes = reduce(pd.Index.append, (layer.nodes for layer in layers)).unique()
    aligned = []
    for layer in layers:
        at, ties = nodes.get_indexer(layer.nodes), layer.adjacency.tocoo()
        aligned.append(
            sparse.csr_array((ties.data, (at[ties.row], at[ties.col])), (len(nodes),) * 2)
        )
    total = reduce(sparse.csr_array.maximum, aligned) if rule == "max" else sum(aligned)
    return Network(
        nodes, sparse.csr_array(total / (len(layers) if rule == "mean" else 1)).sorted_indices()
    )


def _relations(
    listing: TieList, options: NetworkOptions, log: Log
) -> tuple[str, pd.Series, tuple[str, ...]]:
    """The column that names the relation or wave, each tie's, and those to use."""
    frame = listing.details.frame
    usable = [
        name
        for name in frame
        if 1 < frame[name].nunique() <= LIMITS["relations"] and name != "weight"
    ]
    usable += [
        name
        for name in frame
        if name not in usable
        and (name == options.relation_column or (listing.stacked and name == "relation"))
    ]
    named = [
        name
        for name in [*called("relation", usable), *called("wave", usable)]
        if name != listing.within and name != options.weight
    ]
    column = NO_COLUMN
    if usable or options.relation_column:
        column = log.choose(
            "relation_column",
            options.relation_column,
            named[0] if named else NO_COLUMN,
            [NO_COLUMN, *usable],
        )
    if not column:
        if options.relations:
            raise log.ask(
                "relation_column",
                [NO_COLUMN, *usable],
                "No column names the relations.",
                "Choose that column, or use all ties.",
            )
        return column, pd.Series("", index=listing.sources.index), ("",)
    relation_of = as_ids(frame[column]).fillna(_UNNAMED)
    present = tuple(listing.nodes_of or relation_of.unique())
    check_limit("relations", len(present))
    chosen = log.choose(
        "relations", options.relations or None, present[:1] if listing.stacked else present, present
    )
    if others := [name for name in present if name not in chosen]:
        log.guessed(
            "relations",
            options.relations,
            f"Used the ties of {listed(chosen)}, not those of {listed(others)}.",
        )
    return column, relation_of, tuple(dict.fromkeys(chosen)) or ("",)


def _only(listing: TieList, kept: np.ndarray, relations: tuple[str, ...]) -> TieList:
    """The kept ties. People of the other relations stay, unless each relation declares its own."""
    own = [node for name in relations for node in listing.nodes_of.get(name, ())]
    return replace(
        listing,
        sources=listing.sources[kept],
        targets=listing.targets[kept],
        details=replace(listing.details, frame=listing.details.frame[kept]),
        undirected=None if listing.undirected is None else listing.undirected[kept],
        nodes=own or list(listing.everyone()),
    )


def _mutual_ties_one_way(pairs: pd.DataFrame) -> pd.DataFrame:
    """So that an undirected tie is seen to repeat, whichever end comes first."""
    turn = pairs["mutual"] & (pairs["source"] > pairs["target"])
    mutual = pairs[pairs["mutual"]]
    mirrored = mutual.rename(columns={"source": "target", "target": "source"})
    if turn.any() and len(mutual.drop_duplicates().merge(mirrored.drop_duplicates())) == len(
        mutual.drop_duplicates()
    ):
        return pairs  # this file writes each tie from both ends
    return pairs.assign(
        source=pairs["source"].mask(turn, pairs["target"]),
        target=pairs["target"].mask(turn, pairs["source"]),
    )


def _symmetric(
    nodes: pd.Index, pairs: pd.DataFrame, ties: TieRule, repeats: RepeatRule
) -> tuple[sparse.csr_array, list]:
    def build(part: pd.DataFrame, rule: TieRule) -> tuple[sparse.csr_array, list]:
        sources, targets, weights = (
            part[name].to_numpy() for name in ("source", "target", "weight")
        )
        return undirected_ties(nodes, sources, targets, weights, rule, repeats)

    if ties == "either" or not pairs["mutual"].any():
        return build(pairs, ties)
    mutual, notes = build(pairs[pairs["mutual"]], "either")
    directed, more = build(pairs[~pairs["mutual"]], "both")
    return sparse.csr_array(mutual.maximum(directed)), notes + more
