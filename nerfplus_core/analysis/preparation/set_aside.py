"""Columns that describe the data's collection, and say nothing about the people in it."""

import re

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.tables.survey_tools import bookkeeping
from nerfplus_core.io.vocabulary import words
from nerfplus_core.model.columns.encoding import kind_of
from nerfplus_core.notes.catalogue.preparation_notes import Reason

_WEIGHT = r"weights?|wgt|wght|wt|gewicht(ung)?|poids|peso|pond\w*|weeg\w*|weging"
_SAMPLING = (
    r"sampl\w*|survey|design|post ?strat\w*|raking|raked|population|pop|calibrat\w*|non ?response"
    r"|probability|ipw|analysis|analytic|final|grand|cross sectional|longitudinal|stichprobe\w*"
    r"|echantillon\w*|muestral|amostral"
)
# Names that mean nothing else: those of the large surveys, and of Stata.
_SAMPLING_WEIGHT = re.compile(
    r"(p|d|psp|an|samp|sample|sampling|svy|survey|design)(weight|wght|wgt|wt)|wtss\w*|gswgt|ipw"
    r"|wgt|wght|(design|stichproben)gewicht|gewichtung\w*|ponderation|ponderador|weegfactor"
    r"|factor(de)?expansion|hochrechnungsfaktor"
)
_OF_ROWS = re.compile(
    r"unnamed 0|column 1|x( 1)?|1|v 1|index|n|nr|no|obs|seq|row( .*)?|(.* )?(id|number|nr|no)|lfdn?"
)


@memoised
def set_aside(dataset: Dataset) -> dict[str, Reason]:
    """Why, by column. None of them is suggested as a feature, or guessed to hold the clusters."""
    table = dataset.table.drop(columns=[dataset.id_column, *dataset.derived], errors="ignore")
    reasons: dict[str, Reason] = {}
    for name, values in table.items():
        if is_a_name(dataset, name):
            reasons[name] = "name"
        elif _is_sampling_weight(values, f"{words(name)}|{words(dataset.labels.get(name, ''))}"):
            reasons[name] = "weight"
        elif _numbers_the_rows(dataset, name):
            reasons[name] = "row_number"
    return reasons | dict.fromkeys(bookkeeping(table, dataset.labels), "bookkeeping")


@memoised
def like_ids(dataset: Dataset) -> frozenset[str]:
    """The columns in which few people share a value, and which therefore tell nothing."""
    found = (name for name in dataset.table if is_a_name(dataset, name) or counts_up(dataset, name))
    return frozenset([dataset.id_column, *found])


@memoised
def is_a_name(dataset: Dataset, column: str) -> bool:
    """Text with so many values that few people share one; or comments, however few wrote any."""
    if kind_of(dataset.table[column]) != "category":
        return False
    values = dataset.table[column].dropna()
    counts = values.value_counts()
    if len(counts) <= 8 and not (counts.to_numpy() == 1).any():  # as most answers are
        return False
    people = dataset.table.loc[values.index, dataset.id_column].nunique()
    if values.nunique() > max(min(0.9 * people, 30), 0.5 * people, 8):
        return True
    once = counts.index[counts == 1]
    sentences = sum(len(str(text).split()) > 3 for text in once)
    is_optional = 4 * len(values) < len(dataset.table)
    is_typed = values.dtype == "str" and len(once) > 0.6 * len(counts)
    return is_typed and (is_optional or sentences >= len(once) / 2)


@memoised
def counts_up(dataset: Dataset, column: str) -> bool:
    """Whole numbers, one for each person, that nearly fill their range or rise down the table."""
    if dataset.table[column].dtype.kind not in "iuf":
        return False
    numbers = dataset.table[column].to_numpy(float, na_value=np.nan)
    is_known = ~np.isnan(numbers)
    distinct = pd.unique(numbers[is_known])
    if len(distinct) < 10 or (distinct % 1).any():
        return False
    is_packed = np.ptp(distinct) < 1.2 * len(distinct) or (np.diff(distinct) > 0).all()
    return bool(is_packed) and len(distinct) >= dataset.table[dataset.id_column][is_known].nunique()


def _numbers_the_rows(dataset: Dataset, name: str) -> bool:
    """Perhaps afresh in each class. A rank also takes each number once, but not row by row."""
    values = dataset.table[name]
    if values.dtype.kind not in "iuf":
        return False
    numbers = values.to_numpy(float, na_value=np.nan)
    # From one person to the next, since a person's own rows may count waves.
    if len(steps := np.diff(numbers)[_starts_a_person(dataset)]) and np.mean(steps == 1) > 0.8:
        return values.nunique() >= 10
    return counts_up(dataset, name) and bool(_OF_ROWS.fullmatch(words(name)))


@memoised
def _starts_a_person(dataset: Dataset) -> np.ndarray:
    """By row, from the second."""
    people = dataset.table[dataset.id_column].to_numpy()
    return people[1:] != people[:-1]


def _is_sampling_weight(values: pd.Series, name_and_label: str) -> bool:
    """A plain "weight" is one only if it averages about 1, as no body does."""
    name = re.sub(r"[ \d]", "", name_and_label.partition("|")[0])
    is_certain = _SAMPLING_WEIGHT.fullmatch(name)
    if not (is_certain or re.search(rf"\b({_WEIGHT})\b", name_and_label)):
        return False
    if values.dtype.kind not in "iuf" or not values.min() >= 0:
        return False
    if is_certain or (re.search(rf"\b({_SAMPLING})\b", name_and_label) and "final" not in name):
        return True
    return bool(0.9 < values.mean() < 1.1 and (values.dropna() % 1).any())
