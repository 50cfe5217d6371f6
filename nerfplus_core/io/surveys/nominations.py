"""A survey's ties: who answers, which questions count, and what each row names."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from nerfplus_core.io import first_rules
from nerfplus_core.io.candidates import Candidate, Clue, winner
from nerfplus_core.io.contents import Cells, TieList
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.attendance import absent_rows
from nerfplus_core.io.people.scopes import AND, group_columns
from nerfplus_core.io.people.strangers import codes_for_nobody
from nerfplus_core.io.spec import NO_COLUMN, PARTS, NetworkOptions
from nerfplus_core.io.surveys.groups import Group, gaps_in, grouped, named_in
from nerfplus_core.io.surveys.respondents import Respondents, typed_key
from nerfplus_core.io.surveys.rosters import ticks
from nerfplus_core.io.surveys.search import (
    Form,
    best_form,
    entries_of,
    form_of,
    possible_forms,
    respondent_candidates,
)
from nerfplus_core.io.surveys.strengths import strengths_of
from nerfplus_core.io.vocabulary import called
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted, in_words, listed


@dataclass
class Survey(TieList):
    """Each respondent is listed in each layer, with no target if they name nobody."""

    # For each tie: its `relation`, `wave` and `weight`, and whether the respondent was `absent`.
    labels: pd.DataFrame = field(default_factory=pd.DataFrame)
    negative: tuple[str, ...] = ()
    is_weighed: bool = False  # by columns that stand beside the names
    unused: tuple[str, ...] = ()  # columns that name people too

    def followed_by(self, others: Sequence[TieList]) -> Self:
        labels = [self.labels, *map(labels_of, others)]
        return replace(super().followed_by(others), labels=pd.concat(labels, ignore_index=True))


def labels_of(listing: TieList) -> pd.DataFrame:
    if isinstance(listing, Survey):
        return listing.labels
    usual = {"relation": "", "wave": "", "weight": 1.0, "absent": False}
    return pd.DataFrame(usual, listing.sources.index)


def nomination_ties(cells: Cells, options: NetworkOptions, log: Log, *, is_alone: bool) -> Survey:
    """Unless the file `is_alone`, the option `parts` speaks of the files and not of its columns."""
    frame = cells.frame
    form, why = _form(cells, options, log)
    who, source = form.who, form.who.column.name
    others = [name for name in frame if name != source]
    found = [] if options.by_first_rules else form.groups
    try:
        groups, negative = _groups(form, found, others, options, log, is_alone)
    finally:
        disliked = tuple({g.relation: None for g in found if g.is_called("dislike", who)})
        log.describe(
            "nominations",
            groups={group.label: group.columns for group in found},
            along={"network.negative": disliked} if disliked and options.negative is None else {},
        )
    columns = tuple(name for group in groups for name in group.columns)
    unused = [group.only(set(group.columns) - set(columns)) for group in found]
    unused = [group for group in unused if group.columns]
    _tell(who, why, groups, unused, options, log)
    if options.nominations is None and (gaps := gaps_in(who, found)):
        text = "Some columns stand among those that name people, and look alike, but made no ties."
        log.warn(f"{text} Choose them too, if they should.", gaps, option="nominations")

    leave = {source, *columns, *(name for group in unused for name in group.columns)}
    answers = frame[[name for name in frame if name not in leave]]
    strengths = strengths_of(cells, who, groups, options, log)
    entries = _entries(cells, who, groups, strengths, answers, options, log)
    if options.by_first_rules:
        guess, waves = first_rules.within(frame, who.column.ids), called("wave", answers)
    else:
        scopes = [
            name for name in who.key_columns if name not in (who.repeats.wave, options.wave_column)
        ]
        guess, waves = AND.join(scopes), list(filter(None, [options.wave_column, who.repeats.wave]))
    offered = dict.fromkeys([NO_COLUMN, *answers, guess or NO_COLUMN])
    within = log.choose("within", options.within, guess or NO_COLUMN, offered)
    waves = [name for name in waves if name != within]
    kept = [*waves, options.relation_column, *group_columns(within, frame)]
    details = frame[[name for name in dict.fromkeys(kept) if name in frame]].iloc[entries.index]
    rows, entries = entries.index, entries.reset_index(drop=True)
    return Survey(
        who.column.ids.iloc[rows].reset_index(drop=True),
        entries.pop("person").astype(object),
        Cells(details.reset_index(drop=True)),
        nominations=columns,
        columns=(source,),
        within=within or None,
        labels=entries,
        negative=negative,
        is_weighed=bool(strengths),
        unused=tuple(name for group in unused for name in group.columns),
        wave_column=None if options.by_first_rules else next(iter(waves), None),
    )


def _form(cells: Cells, options: NetworkOptions, log: Log) -> tuple[Form, str]:
    """The respondents, and why they were taken as such."""
    frame, given, why = cells.frame, options.nominations or (), ""
    if unknown := [name for name in given if name not in frame]:
        raise log.ask("nominations", frame, f"There is no “{unknown[0]}” here.")
    source = options.source
    if source is None and options.by_first_rules:
        source = first_rules.find_nominations(frame, None)[0]
    elif source is None:
        forms = possible_forms(cells, log) or [form_of(cells, frame.columns[0], log)]
        best = best_form(forms) or forms[0]
        groups = _restricted(best, best.groups, given) if given else best.groups
        source = best.who.column.name
        key = cells, "respondents", *groups
        if groups and (
            candidates := log.remembered(key, lambda _: respondent_candidates(forms, groups))
        ):
            chosen = winner(
                candidates, "source", frame, "Several columns could say who answers.", log
            )
            source, why = chosen.options["source"], chosen.why if len(candidates) > 1 else ""
    if source in given:
        log.choose("nominations", None, given, frame)
        others = [name for name in frame if name not in given]
        raise log.ask(
            "source", others, f"“{source}” cannot both name friends and say who names them."
        )
    return form_of(cells, log.choose("source", options.source, source, frame), log), why


def _restricted(form: Form, found: Sequence[Group], given: Sequence[str]) -> list[Group]:
    """The user's columns, in the groups that they were found in or seem to form."""
    groups = [part for group in found if (part := group.only(given)).columns]
    rest = [name for name in given if not any(name in group.columns for group in groups)]
    return groups + grouped(form.who, list(dict.fromkeys(rest)), chosen=True)


def _groups(
    form: Form,
    found: list[Group],
    others: list[str],
    options: NetworkOptions,
    log: Log,
    is_alone: bool,
) -> tuple[list[Group], tuple[str, ...]]:
    """The groups that make ties, and the relations among them that seem to be dislike."""
    who, given = form.who, options.nominations
    negative: tuple[str, ...] = ()
    if options.by_first_rules:
        frame = pd.DataFrame({name: column.column for name, column in who.profiles.items()})
        sets = [given] if given else first_rules.find_nominations(frame, who.column.name)[1]
        groups = [Group("", tuple(names)) for names in sets[:1]]
    elif given is not None:
        groups = _restricted(form, found, given)
    else:
        disliked = [group for group in found if group.is_called("dislike", who)]
        liked = [group for group in found if group not in disliked]
        groups = disliked
        if liked:
            groups = _main_question(who, liked, disliked, others, log, is_alone) + disliked
        negative = tuple(dict.fromkeys(group.relation for group in disliked if liked))
    if not groups:
        problem = f"No column seems to hold the ids of “{who.column.name}”."
        problem = "No column is chosen to name friends." if found else problem
        raise log.ask("nominations", others, problem, "Choose the columns that name friends.")
    columns = tuple(name for group in groups for name in group.columns)
    log.choose("nominations", given or None, columns, others)
    is_open = any(group.wave_is_guessed for group in groups)
    if is_open and log.choose("parts", options.parts, "waves", PARTS) != "waves":
        groups = [replace(g, relation=f"{g.relation} {g.wave}".strip(), wave="") for g in groups]
    liked = [group for group in groups if group.relation not in (options.negative or negative)]
    is_open = bool(given) and is_alone and not is_open and _could_be_waves(liked)
    if is_open and log.choose("parts", options.parts, "relations", PARTS) == "waves":
        waves = {
            group: replace(group, relation=liked[0].relation, wave=str(at))
            for at, group in enumerate(liked, 1)
        }
        groups = [waves.get(group, group) for group in groups]
    return groups, negative


def _could_be_waves(groups: Sequence[Group]) -> bool:
    """One question asked again has as many columns, whatever words mark its times."""
    sizes = {len(group.columns) for group in groups}
    return len(groups) > 1 and len(sizes) == 1 and not any(group.wave for group in groups)


def _main_question(
    who: Respondents,
    liked: list[Group],
    disliked: list[Group],
    others: list[str],
    log: Log,
    is_alone: bool,
) -> list[Group]:
    """Any other question could ask for enemies, so only one makes ties unless the user says so."""
    questions = {
        group.relation: [g for g in liked if g.relation == group.relation] for group in liked
    }
    sizes = {
        name: sum(len(group.columns) for group in groups) for name, groups in questions.items()
    }

    def choosing(groups: list[Group]) -> dict[str, tuple[str, ...]]:
        return {
            "nominations": tuple(name for group in (*groups, *disliked) for name in group.columns),
            "negative": tuple(dict.fromkeys(group.relation for group in disliked)),
        }

    returned = {
        name: who.pattern(entries_of(who, groups[0])).reciprocity.points
        for name, groups in questions.items()
    }
    candidates = {}
    for at, (name, groups) in enumerate(questions.items()):
        is_friends = groups[0].is_called("friend", who)
        is_largest = all(size < sizes[name] for other, size in sizes.items() if other != name)
        clues = [
            Clue(9 * is_friends),
            Clue(0.8 * (at == 0)),
            Clue((0.8 + 1.5 * is_friends) * is_largest),
            Clue(
                min(returned[name], 2) * (is_largest and returned[name] == max(returned.values()))
            ),
        ]
        candidates[name] = Candidate(f"ties from “{name}” alone", choosing(groups), clues)
    problem = f"{counted(len(questions), 'question')} seem to name people: {listed(questions)}."
    more = [Answer("Each as a kind of tie of its own", choosing(liked))]
    if is_alone and _could_be_waves(liked):
        as_waves = {**choosing(liked), "parts": "waves", "combine": "mean"}
        more.append(Answer("They are waves, in the order of the columns", as_waves))
    best = winner(candidates.values(), "nominations", others, problem, log, more)
    return next(questions[name] for name, candidate in candidates.items() if candidate is best)


def _tell(
    who: Respondents,
    why: str,
    groups: list[Group],
    unused: list[Group],
    options: NetworkOptions,
    log: Log,
) -> None:
    def columns(of: list[Group]) -> str:
        """A roster's headings are people's names."""
        if len(of) == 1 and not of[0].roster:
            return listed(of[0].columns)
        return in_words([f"“{group.label.replace(': ', '” (')})" for group in of], 8)

    source = who.column.name
    if why:
        log.note(f"The respondent is “{source}”{why}.")
    verb = "ticked" if groups[0].roster else "named"
    text = f"Each person in “{source}” is tied to those {verb} in {columns(groups)}."
    liked = [group for group in groups if not group.is_called("dislike", who)]
    # The values cannot tell “best friend” from “no friend”, and few wordings of dislike are known.
    is_guessed = options.nominations is None and not options.by_first_rules
    if is_mixed := is_guessed and not all(group.is_worded_alike(who) for group in liked):
        text += " They are worded differently: if one asks for dislike, leave it out."
    if unused:
        text += f" {columns(unused)} also seem to name people. They make no ties unless chosen."
    if is_mixed or unused or not (groups[0].is_called("nomination", who) or groups[0].roster):
        log.guessed("nominations", options.nominations, text)
    else:
        log.note(text)


def _entries(
    cells: Cells,
    who: Respondents,
    groups: list[Group],
    strengths: dict[str, np.ndarray],
    answers: pd.DataFrame,
    options: NetworkOptions,
    log: Log,
) -> pd.DataFrame:
    """A row for each naming, and one for each silence, by the number of the respondent's row."""
    codes = [id_key(code) for code in options.missing_codes]
    parts = []
    for at, group in enumerate(groups):
        if group.roster:
            part = ticks(who, group, codes)
            is_rated = (part["weight"] != 1).any()
            text = "The roster's numbers weigh the ties." if is_rated else "The roster holds ticks."
            log.note(text, part.pop("mark"))
        elif options.by_first_rules:
            part = first_rules.named(cells.frame[list(group.columns)], set(who.ids)).to_frame(
                "person"
            )
        else:
            part = named_in(who, group.columns).to_frame("person")
            if strengths:
                weights = [strengths[name][who.named_in(name).index] for name in group.columns]
                part["weight"] = np.concatenate(weights)
        parts.append(part.assign(group=at))
    entries = pd.concat(parts).reindex(columns=["person", "weight", "group"])
    entries = entries[_are_people(entries["person"], who, codes, options, log)]
    if not options.by_first_rules:
        entries = entries.assign(person=_as_respondents_spell(entries["person"], who, log))
    waves, everyone = {group.wave for group in groups}, np.arange(len(answers))
    parts = [entries.assign(absent=False)]
    for at, group in enumerate(groups):
        of_wave = [place for place, other in enumerate(groups) if other.wave == group.wave]
        speaks = np.isin(everyone, entries.index[entries["group"].isin(of_wave)])
        absent = absent_rows(answers, speaks, group.wave, waves)
        silent = ~np.isin(everyone, entries.index[entries["group"] == at])
        parts.append(pd.DataFrame({"group": at, "absent": absent[silent]}, index=everyone[silent]))
    entries = pd.concat(parts).sort_index(kind="stable")
    group_of = entries.pop("group").to_numpy(int)
    return entries.assign(
        relation=np.array([group.relation for group in groups], dtype=object)[group_of],
        wave=np.array([group.wave for group in groups], dtype=object)[group_of],
        weight=entries["weight"].astype(float).fillna(1.0),
    )


def _are_people(
    named: pd.Series, who: Respondents, codes: list[str], options: NetworkOptions, log: Log
) -> np.ndarray:
    """False for entries that stand for nobody, which would become the best-connected nodes."""
    strangers = (
        named[~named.isin(who.ids)].value_counts().drop(list(options.same_as), errors="ignore")
    )
    suspected = (
        first_rules.codes_for_nobody(strangers, who.column.ids)
        if options.by_first_rules
        else codes_for_nobody(strangers.index, who.ids, gap=1.1)
    )
    given = named.isin(codes).to_numpy()
    guessed = named.isin(suspected).to_numpy() & ~given
    people = Answer("They are people", {"same_as": {code: code for code in suspected}})
    for blank, tell, instead in ((given, log.note, None), (guessed, log.warn, people)):
        if blank.any():
            text = f"Took {counted(blank.sum(), 'nomination')} to mean “nobody”."
            tell(text, named[blank], instead=instead)
    return ~(given | guessed)


def _as_respondents_spell(named: pd.Series, who: Respondents, log: Log) -> pd.Series:
    first_spelling: dict[str, str] = {}
    ambiguous = {typed_key(person) for person in who.ids}
    names = {}
    for text in named[~named.isin(who.ids)].unique():
        key, person = typed_key(text), who.person(text)
        if key not in ambiguous:  # someone who did not answer, but is named in several ways
            person = first_spelling.setdefault(key, text)
        if person != text:
            names[text] = person
    if not names:
        return named
    log.note(
        f"{counted(len(names), 'typed name')} differed from exactly one person's only in capitals "
        "or spaces, and were taken as that person.",
        (f"{text} is {person}" for text, person in names.items()),
    )
    return named.map(lambda text: names.get(text, text))
