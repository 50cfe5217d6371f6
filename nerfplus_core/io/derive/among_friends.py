"""New columns that describe those whom a person names, or who name them."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.derive.derivation import Derivation
from nerfplus_core.io.derive.own_row import Computed
from nerfplus_core.io.derive.scores import is_yes_or_no, scores_of, shared_answers, values_as_text
from nerfplus_core.io.derive.waves import ties_present
from nerfplus_core.network.graph import Network
from nerfplus_core.network.relations import relation_ties
from nerfplus_core.notes import listed
from nerfplus_core.notes.catalogue import study_notes


@dataclass(frozen=True)
class Friendships:
    """The ties of a study, and how the rows of its table belong to them."""

    network: Network
    id_column: str
    wave_column: str | None = None  # where there is a row for each person and wave


def among_friends(name: str, how: Derivation, table: pd.DataFrame, ties: Friendships) -> Computed:
    """Each friend counts once, whatever the tie's weight. Friends without a value do not count.

    With a row for each person and wave, a row gets that wave's friends and their values then.
    """
    (column,) = how.columns
    network = ties.network
    for kind, given, known in (
        ("wave", how.wave, network.waves),
        ("relation", how.relation, network.relations),
    ):
        if given and given not in known:
            others = f", only {listed(known)}" if known else ""
            raise InputError(f"The ties have no {kind} “{given}”{others}.")
    if how.kind == "friends_mean":
        how = how.filled(answers=how.answers or shared_answers(table[[column]]))
        scores = scores_of(table[column], how.answers)
    else:
        scores = _has_value(table[column], how.value)
    nodes = network.positions(table[ties.id_column])
    waves = (
        values_as_text(table[ties.wave_column]) if ties.wave_column else pd.Series("", table.index)
    )
    values = pd.Series(np.nan, table.index)
    ties_of_wave = ties_present(waves.dropna(), network.waves) if ties.wave_column else {}
    for wave in waves.dropna().unique():
        rows = (waves == wave).to_numpy()
        by_node = scores[rows].groupby(nodes[rows]).mean().reindex(range(len(network)))
        of_ties = how.wave or ties_of_wave.get(wave, "")
        present = [
            layer
            for layer in network.layers
            if layer.wave in (of_ties, "") and how.relation in (None, layer.relation)
        ]
        if present:
            values[rows] = _summary(how, network.with_layers(present), by_node)[nodes[rows]]
    note = study_notes.among_friends(
        name,
        cast(study_notes.FriendsKind, how.kind),
        column,
        how.value,
        how.among if network.directed else "tied",
        how.wave or "",
        how.relation or "",
    )
    scoring = [study_notes.scored_answers(name, how.answers)] if how.answers else []
    return Computed(values, how, [note, *scoring])


def _summary(how: Derivation, network: Network, scores: pd.Series) -> np.ndarray:
    """By node. Whoever was not asked for their friends has no count, rather than a count of 0."""
    ties = relation_ties(network, how.relation)
    friends = ((ties.named if how.among == "named" else ties.named.T) != 0).astype(float)
    total, known = friends @ scores.fillna(0).to_numpy(), friends @ scores.notna().to_numpy(float)
    if how.kind != "friends_count":
        return total / np.where(known > 0, known, np.nan)
    not_asked = ~ties.surveyed & (friends.sum(axis=1) == 0)
    return np.where(not_asked & (how.among == "named"), np.nan, total)


def _has_value(column: pd.Series, wanted: tuple[str, ...]) -> pd.Series:
    if not wanted:
        if not is_yes_or_no(column):
            raise InputError(f"Say which value of “{column.name}” is to be counted (“value”).")
        return scores_of(column)
    texts, keys = values_as_text(column), values_as_text(pd.Series(wanted))
    if len(lacking := keys[~keys.isin(texts)]):
        raise InputError(f"No row has “{lacking.iloc[0]}” in “{column.name}”.")
    return texts.isin(keys).astype(float).where(texts.notna())
