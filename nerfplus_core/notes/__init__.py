"""Notes carry everything that was changed, left out or looks doubtful to the page and report."""

from nerfplus_core.notes.note import Note
from nerfplus_core.notes.nouns import PEOPLE, Noun
from nerfplus_core.notes.phrases import (
    counted,
    first_few,
    in_natural_order,
    in_words,
    listed,
    short_examples,
)

__all__ = [
    "PEOPLE",
    "Note",
    "Noun",
    "counted",
    "first_few",
    "in_natural_order",
    "in_words",
    "listed",
    "short_examples",
]
