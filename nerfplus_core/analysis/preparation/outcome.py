"""The outcome as the models take it: numbers, or codes of classes."""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.settings import Settings, Task
from nerfplus_core.errors import InputError
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.model.ranges import OutcomeKind, bounds_of
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note, first_few

MOST_CLASSES = 20
_WIDEST_SCALE = 10


def infer_task(values: pd.Series) -> Task:
    """Text, and numbers with two values, are classes."""
    is_number = kind_of(values) != "category" and values.nunique() > 2
    return "regression" if is_number else "classification"


def numeric_outcome(values: pd.Series) -> pd.Series:
    """Ordered categories count 1, 2, 3 and so on."""
    if _is_ordered(values):
        return (values.cat.codes + 1.0).where(values.notna()).rename(values.name)
    numbers = pd.to_numeric(values.astype(object), errors="coerce").astype(float)
    if len(text := values[values.notna() & ~np.isfinite(numbers)]):
        raise InputError(
            f"The outcome “{values.name}” holds values that are not numbers "
            f"({', '.join(first_few(text, 3))}). Predict it as categories, or mark those values "
            "as missing."
        )
    return numbers


def class_outcome(values: pd.Series) -> pd.Series:
    """Categorical text. Classes are sorted, or in the column's own order if it has one."""
    present = values.dropna().drop_duplicates()
    try:
        present = present.sort_values()
    except TypeError:  # text among numbers
        present = present.sort_values(key=lambda column: column.astype(str))
    classes = list(dict.fromkeys(map(id_key, present)))
    if len(classes) > MOST_CLASSES:
        hint = "Predict it as a number" if kind_of(values) == "number" else "Merge some of them"
        raise InputError(
            f"The outcome “{values.name}” has {len(classes):,} different values, and at most "
            f"{MOST_CLASSES} categories can be predicted. {hint}, or choose another outcome."
        )
    labels = values.astype(object).map(id_key, na_action="ignore")
    return labels.astype(pd.CategoricalDtype(pd.Index(classes, dtype="str")))


def guess_range(numbers: pd.Series) -> OutcomeKind:
    values = numbers.dropna()
    low, high = values.min(), values.max()
    if (values % 1).any():
        return "unbounded"
    # A count thins out towards its largest value, whereas people do tick a scale's last box.
    ends_abruptly = (values == high).sum() >= max(3, 0.03 * len(values))
    if high - low <= _WIDEST_SCALE and (low in (1, -high) or (low == 0 and ends_abruptly)):
        return "scale"
    return "count" if low == 0 or (0 < low <= values.std() and values.skew() > 1) else "unbounded"


def outcome_notes(values: pd.Series, known: pd.Series, settings: Settings) -> list[Note]:
    """How the outcome was understood. The model may learn from the `known` values."""
    name, kind, notes = f"“{values.name}”", settings.outcome_range, []
    if _is_ordered(values) and values.nunique() > 2:
        how = (
            "They count as 1, 2, 3 and so on."
            if settings.task == "regression"
            else "Each is predicted as a class. To use their order, predict it as a number."
        )
        levels = first_few(values.cat.categories, MOST_CLASSES)
        notes.append(Note(f"{name} holds ordered categories. {how}", examples=levels))
    if kind != "unbounded":
        low, high = bounds_of(known.dropna().to_numpy(), kind)
        what = "a count" if kind == "count" else f"a scale from {low:g} to {high:g}"
        notes.append(
            Note(
                f"{name} is taken as {what}. Predictions and intervals stay in that range, and an "
                "interval's width follows the prediction."
            )
        )
    return notes


def _is_ordered(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype) and bool(values.dtype.ordered)
