"""A dataset and settings, checked against each other and put in the form that the models take."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from nerfplus_core.analysis.experiment.assignment import require_experiment_columns
from nerfplus_core.analysis.experiment.preparation import PreparedExperiment, prepare_experiment
from nerfplus_core.analysis.preparation import columns, derived
from nerfplus_core.analysis.preparation.absence import without_zeros_of_absent
from nerfplus_core.analysis.preparation.association import copies_of
from nerfplus_core.analysis.preparation.at_risk import rows_at_risk, state_at_risk
from nerfplus_core.analysis.preparation.clusters import cluster_labels, guess_clusters
from nerfplus_core.analysis.preparation.node_kind import guess_node_kind
from nerfplus_core.analysis.preparation.outcome import (
    class_outcome,
    guess_range,
    infer_task,
    numeric_outcome,
    outcome_notes,
)
from nerfplus_core.analysis.preparation.panel import Panel
from nerfplus_core.analysis.preparation.set_aside import like_ids
from nerfplus_core.analysis.preparation.splits import make_splits, repeated_splits
from nerfplus_core.analysis.preparation.wave_order import column_waves
from nerfplus_core.analysis.preparation.waves import Timing, changes, timing
from nerfplus_core.analysis.settings import ResolvedSettings, Settings
from nerfplus_core.errors import InputError
from nerfplus_core.frames import with_values
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import uses_ties
from nerfplus_core.model.adjustments import missing_shares, missing_together
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.model.losses import Loss, class_targets
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import Note, counted, listed
from nerfplus_core.notes.catalogue import preparation_notes
from nerfplus_core.notes.catalogue.preparation_notes import REASONS

FEWEST_ROWS = 10


@dataclass(frozen=True)
class Plan:
    """The design of a study, with every guess made."""

    settings: Settings  # with the guesses of the design filled in
    dataset: Dataset  # with the ties that are used, and the derived columns
    unticked: dict[str, str]  # columns that are no features unless asked for, and why
    counts: np.ndarray  # by row: may its outcome be used?
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Study:
    settings: ResolvedSettings
    dataset: Dataset  # with the ties that are used, and the derived columns
    features: pd.DataFrame  # indexed by the nodes of `model_network`
    model_network: Network  # see `Panel`; its nodes are sorted
    embedding: str | pd.DataFrame | None
    exposure: pd.DataFrame | None
    nodes: np.ndarray  # each row's position in `network`
    clusters: np.ndarray  # each row's code; all 0 without clusters
    observed: pd.Series  # numbers, or categorical text
    classes: tuple[str, ...]
    counts: np.ndarray  # by row: is it among those whom the study is about?
    outcome: np.ndarray  # numbers or codes of classes; NaN where missing or left out
    splits: tuple[np.ndarray, ...]  # each marks its held-out rows
    repeated_splits: tuple[np.ndarray, ...]  # those of further deals of the folds
    experiment: PreparedExperiment | None
    like_ids: frozenset[str]  # columns
    near_copies: frozenset[str]  # columns that give the outcome away
    notes: tuple[Note, ...]

    @property
    def network(self) -> Network:
        """Of people."""
        return self.dataset.network

    @property
    def usable(self) -> np.ndarray:
        return ~np.isnan(self.outcome)

    @property
    def loss(self) -> Loss:
        return "logistic" if self.classes else "squared"

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.classes[len(self.classes) == 2 :] or (self.settings.outcome,)

    @cached_property
    def by_relation(self) -> dict[str, dict[str, object]]:
        """Of several relations, each one's `model_network` and `exposure`, were it the only one."""
        whole = Panel.of(self.dataset.table, self.dataset.id_column, self.network, self.settings)
        names = self.network.relations if len(self.network.relations) > 1 else ()
        panels = {name: replace(whole, people=self.network.only(relation=name)) for name in names}
        return {
            k: {"network": _by_id(v.network()), "exposure": v.exposure()} for k, v in panels.items()
        }

    @cached_property
    def row_order(self) -> np.ndarray:
        """The rows by node and by content, as models get them: the files' order changes nothing."""
        outcome = {self.settings.outcome: self.outcome}
        content = pd.util.hash_pandas_object(self.features.assign(**outcome), index=False)
        return np.lexsort((content, self.model_network.positions(self.features.index)))

    @cached_property
    def features_in_order(self) -> pd.DataFrame:
        """The copy joins the columns of one type, so that rows are quickly taken from it."""
        return self.features.iloc[self.row_order].copy()

    def in_order(self, marked: np.ndarray) -> np.ndarray:
        """The positions of the marked rows, in `row_order`."""
        return self.row_order[marked[self.row_order]]

    def targets(self, rows: np.ndarray) -> np.ndarray:
        outcome = self.outcome[rows]
        return class_targets(outcome, len(self.classes)) if self.classes else outcome[None]


def plan(dataset: Dataset, settings: Settings) -> Plan:
    as_read = dataset  # it remembers what is known of its columns from one plan to the next
    columns.require_columns(dataset, Settings(outcome=settings.outcome))
    require_experiment_columns(dataset.table, dataset.id_column, settings)
    dataset, notes = without_zeros_of_absent(dataset, settings, _in_all_waves(dataset, settings))
    timed = timing(dataset, settings)
    columns.require_columns(timed.dataset, settings)
    dataset, clusters, of_clusters = _with_clusters(as_read, timed, settings)
    notes += [*timed.notes, *of_clusters]
    guesses: dict[str, object] = {
        "clusters": clusters,
        "wave": timed.wave,
        "wave_order": timed.order,
        "from_wave": timed.from_wave,
        "earlier_outcome": timed.earlier_outcome,
        "node_kind": settings.node_kind or guess_node_kind(as_read.table, as_read.id_column),
    }
    asked, settings = settings, settings.model_copy(update=guesses)
    derived.refuse_friends_outcomes(dataset, settings)
    table, may_count = dataset.table, np.logical_not(timed.history_only)
    unticked = columns.not_suggested(as_read, settings, timed.later)
    if (start := state_at_risk(table, settings, timed.earlier_outcome)) is not None:
        at_risk, of_risk = rows_at_risk(table, settings, start)
        may_count, unticked[timed.earlier_outcome] = may_count & at_risk, "constant"
        notes += of_risk
    features, of_features = columns.choose_features(dataset, settings, unticked)
    settings = settings.model_copy(update={"features": features})
    counts, of_rows = columns.counted_rows(table, settings)
    counts &= may_count
    analysed = counts & ~np.isin(np.arange(len(table)), settings.left_out_rows)
    task = asked.task or infer_task(table[settings.outcome][analysed])
    settings = settings.model_copy(update={"task": task})
    notes += [*of_features, *of_rows, *changes(dataset, settings, counts)]
    notes += derived.doubts_about_filter(dataset, settings, timed.later)
    reasons = {name: REASONS[why] for name, why in unticked.items()}
    return Plan(settings, dataset, reasons, counts, tuple(notes))


def _with_clusters(
    as_read: Dataset, timed: Timing, settings: Settings
) -> tuple[Dataset, str, list[Note]]:
    """The dataset with the clusters' labels, and their column ("" for none)."""
    dataset, clusters = timed.dataset, settings.clusters
    if clusters == "":
        return dataset, "", []
    # Also if they are given, so that a replay has the same notes.
    guess, share = guess_clusters(
        as_read, settings.outcome, _no_clusters(settings, timed), dataset.network
    )
    if not (clusters := clusters or guess):
        return dataset, "", []
    labels = cluster_labels(dataset, clusters)
    if clusters == guess:
        reason: Literal["ids", "ties"] = "ids" if guess == dataset.scope_column else "ties"
        note = preparation_notes.clusters_taken(clusters, labels.nunique(), reason, share)
    else:
        note = preparation_notes.clusters_taken(clusters, labels.nunique(), "chosen", 0)
    return replace(dataset, table=with_values(dataset.table, {clusters: labels})), clusters, [note]


def prepare(dataset: Dataset, settings: Settings) -> Study:
    planned, as_read = plan(dataset, settings), dataset
    dataset, settings, notes = planned.dataset, planned.settings, list(planned.notes)
    table, is_number = dataset.table, settings.task == "regression"
    observed = (numeric_outcome if is_number else class_outcome)(table[settings.outcome])
    wanted = observed.where(planned.counts)
    kept = wanted.mask(np.isin(np.arange(len(table)), settings.left_out_rows))
    _check_outcome(observed, kept, planned)
    classes: tuple[str, ...] = ()
    if not is_number:
        kept = kept.cat.remove_unused_categories()
        classes, kept = tuple(kept.cat.categories), kept.cat.codes.mask(kept.isna())
    if missing := int(observed.isna().sum()):
        notes.append(preparation_notes.outcome_missing(settings.outcome, missing))
    if left_out := len(set(settings.left_out_rows)):
        notes.append(preparation_notes.rows_left_out(left_out))
    nodes = dataset.network.positions(table[dataset.id_column])
    splits, split_notes = make_splits(dataset, settings, wanted, nodes)
    repeats, repeated = repeated_splits(dataset, settings, wanted, nodes)
    # With a single split, nothing may be learnt from its held-out outcomes.
    known = wanted[~splits[0]] if len(splits) == 1 else wanted
    kind = (settings.outcome_range or guess_range(known)) if is_number else "unbounded"
    settings = ResolvedSettings.model_validate(
        dict(settings) | {"outcome_range": kind, "repeats": repeats}
    )
    panel = Panel.of(table, dataset.id_column, dataset.network, settings)
    ids = panel.ids(table)
    embedding, embedding_notes = _embedding(table, ids, settings)
    clusters = np.zeros(len(table), int)
    if settings.clusters:
        clusters = pd.factorize(table[settings.clusters], sort=True, use_na_sentinel=False)[0]
    features, terms = table[list(settings.features)], {}
    if settings.missing_features == "own_term":
        terms = missing_together(features, settings.clusters)
    labels = dataset.labels | {
        term: f"{dataset.labels[str(only)]} missing"
        for term, (only, *others) in terms.items()
        if only in dataset.labels and not others
    }
    outcome, experiment = kept.to_numpy(float), None
    if settings.treatment:
        experiment = prepare_experiment(dataset, settings, outcome, planned.counts, clusters)
        settings = settings.model_copy(update={"control": experiment.control})
        notes += experiment.notes
    return Study(
        settings=settings,
        dataset=replace(
            dataset, table=with_values(table, missing_shares(features, terms)), labels=labels
        ),
        features=features.set_axis(ids),
        model_network=_by_id(panel.network()),
        embedding=embedding,
        exposure=panel.exposure(),
        nodes=nodes,
        clusters=clusters,
        observed=observed,
        classes=classes,
        counts=planned.counts,
        outcome=outcome,
        splits=splits,
        repeated_splits=repeated,
        experiment=experiment,
        like_ids=like_ids(as_read),
        near_copies=frozenset(copies_of(as_read, settings.outcome)),
        notes=(
            *notes,
            *outcome_notes(table[settings.outcome], known, settings),
            *split_notes,
            *embedding_notes,
        ),
    )


def coordinates(table: pd.DataFrame, ids: pd.Index, names: tuple[str, ...]) -> pd.DataFrame:
    """The user's own embedding, by node id: the mean of each node's rows."""
    for name in names:
        if kind_of(table[name]) != "number":
            raise InputError(f"The embedding's column “{name}” must hold numbers.")
    return table[list(names)].astype(float).groupby(ids.to_numpy()).mean()


def _in_all_waves(dataset: Dataset, settings: Settings) -> list[str]:
    """The outcome's columns in a wide table."""
    waves = column_waves(dataset)
    stem = waves.get(settings.outcome, ("",))[0]
    return [name for name, (each, _) in waves.items() if each == stem]


def _no_clusters(settings: Settings, timed: Timing) -> set[str]:
    """Friends can share the outcome of any wave as they share a class."""
    dataset = timed.dataset
    outcomes = _in_all_waves(dataset, settings)
    spared = {settings.outcome, timed.wave, timed.earlier_outcome, *outcomes, *timed.later}
    one_value = {name for name, values in settings.rows.items() if len(values) == 1}
    spared |= {*derived.measures_of_outcome(dataset, settings.outcome), settings.treatment or ""}
    spared |= {name for name in dataset.derived if uses_ties(name, dataset.derived)}
    return spared | one_value | set(columns.other_jobs(settings))


def _by_id(network: Network) -> Network:
    return network.take(network.keys.argsort())


def _check_outcome(observed: pd.Series, kept: pd.Series, planned: Plan) -> None:
    """Rows are set aside in several steps. A refusal names the first that leaves too little."""
    if not _shortfall(kept):
        return
    settings, table, name = planned.settings, planned.dataset.table, f"“{observed.name}”"
    if shortfall := _shortfall(observed):
        raise InputError(f"{name} {shortfall}. Choose another outcome.")
    chosen = columns.chosen_rows(table, settings)
    if shortfall := _shortfall(observed[chosen]):
        raise InputError(
            f"The filter on {listed(settings.rows)} leaves {counted(chosen.sum(), 'row')}, and "
            f"among them {name} {shortfall}. Widen or remove the filter."
        )
    gaps = table[list(settings.features or ())].isna()
    if settings.missing_features == "complete_cases" and (
        shortfall := _shortfall(observed[chosen & ~gaps.any(axis=1)])
    ):
        raise InputError(
            f"Among complete cases, {name} {shortfall}. The feature with most gaps is "
            f"“{gaps[chosen].sum().idxmax()}”. Leave it out, or keep rows with missing answers."
        )
    if shortfall := _shortfall(observed[planned.counts]):
        raise InputError(
            f"In the rows that have an earlier wave to be predicted from, {name} {shortfall}. "
            "Choose another outcome, or no wave column."
        )
    raise InputError(f"Without the rows that you left out, {name} {_shortfall(kept)}.")


def _shortfall(outcome: pd.Series) -> str:
    if outcome.count() < FEWEST_ROWS:
        return (
            f"has a value in only {counted(outcome.count(), 'row')}; training and scoring need at "
            f"least {FEWEST_ROWS}"
        )
    return (
        "is the same for everyone, so there is nothing to predict" if outcome.nunique() < 2 else ""
    )


def _embedding(
    table: pd.DataFrame, ids: pd.Index, settings: Settings
) -> tuple[str | pd.DataFrame | None, list[Note]]:
    if settings.embedding != "columns":
        return None if settings.embedding == "none" else settings.embedding, []
    if not settings.embedding_columns:
        raise InputError("Choose the columns that hold your own embedding.")
    by_node = coordinates(table, ids, settings.embedding_columns)
    lacking = int(by_node.isna().any(axis=1).sum())
    notes = [preparation_notes.embedding_missing(lacking)] if lacking else []
    return by_node.fillna(by_node.mean()).fillna(0), notes
