"""The groups of columns that name people: one for each question and wave."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nerfplus_core.io.candidates import PLAUSIBLE, Clue
from nerfplus_core.io.surveys.respondents import CODES, Respondents
from nerfplus_core.io.surveys.series import is_slot, pattern_of, series_among, split_series, stem_of
from nerfplus_core.io.vocabulary import words
from nerfplus_core.notes import counted


@dataclass(frozen=True)
class Group:
    relation: str
    columns: tuple[str, ...]
    wave: str = ""
    roster: tuple[str, ...] = ()  # the person that each column stands for, if they are tick boxes
    wave_is_guessed: bool = False  # nothing in the names marks the number as a wave

    @property
    def label(self) -> str:
        wave = f", wave {self.wave}" if self.wave else ""
        return f"{self.relation}{wave}: {counted(len(self.columns), 'column')}"

    def is_worded_alike(self, who: Respondents) -> bool:
        wordings = {stem_of(who.profiles[name].question or name) for name in self.columns}
        return bool(self.roster) or len(wordings) == 1

    def is_called(self, kind: str, who: Respondents) -> bool:
        return any(who.profiles[name].is_called(kind) for name in self.columns[:3])

    def only(self, columns: Collection[str]) -> "Group":
        kept = [at for at, name in enumerate(self.columns) if name in columns]
        roster = tuple(self.roster[at] for at in kept) if self.roster else ()
        return replace(self, columns=tuple(self.columns[at] for at in kept), roster=roster)


def named_in(who: Respondents, columns: Sequence[str]) -> pd.Series:
    return pd.concat([who.named_in(name) for name in columns])


def naming_groups(
    who: Respondents, columns: Sequence[str], least: float = PLAUSIBLE
) -> list[Group]:
    """Those among `columns` whose values behave like nominations, with at `least` these points."""
    verdicts = {name: _could_name(who, name) for name in columns}
    kept = []
    for series in series_among([who.profiles[name] for name in columns]):
        sure = [at for at, name in enumerate(series) if verdicts[name]]
        if sure and False in (verdicts[name] for name in series):
            # As among Q1, Q2, Q3: the last slots of a question are filled by few, or by nobody.
            for at in range(sure[0] + 1, len(series)):
                sure += [at] * (verdicts[series[at]] is None and at - 1 in sure)
            kept += [series[at] for at in sorted(sure)]
        elif sure or any(_names_anyone(who, name) for name in series if verdicts[name] is None):
            kept += [name for name in series if verdicts[name] is not False]
    groups = grouped(who, [name for name in columns if name in set(kept)])
    passed = {group.relation for group in groups if _points(who, group) >= least}
    return [group for group in groups if group.relation in passed]


def grouped(who: Respondents, columns: Sequence[str], *, chosen: bool = False) -> list[Group]:
    """By question and wave. Single columns that the user has `chosen` belong together."""
    parts = [
        Group(part.relation, part.columns, part.wave, (), part.wave_is_guessed)
        for series in series_among([who.profiles[name] for name in columns])
        for part in split_series(series, who.profiles, lambda names: _twice(who, names))
    ]
    # Single columns find each other first: a best and a next friend are a question of their own.
    singles = _gathered(who, [part for part in parts if len(part.columns) == 1], chosen)
    parts = singles + [part for part in parts if len(part.columns) > 1]
    return _gathered(who, sorted(parts, key=lambda part: columns.index(part.columns[0])), chosen)


def _gathered(who: Respondents, parts: Sequence[Group], chosen: bool) -> list[Group]:
    groups: list[Group] = []
    for part in parts:
        alike = (at for at, other in enumerate(groups) if _belong(who, other, part, chosen))
        if (at := next(alike, None)) is None:
            groups.append(part)
        else:
            groups[at] = _joined(groups[at], part)
    return groups


def gaps_in(who: Respondents, groups: Sequence[Group]) -> list[str]:
    """Filled columns that lie in a group, or at a roster's end, and are named like it."""
    names, taken = list(who.profiles), {name for group in groups for name in group.columns}
    gaps = []
    for group in groups:
        places, stem = [*map(names.index, group.columns)], pattern_of(group.columns[0])
        reach = bool(group.roster)
        span = names[max(min(places) - reach, 0) : max(places) + reach + 1]
        inside = (name for name in span if name not in taken and name != who.column.name)
        gaps += [name for name in inside if pattern_of(name) == stem and who.profiles[name].filled]
    return gaps


def evidence(who: Respondents, group: Group, named: pd.Series) -> list[Clue]:
    """What says that these entries name respondents."""
    pattern = who.pattern(named)
    if named.nunique() < 2 or pattern.found < 2 or 2 * pattern.own > pattern.found:
        return []
    if not who.are_codes:
        return [Clue(6, "the named people are among the respondents")]
    is_named = group.is_called("nomination", who) and not group.is_called("about a nominee", who)
    if pattern.twice > max(2, 0.15 * pattern.found):
        return []
    spread = who.spread(named)
    if spread < (0.4 if is_named else 0.5) and not group.roster:
        return []
    fill_the_ids = spread > 0.6 and pattern.found >= max(10, 0.95 * (~named.isin(CODES)).sum())
    tidiness = pattern.tidiness
    return [
        Clue(3 * is_named, "the columns are named like nominations"),
        tidiness if group.roster else tidiness._replace(points=max(tidiness.points, 0)),
        pattern.reciprocity,
        _rarity(who, named, pattern.found),
        *(() if group.roster or len(group.columns) < 2 else _as_slots(who, group, fill_the_ids)),
    ]


def _as_slots(who: Respondents, group: Group, fill_the_ids: bool) -> list[Clue]:
    filled = np.array([who.profiles[name].codes >= 0 for name in group.columns])
    in_order = (filled[:-1] >= filled[1:]).all() and filled[-1].sum() < 0.9 * filled[0].sum()
    return [
        Clue(1.5 * fill_the_ids, "the values run over the ids, and no further"),
        Clue(1.5 * in_order, "the columns are filled in from the first"),
    ]


def _points(who: Respondents, group: Group) -> float:
    return sum(clue.points for clue in evidence(who, group, named_in(who, group.columns)))


def _rarity(who: Respondents, named: pd.Series, found: int) -> Clue:
    """Where few numbers are ids, hitting them is no accident."""
    numbers = [int(text) for text in who.ids if text.isdecimal() and len(text) < 19]
    density = len(numbers) / (max(numbers) - min(numbers) + 1) if numbers else 1
    points = found * np.log(found / len(named) / density) if density < 0.5 else 0
    if numbers and min(numbers) > 100 and found > 0.9 * len(named):
        points += 3
    return Clue(min(max(points, 0), 6), "the named ids are among the respondents")


def _could_name(who: Respondents, name: str) -> bool | None:
    """None where too few cells are filled to tell."""
    sample = [
        text for text in who.profiles[name].sample if text in who.ids or text.lower() not in CODES
    ]
    if not sample:
        return None
    hits = sum(
        who.knows(text) or any(map(who.knows, who.parts_in(name, text[:2000]))) for text in sample
    )
    if hits < 0.3 * len(sample):
        return False if len(sample) > 2 else None
    named, column = who.named_in(name), who.profiles[name]
    if column.fractions >= 8 and column.is_measure and _has_few_decimals(sample, who):
        return False
    is_id = column.is_unique and len(named) == column.filled >= max(8, 0.9 * len(column.codes))
    is_named = column.is_called("nomination") or column.is_called("dislike")
    if is_id and not (is_named or is_slot(column, who.profiles)):
        return False  # friends are seldom named just once each
    if who.are_codes and (who.positions(named) >= 0).sum() < 10:
        return None
    return not who.are_codes or who.spread(named) >= 0.3


def _has_few_decimals(texts: Sequence[str], who: Respondents) -> bool:
    """A mark such as 7,5 could list two people, but then some second ones would have long ids."""
    return max(len(text.partition(",")[2]) for text in texts) < max(map(len, who.ids))


def _names_anyone(who: Respondents, name: str) -> bool:
    return bool((who.positions(who.named_in(name)) >= 0).any())


def _twice(who: Respondents, columns: Sequence[str]) -> int:
    """How often a row names someone again, which it does across questions but not within one."""
    named = named_in(who, columns)
    targets = who.positions(named)
    pairs = named.index.to_numpy(np.int64)[targets >= 0] * len(who.ids) + targets[targets >= 0]
    return len(pairs) - len(np.unique(pairs))


def _belong(who: Respondents, group: Group, other: Group, chosen: bool) -> bool:
    """Whether two sets of columns are slots of one question, like a best and a second friend."""
    is_dislike = group.is_called("dislike", who)
    if group.wave != other.wave or is_dislike != other.is_called("dislike", who):
        return False
    if min(len(group.columns), len(other.columns)) > 1:
        return False
    if chosen or is_dislike:
        return True
    both = (*group.columns, *other.columns)
    again = _twice(who, both) - _twice(who, group.columns) - _twice(who, other.columns)
    if again > max(1, 0.05 * len(who.column.codes)):
        return False
    if group.is_called("friend", who) or other.is_called("friend", who):
        return group.is_called("friend", who) == other.is_called("friend", who)
    return bool(_shared_words(who, group.columns, other.columns))


def _shared_words(who: Respondents, these: Sequence[str], those: Sequence[str]) -> set[str]:
    """But for words that only frame a question, and so stand in the respondent's heading too."""

    def wording(names: Sequence[str]) -> str:
        return " ".join(stem_of(who.profiles[name].question or name) for name in names)

    texts, frame = (wording(these), wording(those)), wording([who.column.name]).split()
    shortest = 4 if max(len(text.split()) for text in texts) > 3 else 3  # a name has no "the"
    word = rf"[\u4e00-\u9fff]|[^\W\u4e00-\u9fff]{{{shortest},}}"  # a Han character is a word
    found = re.findall(word, " ".join(texts))
    return {word for word in found if all(word in text for text in texts) and word not in frame}


def _joined(group: Group, other: Group) -> Group:
    common = [
        word for word in words(group.relation).split() if word in words(other.relation).split()
    ]
    relation = " ".join(common) or group.relation
    return replace(group, relation=relation, columns=(*group.columns, *other.columns))
