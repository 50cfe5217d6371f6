"""Data and settings to Results: the one recipe behind the dashboard and the command."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs

from nerfplus_core.analysis.assembly import assemble
from nerfplus_core.analysis.experiment.baseline import predicted_noise
from nerfplus_core.analysis.folds import (
    FoldFindings,
    Predicted,
    explain_fold,
    fit_without,
    prepare_model,
    rivals,
)
from nerfplus_core.analysis.history import wave_history
from nerfplus_core.analysis.memory import refuse_if_too_large
from nerfplus_core.analysis.pooling import Pooled, pool
from nerfplus_core.analysis.predictions import Explained
from nerfplus_core.analysis.preparation.screening import warnings_about
from nerfplus_core.analysis.preparation.splits import TREES_IN_A_REPEAT
from nerfplus_core.analysis.preparation.wave_order import with_ties_in_order
from nerfplus_core.analysis.results import Results, data_digest
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.study import Study, prepare
from nerfplus_core.caches import give_memory_back
from nerfplus_core.estimators.base import adopt_fit
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.parallel import cluster, one_blas_thread, workers
from nerfplus_core.network.communities import communities, friend_resolution
from nerfplus_core.network.layout import layout
from nerfplus_core.notes import Note

_MANY_CELLS = 500_000

Progress = Callable[[str, float], None]  # the stage, and the share of all work that is done
Work = Callable[[Study, np.ndarray, bool], Any]


def analyse(
    dataset: Dataset,
    settings: Settings,
    *,
    progress: Progress | None = None,
    on_checked: Callable[[list[Note]], None] = lambda notes: None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    lean: bool = False,
) -> tuple[Results, Any]:
    """The results and the final model. Neither depends on `n_jobs` or `scheduler`.

    `on_checked` gets the notes that are known before the training starts. A `lean` analysis, for
    simulations, gives the same findings without the influence, the drawing and rivals but RF+.
    """
    report, jobs = progress or (lambda stage, done: None), effective_n_jobs(n_jobs)
    report("Checking the data", 0.0)
    if is_large := dataset.table.size > _MANY_CELLS:  # parsed files take as much as the analysis
        give_memory_back(everything=True)
    study = prepare(dataset, settings)
    warnings = warnings_about(study)
    refuse_if_too_large(study, jobs, memory_limit)
    on_checked([*dataset.notes, *warnings, *study.notes])
    one_split = len(study.splits) == 1
    # With one split the final model is the one that is scored; otherwise it sees every outcome.
    training = study.usable & ~study.splits[0] if one_split else study.usable
    start, share = (0.02, 0.4) if one_split else (0.7, 0.23)
    with one_blas_thread(), cluster(scheduler):
        if not one_split:
            pooled = _cross_validate(study, jobs, report, lean)
        report("Tuning the penalties", start)
        model, prepared = prepare_model(study, "NeRF+", training, n_jobs=jobs)
        fitted = prepared.fit(
            jobs, lambda done: report("Fitting the final model", start + share * done)
        )
        if one_split:
            report("Explaining the model", 0.42)
            fold = explain_fold(study, fitted, study.splits[0], jobs, lean)
            report("Comparing with simpler models", 0.6)
            others = rivals(study, study.splits[0], settings.n_estimators, jobs, lean)
            pooled = pool(study, [fold], [others])
        report("Laying out the network", 0.93)
        places = _groups_alone(study) if lean else _layout(study)
        report("Putting the results together", 0.97)
        results = assemble(study, warnings, fitted, training, pooled, places, jobs)
        dataset = with_ties_in_order(dataset, study.settings.wave_order)
        results = _with_design(results, dataset, study, jobs)
    if is_large:
        del pooled
        give_memory_back(everything=True)
    adopt_fit(model, fitted, results.calibration.to_numpy(), results.widths)
    if dataset.network.waves != results.network.waves:
        results = replace(results, all_waves=dataset.network)
    return replace(results, data_digest=data_digest(dataset.table, dataset.network.keys)), model


def _with_design(results: Results, dataset: Dataset, study: Study, jobs: int) -> Results:
    """With what the findings of a study in waves, or of an experiment, need to know."""
    if found := wave_history(dataset, study.settings):
        results = replace(results, history=found[0], rows=results.rows.assign(**found[1]))
    if study.experiment:
        trial = study.experiment.trial
        noise = predicted_noise(trial, study.dataset.table, study.network, study.settings, jobs)
        rows = results.rows.assign(**study.experiment.rows, predicted_noise=noise)
        results = replace(results, experiment=trial.design, rows=rows)
    return results


def _layout(study: Study) -> pd.DataFrame:
    """The same for every seed, so that no seed decides who is in a friend group."""
    dataset = study.dataset
    return layout(study.network, 0, dataset.table, dataset.id_column, study.settings.clusters)


def _groups_alone(study: Study) -> pd.DataFrame:
    groups = communities(study.network, friend_resolution(study.network, pd.Series(study.clusters)))
    return pd.DataFrame({"community": groups}, study.network.keys)


def _cross_validate(study: Study, jobs: int, report: Progress, lean: bool) -> Pooled:
    stages: list[tuple[str, Work, tuple[np.ndarray, ...]]] = [
        ("Cross-validating", _explain, study.splits),
        ("Comparing with simpler models", _compare, study.splits),
        ("Repeating the folds", _repeat, study.repeated_splits),
    ]
    tasks = [(work, split, lean) for _, work, splits in stages for split in splits]
    labels = [
        f"{stage}: fold {fold} of {len(splits)}"
        for stage, _, splits in stages
        for fold in range(1, len(splits) + 1)
    ]
    done: list[Any] = []
    report(labels[0], 0.02)
    with workers(study, jobs) as spread:
        for outcome in spread(_run, tasks):
            done.append(outcome)
            if len(done) < len(tasks):
                report(labels[len(done)], 0.02 + 0.68 * len(done) / len(tasks))
    return pool(study, done[: len(study.splits)], done[len(study.splits) :])


def _run(study: Study, task: tuple[Work, np.ndarray, bool]) -> Any:
    work, held_out, lean = task
    return work(study, held_out, lean)


def _explain(study: Study, held_out: np.ndarray, lean: bool) -> FoldFindings:
    fitted = fit_without(study, held_out, "NeRF+", study.settings.trees_in_a_fold, 1)
    return explain_fold(study, fitted, held_out, 1, lean)


def _compare(study: Study, held_out: np.ndarray, lean: bool) -> Predicted:
    return rivals(study, held_out, study.settings.trees_in_a_fold, 1, lean)


def _repeat(study: Study, held_out: np.ndarray, lean: bool) -> Predicted:
    """Every model is repeated, since a mean over repeats predicts a little better."""
    trees = min(study.settings.n_estimators, TREES_IN_A_REPEAT)
    fitted = fit_without(study, held_out, "NeRF+", trees, 1)
    explained = Explained.by(fitted, fitted.rows(study.features[held_out]), study.classes, 1)
    return replace(rivals(study, held_out, trees, 1, lean), explained=explained)
