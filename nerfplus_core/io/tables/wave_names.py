"""Waves in the names of columns (smoking_w1, vote_2012), of files, and in a column's values."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

import pandas as pd

from nerfplus_core.io.tables.dates import (
    RECENT_SERIALS,
    looks_like_dates,
    possible_orders,
    read_dates,
)
from nerfplus_core.io.tables.time_order import durations_differ_in_unit, time_order

_MARK = r"(?i:wave|welle|vague|ola|round|time|year|w|t)"
# A mark starts a word, or is a capital inside one, so that "weight1" is not "weigh" at time 1.
_MARKED = re.compile(
    rf"(?:(?<![^\W\d_]){_MARK}|(?<=[a-z])(?:Wave|W|T))[ _.-]?(\d{{1,2}})(?!\d)"
    r"|(?<!\d)((?:19|20)\d\d)(?!\d)"
)
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,2})$")


def waves_of(names: Iterable[str], known: Collection[str] = ()) -> dict[str, tuple[str, str]]:
    """For each column of a wave: its name without the wave, and the wave's number as text.

    A bare number at the end, as in smoke1 and smoke2, could as well count questions. It is a wave
    only if the study is `known` to have that wave, and the same question has no other number.
    """
    names = list(names)
    marked = _split(names, _MARKED)
    if len({wave for _, wave in marked.values()}.union(known)) < 2:
        marked = {}
    bare = _split([name for name in names if name not in marked], _LAST_NUMBER)
    repeats = Counter(stem for stem, _ in bare.values())
    # Numbers may run a wave past the ties: outcomes are often asked once more.
    latest = max((int(wave) for wave in known if wave.isdecimal()), default=-2) + 1
    too_many = {stem for stem, wave in bare.values() if int(wave) > latest}
    return marked | {
        name: (stem, wave)
        for name, (stem, wave) in bare.items()
        if repeats[stem] > 1 and stem not in too_many and len(stem) > 1
    }


def _split(names: list[str], pattern: re.Pattern[str]) -> dict[str, tuple[str, str]]:
    found = {}
    for name in names:
        if match := pattern.search(name):
            parts = (name[: match.start()], name[match.end() :])
            if stem := "_".join(filter(None, (part.strip(" _.-()") for part in parts))):
                found[name] = stem, str(int(match[match.lastindex or 1]))
    return found


def are_waves(names: Iterable[str]) -> bool:
    """Whether the names differ only in a number, as w1 and w2 do."""
    names = list(names)
    return len({re.sub(r"\d+", "", name).casefold() for name in names}) == 1 < len(set(names))


def wave_names(values: Iterable[str]) -> dict[str, str]:
    """Each wave's number or date, or else its own text. In time order, if the names show one."""
    values = list(dict.fromkeys(values))
    if dates := _as_dates(values):
        return dates
    order = time_order(values)
    if order is None or durations_differ_in_unit(order):
        return {value: value for value in order or values}
    if all(re.fullmatch(r"-?\d{1,9}(\.\d+)?|\d{4}-\d\d.*", value) for value in order):
        return {value: str(int(value)) if value.isdecimal() else value for value in order}
    numbers = [[*map(int, re.findall(r"\d{1,9}", value))] for value in order]
    for axis in zip(*numbers, strict=True) if len(set(map(len, numbers))) == 1 else ():
        if list(axis) == sorted(set(axis)):
            return dict(zip(order, map(str, axis), strict=True))
    return {value: value for value in order}


def _as_dates(values: list[str]) -> dict[str, str]:
    """As 2024-01-31, if each is another day and they show whether the day or month comes first."""
    texts = pd.Series(values, dtype="str")
    is_serial = pd.to_numeric(texts, errors="coerce").between(*RECENT_SERIALS)
    are_dates = bool(values) and (is_serial | looks_like_dates(texts)).all()
    if not are_dates or len(possible_orders(texts)) > 1:
        return {}
    days = read_dates(texts, "day_first").dt.strftime("%Y-%m-%d").set_axis(values)
    return days.sort_values().to_dict() if days.is_unique and not days.hasnans else {}
