"""The usual models, on the rows, features, ties and clusters of a run."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from scipy.sparse.linalg import LinearOperator

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.conclusions import clear_parts
from nerfplus_core.findings.effects import effects
from nerfplus_core.findings.occasions import occasions_of
from nerfplus_core.findings.people import observed_outputs
from nerfplus_core.findings.regression import autocorrelated, plain
from nerfplus_core.findings.regression.robust import mean_among_friends
from nerfplus_core.findings.regression.terms import (
    FIGURES,
    INTERCEPT,
    MISSING,
    MOST_TERMS,
    RegressionDesign,
    Term,
    contrasts,
    count_terms,
    predictors,
    terms_of,
)
from nerfplus_core.findings.stored import stored_finding
from nerfplus_core.findings.unexplained import units_of
from nerfplus_core.model.controls import is_constant_within
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import regression_notes as notes

_MANY_CLUSTERS = 30  # from here on, they get no intercepts of their own
_FEWEST_SPARE_CLUSTERS = 3  # besides one for each trait of whole clusters
_FEWEST_TIES, MOST_TIES = 10, 3_000_000
NETWORK_MODELS: dict[Literal["lag", "error"], Callable[..., plain.Fit | None]] = {
    "lag": autocorrelated.lag_model,
    "error": autocorrelated.error_model,
}

_COLUMNS = ["kind", "model", "output", "feature", "term", *FIGURES]
_MOST_INFLATION = 10
_FEWEST_EVENTS, _EVENTS_FOR_A_TERM = 5, 10

_STORED_NOTE = TypeAdapter(Note)  # as JSON, in the column `term`

Line = dict[str, Any]


@stored_finding
def usual_models(results: Results) -> pd.DataFrame:
    """Lines of four `kind`s: a "term", a "cluster"'s term, a figure of "fit", and a "note".

    A term that cannot be estimated has no figures, and a note. `notes_in` reads the notes.
    """
    return _as_table(_lines(results, predictors(results), with_network=True))


def regression(results: Results) -> pd.DataFrame:
    return estimates_in(results, usual_models(results))


def estimates_in(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """Logistic estimates are log-odds. Only with several classes is there a column `output`."""
    names = ["model", *(["output"] if len(results.outputs) > 1 else []), "term", *FIGURES]
    return table.loc[table["kind"].isin(["term", "cluster"]), names].reset_index(drop=True)


def plain_model(results: Results, features: pd.DataFrame) -> pd.DataFrame:
    """The linear or logistic regression on any `features` by row, as in `usual_models`."""
    return _as_table(_lines(results, features, with_network=False))


def notes_in(table: pd.DataFrame, about: str = "") -> list[Note]:
    """The general notes of a table of models, or those `about` its "errors" or its "rho"."""
    stored = table.loc[(table["kind"] == "note") & (table["feature"] == about), "term"]
    return [_STORED_NOTE.validate_json(each) for each in stored]


def _as_table(lines: Iterator[Line]) -> pd.DataFrame:
    table = pd.DataFrame(lines, columns=_COLUMNS)
    texts = table[_COLUMNS[:5]].astype("str").fillna("")
    return texts.join(table[FIGURES].astype(float)).drop_duplicates(ignore_index=True)


def _lines(results: Results, features: pd.DataFrame, with_network: bool) -> Iterator[Line]:
    outcomes = observed_outputs(results)
    features = features.loc[outcomes.index]
    clusters = None if results.clusters is None else results.clusters[outcomes.index]
    own: dict[Term, np.ndarray] = {}
    if (count := 1 + count_terms(features)) <= MOST_TERMS:
        terms = terms_of(features)
        own = {} if clusters is None else _intercepts(clusters, terms)
        count = 1 + len(own) + len(terms)
    if count > min(MOST_TERMS, len(outcomes) - 5):
        yield _note(notes.too_many_terms(count, len(outcomes), MOST_TERMS))
    elif not results.classes and plain.fits_exactly(outcomes.iloc[:, 0].to_numpy(), own | terms):
        yield _note(notes.exact_fit())
    else:
        yield from _plain(results, outcomes, own, terms, clusters)
        if with_network and not results.classes:
            yield from _with_network(results, outcomes.iloc[:, 0], terms, clusters)


def _intercepts(clusters: pd.Series, terms: dict[Term, np.ndarray]) -> dict[Term, np.ndarray]:
    """A few clusters each get an intercept, unless that would hide a trait of whole clusters which
    there are enough clusters to estimate."""
    x = np.column_stack([np.zeros(len(clusters)), *terms.values()])
    traits = _varies_only_between(x, pd.factorize(clusters)[0]).sum()
    count = clusters.nunique()
    if count >= _MANY_CLUSTERS or (traits and count - traits > _FEWEST_SPARE_CLUSTERS):
        return {}
    return contrasts(str(clusters.name), clusters)


def _plain(
    results: Results,
    outcomes: pd.DataFrame,
    of_clusters: dict[Term, np.ndarray],
    terms: dict[Term, np.ndarray],
    clusters: pd.Series | None,
) -> Iterator[Line]:
    model, fit = ("logistic", plain.logistic) if results.classes else ("linear", plain.linear)
    design = RegressionDesign(
        {INTERCEPT: np.ones(len(outcomes))} | of_clusters | terms, len(outcomes)
    )
    units, friends = units_of(results, outcomes.index), _friends_of(results, outcomes.index)
    second = None  # another way to group the rows
    how: Literal["", "intercepts", "also by cluster"] = ""
    if of_clusters:
        how = "intercepts"
        second = pd.factorize(results.rows["node"][outcomes.index])[0]
    elif clusters is not None and clusters.nunique() > 1 and units.kind != "clusters":
        how = "also by cluster"
        second = pd.factorize(clusters)[0]
    column = results.settings.clusters
    yield _note(notes.robust_errors(units.kind, units.number, column, how), "errors")

    centred = design.x - design.x.mean(axis=0)
    used = plain.independent_columns(centred)
    inflation = np.zeros(len(used))
    inflation[used] = np.diag(np.linalg.inv(centred[:, used].T @ centred[:, used] / len(centred)))
    used[0] = True
    of_a_cluster = np.array([term in of_clusters for term in design.terms])
    if repeated := _names(design.terms, ~used & ~of_a_cluster):
        yield _note(notes.redundant_terms(repeated, bool(of_clusters)))
    if inflated := _names(design.terms, (inflation > _MOST_INFLATION) & ~of_a_cluster):
        yield _note(notes.collinear_terms(inflated, _MOST_INFLATION))
    occasions = occasions_of(results, outcomes.index)
    is_shared = used & _varies_only_between(design.x, occasions.to_numpy())
    is_occasion = np.array([feature == occasions.name for feature, _ in design.terms])
    if shared := _names(design.terms, is_shared & ~is_occasion):
        yield _note(notes.shared_on_each_occasion(shared, str(occasions.name)))
    for output, y in outcomes.items():
        events = min(y.sum(), len(y) - y.sum()) if results.classes else np.inf
        if events < _FEWEST_EVENTS:
            yield _note(notes.rare_class(str(output), _FEWEST_EVENTS))
            continue
        found = fit(y.to_numpy(), design.x[:, used])
        table = design.figures(used, found, units.codes, friends)
        if second is not None:
            other = design.figures(used, found, second, friends)
            # One cluster's intercept can only vary over the people in it.
            lacking = (of_a_cluster | (table.index == 0)) & table["se"].isna()
            table = table.mask(lacking if of_clusters else _is_wider(other, table), other)
        if is_shared.any():
            other = design.figures(used, found, occasions.to_numpy(), None)
            # The difference between two occasions is known exactly, though nothing explains it.
            is_own = (is_occasion | (table.index == 0)) & other["se"].isna()
            takes_other = (is_shared | (table.index == 0)) & _is_wider(other, table) & ~is_own
            table = table.mask(takes_other, other)
        table["kind"] = np.where(of_a_cluster, "cluster", "term")
        yield from _model_lines(model, y, table, found)
        estimated = table["estimate"].notna()
        if lone := _names(design.terms, estimated & table["se"].isna() & ~of_a_cluster):
            yield _note(notes.rests_on_one_unit(lone))
        if infinite := _names(design.terms, used & ~estimated):
            yield _note(notes.separation(infinite, str(output)))
        if events < _EVENTS_FOR_A_TERM * (used.sum() - 1):
            yield _note(notes.few_events(_EVENTS_FOR_A_TERM))


def _varies_only_between(x: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """By column: does it vary, but not within any of the groups?"""
    return is_constant_within(groups, x) & (np.ptp(x, axis=0) > 0)


def _is_wider(other: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    return other["se"].isna() | (other["upper"] > table["upper"])


def _with_network(
    results: Results, y: pd.Series, terms: dict[Term, np.ndarray], clusters: pd.Series | None
) -> Iterator[Line]:
    nodes, network = results.rows["node"][y.index], results.network
    # By value, so that the random probes of a large network do not depend on the rows' order.
    order = np.lexsort([*terms.values(), y])
    positions = network.keys.get_indexer(nodes)[order]
    if not nodes.is_unique:
        yield _note(notes.network_models_need_one_row())
        return
    ties = network.nominations[positions][:, positions]
    if not _FEWEST_TIES <= ties.nnz <= 2 * MOST_TIES:
        yield _note(notes.network_models_need_ties(_FEWEST_TIES, MOST_TIES))
        return
    codes = None if clusters is None else pd.factorize(clusters)[0][order]
    weights, alone = autocorrelated.Weights(ties, codes), np.diff(ties.indptr) == 0
    ordered = {INTERCEPT: np.ones(len(y))} if codes is None else {}
    ordered |= {term: values[order] for term, values in terms.items()}
    yield _note(notes.meaning_of_rho(network.directed, codes is not None, weights.is_exact), "rho")
    if alone.any():
        yield _note(notes.without_a_tie(alone.sum(), network.directed))
    units, friends = units_of(results, y.index[order]), _friends_of(results, y.index[order])
    no_tie: Term = ("", "names nobody" if network.directed else "has no tie")
    for model, fit in NETWORK_MODELS.items():
        own = ordered | ({no_tie: alone.astype(float)} if model == "lag" and alone.any() else {})
        design = RegressionDesign(own, len(y))
        x = design.x
        used = plain.independent_columns(x - x.mean(axis=0) if codes is None else weights.within(x))
        used |= np.array([term == INTERCEPT for term in own], bool)
        with np.errstate(all="ignore"):
            found = fit(y.to_numpy()[order], x[:, used], weights)
        if found is None:
            yield _note(notes.rho_not_settled(model))
            continue
        if units.kind != "clusters":  # CR2 does not see what the clusters' intercepts have fitted
            found = found._replace(residuals=found.residuals * np.sqrt(len(y) / weights.freedom))
        table = design.figures(used, found, units.codes, friends).assign(kind="term")
        # Another term, such as a missing exposure, may already mark those without a tie.
        table = table[table["estimate"].notna() | (table["term"] != no_tie[1])]
        yield from _model_lines(model, y, table, found)
        if codes is not None and (absorbed := _names(ordered, ~used)):
            yield _note(notes.absorbed_by_clusters(absorbed))


def _friends_of(results: Results, rows: pd.Index) -> LinearOperator:
    nodes = results.network.keys.get_indexer(results.rows["node"][rows])
    return mean_among_friends(results.network.adjacency, nodes)


def _model_lines(model: str, y: pd.Series, terms: pd.DataFrame, fit: plain.Fit) -> Iterator[Line]:
    about = {"model": model, "output": y.name}
    yield from terms.assign(**about).to_dict("records")
    figures = {"rows": len(y), "log_likelihood": fit.log_likelihood, "r_squared": fit.r_squared}
    for name, value in figures.items():
        yield about | {"kind": "fit", "term": name, "estimate": value}


def _note(note: Note, about: str = "") -> Line:
    return {"kind": "note", "feature": about, "term": _STORED_NOTE.dump_json(note).decode()}


def _names(terms: Iterable[Term], marked: Iterable[bool]) -> list[str]:
    """Terms for missing values are only controls, and are not worth a note."""
    return [name for _, name in compress(terms, marked) if not name.startswith(MISSING)]


class Disagreements(NamedTuple):
    """Names of features."""

    only_in_the_forest: list[str]
    only_in_the_regression: list[str]
    curved: list[str]


def disagreements(results: Results) -> Disagreements:
    table = usual_models(results)
    plain = table[table["model"].isin(["linear", "logistic"]) & (table["kind"] == "term")]
    # A feature with several terms is judged by the smallest p, allowing for their number.
    p_values = plain[plain["feature"] != ""].dropna(subset="p_value").groupby("feature")["p_value"]
    smallest = (p_values.min() * p_values.size()).sort_values()
    significant = smallest.index[smallest < LEVEL]
    clear = [name for kind, name in clear_parts(results) if kind == "feature"]
    shapes, features = effects(results), results.settings.features or ()
    return Disagreements(
        [name for name in clear if name in smallest and name not in significant],
        [name for name in significant if name in features and name not in clear],
        list(shapes.loc[(shapes["kind"] == "feature") & shapes["bends"], "name"].unique()),
    )
