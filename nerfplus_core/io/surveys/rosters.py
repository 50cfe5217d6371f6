"""Rosters: a column for each person, in which the respondents tick or rate them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from nerfplus_core.io.candidates import PLAUSIBLE, Clue
from nerfplus_core.io.surveys.groups import Group, evidence
from nerfplus_core.io.surveys.respondents import Respondents
from nerfplus_core.io.surveys.series import stem_of
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.io.tables.waves import waves_of
from nerfplus_core.io.vocabulary import MARKS, NOBODY

Frame = tuple[bool, str, str]  # whether in the question; the text before the person, and after
_TOKEN = re.compile(r"[^\W\d_]+|\d+")
_PLAIN_MARKS = str.maketrans("–—‘’“”", "--''\"\"")
_MOST_STEPS = 12  # of a rating


def roster_groups(who: Respondents, columns: Sequence[str]) -> list[Group]:
    columns = [name for name in columns if len(who.profiles[name].sample) <= _MOST_STEPS]
    by_key = {_key(_TOKEN.findall(person)): person for person in who.ids}
    frames: dict[Frame, dict[str, str]] = defaultdict(dict)
    for name in columns if len(by_key) == len(who.ids) else ():
        for in_question in (False, True):
            for before, person, after in _mentions(_heading(who, name, in_question), by_key):
                frames[in_question, before, after][name] = person
    fewest = max(3, 0.6 * len(who.ids)) if who.are_codes else 3
    groups, taken = [], set[str]()
    for frame, people in sorted(frames.items(), key=lambda item: -len(set(item[1].values()))):
        if len(set(people.values())) == len(people) >= fewest and taken.isdisjoint(people):
            group = _group(who, frame, _with_the_absent(who, frame, people, columns))
            if sum(clue.points for clue in roster_evidence(who, group)) >= PLAUSIBLE:
                groups.append(group)
                taken.update(group.columns)
    return sorted(groups, key=lambda group: columns.index(group.columns[0]))


def roster_evidence(who: Respondents, group: Group) -> list[Clue]:
    clues = evidence(who, group, ticks(who, group)["person"])
    shared = len(who.ids.intersection(group.roster))
    is_whole = shared >= max(8, 0.9 * len(who.ids), 0.7 * len(group.roster))
    # The items of any question count from 1, but do not hit ids such as 101 to 125 by chance.
    points = 1.5 if {"1", "2", "3"} & set(group.roster) else 4
    return clues and [*clues, Clue(points * is_whole, "there is a column for each respondent")]


def ticks(who: Respondents, group: Group, codes: Collection[str] = ()) -> pd.DataFrame:
    """The `person`, `mark` and `weight` of each tick, by the number of its row."""
    marks = np.column_stack([who.profiles[name].ids.to_numpy() for name in group.columns])
    rows, at = np.nonzero(pd.notna(marks))
    found = pd.DataFrame(
        {"person": np.array(group.roster, dtype=object)[at], "mark": marks[rows, at]},
        index=rows,
        dtype=object,
    )
    found["weight"] = found["mark"].map({mark: _weight(mark) for mark in found["mark"].unique()})
    found = found[~(found["weight"] <= 0) & ~found["mark"].isin(codes)]
    times = found["mark"].value_counts()
    # Of two words that fill the boxes, “no” is what all say of themselves, or else the commoner.
    if len(times) == 2 and times.sum() > 0.7 * marks.size:
        own = found["mark"][found["person"].to_numpy() == who.column.ids.to_numpy()[found.index]]
        if len(own) >= 8 and own.nunique() == 1:
            found = found[found["mark"] != own.iloc[0]]
        elif times.iloc[0] > 1.5 * times.iloc[1]:
            found = found[found["mark"] != times.index[0]]
    is_rated = found["weight"].notna().all() and found.groupby("person")["mark"].nunique().max() > 1
    return found if is_rated else found.assign(weight=1.0)


def _weight(mark: str) -> float:
    """0 for no tie, and NaN for a word."""
    text = MARKS.get(mark.lower(), "0" if mark.lower() in NOBODY else mark).replace(",", ".")
    return float(text) if re.fullmatch(r"-?\d{1,9}(\.\d+)?", text) else np.nan


def _key(tokens: Sequence[str]) -> str:
    """R, REDCap and SPSS all change the capitals and marks of a name that heads a column."""
    return loose_key(" ".join(tokens))


def _heading(who: Respondents, name: str, in_question: bool) -> str:
    text = who.profiles[name].question if in_question else name
    return " ".join(text[-300:].translate(_PLAIN_MARKS).split())


def _mentions(text: str, by_key: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    tokens = list(_TOKEN.finditer(text))
    for start, first in enumerate(tokens):
        for end, last in enumerate(tokens[start : start + 5], start + 1):
            if person := by_key.get(_key([token[0] for token in tokens[start:end]])):
                yield text[: first.start()], person, text[last.end() :]


def _with_the_absent(
    who: Respondents, frame: Frame, people: dict[str, str], columns: Sequence[str]
) -> dict[str, str]:
    """The roster also lists those who did not answer. Their headings look like the others'."""
    in_question, before, after = frame

    def middle(name: str) -> str:
        text = _heading(who, name, in_question)
        fits = text.startswith(before) and text.endswith(after)
        return text[len(before) : len(text) - len(after)].strip() if fits else ""

    def shape(text: str) -> str:
        kinds = (
            "0" if token.isdecimal() else "aA"[token[0].isupper()] for token in _TOKEN.findall(text)
        )
        # Ann Lee and Bo van der Berg are alike.
        return re.sub("(?<=A)[aA]+(?=A$)", "", "".join(kinds))

    shapes = {shape(middle(name)) for name in people}
    marks = {mark for name in people for mark in who.profiles[name].sample}
    first, last = (pick(map(columns.index, people)) for pick in (min, max))
    listed = dict(people)
    for at, name in enumerate(columns):
        text = middle(name)
        if name in people or not text or text.lower() in NOBODY or who.knows(text):
            continue
        is_alike, is_inside = shape(text) in shapes, first < at < last
        is_ticked = (marks | {text}).issuperset(who.profiles[name].sample)
        if before or after:
            is_listed = is_alike or (is_inside and is_ticked)
        else:  # a bare heading could be any question
            is_listed = is_ticked and (is_inside or (is_alike and shape(text) not in "aA"))
        if is_listed:
            listed[name] = str(int(text)) if text.isdecimal() and who.are_codes else text
    return {name: listed[name] for name in columns if name in listed}


def _group(who: Respondents, frame: Frame, people: dict[str, str]) -> Group:
    around = f"{frame[1]} {frame[2]}"
    stem, wave = waves_of([around], known=[""]).get(around, (around, ""))
    relation = stem_of(stem.partition(" - ")[0]).removesuffix(" choice")
    relation = relation if len(relation) > 2 else stem.strip(" _.-[]()/") or "roster"
    return Group(relation, tuple(people), wave, tuple(people.values()))
