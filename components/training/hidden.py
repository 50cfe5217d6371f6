"""Training needs the real data, so under pseudonyms the Train page chooses what it shows."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from components.frame import session
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.notes import Note
from nerfplus_core.report.export.pseudonyms import CAUSE_WITHHELD, settings_without_names
from nerfplus_core.workspace.projects import Project
from nerfplus_core.workspace.runs import Run


def may_show(column: str) -> bool:
    """Its values, that is."""
    return not any(book.hides(column) for book in session.codebooks())


def shown_notes(notes: Iterable[Note]) -> list[Note]:
    return [replace(note, examples=()) if session.codebooks() else note for note in notes]


def shown_error(error: InputError) -> str:
    """An error about a hidden column may list its values."""
    for book in session.codebooks():
        if hidden := [name for name in (book.id_column, *book.codes) if f"“{name}”" in str(error)]:
            return f"The trouble lies with “{hidden[0]}”. {CAUSE_WITHHELD}"
    return str(error)


def shown_settings(project: Project, run: Run) -> Settings:
    if not project.record.pseudonyms.on:
        return run.settings
    book = session.codebook_of(project) if run.spec == project.spec else None
    return settings_without_names(run.settings, book)


def as_meant(value: Any) -> Any:
    """An input's value, with the real headings in place of those from which a name was taken."""
    if isinstance(value, list):
        return [as_meant(each) for each in value]
    for book in session.codebooks() if isinstance(value, str) else ():
        value = book.real_column(value)
    return value
