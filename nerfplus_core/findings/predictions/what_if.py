"""How the model's prediction for one row moves when its values or ties are changed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.predictions import predict_rows
from nerfplus_core.analysis.results import Predictions, Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.people import ties_of
from nerfplus_core.findings.predictions.new_columns import recomputed
from nerfplus_core.findings.predictions.newcomers import unfamiliar_values, usual_relation
from nerfplus_core.frames import with_values
from nerfplus_core.io.derive.derivation import ingredients_of, uses_ties
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import prediction_notes


@dataclass(frozen=True)
class WhatIf:
    """Both predictions are for the one row, under its number in the table."""

    before: Predictions
    after: Predictions
    values: pd.Series  # the row, with the changes
    changed: tuple[str, ...]  # the features
    # A fitted network effect belongs to the ties it was fitted with. So where ties change, both
    # predictions treat the person as a newcomer, whose effect comes from friends alone.
    as_newcomer: bool
    notes: tuple[Note, ...]


def what_if(
    results: Results,
    model: Any,
    row: int,
    changes: Mapping[str, object],
    friends: Collection[str] | None = None,
) -> WhatIf:
    """`changes` are by feature or part of one, with None for missing. `friends` replace the present
    ones. New columns follow both, unless they are changed themselves.
    """
    features, derived = results.settings.features, results.derived
    used = set().union(*(ingredients_of(name, derived) for name in features))
    if unknown := set(changes) - used:
        raise InputError(f"The model does not use {', '.join(sorted(unknown))}.")
    present = results.table.loc[[row]]
    changed = with_values(present, {k: _column(present[k], value) for k, value in changes.items()})
    person = results.rows.at[row, "node"]
    ties = ties_of(results.network, person)
    new_ties = ties if friends is None else _ties_to(results.network, person, friends)
    as_newcomer = set(new_ties.index) != set(ties.index)
    network = results.network
    stale = [
        name
        for name, how in derived.items()
        if name in used - set(changes)
        and how.wave in (None, *network.waves)  # the ties of another wave stay as they were
        and (
            ingredients_of(name, derived) & set(changes)
            or (as_newcomer and uses_ties(name, derived))
        )
    ]
    rewired = _with_twin(network, person, person, new_ties) if as_newcomer and stale else network
    changed = recomputed(results, changed, results.table.drop(index=row), rewired, stale)
    moved = [name for name in features if name in (*changes, *stale)]

    def predicted(table: pd.DataFrame, its_ties: pd.Series) -> Predictions:
        if not as_newcomer:
            return predict_rows(results, model, table)
        twin = "+" * (1 + results.network.keys.str.len().max())  # longer than any real id
        rewired = _with_twin(results.network, person, twin, its_ties)
        return predict_rows(results, model, with_values(table, {results.id_column: twin}), rewired)

    before, after = predicted(present, ties), predicted(changed, new_ties)
    notes = tuple(unfamiliar_values(results, changed[moved]))
    if len(new_ties.index.difference(ties.index)) and (network.directed or network.relations):
        notes += (prediction_notes.added_tie(usual_relation(network) if network.relations else ""),)
    return WhatIf(before, after, changed.loc[row], tuple(moved), as_newcomer, notes)


def new_tie_weight(network: Network) -> float:
    return float(np.median(network.adjacency.data)) if network.n_ties else 1.0


def _with_twin(network: Network, person: str, twin: str, ties: pd.Series) -> Network:
    """A twin in the person's place, with the same nominations to and from those in `ties`."""
    is_person, usual = network.keys.isin([person]), usual_relation(network)
    weights = ties.reindex(network.keys, fill_value=0).to_numpy(float)
    added = np.where(network.adjacency @ is_person > 0, 0, weights)
    others, own = sparse.diags_array(1.0 - is_person), sparse.csr_array(is_person[:, None])
    layers = []
    for layer in network.layers:
        kept, new = (weights > 0) | layer.negative, added * (layer.relation == usual)
        given, received = (
            own @ sparse.csr_array([(each @ is_person) * kept + new])
            for each in (layer.nominations.T, layer.nominations)
        )
        named = others @ layer.nominations @ others + given + received.T
        layers.append(replace(layer, nominations=sparse.csr_array(named).sorted_indices()))
    return network.with_layers(layers).renamed(network.keys.where(~is_person, twin))


def _ties_to(network: Network, person: str, friends: Collection[str]) -> pd.Series:
    keys = list(dict.fromkeys(map(id_key, friends)))
    if strangers := [key for key in keys if key not in network.keys]:
        raise InputError(f"Nobody has the id {', '.join(strangers)}. Remove it from the friends.")
    if person in keys:
        raise InputError(f"{person} cannot be their own friend. Remove them from the friends.")
    return ties_of(network, person).reindex(keys, fill_value=new_tie_weight(network))


def _column(present: pd.Series, value: object) -> pd.Series:
    """One cell, in a type that can hold a decimal or a gap."""
    kinds = {"i": float, "u": float, "f": float, "b": "boolean", "M": present.dtype}
    try:
        return pd.Series([value], present.index, kinds.get(present.dtype.kind, object))
    except (TypeError, ValueError) as error:
        raise InputError(f"“{present.name}” cannot take the value {value}.") from error
