"""Data and settings to Results: the one recipe behind the dashboard and the command."""

from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import effective_n_jobs

from nerfplus_core.analysis.assembly import assemble
from nerfplus_core.analysis.folds import FoldFindings, explain_fold, rivals, train
from nerfplus_core.analysis.memory import refuse_if_too_large
from nerfplus_core.analysis.preparation.screening import warnings_about
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.study import Study, prepare
from nerfplus_core.estimators.base import set_calibration
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.parallel import cluster, one_blas_thread, workers
from nerfplus_core.network.layout import layout
from nerfplus_core.notes import Note

Progress = Callable[[str, float], None]  # the stage, and the share of all work that is done


def analyse(
    dataset: Dataset,
    settings: Settings,
    *,
    progress: Progress | None = None,
    on_checked: Callable[[list[Note]], None] = lambda notes: None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
) -> tuple[Results, Any]:
    """The results and the final model. Neither depends on `n_jobs` or `scheduler`.

    `on_checked` gets the notes that are known before the training starts.
    """
    report, jobs = progress or (lambda stage, done: None), effective_n_jobs(n_jobs)
    report("Checking the data", 0.0)
    study = prepare(dataset, settings)
    warnings = warnings_about(study)
    refuse_if_too_large(study, jobs, memory_limit)
    on_checked([*dataset.notes, *warnings, *study.notes])
    for_trees = None if scheduler else jobs  # None leaves their number to the cluster
    one_split = len(study.splits) == 1
    # With one split the final model is the one that is scored; otherwise it sees every outcome.
    training = study.usable & ~study.splits[0] if one_split else study.usable
    start, share = (0.02, 0.4) if one_split else (0.7, 0.23)
    with one_blas_thread(), cluster(scheduler):
        if not one_split:
            findings, predictions = _cross_validate(study, for_trees, report)
        report("Tuning the penalties", start)
        model, fitted = train(
            study,
            "NeRF+",
            training,
            lambda done: report("Fitting the final model", start + share * done),
            n_jobs=for_trees,
        )
        if one_split:
            report("Explaining the model", 0.42)
            findings = [explain_fold(study, fitted, study.splits[0], jobs)]
            report("Comparing with simpler models", 0.6)
            predictions = [rivals(study, study.splits[0], settings.n_estimators, jobs)]
        report("Laying out the network", 0.93)
        places = layout(study.network, settings.seed)
        report("Putting the results together", 0.97)
        results = assemble(
            study.dataset, study, warnings, fitted, training, findings, predictions, places, jobs
        )
    set_calibration(model, results.calibration.to_numpy(), results.widths)
    return results, model


def _cross_validate(
    study: Study, jobs: int | None, report: Progress
) -> tuple[list[FoldFindings], list[dict[str, np.ndarray]]]:
    folds = range(len(study.splits))
    tasks = [(work, fold) for work in (_explain, _compare) for fold in folds]
    done: list[Any] = []
    report(f"Cross-validating: fold 1 of {len(folds)}", 0.02)
    with workers(study, jobs) as spread:
        for outcome in spread(_run, tasks):
            done.append(outcome)
            stage = (
                "Cross-validating" if len(done) < len(folds) else "Comparing with simpler models"
            )
            if len(done) < len(tasks):
                fold = len(done) % len(folds) + 1
                report(
                    f"{stage}: fold {fold} of {len(folds)}", 0.02 + 0.68 * len(done) / len(tasks)
                )
    return done[: len(folds)], done[len(folds) :]


def _run(study: Study, task: tuple[Callable[[Study, np.ndarray], Any], int]) -> Any:
    work, fold = task
    return work(study, study.splits[fold])


def _explain(study: Study, held_out: np.ndarray) -> FoldFindings:
    trees = study.settings.trees_in_a_fold
    fitted = train(study, "NeRF+", study.usable & ~held_out, n_estimators=trees, n_jobs=1)[1]
    return explain_fold(study, fitted, held_out, n_jobs=1)


def _compare(study: Study, held_out: np.ndarray) -> dict[str, np.ndarray]:
    return rivals(study, held_out, study.settings.trees_in_a_fold, n_jobs=1)
