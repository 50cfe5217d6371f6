"""Which values of each column are missing, with the evidence of the whole table."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.tables.typed_columns import ColumnsPlan, build_column, distinct_values
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.guess.scoring import SURE, Guessing, question, settle
from nerfplus_core.io.guess.tables.answer_words import is_catch_all
from nerfplus_core.io.guess.tables.missing_codes import (
    DOUBTFUL,
    POSSIBLE,
    SUPPORT,
    Suspect,
    has_far_zero,
    suspected_codes,
)
from nerfplus_core.io.guess.tables.scale_ends import codes_beside_scales, zeros_of_the_absent
from nerfplus_core.io.spec import TableOptions
from nerfplus_core.io.vocabulary import MISSING, is_called, words
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import in_words, listed
from nerfplus_core.notes.catalogue import table_notes

_AGE = {"age", "alter", "edad", "idade", "leeftijd", "eta", "âge", "età"}


def guess_missing(
    cells: Cells,
    plan: ColumnsPlan,
    chosen: TableOptions,
    unasked: Collection[str],
    is_absent: np.ndarray,
) -> Guessing[dict[str, tuple[str, ...]]]:
    """The texts of each column's missing values. `plan` has those that the text itself shows."""
    missing = {name: list(texts) for name, texts in plan.missing_in.items()}
    columns = {
        name: build_column(cells, name, plan.record(name), plan.date_order)[0]
        for name in missing
        if name not in unasked
    }
    suspects = {
        name: _suspects(cells, name, columns, chosen.real_values.get(name, ())) for name in columns
    }
    # A study uses the same codes in all its columns.
    every = (each for own in suspects.values() for each in own)
    known = {code for each in every if each.points >= SURE for code in each.codes} - {0}
    doubtful: dict[str, list[str]] = defaultdict(list)
    cleaned = dict(columns)
    for name, own in suspects.items():
        for codes, points in own:
            if (points := points + SUPPORT * known.issuperset(codes)) >= DOUBTFUL:
                texts = _texts(cells, name, columns[name], codes)
                (missing if points >= SURE else doubtful)[name] += texts
                cleaned[name] = cleaned[name].mask(columns[name].isin(codes))
    at_an_end = {name: [0.0] for name in zeros_of_the_absent(cleaned, is_absent)}
    for name, ends in (at_an_end | codes_beside_scales(cleaned)).items():
        real = chosen.real_values.get(name, ())
        if texts := [text for text in _texts(cells, name, columns[name], ends) if text not in real]:
            doubtful[name] += texts
    for name, texts in missing.items():
        if texts or name in chosen.missing_in:
            yield from _decision(cells, name, texts, chosen)
        if name in chosen.real_values:
            yield from settle("real_values", chosen.real_values[name], (), entry=name)
    if doubtful:
        raise _question(cells, doubtful, chosen)
    return {name: tuple(texts) for name, texts in missing.items() if texts}


def _suspects(
    cells: Cells, name: str, columns: dict[str, pd.Series], real: tuple[str, ...]
) -> list[Suspect]:
    column = columns[name]
    if column.dtype.kind in "iuf":
        found, far_zero = _of_column(column)
        if (found or far_zero) and _names_things(name, column):
            found = [each for each in found if each.codes[0] < 0]
        elif far_zero:
            found = [*found, Suspect((0,), SURE if _zero_is_no_answer(name, columns) else DOUBTFUL)]
        if labels := cells.value_labels.get(name):  # a label on a far code says it is no quantity
            found = [Suspect(codes, points + 2 * (codes[0] in labels)) for codes, points in found]
            found += _beyond_labels(column, labels, found)
    elif name in cells.value_labels and cells.frame[name].dtype.kind in "iuf":
        found = _among_categories(cells.frame[name].where(column.notna()), cells.value_labels[name])
    else:
        return []
    kept = {id_key(text.replace(",", ".")) for text in real}
    found = [
        Suspect(tuple(c for c in codes if id_key(c) not in kept), points) for codes, points in found
    ]
    return [each for each in found if each.codes]


@memoised
def _of_column(column: pd.Series) -> tuple[list[Suspect], bool]:
    found = suspected_codes(column)
    codes = [code for each in found if each.points >= DOUBTFUL for code in each.codes]
    return found, has_far_zero(column[~column.isin(codes)] if codes else column)


def _among_categories(codes: pd.Series, labels: dict) -> list[Suspect]:
    """No answer has a negative code. One beyond a scale may be "Don't know" in any language."""
    found = [each for each in suspected_codes(codes) if each.codes[0] < 0 and each.points >= SURE]
    present = np.unique(codes[codes >= 0])
    scale = present[present - np.arange(len(present)) == present[:1]]
    beyond = [code for code in present[len(scale) :] if not is_catch_all(labels.get(code, ""))]
    if len(scale) > 1 and 0 < len(beyond) <= 3 and POSSIBLE.issuperset(beyond):
        is_far = beyond[0] > scale[-1] + 2  # one step that nobody ticked is no gap
        found += [Suspect(tuple(beyond), DOUBTFUL)] if is_far or beyond[0] == 9 else []
    return found


def _beyond_labels(column: pd.Series, labels: dict, found: list[Suspect]) -> list[Suspect]:
    """Where the labels give both ends of a scale, a single value outside them is no step."""
    rest = column[~column.isin([code for each in found for code in each.codes])].dropna()
    steps = rest[rest.isin(labels)]
    outside = rest[~rest.between(steps.min(), steps.max())].unique()
    return [Suspect((*outside,), DOUBTFUL)] if len(outside) == 1 and steps.nunique() > 1 else []


def _names_things(name: str, column: pd.Series) -> bool:
    """Among ids, 99 is one more."""
    steps = column.dropna().sort_values().diff()
    return is_called("id", name) or (
        len(steps) > 10 and steps.min() > 0 and (steps == 1).mean() > 0.8
    )


def _zero_is_no_answer(name: str, columns: dict[str, pd.Series]) -> bool:
    """Whether it is an age, or its rows lack most other answers, as those of absent pupils do."""
    if not _AGE.isdisjoint(words(name).split()):
        return True
    lacks = pd.DataFrame(columns).drop(columns=name).isna().mean(axis=1)
    is_zero = columns[name] == 0
    return bool(lacks[is_zero].mean() - lacks[~is_zero].mean() >= 0.5)


def _texts(cells: Cells, name: str, column: pd.Series, codes: Collection[float]) -> list[str]:
    """The codes as the file writes them, such as -99,00."""
    numbers = column if column.dtype.kind in "iuf" else cells.frame[name]
    values = distinct_values(cells, name)
    return [values.texts[at] for at in dict.fromkeys(values.rows[numbers.isin(codes).to_numpy()])]


def _shown(cells: Cells, name: str, texts: list[str]) -> dict[str, str]:
    """Each text with its label, if it has one."""
    labels = distinct_values(cells, name).label_of()
    return {text: text if text == labels[text] else f"{text} = {labels[text]}" for text in texts}


def _decision(cells: Cells, name: str, texts: list[str], chosen: TableOptions) -> Guessing[None]:
    # Plain marks, such as NA, are told of once for the whole table.
    told = _shown(cells, name, [text for text in texts if text not in MISSING])
    note, instead = None, []
    if told:
        values = distinct_values(cells, name)
        count = values.counts[[text in told for text in values.texts]].sum()
        note = table_notes.codes_missing(name, count).with_examples(told.values())
        if name not in chosen.missing_in and not chosen.missing_codes:
            real = [*chosen.real_values.get(name, ()), *told]
            instead = [Answer("They are real values", {"real_values": {name: real}})]
    given = tuple(texts) if name in chosen.missing_in else None
    yield from settle("missing_in", given, tuple(texts), note, instead=instead, entry=name)


def _question(cells: Cells, doubtful: dict[str, list[str]], chosen: TableOptions) -> Exception:
    """About the first doubtful code, in all the columns where it is in doubt."""
    first = next(iter(doubtful.values()))
    alike = {name: texts for name, texts in doubtful.items() if not set(texts).isdisjoint(first)}
    shown = (code for name, texts in alike.items() for code in _shown(cells, name, texts).values())
    codes = in_words(list(dict.fromkeys(shown)), 6)
    missing, real = (
        {name: [*before.get(name, ()), *texts] for name, texts in alike.items()}
        for before in (chosen.missing_in, chosen.real_values)
    )
    answers = [
        Answer("It means “no answer”", {"missing_in": missing}),
        Answer("It is a real value", {"real_values": real}),
    ]
    problem = f"In {listed(alike)}, {codes} may stand for no answer, since it is unlike the others."
    return question("missing_in", problem, answers, entry=next(iter(alike)))
