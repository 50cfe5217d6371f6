"""Numbered columns, such as friend1_w2 or Q3a: which number counts slots, and which waves."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from nerfplus_core.io.tables.profiles import Profile, Profiles
from nerfplus_core.io.tables.waves import waves_of
from nerfplus_core.io.vocabulary import words

_COUNT = re.compile(r"\d+|(?<= )[a-z]$")  # in `words`: the 3 and the a of "q 3 a"


class Part(NamedTuple):
    relation: str
    columns: tuple[str, ...]
    wave: str = ""
    wave_is_guessed: bool = False


def stem_of(name: str) -> str:
    return " ".join(_COUNT.sub("", words(name)).split())


def pattern_of(name: str) -> str:
    """Q5_1 has that of Q5_2, but not of Q4."""
    return _COUNT.sub("#", words(name))


def series_among(columns: Sequence[Profile]) -> list[list[str]]:
    """Columns whose names differ only in numbers. Behind a bare Q7, the question decides."""
    series = defaultdict(list)
    for column in columns:
        asked = "" if _has_word(column.name) else stem_of(column.question)
        series[pattern_of(column.name), asked].append(column.name)
    return list(series.values())


def is_slot(column: Profile, profiles: Profiles) -> bool:
    """Whether it is one of pal1, pal2 ... or Q7a, Q7b ..., of which none says who answers."""
    if not re.search(r"\d", column.name):
        return False
    question = stem_of if _has_word(column.name) else _without_item
    alike = (other for name, other in profiles.items() if question(name) == question(column.name))
    return any(other is not column and other.values & column.values for other in alike)


def split_series(
    names: Sequence[str], profiles: Profiles, twice: Callable[[Sequence[str]], int]
) -> list[Part]:
    """`twice` counts how often the rows name someone again in the given columns."""
    marked = waves_of(names, known=[""])
    if all(name in marked for name in names):
        relation = _relation(marked[names[0]][0], profiles[names[0]])
        by_wave = _by(names, [marked[name][1] for name in names])
        return [Part(relation, columns, wave) for wave, columns in by_wave.items()]
    relation = _relation(names[0], profiles[names[0]])
    axes = _axes(names)
    if len(axes) == 1 and _asks_again(names, profiles, twice):
        return [Part(relation, columns, key, True) for key, columns in _by(names, axes[0]).items()]
    if len(axes) < 2:
        return [Part(relation, tuple(names))]
    splits = [_by(names, axis) for axis in axes]
    parts = min(splits, key=lambda split: (sum(map(twice, split.values())), len(split)))
    if _are_waves(names, list(parts), profiles):
        return [Part(relation, columns, wave, True) for wave, columns in parts.items()]
    titles = [_relation(columns[0], profiles[columns[0]]) for columns in parts.values()]
    if len(set(titles)) < len(titles):
        titles = [f"{stem_of(names[0])} {key}" for key in parts]
    return [Part(title, columns) for title, columns in zip(titles, parts.values(), strict=True)]


def _asks_again(
    names: Sequence[str], profiles: Profiles, twice: Callable[[Sequence[str]], int]
) -> bool:
    """As best_friend_sweep1 and 2 do: people name the same friend again, but not in a next slot."""
    columns = [profiles[name] for name in names]
    if len(stem_of(names[0]).split()) < 2 or not _has_word(names[0]):
        return False
    are_scales = any(len(column.keys) < max(8, 0.4 * column.filled) for column in columns)
    return not are_scales and twice(names) > max(2, 0.15 * sum(each.filled for each in columns[1:]))


def _has_word(name: str) -> bool:
    return any(len(word) > 2 or not word.isascii() for word in stem_of(name).split())


def _relation(name: str, column: Profile) -> str:
    if _has_word(name):
        return stem_of(name)
    return stem_of(re.split(" [-–] ", column.question)[0]) or _without_item(name)


def _without_item(name: str) -> str:
    """Q7_1 and Q7a as Q7."""
    return re.sub(r"(?<=\d)([\W_]+\d+|[\W_]*[a-z])$", "", name)


def _by(names: Sequence[str], keys: Sequence[str]) -> dict[str, tuple[str, ...]]:
    order = sorted(set(keys), key=lambda key: (len(key), key))
    pairs = list(zip(names, keys, strict=True))
    return {key: tuple(name for name, its in pairs if its == key) for key in order}


def _axes(names: Sequence[str]) -> list[list[str]]:
    """Each number that varies along the names. In friend11 ... friend419, one holds two."""
    counts = zip(*(_COUNT.findall(words(name)) for name in names), strict=True)
    axes = [list(axis) for axis in counts if len(set(axis)) > 1]
    if len(axes) == 1 and all(len(number) > 1 for number in axes[0]):
        for cut in (1, -1):
            halves = [[number[:cut] for number in axes[0]], [number[cut:] for number in axes[0]]]
            sizes = [len(set(half)) for half in halves]
            count_up = all(max(map(int, half)) == len(set(half)) for half in halves)
            if min(sizes) > 1 and count_up and len(names) >= 0.75 * sizes[0] * sizes[1]:
                axes = halves
                break
    return [[key.lstrip("0") or "0" for key in axis] for axis in axes]


def _are_waves(names: Sequence[str], keys: list[str], profiles: Profiles) -> bool:
    """Waves count from the start. So may questions, so something else must agree."""
    if not all(map(str.isdecimal, keys)) or int(keys[0]) > 1 or not _has_word(names[0]):
        return False
    if len(re.findall(r"[^\W\d] ?\d", words(names[0]))) > 1:  # each number has its own mark
        return True
    others = waves_of([name for name in profiles if name not in names], keys)
    return profiles[names[0]].is_called("nomination") or set(keys) <= {
        wave for _, wave in others.values()
    }
