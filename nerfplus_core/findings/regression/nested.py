"""Nested regressions, as papers print them: own features, then friends, then the rest."""

from copy import copy
from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.analysis.preparation.columns import has_a_mean
from nerfplus_core.analysis.preparation.panel import Panel
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.regression.terms import contrasts, count_terms, predictors
from nerfplus_core.findings.regression.usual_models import estimates_in, plain_model
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.io.derive.derivation import uses_ties
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.model.columns.network import by_node
from nerfplus_core.network.features import average
from nerfplus_core.notes import Noun

OWN, FRIENDS, REST = ("own", "friends", "rest")

# Unless she picks, the first features are taken. To take the most important would bias p-values.
_FIRST_OWN, _FIRST_AVERAGED = 8, 3
_MOST_OWN_LEVELS = 8


class RegressionTerms(NamedTuple):
    own: tuple[str, ...]  # the features of the first model
    averaged: tuple[str, ...]  # those whose mean among friends the second adds


def candidates(results: Results) -> RegressionTerms:
    settings, table = results.settings, results.table
    own = [
        name
        for name in settings.features
        if name != settings.clusters and not uses_ties(name, results.derived)
    ]
    # The earlier outcome's mean is the exposure, which the second model always has.
    averaged = [
        name
        for name in own
        if results.network.n_ties and name != settings.earlier_outcome and has_a_mean(table[name])
    ]
    return RegressionTerms(tuple(own), tuple(averaged))


def chosen_terms(results: Results) -> RegressionTerms:
    settings, table, offered = results.settings, results.table, candidates(results)
    own = [name for name in settings.regression_terms if name in offered.own]
    if not own:  # a category of many levels is left for the last model
        short = [name for name in offered.own if count_terms(table[[name]]) < _MOST_OWN_LEVELS]
        own = sorted(short, key=lambda name: name != settings.earlier_outcome)[:_FIRST_OWN]
    averaged = [name for name in settings.regression_friends if name in offered.averaged]
    if not averaged:
        averaged = [name for name in own if name in offered.averaged][:_FIRST_AVERAGED]
    return RegressionTerms(tuple(own), tuple(averaged))


def with_terms(results: Results, terms: RegressionTerms) -> Results:
    """The same run with other terms. Nothing else depends on them, so its findings are kept."""
    chosen = {"regression_terms": terms.own, "regression_friends": terms.averaged}
    settings = results.settings.model_copy(update=chosen)
    if settings == results.settings:
        return results
    findings = {name: each for name, each in results.findings.items() if name != "nested_models"}
    changed = copy(results)
    vars(changed).update(settings=settings, findings=findings)
    return changed


@stored_finding
def nested_models(results: Results) -> pd.DataFrame:
    """The lines of `usual_models` for each model that adds a term, which `model` names."""
    terms, everything = chosen_terms(results), predictors(results)
    offered = list(candidates(results).own)
    blocks = {
        OWN: everything[list(terms.own)],
        # What is not offered is about friends: exposure, and her new columns that use the ties.
        FRIENDS: pd.concat([everything.drop(columns=offered), _friends(results, terms)], axis=1),
        REST: everything[[name for name in offered if name not in terms.own]],
    }
    tables: list[pd.DataFrame] = []
    so_far = everything[[]]
    for model, added in blocks.items():
        so_far = pd.concat([so_far, added], axis=1)
        if added.shape[1] or (model == REST and not tables):
            tables.append(plain_model(results, so_far).assign(model=model))
    return pd.concat(tables, ignore_index=True)


def nested_regression(results: Results) -> pd.DataFrame:
    return estimates_in(results, nested_models(results))


def mean_name(column: str, noun: Noun) -> str:
    return f"{noun.friends}’ {column}"


def _friends(results: Results, terms: RegressionTerms) -> pd.DataFrame:
    """By row: the number of ties, and the means among those named. With waves, in that wave."""
    table, noun = results.table, noun_of(results)
    if not results.network.n_ties:
        return table[[]]
    panel = Panel.of(table, results.id_column, results.network, results.settings)
    network, values = panel.network(), {}
    nodes = network.positions(panel.ids(table))
    for name in terms.averaged:
        if kind_of(table[name]) == "number":
            values[mean_name(name, noun)] = table[name].to_numpy(float, na_value=np.nan)
            continue
        for (_, term), is_level in contrasts(name, table[name]).items():
            values[mean_name(term, noun)] = np.where(table[name].isna(), np.nan, is_level)
    own = pd.DataFrame(values, table.index)
    means = average(network.nominations, by_node(own.to_numpy(float), nodes, len(network)))
    columns = pd.DataFrame(means[nodes], table.index, own.columns)
    columns["number of ties"] = network.tie_counts[nodes]
    return columns.rename(columns={name: f"{name} (in the network)" for name in table})
