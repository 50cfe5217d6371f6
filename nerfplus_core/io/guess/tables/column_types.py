"""What one column's own values say of its type, its non-answers and its categories."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.build.tables.typed_columns import BOOLEANS, distinct_values
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.guess.tables.answer_words import non_answers
from nerfplus_core.io.spec import ColumnType
from nerfplus_core.io.tables.dates import looks_like_dates, read_dates, serial_numbers
from nerfplus_core.io.tables.ids import has_letter_codes
from nerfplus_core.io.tables.numbers import Numbers, lists_answers, plain_numbers
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.vocabulary import MISSING, MISSING_AMONG_NUMBERS, is_called
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import Note
from nerfplus_core.notes.catalogue import table_notes

_MOST_CATEGORIES = 200  # beyond this, a column is names or free text
_NATIVE_TYPES: dict[str, ColumnType] = {"b": "boolean", "M": "date"}
_DIGIT = re.compile(r"\d")
# An answer that gives a bound (<1, 10+), or the end of a scale with its words (5 = very much).
_NUMBER_WITH_MORE = re.compile(
    r"[<>≤≥]=?\s*(-?[\d.,]+)|([\d.,]+)\s*(?:\+|or more|or less)"
    r"|(-?\d+)(?:\s*[-–=:.]\s*|\s+\(?)\D{3,}"
)


@dataclass
class Appearance:
    type: ColumnType = "category"
    note: Note | None = None  # on the type
    other_type: ColumnType | None = None  # that is worth a click
    words: tuple[str, ...] = ()  # among numbers, where they leave the type in doubt
    slips: tuple[str, ...] = ()  # words among numbers that are too few to leave it in doubt
    missing: list[str] = field(default_factory=list)  # the texts of the values that are no answer
    merged: dict[str, str] = field(default_factory=dict)
    ambiguous: tuple[str, ...] = ()  # numbers that depend on the file's decimal mark


@memoised
def appearance(
    cells: Cells,
    name: str,
    wanted: ColumnType | None,
    codes: tuple[str, ...],
    real: tuple[str, ...],
) -> Appearance:
    """`codes` are the user's missing codes, and `real` what she says is not missing."""
    source, has_labels = cells.frame[name], name in cells.value_labels
    declared = tuple(map(id_key, cells.declared_missing.get(name, ())))
    native: ColumnType | None = (
        "number" if source.dtype.kind in "iuf" else _NATIVE_TYPES.get(source.dtype.kind)
    )
    is_infinite = native == "number" and source.abs().max() == float("inf")
    may_be_dates = native in (None, "number") and is_called("date", name)
    is_open = has_labels or codes or declared or is_infinite or may_be_dates
    if native and not is_open and wanted != "category":
        return Appearance(native)
    values = distinct_values(cells, name)
    named = {_as_code(part) for code in codes for part in [code, *re.split(r";|, ", code)]}
    marks = MISSING - {"NA"} if has_letter_codes(values.texts[:1000]) else MISSING
    absent = {*declared, *marks, "inf", "-inf"} if native else {*declared, *marks}
    refusals = non_answers(values.labels)
    found, counts = Appearance(), {}
    for text, label, count in zip(values.texts, values.labels, values.counts, strict=True):
        is_named = bool(named) and not named.isdisjoint(map(_as_code, (text, label)))
        is_found = text in absent or label in refusals
        if is_named or (is_found and text not in real and label not in real):
            found.missing.append(text)
        else:
            counts[text] = count
    labels = values.label_of()
    if has_labels and counts and all(labels[text] != text for text in counts if text[0] != "-"):
        found.note, found.other_type = table_notes.labelled(name), "number" if native else None
        found.note = found.note.with_examples(f"{text} = {labels[text]}" for text in counts)
    elif may_be_dates and _are_serial_dates([*counts]):
        found.type, found.note, found.other_type = "date", table_notes.serial_dates(name), "number"
    elif native or source.dtype == "category":
        found.type = native or "category"
    elif plain_numbers([*counts]) is not None and not is_called("id", name):
        found.type = "number"
    else:
        _of_text(found, pd.Series(counts, dtype=int), name, cells, wanted)
    if not set(real).isdisjoint(found.slips):
        found.type, found.other_type = "category", "number"
    if (wanted or found.type) in ("number", "date") and not native:
        words = (text for text in counts if text not in real)
        found.missing += [
            text for text in words if text in found.slips or text.lower() in MISSING_AMONG_NUMBERS
        ]
    if (wanted or found.type) == "category":
        found.merged = _spellings({labels[text]: counts[text] for text in counts})
    return found


def _are_serial_dates(texts: list[str]) -> bool:
    """Some may be written out. R and Stata count from 1970 and 1960, and stay below 30,000."""
    values = pd.Series(texts, dtype="str")
    days = serial_numbers(values)
    return bool(days.max() >= 30_000 and (days.notna() | looks_like_dates(values)).all())


def _as_code(text: str) -> str:
    return id_key(text.replace(",", ".")).casefold()


def _of_text(
    found: Appearance, counts: pd.Series, name: str, cells: Cells, wanted: ColumnType | None
) -> None:
    """`counts` says how often each text occurs."""
    distinct = counts.index.tolist()
    lower = {text.lower() for text in distinct}
    if wanted == "category" or not distinct:
        found.type = "number"  # as an empty column is
    elif lower <= BOOLEANS.keys() and (lower >= {"t", "f"} or lower.isdisjoint("tf")):
        found.type = "boolean"
    elif any(map(_DIGIT.search, distinct)):
        counts = counts[[text.lower() not in MISSING_AMONG_NUMBERS for text in distinct]]
        texts = pd.Series(counts.index, dtype="str")
        numbers = Numbers.of(texts)
        if numbers.found.any():
            _of_numbers(found, numbers, counts, name, cells, wanted)
        elif looks_like_dates(texts).mean() >= 0.9:
            has_dates = any(
                read_dates(texts[:50], by).count() for by in ("day_first", "month_first")
            )
            found.type = "date" if has_dates else "category"


def _of_numbers(
    found: Appearance,
    numbers: Numbers,
    counts: pd.Series,
    name: str,
    cells: Cells,
    wanted: ColumnType | None,
) -> None:
    """For a column in which at least some texts are numbers."""
    texts = numbers.texts.tolist()
    digits = [text for text, is_number in zip(texts, numbers.found, strict=True) if is_number]
    are_digits = all(map(str.isdigit, digits))
    if wanted is None:
        if are_digits and any(re.fullmatch(r"0\d+|\d{16,}", text) for text in digits):
            found.note, found.other_type = table_notes.digits_kept(name), "number"
            return
        if is_called("id", name) and not all(re.fullmatch(r"-?\d+(\.0+)?", text) for text in texts):
            return  # as ids, 1.1 and 1.10 differ
        if any("," in text for text in texts) and lists_answers(numbers.texts, cells.frame):
            found.note = table_notes.ticked_answers(name)
            found.note = found.note.with_examples(text for text in texts if "," in text)
            found.other_type = "number"
            return
    others = [text for text, is_number in zip(texts, numbers.found, strict=True) if not is_number]
    with_more = {
        text: more[more.lastindex or 0]
        for text in others
        if (more := _NUMBER_WITH_MORE.fullmatch(text))
    }
    words = [text for text in others if text not in with_more]
    if wanted is None and any(re.fullmatch(r"\d+( ?[;|, ] ?\d+)+", word) for word in words):
        return  # cells that list several answers
    found.ambiguous = tuple(numbers.ambiguous[:20])
    share = counts[words].sum() / counts.sum() if words else 0
    could_be_ids = len(texts) == len(cells.frame) > 8 and are_digits
    are_codes = any(re.fullmatch(r"\w*\d\w*", word) for word in words)  # as in class 3 and class 3b
    are_numbers = len(digits) >= max(8, 3 * len(words)) and not could_be_ids and not are_codes
    # Words that are frequent may be a value, such as "never", and "about 30" holds a number.
    are_slips = share <= 0.1 and not any(map(_DIGIT.search, words))
    if not words or (are_numbers and are_slips):
        found.type, found.other_type = "number", "category" if words else None
        found.slips = tuple(words)
    elif are_numbers or (share <= 0.34 and len(words) <= len(digits) > 1 and not could_be_ids):
        found.words = tuple(words)
    if (wanted or found.type) == "number" or found.words:
        found.merged = with_more


def _spellings(counts: dict[str, int]) -> dict[str, str]:
    """For each rarer spelling of a category, such as "yes" or "Y" beside "Yes", the commonest."""
    if len(counts) > _MOST_CATEGORIES or len(counts) > max(10, sum(counts.values()) / 2):
        return {}  # names and ids that differ in a capital may be different people's
    spellings = defaultdict(list)
    for text in sorted(counts, key=lambda text: -counts[text]):
        spellings[loose_key(text) if not text.isdigit() else text].append(text)
    long = [key for key in spellings if len(key) > 1]
    initials = {key[0]: key for key in long}
    if len(long) == len(initials) == 2 and set(spellings) <= {*long, *initials}:
        for initial, key in initials.items():
            spellings[key] += spellings.pop(initial, [])
    return {text: same[0] for same in spellings.values() for text in same[1:]}
