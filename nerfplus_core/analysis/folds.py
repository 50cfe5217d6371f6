"""The work on one fold: NeRF+ with its explanations, and the models that it is compared with."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from nerfplus_core.analysis.predictions import Explained
from nerfplus_core.analysis.study import Study
from nerfplus_core.estimators import models
from nerfplus_core.estimators.base import prepared_state
from nerfplus_core.estimators.fitted import Fitted, Prepared
from nerfplus_core.explain.influence import influence
from nerfplus_core.model.forest import bags_of, draw_seeds
from nerfplus_core.model.losses import class_targets, expected
from nerfplus_core.model.parallel import in_batches, workers
from nerfplus_core.model.problem import Problem
from nerfplus_core.model.trees import Stand

WITHOUT_NETWORK_FEATURES = "NeRF+ without network features"
ONE_RELATION = "NeRF+ with only "  # and its name

_KINDS = {
    "NeRF+": (models.NeRFPlusRegressor, models.NeRFPlusClassifier),
    "RF+": (models.RFPlusRegressor, models.RFPlusClassifier),
    "RNC": (models.RNCRegressor, models.RNCClassifier),
}


@dataclass(frozen=True)
class Predicted:
    """Some held-out rows, as some of the models predict them."""

    rows: np.ndarray  # positions in the table
    explained: Explained | None  # by NeRF+
    by_rivals: dict[str, np.ndarray]  # also by NeRF+ with one relation: see ONE_RELATION
    without_network: Explained | None = None  # by RF+


@dataclass(frozen=True)
class FoldFindings:
    held_out: Predicted
    errors_with_one_part: np.ndarray  # by held-out row
    influence: pd.DataFrame  # by training row
    influence_is_exact: bool
    unseen_rows: int  # held-out rows with a category that the fold did not train on


def prepare_model(
    study: Study, kind: str, training: np.ndarray, **changes: object
) -> tuple[Any, Prepared]:
    """A model with the study's settings. It gets every row, but only the `training` outcomes."""
    model = _KINDS[kind][bool(study.classes)]()
    given = study.settings.model_dump() | {
        "network": study.model_network,
        "embedding": study.embedding,
        "exposure": study.exposure,
        "clusters": study.settings.clusters or None,
        "missing_features": "own_term"
        if study.settings.missing_features == "own_term"
        else "median",
        # RF+ too, or the network would be credited with what that gains.
        "damp_extremes": study.settings.network_features == "auto",
        "flexible_terms": bool(study.settings.network_features),
        "random_state": study.settings.seed,
    }
    accepted = model.get_params()
    model.set_params(**{k: v for k, v in (given | changes).items() if k in accepted})
    features, rows = study.features_in_order, study.row_order
    outcome = pd.Series(study.observed.array[rows], features.index).where(training[rows])
    return model, prepared_state(model, features, outcome)


def fit_without(
    study: Study, held_out: np.ndarray, kind: str, trees: int, n_jobs: int, **changes: object
) -> Fitted:
    training = study.usable & ~held_out
    return prepare_model(study, kind, training, n_estimators=trees, **changes)[1].fit(n_jobs)


def explain_fold(
    study: Study, fitted: Fitted, held_out: np.ndarray, n_jobs: int, lean: bool
) -> FoldFindings:
    """A `lean` fold measures no influence."""
    held = study.in_order(held_out)
    rows, contributions = fitted.rows(study.features.iloc[held]), fitted.contributions
    local, targets = contributions.local(rows, n_jobs), study.targets(held)
    if study.classes:  # in the model's own order
        codes = pd.Index(fitted.classes).get_indexer(study.observed.iloc[held].astype(str))
        targets = class_targets(codes, len(study.classes))
    changes = pd.DataFrame({"prediction_change": np.full(len(fitted.index), np.nan)})
    if not lean:
        scored = targets, contributions.outputs(local)
        changes = influence(
            fitted.problem,
            contributions.forest,
            rows,
            scored,
            parameters=True,
            approximate=None,
            n_jobs=n_jobs,
            fits=max(len(study.splits) - 1, 1),  # each row is trained on in so many
        )
    answers = study.features[held_out].reset_index(drop=True)
    unseen = {row for values in fitted.unseen_values(answers) for row in values.index}
    return FoldFindings(
        Predicted(held, Explained.of(fitted, local, study.classes), {}),
        contributions.errors_with_one_part(fitted.problem, rows, targets, n_jobs),
        changes.set_axis(study.in_order(study.usable & ~held_out)),
        changes.attrs.pop("exact", False),
        len(unseen),
    )


def rivals(study: Study, held_out: np.ndarray, trees: int, n_jobs: int, lean: bool) -> Predicted:
    """Each other model's predictions. If `lean`, only those that the findings rest on."""
    answers = study.features[held_out]

    def explain(kind: str, **changes: object) -> Explained:
        fitted = fit_without(study, held_out, kind, trees, n_jobs, **changes)
        return Explained.by(fitted, fitted.rows(answers), study.classes, n_jobs)

    without_network = explain("RF+")
    found = {"RF+": without_network}
    for relation, alone in study.by_relation.items():
        found[ONE_RELATION + relation] = explain("NeRF+", **alone)
    predictions = {name: each.predicted(study.classes) for name, each in found.items()}
    if not lean:
        predictions["RNC"] = explain("RNC").predicted(study.classes)
        predictions["Random forest"] = _plain_forest(study, held_out, trees, n_jobs)
        predictions["Linear model"] = explain("RNC", network=None).predicted(study.classes)
    if not lean and study.settings.network_features:
        plain = explain("NeRF+", network_features=(), exposure=None, damp_extremes=False)
        predictions[WITHOUT_NETWORK_FEATURES] = plain.predicted(study.classes)
    return Predicted(np.flatnonzero(held_out), None, predictions, without_network)


def _plain_forest(study: Study, held_out: np.ndarray, trees: int, n_jobs: int) -> np.ndarray:
    """The trees of RF+ without its flexible terms. A leaf adds its rows' mean residual to what the
    offsets predict."""
    training = study.usable & ~held_out
    model = prepare_model(study, "RF+", training, n_estimators=trees, flexible_terms=False)[1]
    problem, rows = model.problem, model.rows(study.features[held_out])
    start = (problem.targets - problem.unexplained)[:, :1]
    start = (logit(start) if study.classes else start) - problem.offset[:, :1]
    offset = np.zeros(len(rows.nodes)) if rows.offsets is None else rows.offsets.sum(axis=2)
    batches = in_batches(draw_seeds(problem, model.seed)[1], problem.lanes)
    with workers(problem, n_jobs, local=True) as spread:
        added = sum(spread(partial(_sum_of_leaf_means, rows.columns), batches))
    predicted = expected(problem.loss, start + offset) + added / trees
    if not study.classes:
        return np.clip(predicted[0], *model.bounds)
    # One more tree, which knows only the classes' shares, keeps log loss finite.
    shares = problem.targets.mean(axis=1, keepdims=True)
    chances = (np.clip(predicted, 0, 1) * trees + shares) / (trees + 1)
    chances = np.vstack([1 - chances, chances]) if len(chances) == 1 else chances / chances.sum(0)
    return chances[pd.Index(model.classes).get_indexer(study.classes)].T


def _sum_of_leaf_means(columns: np.ndarray, problem: Problem, seeds: list[int]) -> np.ndarray:
    """Outputs by rows of `columns`, over the trees that these seeds grow."""
    bags, total = bags_of(problem, seeds), np.zeros((len(problem.targets), len(columns)))
    stand = Stand.of(problem.grow(bags, seeds))
    by_tree = zip(bags, stand.leaves(problem.columns), stand.leaves(columns), strict=True)
    for counts, leaves, reached in by_tree:
        sums = [np.bincount(leaves, counts * each)[reached] for each in problem.unexplained]
        total += np.array(sums) / np.bincount(leaves, counts)[reached]
    return total
