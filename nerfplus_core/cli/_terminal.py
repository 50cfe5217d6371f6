"""Users' text in the terminal."""

import sys
from collections.abc import Iterable

from nerfplus_core.notes import Note


def printable(text: str) -> str:
    """A file's control characters must not drive the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def note_line(note: Note) -> str:
    return printable(f"{'Warning' if note.level == 'warning' else 'Note'}: {note}")


def say(notes: Iterable[Note]) -> None:
    """Above the progress bar, if there is one."""
    from tqdm import tqdm

    for note in notes:
        tqdm.write(note_line(note), file=sys.stderr)
