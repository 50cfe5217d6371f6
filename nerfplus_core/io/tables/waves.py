"""Waves in the names of columns: smoking_w1, T2_smoking, vote_2012."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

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
