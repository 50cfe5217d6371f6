"""Who is meant by a typed name that is nobody's id.

A name is matched if it is one person's but for capitals, accents and the order of its words, or if
a respondent typed a part of just one other person's name. A name that only comes close is never
matched, since it may be that of someone who was absent: the user is asked.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd
from rapidfuzz import fuzz, process

from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.typed_names import (
    NOBODY,
    TYPED,
    respondents,
    typed_name,
    with_entry_numbers,
)
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer, Decision, InapplicableChoice
from nerfplus_core.io.guess.scoring import Candidate, Guessing, decide, question, settle
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.spelling import loose_key
from nerfplus_core.notes import counted, listed
from nerfplus_core.notes.catalogue import study_notes

_MOST_NAMINGS = 20_000  # with more unmatched, the ties were not typed: they name people outside
_CLOSE = 75  # of 100, by the letters that two names share in order
_MOST_SUGGESTED = 6
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})


class Origin(NamedTuple):
    """Where the ties' names come from."""

    is_survey: bool  # respondents typed them
    is_exact: bool  # a program wrote them, or the user wants them taken as they are
    in_groups: bool  # ids are unique within a class, and written "class:name"


class _Name(NamedTuple):
    group: str  # the class or school within which ids are unique
    words: tuple[str, ...]

    def is_part_of(self, other: "_Name") -> bool:
        """As "Anna" and "Anna M." are of "Anna Meyer". "Daniel" is no part of "Daniela Roth"."""
        rest = [word for word in other.words if word not in self.words]
        initials = [word for word in self.words if word not in other.words]
        return (
            len(initials) < len(self.words)
            and bool(rest)
            and all(any(word[0] == initial for word in rest) for initial in initials)
        )


class _Matches(NamedTuple):
    same: list[str]  # whose name it is
    longer: list[str]  # whose name it is a part of
    close: list[str]


class _Register:
    """The names of the people in the table, and of those who were only named."""

    def __init__(self, ids: pd.Index, strangers: Iterable[str], in_groups: bool) -> None:
        self._ids, self._in_groups = set(ids), in_groups
        self._spelled: dict[_Name, list[str]] = defaultdict(list)
        self._with_word: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._names = {who: self._parsed(who) for who in (*ids, *strangers)}
        for who, name in self._names.items():
            if who in self._ids or name not in self._spelled:
                for spelling in {name, self._parsed(who.casefold().translate(_SPELLED_OUT))}:
                    self._spelled[spelling].append(who)
                for word in set(name.words):
                    self._with_word[name.group, word].append(who)
        self._whole: dict[str, dict[str, str]] = defaultdict(dict)
        self._words: dict[str, list[str]] = defaultdict(list)
        for who in ids:
            self._whole[self._names[who].group][who] = " ".join(self._names[who].words)
        for group, word in self._with_word:
            self._words[group].append(word)

    def matches(self, typed: str) -> _Matches:
        name = self._names[typed]
        spelled_out = self._parsed(typed.casefold().translate(_SPELLED_OUT))
        same = list(dict.fromkeys([*self._spelled[name], *self._spelled[spelled_out]]))
        if known := [who for who in same if who in self._ids]:
            return _Matches(known, [], [])
        sharing = dict.fromkeys(
            who for word in name.words for who in self._with_word[name.group, word]
        )
        longer = [who for who in sharing if name.is_part_of(self._names[who])]
        # "Anna M." is no third Anna beside Anna Meyer and Anna Schmidt.
        if longer := [
            who
            for who in longer
            if who in self._ids
            or not any(self._names[who].is_part_of(self._names[other]) for other in longer)
        ]:
            return _Matches([], longer, [])
        shorter = [who for who in sharing if self._names[who].is_part_of(name)]
        close = [who for who in (*self._close(name), *shorter) if who in self._ids]
        return _Matches([], [], close)

    def _close(self, name: _Name) -> list[str]:
        """A misspelling of a whole name or, for a single word, of a word or its beginning."""
        text, whole = " ".join(name.words), self._whole[name.group]
        found = process.extract(text, whole, scorer=fuzz.ratio, score_cutoff=_CLOSE)
        if len(name.words) > 1:
            return [who for _, _, who in found]
        words = [
            word
            for word in self._words[name.group]
            if word[:3] == text[:3] or fuzz.ratio(word, text, score_cutoff=_CLOSE)
        ]
        return [who for word in words for who in self._with_word[name.group, word]]

    def _parsed(self, who: str) -> _Name:
        group, _, text = who.rpartition(":") if self._in_groups else ("", "", who)
        words = re.findall(r"[^\s,.;()_-]+", loose_key(text))
        return _Name(group.casefold(), tuple(sorted(words)))


def guess_people_meant(
    listing: TieList, ids: pd.Index, chosen: NetworkOptions, origin: Origin
) -> Guessing[None]:
    """A decision for each naming of someone who is not in `ids`. An open one has no value."""
    pairs, given = listing.pairs.dropna(subset=["source", "target"]), chosen.same_as
    everyone = listing.everyone()
    times = pd.concat([pairs["source"], pairs["target"]]).value_counts()
    strangers = [who for who in times.index.difference(ids, sort=False) if _is_a_name(who)]
    if origin.is_exact or times[strangers].sum() > _MOST_NAMINGS:
        strangers = []
    register = _Register(ids if strangers else ids[:0], strangers, origin.in_groups)
    matches = {name: register.matches(name) for name in strangers}
    # Whoever names others is more than a typed name, and is one person in all their ties.
    whole = {*listing.sources[listing.sources.isin(strangers)], *everyone.intersection(list(given))}
    decisions = []
    for name in sorted(whole):
        same, longer, close = matches.get(name, ([], [], []))
        meant = same[0] if len(same) == 1 else name
        decisions.append(_decision(name, meant, [*same, *longer, *close], given.get(name)))
    in_question = {*strangers, *(typed_name(entry)[1] for entry in given)}
    namings = with_entry_numbers(pairs[pairs["target"].isin(in_question)]).drop_duplicates("entry")
    for row in namings.to_dict("records"):
        entry, typed = row["entry"], row["target"]
        if entry not in given and (typed in whole or typed not in matches):
            continue
        same, longer, close = matches.get(typed, ([], [], []))
        fitting = same or [who for who in longer if who != row["source"] and origin.is_survey]
        if len(fitting) == row["times"] or len(same) == 1:
            meant = fitting[row["place"] % len(fitting)]
        elif same or longer or close:
            meant = {"others": typed, "nobody": NOBODY}.get(chosen.open_names or "")
        else:
            meant = typed
        decisions.append(_decision(entry, meant, [*fitting, *longer, *close], given.get(entry)))
    _check_choices(given, decisions, everyone.union(ids))
    yield from decisions
    yield from _summary(decisions, chosen)


def _check_choices(given: Mapping[str, str], decisions: list[Decision], known: pd.Index) -> None:
    """A single naming must exist, and be given to someone who does."""
    entries = {each.entry for each in decisions}
    for entry, who in given.items():
        if TYPED in entry and (entry not in entries or who not in (NOBODY, *known)):
            lacking = f"naming “{entry}”" if entry not in entries else f"“{who}”"
            choice = Decision(option="same_as", entry=entry, by="nobody")
            raise InapplicableChoice(f"There is no {lacking} in this study.", choice)


def _is_a_name(who: str) -> bool:
    text = who.rpartition(":")[2]
    return bool(re.search(r"[^\W\d_]", text)) and not re.search(r"\d", text)


def _decision(key: str, meant: str | None, likely: list[str], given: str | None) -> Decision:
    others = list(dict.fromkeys(likely))[:_MOST_SUGGESTED]
    return Decision(
        option="same_as",
        entry=key,
        value=meant if given is None else given,
        by="guess" if given is None else "user",
        alternatives=tuple(Answer(who, {"same_as": {key: who}}) for who in others),
    )


def _summary(decisions: list[Decision], chosen: NetworkOptions) -> Guessing[None]:
    if unsettled := [each for each in decisions if each.value is None]:
        first = unsettled[0]
        raise question(
            "open_names",
            f"It is not clear who is meant in {counted(len(unsettled), 'naming')}: "
            f"{listed((each.entry for each in unsettled), 5)}. The first could mean "
            f"{listed(answer.title for answer in first.alternatives)}, or someone who is not in "
            "the table.",
            [
                Answer(
                    "The open names are of people who are not in the table",
                    {"open_names": "others"},
                ),
                Answer("Leave the open namings out", {"open_names": "nobody"}),
            ],
            way_out="Say who is meant by each, or what is to become of them all.",
        )
    changed = [each for each in decisions if each.value != typed_name(each.entry)[1]]
    if changed or chosen.open_names:
        reason = study_notes.names_matched(
            guessed=sum(each.by == "guess" and each.value != NOBODY for each in changed),
            chosen=sum(each.by == "user" and each.value != NOBODY for each in changed),
            dropped=sum(each.value == NOBODY for each in changed),
        )
        yield from settle("open_names", chosen.open_names, None, reason if changed else None)


def guess_namesakes(people: Cells, plan: TiePlan, chosen: NetworkOptions) -> Guessing[None]:
    """A name that a few respondents share, in a survey with one row for each."""
    rows = respondents(people, plan).value_counts(sort=False)
    shared = [name for name in rows.index[rows > 1] if _is_a_name(name)]
    for name in shared if 2 * len(shared) < len(rows) and not plan.wave_column else ():
        apart = study_notes.namesakes(name, rows[name])
        readings = [
            Candidate("different", "They are different people", reason=apart),
            Candidate("same", "One person answered more than once"),
        ]
        problem = f"{rows[name]} respondents gave the name “{name}”."
        yield from decide("namesakes", chosen.namesakes.get(name), readings, problem, entry=name)
