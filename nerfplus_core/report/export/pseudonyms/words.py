"""Ids and names that are distinctive enough to search a text for."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

REMOVED = "(name removed)"
WORD = re.compile(r"[^\W_]+")
_PAIR = re.compile(r"(?<![^\W_])(?=([^\W_]+[\W_]{1,2}[^\W_]+))")
_FRACTION = re.compile(r"(?<![^\W_])\d+\.(?!0\b)\d+(?:e-?\d+)?\b")
_BREAK = re.compile(r'[,;"\n\r\t<>]')
_UNSPACED = re.compile(r"[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]{2,}")  # Thai, CJK, Hangul
# In Python source: a string or a field's name. Docstrings and comments match, but give nothing.
_WRITTEN = re.compile(
    r""""{3}(?s:.*?)"{3}|#.*|("(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\b\w+(?=[=:]))"""
)
_OF_LIBRARIES = "Normal.dotm Microsoft Macintosh Word Excel"  # in the files that they write
_SHORTEST_WORD, _SHORTEST_NUMBER, _LONGEST_UNSPACED = 3, 6, 6


def words_of(text: str) -> list[str]:
    return WORD.findall(_plain(text))


def marks_of(name: str, larger_than: int = 0) -> set[str]:
    """The words, or pairs of words, by which this id or name is known in any text.

    A number must be long, and `larger_than` any count. A word that NeRF+ itself writes is none.
    """
    name = _plain(name)
    words = {word for word in WORD.findall(name) if _is_distinctive(word, larger_than)}
    return words | {pair for pair in _PAIR.findall(name) if _is_distinctive_pair(pair)}


class Search:
    """Finds marks, and puts their stand-ins in their place."""

    def __init__(self, stand_ins: Mapping[str, str]) -> None:
        self._stand_ins = stand_ins
        self._has_pairs = not all(map(WORD.fullmatch, stand_ins))

    def found_in(self, text: str) -> set[str]:
        if not self._stand_ins:
            return set()
        return self._stand_ins.keys() & candidates([text], self._has_pairs)

    def replaced(self, text: str) -> str:
        found = sorted(self.found_in(text), key=len, reverse=True)
        if not found:
            return text
        whole = (
            mark if _UNSPACED.fullmatch(mark) else rf"(?<![^\W_]){re.escape(mark)}(?![^\W_])"
            for mark in found
        )
        return re.sub(
            "|".join(whole),
            lambda match: self._stand_ins.get(_plain(match[0]), REMOVED),
            unicodedata.normalize("NFC", text),
            flags=re.IGNORECASE,
        )


def candidates(texts: Iterable[str], pairs: bool = True) -> set[str]:
    """Everything in these texts that could be a mark."""
    # Most of a large table is fractions and repeats, and goes before the slower patterns run.
    text = _plain("\n".join(set(_BREAK.split(_FRACTION.sub("", "\n".join(texts))))))
    found = {*WORD.findall(text), *(_PAIR.findall(text) if pairs else ())}
    for run in _UNSPACED.findall(text):
        lengths = range(2, _LONGEST_UNSPACED + 1)
        found.update(run[at : at + length] for at in range(len(run)) for length in lengths)
    return found


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("İ", "i").lower()


def _is_distinctive(word: str, larger_than: int) -> bool:
    if word.isdecimal():
        return len(word) >= _SHORTEST_NUMBER and float(word) > larger_than
    is_long = len(word) >= _SHORTEST_WORD or bool(_UNSPACED.fullmatch(word))
    is_generated = re.fullmatch(r"\d+(st|nd|rd|th|px|pt|e\d*)|[xy](axis)?\d\d?", word)
    return is_long and not is_generated and word not in _own_words()


def _is_distinctive_pair(pair: str) -> bool:
    """Such as "will green" or "p-17", but not "group 3" or "1-2", which a page may well say."""
    first, second = WORD.findall(pair)
    if first.isdecimal() or second.isdecimal():
        return bool(re.fullmatch(r"[^\W\d_]+[-_]\d{2,}", pair)) and first != "e"
    return min(len(first), len(second)) > 1 and pair not in _own_words()


@cache
def _own_words() -> set[str]:
    """The words and pairs of words that NeRF+ itself can write: its strings and field names.

    A pupil called Mark or Low cannot be told from these. They are taken from the source, since a
    list would go stale, and then withhold files and break pages for no reason.
    """
    core = Path(__file__).parents[3]
    folders = [core]  # an installed one holds the pages too
    if (core.parent / "pyproject.toml").exists():
        folders += [core.parent / "pages", core.parent / "components"]
    sources = (
        path.read_text(encoding="utf-8")
        for folder in folders
        for path in folder.rglob("*.py")
        if "examples" not in path.relative_to(folder).parts  # those name simulated people
    )
    written = (each for source in sources for each in _WRITTEN.findall(source))
    return candidates([*written, _OF_LIBRARIES])
