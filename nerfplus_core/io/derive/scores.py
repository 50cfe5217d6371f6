"""Columns as numbers to compute with, whether they hold numbers, yes and no, or ordered answers."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import listed

_YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "ja", "oui", "sí", "si", "sì", "sim"), 1.0),
    **dict.fromkeys(("false", "no", "n", "nein", "nee", "nej", "non", "não"), 0.0),
}


def values_as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(id_key, na_action="ignore").astype("str")


def scores_of(column: pd.Series, answers: tuple[str, ...] = ()) -> pd.Series:
    """Yes and no count 1 and 0. The `answers` count 1, 2, 3 and so on."""
    if (numbers := _plain_numbers(column)) is not None:
        return numbers
    texts = values_as_text(column)
    scores = texts.map({answer: place for place, answer in enumerate(answers, 1)}).astype(float)
    if scores.count() == texts.count():
        return scores
    if answers:
        raise InputError(f"“{column.name}” has answers other than {listed(answers)}.")
    raise InputError(
        f"“{column.name}” holds {'dates' if column.dtype.kind == 'M' else 'categories'}, not "
        "numbers. Make it a number, or give its categories an order if they are a rating."
    )


def shared_answers(items: pd.DataFrame) -> tuple[str, ...]:
    """The one order of answers that all worded items share, though some may lack an answer."""
    worded = [column for _, column in items.items() if _plain_numbers(column) is None]
    if not worded or not all(_is_ordered(column) for column in worded):
        return ()
    if len(worded) < items.shape[1]:
        raise InputError(
            f"“{worded[0].name}” holds answers in words, and other items hold numbers. Give all "
            "of them the same type."
        )
    steps: TopologicalSorter[str] = TopologicalSorter()
    for column in worded:
        order = [id_key(level) for level in column.cat.categories]
        for place, answer in enumerate(order):
            steps.add(answer, *order[:place])
    answers: list[str] = []
    with suppress(CycleError):
        steps.prepare()
        while len(lowest := steps.get_ready()) == 1:
            answers += lowest
            steps.done(*lowest)
        if not lowest:
            return tuple(answers)
    raise InputError(
        f"The answers of {listed(str(each.name) for each in worded)} do not fit into one order. "
        "Give all of them the same answers in the same order, or make them numbers."
    )


def is_yes_or_no(column: pd.Series) -> bool:
    numbers = _plain_numbers(column)
    return numbers is not None and bool(numbers.dropna().isin([0, 1]).all())


def _plain_numbers(column: pd.Series) -> pd.Series | None:
    if column.dtype.kind in "biuf":
        return column.astype(float)
    texts = values_as_text(column)
    for numbers in (texts.str.casefold().map(_YES_OR_NO), pd.to_numeric(texts, errors="coerce")):
        if numbers.count() == texts.count():
            return numbers.astype(float)
    return None


def _is_ordered(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)
