"""Which columns are features, and which rows count."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from nerfplus_core.analysis.preparation import derived
from nerfplus_core.analysis.preparation.association import copies_of
from nerfplus_core.analysis.preparation.clusters import as_text
from nerfplus_core.analysis.preparation.set_aside import set_aside
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.notes import Note, first_few
from nerfplus_core.notes.catalogue import preparation_notes
from nerfplus_core.notes.catalogue.preparation_notes import Reason

_MOST_AVERAGED_LEVELS = 6


def require_columns(dataset: Dataset, settings: Settings) -> None:
    table, features = dataset.table, settings.features or ()
    own = settings.embedding_columns if settings.embedding == "columns" else ()
    clusters = (settings.clusters,) if settings.clusters else ()
    for name in (settings.outcome, *features, *own, *clusters, *settings.rows):
        if name not in table:
            raise InputError(
                f"The table has no column “{name}”. It has: {', '.join(first_few(table, 30))}."
            )
    if settings.outcome == dataset.id_column:
        raise InputError(
            f"“{settings.outcome}” is the id column: it names people, and cannot be predicted. "
            "Choose another outcome."
        )
    if settings.outcome in (*features, *own, *clusters):
        raise InputError(f"“{settings.outcome}” is the outcome, so it cannot also predict it.")
    if settings.clusters == dataset.id_column:
        raise InputError(f"“{dataset.id_column}” names people, so it cannot hold the clusters.")
    if any(not 0 <= row < len(table) for row in settings.left_out_rows):
        raise InputError(f"A row to leave out is not among the table's {len(table):,} rows.")


def other_jobs(settings: Settings) -> dict[str, Reason]:
    """The columns that can never be features, and why."""
    jobs: dict[str, Reason] = {}
    if settings.embedding == "columns":
        jobs = dict.fromkeys(settings.embedding_columns, "embedding")
    if settings.evaluation == "column" and settings.held_out_column:
        jobs[settings.held_out_column] = "held_out"
    return jobs


def not_suggested(
    dataset: Dataset, settings: Settings, later: Collection[str]
) -> dict[str, Reason]:
    """The columns that are no features unless they are asked for, and why."""
    reasons = dict(set_aside(dataset))
    # The earlier outcome and a treatment are known before the outcome, however well they tell it.
    spared = {dataset.id_column, settings.outcome, settings.earlier_outcome, settings.treatment}
    for name, is_exact in copies_of(dataset, settings.outcome).items():
        if is_exact and name not in spared:
            reasons.setdefault(name, "copy")
    for name, values in settings.rows.items():
        if len(values) == 1 and name != settings.outcome:
            reasons[name] = "constant"
    reasons |= dict.fromkeys(later, "later")
    reasons |= derived.unsuitable_new_columns(dataset, settings.outcome, later)
    needed = (settings.outcome, settings.clusters)
    return {name: why for name, why in reasons.items() if name not in needed}


def choose_features(
    dataset: Dataset, settings: Settings, unticked: Mapping[str, Reason]
) -> tuple[tuple[str, ...], list[Note]]:
    """The clusters are always among them, and a long table's previous outcome if it varies."""
    others = dataset.table.columns.drop([dataset.id_column, settings.outcome])
    asked, previous = settings.features, settings.earlier_outcome if settings.wave else ""
    wanted = [name for name in others if name not in unticked] if asked is None else asked
    chosen, jobs = (
        dict.fromkeys([*wanted, *filter(None, (settings.clusters, previous))]),
        other_jobs(settings),
    )
    if previous and unticked.get(previous) == "constant":
        jobs[previous] = "constant"
    why_not: dict[Reason, list[str]] = {}
    for name, why in (dict(unticked) | jobs).items():
        if (name in chosen) == (name in jobs):
            why_not.setdefault(why, []).append(name)
    notes = [preparation_notes.not_features(names, why) for why, names in why_not.items()]
    if weights := [name for name, why in unticked.items() if why == "weight"]:
        notes.append(preparation_notes.unweighted(weights))
    features = tuple(name for name in chosen if name not in jobs or name == settings.clusters)
    _require_regression_terms(dataset.table, settings, features)
    return features, notes


def _require_regression_terms(
    table: pd.DataFrame, settings: Settings, features: tuple[str, ...]
) -> None:
    for name in (*settings.regression_terms, *settings.regression_friends):
        if name not in features or name == settings.clusters:
            raise InputError(
                f"“{name}” cannot be a term of the regression table, which takes the features "
                "other than the clusters. Make it a feature, or take it out of the terms."
            )
    for name in settings.regression_friends:
        if not has_a_mean(table[name]):
            raise InputError(
                f"“{name}” cannot be averaged over ties for the regression table: that takes a "
                f"number, or a category with at most {_MOST_AVERAGED_LEVELS} values."
            )


def has_a_mean(values: pd.Series) -> bool:
    kind = kind_of(values)
    return kind == "number" or (kind == "category" and values.nunique() <= _MOST_AVERAGED_LEVELS)


def chosen_rows(table: pd.DataFrame, settings: Settings) -> np.ndarray:
    """Marks the rows that pass the filter `rows`."""
    chosen = np.ones(len(table), bool)
    for name, values in settings.rows.items():
        texts = as_text(table[name])
        if lacking := [value for value in values if not (texts == value).any()]:
            raise InputError(
                f"No row has “{lacking[0]}” in “{name}”. Its values include: "
                f"{', '.join(first_few(texts.dropna(), 10))}."
            )
        chosen &= texts.isin(values).to_numpy()
    return chosen


def counted_rows(table: pd.DataFrame, settings: Settings) -> tuple[np.ndarray, list[Note]]:
    """Marks the rows that pass `rows` and, for complete cases, have every feature."""
    counts, notes = chosen_rows(table, settings), []
    if settings.rows:
        chosen = (f"{name} = {' or '.join(each)}" for name, each in settings.rows.items())
        notes.append(
            preparation_notes.rows_chosen(counts.sum(), settings.rows).with_examples(chosen)
        )
    if settings.missing_features == "complete_cases":
        lacks = counts & table[list(settings.features or ())].isna().any(axis=1).to_numpy()
        if lacks.any():
            notes.append(preparation_notes.complete_cases(lacks.sum()))
        counts &= ~lacks
    return counts, notes
