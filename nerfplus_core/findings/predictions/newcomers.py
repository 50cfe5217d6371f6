"""Predictions for people who were not in the study, with a note on all that weakens them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.predictions import predict_rows
from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.people import as_numbers
from nerfplus_core.findings.predictions.new_columns import recomputed
from nerfplus_core.frames import with_values
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of, own_answers, uses_ties
from nerfplus_core.network.graph import Network, is_weighted
from nerfplus_core.network.ids import id_key
from nerfplus_core.network.layers import Layer
from nerfplus_core.network.relations import positive_relations, relation_ties
from nerfplus_core.notes import Note, counted, first_few, in_words
from nerfplus_core.notes.catalogue import prediction_notes


@dataclass(frozen=True)
class NewPeople:
    nodes: pd.Series  # by row of the new table
    ties: pd.Series  # by row: how many the person has
    predictions: Predictions
    notes: tuple[Note, ...]


def predict_new_people(results: Results, model: Any, new: Dataset) -> NewPeople:
    """`new.network` holds the new people's ties, to each other and to people of the study."""
    if new.table.empty:
        raise InputError("The table of new people has no rows.")
    nodes = new.table[new.id_column]
    table = with_values(_like_the_study(results, new.table), {results.id_column: nodes})
    table = _with_new_columns(results, table, new.network)
    network = with_newcomers(results.network, new.network)
    ties = pd.Series(network.tie_counts[network.positions(nodes)], nodes.index)
    notes = (
        *new.notes,
        *_about_people(results, nodes, ties, network),
        *_about_ties(results.network, new.network),
        *_about_gaps(table[_features(results)]),
        *unfamiliar_values(results, table[_features(results)]),
    )
    return NewPeople(nodes, ties, predict_rows(results, model, table, network), notes)


def with_newcomers(study: Network, new: Network) -> Network:
    """The study's network, with those nodes of `new` that it lacks and all ties that touch them."""
    unknown = [name for name in new.relations if name not in study.relations]
    if study.relations and unknown:
        raise InputError(
            f"The study has no relation {in_words(unknown)}. Give the new ties one of its "
            f"relations: {in_words(study.relations)}."
        )
    larger = study.with_nodes(new.keys)
    places, layers = larger.positions(new.keys), []
    for layer in larger.layers:
        added = _counterpart(layer, study, new).placed(places, len(larger))
        ties, is_new = added.nominations.tocoo(), np.arange(len(larger)) >= len(study)
        ties.data[~(is_new[ties.row] | is_new[ties.col])] = 0
        surveyed = np.where(is_new, added.surveyed, layer.surveyed)
        layers.append(replace(layer, nominations=layer.nominations + ties, surveyed=surveyed))
    return larger.with_layers(layers)


def usual_relation(network: Network) -> str:
    """The one with most ties. A new tie that does not say its relation is of this one."""
    by_ties = {
        name: relation_ties(network, name).adjacency.nnz for name in positive_relations(network)
    }
    return max(by_ties, key=by_ties.__getitem__, default=network.layers[0].relation)


def _counterpart(layer: Layer, study: Network, new: Network) -> Layer:
    """The new ties that belong in this layer. Those that name no wave belong in every wave."""
    relation = layer.relation if study.relations and new.relations else None
    wave = layer.wave if layer.wave in new.waves else None
    belongs = relation in new.relations if relation else layer.relation == usual_relation(study)
    if not belongs or (wave is None and set(new.waves) & set(study.waves)):
        return Layer(sparse.csr_array((len(new), len(new))))
    ties = relation_ties(new.only(wave=wave), relation)
    return Layer(ties.named if layer.directed else ties.adjacency, surveyed=ties.surveyed)


def unfamiliar_values(results: Results, values: pd.DataFrame) -> Iterator[Note]:
    """Values beyond what the model was trained on, where a prediction is a guess."""
    for name, given in values.items():
        known, given = results.table.loc[results.rows["trained"], name].dropna(), given.dropna()
        if is_category := as_numbers(known) is None and known.dtype.kind != "M":
            odd = given[~given.isin(known)]
        else:
            odd = given[(given < known.min()) | (given > known.max())]
        if len(odd):
            note = prediction_notes.unfamiliar_values(name, len(odd), is_category)
            yield note.with_examples(map(id_key, odd))


def needed_columns(results: Results) -> list[str]:
    """What new people must answer. A new column is computed, so its parts are asked for."""
    parts = (own_answers(name, results.derived) for name in _model_columns(results))
    asked = (name for each in parts for name in each if name not in results.derived)
    return list(dict.fromkeys(asked))


def usable_columns(results: Results) -> set[str]:
    """Also a new column itself, in place of its parts, and what is averaged among friends."""
    return set().union(*(ingredients_of(name, results.derived) for name in _model_columns(results)))


def _model_columns(results: Results) -> list[str]:
    settings = results.settings
    own = settings.embedding_columns if settings.embedding == "columns" else ()
    return [*settings.features, *own, *filter(None, [settings.wave])]


def _features(results: Results) -> list[str]:
    return list(results.settings.features)


def _like_the_study(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """The model's columns, with categories spelled as in the study: "1" is 1, "TRUE" is True."""
    absent = (name for name in _model_columns(results) if name not in table)
    parts = {part for name in absent for part in own_answers(name, results.derived)}
    if lacking := [name for name in needed_columns(results) if name in parts - set(table)]:
        raise InputError(
            f"The new people lack {counted(len(lacking), 'column')} that the model uses: "
            f"{', '.join(lacking)}. Add {'it' if len(lacking) == 1 else 'them'}; unknown values "
            "may stay empty."
        )
    given = table.columns.intersection(list(usable_columns(results)))
    return pd.DataFrame(
        {name: _like(results.table[name], table[name]) for name in given}, table.index
    )


def _with_new_columns(results: Results, table: pd.DataFrame, new: Network) -> pd.DataFrame:
    """Computed from their parts and the ties. One that is given without its parts is kept."""
    study, derived = results.network, results.derived
    wanted = [
        name
        for name in usable_columns(results) & derived.keys()
        if name not in table or set(own_answers(name, derived)) - derived.keys() <= set(table)
    ]
    if any(uses_ties(name, derived) for name in wanted):
        # A run keeps only the ties that it used, and a new column may be about another wave's.
        waves = {how.wave for how in derived.values() if how.wave} - set(study.waves)
        nobody = sparse.csr_array(study.adjacency.shape)
        empty = [
            replace(layer, nominations=nobody, wave=wave)
            for wave in waves
            for layer in study.layers
            if layer.wave
        ]
        study = with_newcomers(study.with_layers([*study.layers, *empty]), new)
    keys = [results.id_column, *filter(None, [results.settings.wave])]
    replaced = pd.MultiIndex.from_frame(results.table[keys]).isin(
        pd.MultiIndex.from_frame(table[keys])
    )
    return recomputed(results, table, results.table[~replaced], study, wanted)


def _like(known: pd.Series, given: pd.Series) -> pd.Series:
    if known.dtype.kind in "iufM":
        is_date = known.dtype.kind == "M"
        if given.isna().all():
            return pd.Series(None, given.index, known.dtype if is_date else float)
        if given.dtype.kind not in ("M" if is_date else "iuf"):
            raise InputError(
                f"“{known.name}” holds {'dates' if is_date else 'numbers'} in the study, but other "
                "values for the new people. Correct them, or leave them empty."
            )
        return given
    texts = given.astype(object).map(id_key, na_action="ignore").astype("str")
    if known.dtype.kind != "b":
        levels = {id_key(level): level for level in known.dropna().unique()}
        return texts.astype(object).map(lambda text: levels.get(text, text), na_action="ignore")
    answers = texts.str.lower().map({"true": True, "false": False, "1": True, "0": False})
    if len(odd := texts[texts.notna() & answers.isna()]):
        raise InputError(
            f"“{known.name}” is TRUE or FALSE in the study, but the new people have "
            f"{', '.join(first_few(odd))}."
        )
    return answers.astype("boolean")


def _about_people(
    results: Results, nodes: pd.Series, ties: pd.Series, network: Network
) -> Iterator[Note]:
    known = nodes.isin(results.network.keys)
    strangers = network.keys[len(results.network) :].difference(nodes, sort=False)
    for ids, note in (
        (nodes[known], prediction_notes.already_in_the_study),
        (nodes[~known & (ties == 0)], prediction_notes.without_ties),
        (strangers, prediction_notes.only_named),
    ):
        if len(ids):
            yield note(ids.nunique()).with_examples(ids)


def _about_ties(study: Network, new: Network) -> Iterator[Note]:
    ties, places = sparse.triu(new.adjacency), study.positions(new.keys)
    first, second = places[ties.row], places[ties.col]
    among_known = np.minimum(first, second) >= 0
    if among_known.any():
        yield prediction_notes.ties_within_the_study(among_known.sum())
    if ties.nnz and len(study.relations) > 1 and not new.relations:
        yield prediction_notes.no_relation(usual_relation(study))
    if ties.nnz and study.directed and not new.directed:
        yield prediction_notes.no_direction()
    weights, usual = ties.data[~among_known], study.adjacency.data
    if len(weights) and (weights == 1).all() and is_weighted(study):
        yield prediction_notes.no_weights()
    elif len(usual) and (odd := ((weights < usual.min()) | (weights > usual.max())).sum()):
        yield prediction_notes.unfamiliar_weights(odd, usual.min(), usual.max())


def _about_gaps(values: pd.DataFrame) -> Iterator[Note]:
    for name, count in values.isna().sum().items():
        if count:
            yield prediction_notes.filled_in(name, count)
