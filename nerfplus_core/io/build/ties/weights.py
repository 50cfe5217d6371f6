"""Answers, numbers and codes as the weights of ties."""

import numpy as np
import pandas as pd

from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Decimal
from nerfplus_core.io.tables.ids import as_ids
from nerfplus_core.io.tables.numbers import Numbers
from nerfplus_core.io.vocabulary import MARKS, MISSING, NOBODY
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes.catalogue import tie_notes

SIENA_CODES = {9: np.nan, 10: np.nan, 11: 1.0}  # no answer, a tie that cannot be, one that must be
SIGNS = {"+": 1, "1": 1, "+1": 1, "0": 0} | {
    f"{minus}{one}": -1 for minus in "-−–" for one in ("", "1")
}


def distinct_answers(column: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Each row's place among the distinct texts, which are empty where a value is missing."""
    places, distinct = pd.factorize(column.astype("str").fillna(""))
    texts = pd.Series(distinct, dtype="str")
    return places, texts.mask(texts.isin(MISSING) | texts.str.lower().isin(NOBODY), "")


def answers_as_numbers(texts: pd.Series) -> Numbers:
    """With yes and no, and a cross, as 1 and 0."""
    return Numbers.of(texts.str.lower().map(MARKS).fillna(texts))


def answer_weights(
    column: pd.Series, plan: TiePlan, decimal: Decimal, unknown_word: float = np.nan
) -> np.ndarray:
    """0 for no tie, and NaN where the answer is missing. Listed answers weigh 1, 2, 3 ..."""
    codes = pd.Series([*plan.missing_codes, *plan.weight_codes], dtype="str")
    if column.dtype.kind in "biuf" and not plan.tie_answers:
        weights = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isin(weights, Numbers.of(codes).point), np.nan, weights)
    places, texts = distinct_answers(column)
    keys = texts.map(id_key)
    if plan.tie_answers:
        ranks = {id_key(answer): rank for rank, answer in enumerate(plan.tie_answers, 1)}
        weights = keys.map(ranks).fillna(0).to_numpy(float)
    else:
        numbers = answers_as_numbers(texts)
        weights = np.where(numbers.found, numbers.read(decimal), unknown_word)
    return np.where((texts == "") | keys.isin(codes.map(id_key)), np.nan, weights)[places]


def with_weights(listing: TieList, plan: TiePlan) -> TieList:
    """Even without weights, a matrix's zeros and codes say where there is no tie."""
    frame = listing.details.frame
    name = plan.weight or ("weight" if listing.from_matrix else "")
    if name in frame and plan.layout != "nominations":
        weights = answer_weights(frame[name], plan, listing.details.decimal)
        is_tie = listing.targets.notna() & (listing.sources != listing.targets)
        if unknown := (np.isnan(weights) & is_tie).sum():
            listing = listing.noting(tie_notes.missing_weights(unknown))
        if plan.siena_codes:
            weights = pd.Series(weights).replace(SIENA_CODES).to_numpy()
        if plan.nearest:
            owners = [listing.pairs[key] for key in ("source", "relation", "wave")]
            places = pd.Series(weights).where(is_tie & (weights > 0)).groupby(owners).rank("min")
            weights = (places <= plan.nearest).to_numpy(float)
        listing = listing.assign(weight=weights if plan.weight else np.sign(weights))
    if plan.sign_column:
        signs = as_ids(frame[plan.sign_column]).map(SIGNS).to_numpy(float)
        if unknown := (np.isnan(signs) & listing.targets.notna()).sum():
            listing = listing.noting(tie_notes.missing_weights(unknown))
        listing = listing.assign(weight=listing.pairs["weight"].abs() * signs)
    return listing
