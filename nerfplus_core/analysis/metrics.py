"""Scores on held-out rows, with standard errors, and paired differences between models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from nerfplus_core.explain.uncertainty import standard_error


@dataclass(frozen=True)
class Metric:
    label: str
    explanation: str
    higher_is_better: bool


METRICS = {
    "r2": Metric(
        "R²",
        "The share of the outcome's variance that is predicted. 1 is perfect; 0 is no better than "
        "guessing the mean, and below 0 is worse.",
        True,
    ),
    "rmse": Metric(
        "RMSE", "The root of the mean squared error, in the outcome's own units.", False
    ),
    "mae": Metric("MAE", "The mean size of an error, in the outcome's own units.", False),
    "log_loss": Metric(
        "Log loss",
        "How surprised the model is by the observed classes. 0 is perfect; a coin toss between "
        "two classes scores 0.69.",
        False,
    ),
    "auc": Metric(
        "AUC",
        "The chance that a member of a class is rated above a non-member, averaged over classes. "
        "1 is perfect and 0.5 is guessing. With few rows, a model that has learnt nothing often "
        "scores below 0.5.",
        True,
    ),
    "accuracy": Metric(
        "Accuracy", "The share of rows whose likeliest class is the observed one.", True
    ),
}

# A score, and each row's influence value: how far it moves the score. These add up to 0.
Score = tuple[float, np.ndarray]


def _scores(observed: np.ndarray, predicted: np.ndarray) -> dict[str, Score]:
    """For classes, `observed` holds codes and `predicted` a column of probabilities for each."""
    if predicted.ndim == 1:
        errors, spread = (observed - predicted) ** 2, (observed - observed.mean()) ** 2
        total = spread.sum() or np.nan
        unexplained, (mse, by_row) = errors.sum() / total, _mean(errors)
        return {
            "r2": (1 - unexplained, (unexplained * spread - errors) / total),
            "rmse": (mse**0.5, by_row / (2 * mse**0.5 or 1)),
            "mae": _mean(np.sqrt(errors)),
        }
    of_observed = predicted[np.arange(len(observed)), observed]
    return {
        "log_loss": _mean(-np.log(np.maximum(of_observed, np.finfo(float).eps))),
        "auc": _auc(observed, predicted),
        "accuracy": _mean((predicted.argmax(axis=1) == observed).astype(float)),
    }


def scores(observed: np.ndarray, predicted: np.ndarray, nodes: np.ndarray) -> pd.DataFrame:
    """By metric: `score` and its standard error `se`. Rows of one node count as one draw."""
    values, influence_values = zip(
        *(by_metric := _scores(observed, predicted)).values(), strict=True
    )
    se = standard_error(np.column_stack(influence_values), nodes)
    return pd.DataFrame({"score": values, "se": se}, index=pd.Index(by_metric, name="metric"))


def paired_gain(
    observed: np.ndarray, ours: np.ndarray, theirs: np.ndarray, nodes: np.ndarray
) -> tuple[float, float]:
    """How much better `ours` is in the first metric, and the standard error of that."""
    (name, (first, on_first)), (_, (second, on_second)) = (
        next(iter(_scores(observed, predicted).items())) for predicted in (ours, theirs)
    )
    sign = 1 if METRICS[name].higher_is_better else -1
    se = standard_error((on_first - on_second)[:, None], nodes)[0]
    return sign * (first - second), float(se)


def first_loss(observed: np.ndarray, predicted: np.ndarray) -> float:
    """What a perfect model would gain in the first metric: 1 - R², or the log loss."""
    name, (score, _) = next(iter(_scores(observed, predicted).items()))
    return 1 - score if name == "r2" else score


def _mean(values: np.ndarray) -> Score:
    return float(values.mean()), (values - values.mean()) / len(values)


def _auc(observed: np.ndarray, probabilities: np.ndarray) -> Score:
    """Each class against the rest, with DeLong's placements as the influence values."""
    areas, influence_values = [], []
    for code, rating in enumerate(probabilities.T):
        member = observed == code
        if member.any() and not member.all():
            # Overall rank less rank in its own side: the rows of the other side that are below.
            below = rankdata(rating)
            below[member] -= rankdata(rating[member])
            below[~member] -= rankdata(rating[~member])
            placement = np.where(member, below / (~member).sum(), 1 - below / member.sum())
            areas.append(placement[member].mean())
            influence_values.append(
                (placement - areas[-1]) / np.where(member, member.sum(), (~member).sum())
            )
    if not areas:
        return np.nan, np.full(len(observed), np.nan)
    return float(np.mean(areas)), np.mean(influence_values, axis=0)
