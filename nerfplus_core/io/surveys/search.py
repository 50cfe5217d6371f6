"""Which column says who answers a survey, and which columns say whom they name."""

from dataclasses import dataclass
from functools import cached_property
from math import log1p

import pandas as pd

from nerfplus_core.io.candidates import Candidate, Clue
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.identity import id_candidates
from nerfplus_core.io.people.scopes import explain_repeats
from nerfplus_core.io.surveys.groups import Group, evidence, named_in, naming_groups
from nerfplus_core.io.surveys.respondents import Respondents, could_identify
from nerfplus_core.io.surveys.rosters import roster_evidence, roster_groups, ticks
from nerfplus_core.io.surveys.series import is_slot
from nerfplus_core.io.tables.profiles import profiles_of
from nerfplus_core.io.vocabulary import is_called
from nerfplus_core.notes import listed

_SEARCHED = 40  # columns, beyond those with a name like an id's
_MOST_TRIED = 8
_FAINT = 1.0  # points that are worth a question, where nothing else holds ties


@dataclass(eq=False)
class Form:
    """A table as it looks if `who` are its respondents."""

    who: Respondents

    @cached_property
    def groups(self) -> list[Group]:
        keys = {self.who.column.name, *self.who.key_columns}
        columns = [name for name in self.who.profiles if name not in keys]
        rosters = roster_groups(self.who, columns)
        ticked = {name for group in rosters for name in group.columns}
        groups = rosters + naming_groups(self.who, [name for name in columns if name not in ticked])
        return sorted(groups, key=lambda group: columns.index(group.columns[0]))

    @cached_property
    def is_of_a_friend(self) -> bool:
        """Whether the supposed respondents stand in a column for nominations."""
        column = self.who.column
        is_named = column.is_called("friend") or is_called("dislike", column.name)
        return is_named or is_slot(column, self.who.profiles)

    @cached_property
    def clues(self) -> list[Clue]:
        """What says that the table is a survey."""
        found = [
            roster_evidence(self.who, group)
            if group.roster
            else evidence(self.who, group, named_in(self.who, group.columns))
            for group in self.groups
        ]
        best = max(found, key=_total, default=[])
        reason = max(best, default=Clue(0)).reason
        return [
            Clue(min(_total(best), 8), reason),
            Clue(-3 if self.who.repeats.unexplained else 3, "each respondent has one row"),
            Clue(1.5 * (sum(len(group.columns) for group in self.groups) > 1)),
        ]


def form_of(cells: Cells, name: str, log: Log) -> Form:
    profiles = profiles_of(cells, log)
    return log.remembered(
        (cells, "form", name),
        lambda _: Form(Respondents(profiles, name, explain_repeats(profiles, profiles[name]))),
    )


def possible_forms(cells: Cells, log: Log) -> list[Form]:
    """One for each column that could identify the respondents, the likeliest by name first."""
    profiles, likely = profiles_of(cells, log), id_candidates(cells.frame)[:4]
    forms: list[Form] = []
    for at, name in enumerate(dict.fromkeys([*likely, *list(profiles)[:_SEARCHED]])):
        column = profiles[name]
        if not could_identify(column) or any(column.ids.equals(f.who.column.ids) for f in forms):
            continue
        is_unique = len(column.keys) >= 0.9 * column.filled
        if name in likely or is_unique or (at < 8 and len(column.keys) >= 6):
            form = form_of(cells, name, log)
            forms += [form] * (name in likely or not form.who.repeats.unexplained)
    return forms[:_MOST_TRIED]


def best_form(forms: list[Form]) -> Form | None:
    """The one that explains most. A column of friends can pass for respondents, but leaves one."""

    def explained(form: Form) -> tuple[bool, bool, int, float]:
        columns = sum(len(group.columns) for group in form.groups)
        is_sound = not form.who.repeats.unexplained
        return is_sound, not form.is_of_a_friend, columns, _total(form.clues)

    return max((form for form in forms if form.groups), key=explained, default=None)


def faint_survey(forms: list[Form]) -> Answer | None:
    """Among a few low ids, real nominations can have too little pattern to be taken unasked."""
    for who in (form.who for form in forms if form.who.column.is_unique):
        others = [name for name in who.profiles if name != who.column.name]
        for group in naming_groups(who, others, _FAINT):
            title = f"Each person in “{who.column.name}” names those in {listed(group.columns)}"
            return Answer(title, {"source": who.column.name, "nominations": group.columns})
    return None


def respondent_candidates(forms: list[Form], groups: list[Group]) -> list[Candidate]:
    """Each column as the respondent of the same nominations, for ids may fit several."""
    used = {name for group in groups for name in group.columns}
    rivals = {form.who: form for form in forms if form.who.column.name not in used}
    named = {who: pd.concat([entries_of(who, group) for group in groups]) for who in rivals}
    invented = {who: named[who][who.positions(named[who]) < 0].nunique() for who in rivals}
    fewest = min(invented.values(), default=0)
    candidates = []
    for who in rivals:
        column, found = who.column, (who.positions(named[who]) >= 0).mean()
        patterns = [who.pattern(entries_of(who, group)) for group in groups[:4]]
        own = sum(pattern.own for pattern in patterns)
        clues = [
            Clue(-3 * (log1p(invented[who]) - log1p(fewest))),
            Clue(6 * (found > 0.3), "the named people are found in it"),
            Clue(max(-2.3 * own, -7) + 0.1, "nobody then names themselves"),
            Clue(
                sum(pattern.reciprocity.points for pattern in patterns),
                "people then name each other",
            ),
            # Survey tools number their responses, and such numbers fall among any small ids.
            Clue(-2.6 * (column.is_counter and column.filled >= 8)),
            Clue(1.0 * column.is_called("id"), "it is named like an id"),
            Clue(-5.0 * rivals[who].is_of_a_friend),
            Clue(-6.0 * who.repeats.unexplained),
        ]
        title = f"a survey whose respondent is “{column.name}”"
        candidates.append(Candidate(title, {"source": column.name}, clues))
    return candidates


def entries_of(who: Respondents, group: Group) -> pd.Series:
    return ticks(who, group)["person"] if group.roster else named_in(who, group.columns)


def _total(clues: list[Clue]) -> float:
    return sum(clue.points for clue in clues)
