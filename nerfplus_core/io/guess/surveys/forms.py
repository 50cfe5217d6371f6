"""Which column says who answers a survey. Each is tried, with the columns that would name them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log1p

import pandas as pd

from nerfplus_core.caches import memoised
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.guess.people.identity import id_candidates, identifies_people
from nerfplus_core.io.guess.scoring import Candidate
from nerfplus_core.io.guess.surveys.batteries import naming_batteries, naming_points
from nerfplus_core.io.guess.surveys.respondents import CODES, Respondents
from nerfplus_core.io.guess.surveys.rosters import roster_batteries, ticked
from nerfplus_core.io.guess.surveys.series import Battery, is_slot
from nerfplus_core.io.tables.profiles import Profile, combined_codes, profiles_of
from nerfplus_core.io.vocabulary import is_called
from nerfplus_core.notes.catalogue import tie_notes

_SEARCHED = 40  # columns, beyond those with a name like an id's
_MOST_TRIED = 8
_FAINT = 1.0  # points that are worth a question, where nothing else holds ties


@dataclass(eq=False)
class Form:
    """A table as it looks if `who` are its respondents."""

    who: Respondents

    @cached_property
    def batteries(self) -> list[Battery]:
        keys = {self.who.column.name, *self.who.key_columns}
        columns = [name for name in self.who.profiles if name not in keys]
        rosters = roster_batteries(self.who, columns)
        boxes = {name for roster in rosters for name in roster.columns}
        slots = naming_batteries(self.who, [name for name in columns if name not in boxes])
        return sorted(rosters + slots, key=lambda battery: columns.index(battery.columns[0]))

    @cached_property
    def is_of_a_friend(self) -> bool:
        """Whether the supposed respondents stand in a column for nominations."""
        column = self.who.column
        is_named = column.is_called("friend") or is_called("dislike", column.name)
        return is_named or is_slot(column, self.who.profiles)

    @cached_property
    def is_keyed(self) -> bool:
        """Whether there is one row for each respondent and wave, but for the rare slip."""
        who = self.who
        if not who.key_columns:
            return not who.repeats.unexplained
        keys = combined_codes(who.places, who.column.codes)[who.column.codes >= 0]
        are_distinct = len(keys) - len(set(keys)) <= max(1, 0.02 * len(keys))
        return are_distinct and identifies_people(who.column, who.profiles, who.repeats)

    @cached_property
    def points(self) -> float:
        """For the table being a survey."""
        who = self.who
        found = (naming_points(who, each, named_in(who, each)) for each in self.batteries)
        has_several = sum(len(each.columns) for each in self.batteries) > 1
        has_one_row_each = not who.repeats.unexplained
        return min(max(found, default=0), 8) + (3 if has_one_row_each else -3) + 1.5 * has_several


@memoised
def form_of(cells: Cells, name: str) -> Form:
    return Form(Respondents(profiles_of(cells), name))


def named_in(who: Respondents, battery: Battery) -> pd.Series:
    return ticked(who, battery) if battery.roster else who.named_in(*battery.columns)


@memoised
def possible_forms(cells: Cells) -> list[Form]:
    """One for each column that could identify the respondents, the likeliest by name first."""
    profiles, likely = profiles_of(cells), id_candidates(cells.frame)[:4]
    searched = [*list(profiles)[:_SEARCHED], *list(profiles)[-5:]]
    forms: list[Form] = []
    for at, name in enumerate(dict.fromkeys([*likely, *searched])):
        column = profiles[name]
        if not _could_identify(column) or any(column.ids.equals(f.who.column.ids) for f in forms):
            continue
        is_unique = len(column.keys) >= 0.9 * column.filled
        is_varied = len(column.keys) >= 4
        if name in likely or is_unique or (is_varied and (at < 8 or column.runs_in_turn)):
            form = form_of(cells, name)
            # A scale of five steps is no id, though a month may tell its rows apart. The numbers of
            # a team's members fill nearly every place in every team.
            places = len(column.keys) * (form.who.places.max() + 1)
            is_dense = len(column.keys) > 8 or column.filled >= 0.7 * places
            is_possible = name in likely or (
                is_dense and identifies_people(column, profiles, form.who.repeats)
            )
            forms += [form] if is_possible else []
    return forms[:_MOST_TRIED]


def _could_identify(column: Profile) -> bool:
    """A time, a measure or a mostly blank column is never the respondent."""
    if not column.sample or column.is_time or (column.fractions and not column.is_called("id")):
        return False
    return column.filled > 0.7 * len(column.codes) and len(column.keys) > 1


def best_form(forms: Sequence[Form]) -> Form | None:
    """The one that explains most. A column of friends can pass for respondents, but leaves one."""

    def explained(form: Form) -> tuple[bool, bool, bool, int, float]:
        columns = sum(len(each.columns) for each in form.batteries)
        is_sound = not form.who.repeats.unexplained
        return is_sound, not form.is_of_a_friend, form.is_keyed, columns, form.points

    return max((form for form in forms if form.batteries), key=explained, default=None)


def survey_form(cells: Cells, respondent: str | None, id_column: str | None) -> Form | None:
    """The table as a survey, if anyone in it names anyone."""
    stated = respondent or id_column
    if stated and stated in cells.frame and form_of(cells, stated).batteries:
        return form_of(cells, stated)
    if respondent:
        return None
    forms = possible_forms(cells)
    form = best_form(forms)
    if form and form.is_of_a_friend and _faint([each for each in forms if not each.is_of_a_friend]):
        return None
    return form


def faint_survey(cells: Cells) -> tuple[str, tuple[str, ...]] | None:
    """Among a few low ids, real nominations can have too little pattern to be taken unasked."""
    return _faint(possible_forms(cells))


def _faint(forms: Sequence[Form]) -> tuple[str, tuple[str, ...]] | None:
    for who in (form.who for form in forms if form.who.column.is_unique):
        others = [name for name in who.profiles if name != who.column.name]
        for battery in naming_batteries(who, others, _FAINT):
            return who.column.name, battery.columns
    return None


@memoised
def respondent_candidates(cells: Cells, batteries: tuple[Battery, ...]) -> list[Candidate[str]]:
    """Each column as the respondent of the same nominations, for ids may fit several."""
    used = {name for each in batteries for name in each.columns}
    rivals = [form for form in possible_forms(cells) if form.who.column.name not in used]
    named = {form: [named_in(form.who, each) for each in batteries] for form in rivals}
    namings = {form: pd.concat(named[form]).loc[lambda each: ~each.isin(CODES)] for form in rivals}
    invented = {
        form: each[form.who.positions(each) < 0].nunique() for form, each in namings.items()
    }
    candidates = []
    for form in rivals:
        who, column = form.who, form.who.column
        patterns = [who.pattern(each) for each in named[form][:4]]
        at_home = who.pattern(namings[form]).at_home / max(len(namings[form]), 1)
        clues = [
            -3 * (log1p(invented[form]) - log1p(min(invented.values()))),
            6 * (at_home > 0.3) + 3 * at_home,  # most of those named are respondents
            max(-2.3 * sum(pattern.own for pattern in patterns), -7),
            sum(pattern.reciprocity for pattern in patterns),
            # Survey tools number their responses, and such numbers fall among any small ids.
            -2.6 * (column.is_counter and column.filled >= 8),
            1.0 * column.is_called("id"),
            -5.0 * form.is_of_a_friend,
            -6.0 * who.repeats.unexplained,
            -3.0 * (not form.is_keyed and not who.repeats.unexplained),
        ]
        title = f"A survey whose respondent is “{column.name}”" if at_home > 0.3 else ""
        reason = tie_notes.respondent(column.name) if len(rivals) > 1 else None
        candidates.append(Candidate(column.name, title, sum(clues), reason))
    return candidates
