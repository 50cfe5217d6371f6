"""The notes that bear on a run, with those of one kind as one, and the warnings on its answer."""

from collections.abc import Iterable
from typing import NamedTuple

from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import ASKED, Settings
from nerfplus_core.findings.conclusions import gain_includes_identity
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.derive.derivation import ingredients_of
from nerfplus_core.notes import Note, Noun, counted, in_words
from nerfplus_core.notes.catalogue import format_notes, model_notes, preparation_notes
from nerfplus_core.notes.note import FieldValue, Level
from nerfplus_core.report.blocks import Blocks, Message, hint_block
from nerfplus_core.report.words.formats import number, quoted

_FEWEST_TO_FOLD = 3
_MOST_NAMED = 30
_MOST_WARNINGS = 5
# These stay among the notes. Either they cannot change the answer, or it already allows for them.
_BESIDE_THE_ANSWER = (
    format_notes.columns_of_other_objects,
    format_notes.encoding_used,
    format_notes.text_under_another_name,
    model_notes.too_few_to_calibrate,
    model_notes.unseen_category,
    preparation_notes.few_outcomes,
    preparation_notes.no_features,
    preparation_notes.no_ties,
    preparation_notes.rare_class,
)


class WordedNote(NamedTuple):
    text: str
    level: Level


def about_the_analysis(results: Results) -> list[Note]:
    return bearing_on(results, results.settings)


def bearing_on(study: Results | Dataset, settings: Settings) -> list[Note]:
    """The study's notes, without those on how an unused column was read."""
    used = {study.id_column, *settings.rows}
    for name, asked in ASKED.items():
        if asked.kind in ("column", "columns") and (value := getattr(settings, name)):
            used.update([value] if asked.kind == "column" else value)
    unused = set(study.table).difference(*(ingredients_of(name, study.derived) for name in used))

    def is_beside_the_point(note: Note) -> bool:
        columns = note.marked("column")
        return bool(note.file and columns and unused.issuperset(columns))

    return [note for note in study.notes if not is_beside_the_point(note)]


def worded(notes: Iterable[Note], noun: Noun) -> list[WordedNote]:
    """Warnings first. Three or more that differ only in their subject and a figure become one."""
    kinds: dict[tuple, list[Note]] = {}
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.level != "warning"):
        kinds.setdefault((note.kind, note.level), []).append(note)
    return [each for alike in kinds.values() for each in _folded(alike, noun)]


def _folded(notes: list[Note], noun: Noun) -> list[WordedNote]:
    """The first in full, and of the others what differs."""
    first, cases = notes[0], [{"file": note.file} | dict(note.fields) for note in notes]
    varying = [name for name in cases[0] if len({case[name] for case in cases}) > 1]
    marks = {"file": "file"} | first.marks
    subjects = [name for name in varying if marks.get(name) in ("file", "column")]
    others = [name for name in varying if name not in subjects]
    # A flag or a Literal chooses among wordings, so notes that differ in one are not alike.
    has_variants = any(
        name not in marks and isinstance(cases[0][name], bool | str) for name in others
    )
    if len(notes) < _FEWEST_TO_FOLD or len(subjects) != 1 or len(others) > 1 or has_variants:
        return [WordedNote(note.worded(noun), note.level) for note in notes]
    likewise = [
        _shown(case[subjects[0]]) + "".join(f" ({_shown(case[name])})" for name in others)
        for case in cases[1:]
    ]
    text = f"{first.worded(noun)} Likewise {in_words(likewise, _MOST_NAMED)}."
    return [WordedNote(text, first.level)]


def _shown(value: FieldValue) -> str:
    if isinstance(value, int | float):
        return number(value)
    return quoted(value if isinstance(value, tuple) else [value])


def warnings_about_the_answer(results: Results) -> list[str]:
    noun, warnings = noun_of(results), []
    if left_out := len(results.settings.left_out_rows):
        warnings.append(
            f"This run leaves out {counted(left_out, 'row')}, also from its scores. Leaving out "
            "rows that are hard to predict flatters any model."
        )
    if gain_includes_identity(results):
        warnings.append(
            f"Held-out {noun.many} have other rows in training, and only the models with the "
            f"network learn a level for each {noun.one}. So the gain is not due to ties alone. To "
            f"test the ties alone, cross-validate by {noun.one}."
        )
    doubts = [
        note
        for note in about_the_analysis(results)
        if note.level == "warning" and not note.is_a(*_BESIDE_THE_ANSWER)
    ]
    return warnings + [note.text for note in worded(doubts, noun)]


def warnings_block(results: Results) -> Message:
    """It is empty, and so is not shown, if there is no warning."""
    warnings = warnings_about_the_answer(results)
    if (more := len(warnings) - _MOST_WARNINGS) > 1:
        warnings[_MOST_WARNINGS:] = [f"The notes have {more:,} more warnings."]
    return Message("", "This could change the answer", "warning", warnings)


def notes_blocks(results: Results) -> Blocks:
    notes = worded(about_the_analysis(results), noun_of(results))
    items = [f"Warning: {text}" if level == "warning" else text for text, level in notes]
    others = len(results.notes) - len(about_the_analysis(results))
    return [
        Message("", "What was guessed, changed or left out", items=items),
        hint_block(f"notes.csv also has {counted(others, 'note')} on unused columns.")
        if others
        else None,
    ]
