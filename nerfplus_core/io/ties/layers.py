"""Listed ties to a network, with a layer for each relation and wave."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import PurePath
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from nerfplus_core.io.contents import TieList
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.scopes import Repeats, group_columns, ids_within
from nerfplus_core.io.spec import NO_COLUMN, PARTS, NetworkOptions
from nerfplus_core.io.surveys.nominations import Survey, labels_of
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.tables.waves import are_waves, wave_names
from nerfplus_core.io.ties.checks import check_ties
from nerfplus_core.io.ties.direction import layers_of_pairs
from nerfplus_core.io.ties.parts import SIGNS, Parts, parts_of
from nerfplus_core.io.ties.weights import tie_weights
from nerfplus_core.io.vocabulary import is_called
from nerfplus_core.network.graph import Network
from nerfplus_core.network.layers import Layer
from nerfplus_core.network.ties import RepeatRule
from nerfplus_core.notes import counted, listed

NEGATIVE = "negative"  # the relation of ties with a minus sign
_COMBINED = {
    "mean": "averaged, with an absent tie as 0",
    "sum": "added up",
    "max": "pooled: a tie in any of them counts, with its largest weight",
}
_UNNAMED = "(empty)"


class _OfFile(NamedTuple):
    nodes: pd.Index
    layers: list[Layer]
    is_pooled: bool  # its waves are not averaged by default


def network_of(
    listings: Mapping[str, TieList], options: NetworkOptions, table: Repeats | None, log: Log
) -> Network:
    """`listings` are by file. `table` says why ids repeat in the table of people, if any."""
    files = {}
    for name, listing in listings.items():
        with log.about(name, "network") as about:
            files[name] = _layers(listing, options, table, about)
    nodes = reduce(pd.Index.append, (file.nodes for file in files.values())).unique()
    with log.about(" and ".join(files), "network") as about:
        layers = [
            layer.placed(nodes.get_indexer(file.nodes), len(nodes)) if len(files) > 1 else layer
            for file in _named_after_files(files, options, about)
            for layer in file.layers
        ]
        order = list(wave_names(layer.wave for layer in layers))
        layers.sort(key=lambda layer: order.index(layer.wave))
        usual: RepeatRule | None = "max" if any(file.is_pooled for file in files.values()) else None
        if len(files) > 1:
            usual = "mean" if len(order) == 1 else None
        rule = options.combine or usual
        _tell_combining(layers, rule, options, about, is_sure=table is not None and len(files) == 1)
    return Network.from_layers(nodes, layers, ties=options.ties, combine=rule)


def _named_after_files(
    files: Mapping[str, _OfFile], options: NetworkOptions, log: Log
) -> list[_OfFile]:
    if len(files) == 1:
        return list(files.values())
    stems = [re.sub(r"( \(\d+\))?(\.\w+)*$", "", PurePath(name).name) for name in files]
    stems = stems if len(set(stems)) == len(stems) else list(files)
    has_waves = any(layer.wave for file in files.values() for layer in file.layers)
    name_ties = any(is_called("nomination", stem) or is_called("dislike", stem) for stem in stems)
    name_ties &= not any(re.search(r"\d", stem) for stem in stems)
    guess = (
        "relations"
        if (has_waves or name_ties) and not (are_waves(stems) or options.by_first_rules)
        else "waves"
    )
    kind = log.choose("parts", options.parts, guess, PARTS)
    numbers = wave_names(stems)
    if not all(map(str.isdecimal, numbers.values())):
        numbers = {stem: str(at) for at, stem in enumerate(stems, 1)}
    shown = (f"{stem}: wave {numbers[stem]}" if kind == "waves" else stem for stem in stems)
    text = f"The {len(files)} files were taken as {'waves' if kind == 'waves' else 'kinds of tie'}."
    other = (
        Answer("They are kinds of tie", {"parts": "relations"})
        if kind == "waves"
        else Answer("They are waves", {"parts": "waves"})
    )
    log.guessed("parts", options.parts, text, shown, instead=other)
    if kind == "waves":
        return [
            file._replace(
                layers=[replace(each, wave=each.wave or numbers[stem]) for each in file.layers]
            )
            for stem, file in zip(stems, files.values(), strict=True)
        ]
    negative = _negative(
        stems, [stem for stem in stems if is_called("dislike", stem)], options, log
    )
    return [
        file._replace(
            layers=[
                replace(
                    each,
                    relation=f"{stem} {each.relation}".strip(),
                    negative=each.negative or stem in negative,
                )
                for each in file.layers
            ]
        )
        for stem, file in zip(stems, files.values(), strict=True)
    ]


def _tell_combining(
    layers: Sequence[Layer],
    rule: RepeatRule | None,
    options: NetworkOptions,
    log: Log,
    *,
    is_sure: bool,
) -> None:
    binding = [layer for layer in layers if not layer.negative]
    waves, relations = (
        list(dict.fromkeys(getattr(each, kind) for each in binding))
        for kind in ("wave", "relation")
    )
    if len(binding) > 1:
        rule = rule or ("mean" if len(waves) > 1 else "max")
        log.choose("combine", options.combine, rule, get_args(RepeatRule))
        kinds = [
            f"{len(names)} {what}"
            for names, what in ((waves, "waves"), (relations, "kinds of tie"))
            if len(names) > 1
        ]
        log.guessed(
            "combine",
            options.combine or is_sure or None,
            f"The {' and '.join(kinds) or 'files'} are kept apart. Where one network "
            f"is needed, as in a drawing, they are {_COMBINED[rule]}.",
            relations if len(relations) > 1 else (),
        )


def _layers(listing: TieList, options: NetworkOptions, table: Repeats | None, log: Log) -> _OfFile:
    parts = parts_of(listing, options, table, log)
    listing = _with_group_ids(listing, parts.within, options, log)
    listing, labels = _chosen(listing, _labels(listing, parts), parts, options, log)
    nodes = listing.everyone()
    check_limit("nodes", len(nodes))
    taken = (
        []
        if options.by_first_rules
        else [*parts, *group_columns(parts.within, listing.details.frame)]
    )
    weights: np.ndarray | None
    if isinstance(listing, Survey) and (listing.is_weighed or not options.weight):
        rated = labels["weight"].to_numpy()
        weights = np.sign(rated) if options.weight == NO_COLUMN else rated
    else:
        weights = tie_weights(listing, options, log, taken)
    pairs = pd.DataFrame(
        {
            "source": nodes.get_indexer(listing.sources),
            "target": nodes.get_indexer(listing.targets),
            "weight": 1.0 if weights is None else weights,
            "mutual": False if listing.undirected is None else listing.undirected.to_numpy(),
        }
    ).join(labels[["relation", "wave", "absent"]].reset_index(drop=True))
    pairs = _with_signs(pairs[pairs["source"] >= 0], listing, parts, options, log)
    ties = pairs[(pairs["target"] >= 0) & pairs["weight"].notna()]
    check_ties(listing, ties, nodes, log)
    # Graph formats write a weight of 1 whether or not the ties have weights.
    counts = (
        weights is not None
        and listing.people is None
        and is_called("weight", log.chosen("weight") or "")
    )
    repeats: RepeatRule = "max" if ties["weight"].isin([0, 1]).all() and not counts else "sum"
    if options.repeats or ties.duplicated(["source", "target", "relation", "wave"]).any():
        repeats = log.choose("repeats", options.repeats, repeats, get_args(RepeatRule))

    relations = list(dict.fromkeys(pairs["relation"]))
    disliked = [name for name in relations if is_called("dislike", name) and not options.relations]
    if isinstance(listing, Survey):
        disliked = list(listing.negative)
    disliked += [name for name in relations if parts.sign and name.endswith(NEGATIVE)]
    negative = _negative(relations, disliked, options, log)
    layers = layers_of_pairs(listing, pairs, nodes, repeats, options, log)
    layers = [replace(layer, negative=layer.relation in negative) for layer in layers]
    if len(relations) == 1 and isinstance(listing, Survey) and not parts.relation:
        layers = [replace(layer, relation="") for layer in layers]
    chose_columns = isinstance(listing, Survey) and bool(options.nominations) and not parts.wave
    return _OfFile(nodes, layers, listing.stacked or chose_columns)


def _with_group_ids(listing: TieList, within: str, options: NetworkOptions, log: Log) -> TieList:
    if not within:
        return listing
    text = f"Ids count as unique only within “{within}”, which was put before each id."
    log.guessed("within", options.within or is_called("group", within) or None, text)
    sources, targets = (
        ids_within(ends, listing.details.frame, within)
        for ends in (listing.sources, listing.targets)
    )
    return replace(listing, sources=sources, targets=targets, nodes=[])


def _labels(listing: TieList, parts: Parts) -> pd.DataFrame:
    """Each listed tie's relation and wave, as the file writes them."""
    labels = labels_of(listing)
    columns = {"relation": parts.relation, "wave": parts.wave}
    frame = listing.details.frame
    return labels.assign(
        **{
            kind: as_ids(frame[name]).fillna(_UNNAMED).to_numpy()
            for kind, name in columns.items()
            if name
        }
    )


def _chosen(
    listing: TieList, labels: pd.DataFrame, parts: Parts, options: NetworkOptions, log: Log
) -> tuple[TieList, pd.DataFrame]:
    """The ties of the chosen relations, or of the chosen waves if there are no relations."""
    if parts.relation or parts.wave:
        names = labels["relation" if parts.relation else "wave"]
        present = tuple(listing.nodes_of or names.unique())
        check_limit("relations", len(present))
        is_stack = listing.stacked and not listing.wave_column
        chosen = log.choose(
            "relations", options.relations or None, present[:1] if is_stack else present, present
        )
        if others := [name for name in present if name not in chosen]:
            text = f"Left out the ties of {len(others)} of the {len(present)} relations or waves."
            if listing.stacked:  # their names are no cell values
                text = f"Used the ties of {listed(chosen)}, not those of {listed(others)}."
            log.guessed("relations", options.relations, text, () if listing.stacked else others)
            kept = names.isin(chosen).to_numpy()
            own = [node for name in chosen for node in listing.nodes_of.get(name, ())]
            listing = replace(
                listing,
                sources=listing.sources[kept],
                targets=listing.targets[kept],
                details=replace(listing.details, frame=listing.details.frame[kept]),
                undirected=None if listing.undirected is None else listing.undirected[kept],
                nodes=own or list(listing.everyone()),  # those of the other relations stay
            )
            labels = labels[kept]
    if parts.wave:
        labels = labels.assign(wave=labels["wave"].map(wave_names(labels["wave"].unique())))
    return listing, labels


def _with_signs(
    pairs: pd.DataFrame, listing: TieList, parts: Parts, options: NetworkOptions, log: Log
) -> pd.DataFrame:
    """Negative ties as a relation of their own, with positive weights."""
    weights = pairs["weight"]
    if parts.sign:
        signs = as_ids(listing.details.frame[parts.sign]).map(SIGNS).to_numpy(float)[pairs.index]
        if unknown := (np.isnan(signs) & (pairs["target"] >= 0)).sum():
            log.warn(f"“{parts.sign}” is empty for {counted(unknown, 'pair')}, which made no tie.")
        weights = weights.abs() * signs
    if not (is_negative := weights < 0).any():
        return pairs.assign(weight=weights)
    relations = (pairs["relation"] + " " + np.where(is_negative, NEGATIVE, "")).str.strip()
    names = tuple(relations[is_negative].unique())
    if not parts.sign and not set(names) <= set(options.negative or ()):
        raise log.ask(
            "weight",
            ["", *listing.details.frame],
            f"The weight is negative for {counted(is_negative.sum(), 'tie')}. NeRF+ pulls tied "
            "people towards each other, so negative ties cannot bind them.",
            f"Keep them apart as the negative relation “{names[0]}”, name them as missing codes, "
            "or recode the weights to 0 and above.",
            answers=[Answer("They are dislike, a relation of its own", {"negative": names})],
        )
    return pairs.assign(weight=weights.abs(), relation=relations.replace("", "positive"))


def _negative(
    relations: Sequence[str], guess: Sequence[str], options: NetworkOptions, log: Log
) -> list[str]:
    if len(relations) < 2:
        return []
    if options.by_first_rules or set(guess) == set(relations):
        guess = ()
    negative = [
        name
        for name in relations
        if name in (guess if options.negative is None else options.negative)
    ]
    log.choose("negative", None, tuple(negative), relations)
    if negative:
        log.guessed(
            "negative",
            options.negative,
            f"{counted(len(negative), 'kind')} of tie counted as dislike. Such ties pull nobody "
            "together and are not among the ties counted here; only their numbers can be features.",
            negative,
            instead=Answer("Count them as ordinary ties", {"negative": ()}),
        )
    return negative
