"""What parts a list of ties: separate classes, waves, kinds of tie, or a sign."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from nerfplus_core.io.candidates import choose_among
from nerfplus_core.io.contents import TieList
from nerfplus_core.io.limits import LIMITS
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.scopes import Repeats, group_columns
from nerfplus_core.io.spec import NO_COLUMN, PARTS, NetworkOptions
from nerfplus_core.io.surveys.nominations import Survey
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.tables.profiles import Profile
from nerfplus_core.io.tables.waves import are_waves
from nerfplus_core.io.ties.weights import are_times, distinct_numbers, says_who_is_tied
from nerfplus_core.io.vocabulary import called, is_called

SIGNS = {"+": 1, "1": 1, "+1": 1, "0": 0} | {
    f"{mark}{one}": -1 for mark in "-−–" for one in ("", "1")
}


class Parts(NamedTuple):
    """Columns of the ties' details; empty where there is none."""

    within: str
    relation: str
    wave: str
    sign: str


def parts_of(listing: TieList, options: NetworkOptions, table: Repeats | None, log: Log) -> Parts:
    """`table` says why ids repeat in the table of people, if there is a table."""
    frame = listing.details.frame
    declared = {listing.relation_column, listing.wave_column, *["relation"] * listing.stacked}
    usable = [
        name
        for name in frame
        if name in (options.relation_column, options.wave_column, *declared)
        or (name != "weight" and 1 < frame[name].nunique() <= LIMITS["relations"])
    ]
    within = _within(listing, options, table, log)
    if isinstance(listing, Survey) and not options.by_first_rules:
        usable = [name for name in usable if name not in group_columns(within, frame)]
    free = [name for name in usable if name not in (*group_columns(within, frame), options.weight)]
    sign = "" if options.by_first_rules else next((n for n in free if _is_sign(frame[n], n)), "")
    marks = [name for name in free if says_who_is_tied(listing, name, options)]
    free = [
        name for name in free if name != sign and (name in listing.leading or name not in marks)
    ]
    relation, wave = _relation_and_wave(listing, options, table, usable, free, log)
    parts = Parts(within, relation, wave, sign)
    if not options.by_first_rules and listing.people is None and not isinstance(listing, Survey):
        _question_the_rest(
            listing, [name for name in free if name not in parts], options, table, log
        )
    return parts


def _within(listing: TieList, options: NetworkOptions, table: Repeats | None, log: Log) -> str:
    if isinstance(listing, Survey):
        return listing.within or NO_COLUMN  # it has settled that from its own rows
    frame, given, guess = listing.details.frame, options.within, table and table.within
    if guess and not group_columns(guess, frame) and given is None:
        log.warn(
            f"The table's ids repeat in different “{guess}”, but the ties do not say in which they "
            f"lie, so equal ids count as one person. If they are not, add “{guess}” to the ties."
        )
        guess = None
    if not (guess or given is not None or called("group", frame)):
        return NO_COLUMN
    offered = [
        NO_COLUMN,
        *frame,
        *(name for name in (guess, given) if name and group_columns(name, frame)),
    ]
    return log.choose("within", given, guess or NO_COLUMN, dict.fromkeys(offered))


def _is_sign(column: pd.Series, name: str) -> bool:
    if column.nunique() > 3 or is_called("weight", name):
        return False
    signs = {SIGNS.get(text) for text in as_ids(column.drop_duplicates()).dropna()}
    return signs - {0} == {1, -1}


def _relation_and_wave(
    listing: TieList,
    options: NetworkOptions,
    table: Repeats | None,
    usable: list[str],
    free: list[str],
    log: Log,
) -> tuple[str, str]:
    """`relation_column` may name the waves, if nothing else parts the ties."""
    frame, is_new = listing.details.frame, not options.by_first_rules
    of_table = group_columns(table and table.wave, frame) if is_new else []
    waves = [
        *filter(None, [options.wave_column, listing.wave_column]),
        *of_table,
        *called("wave", free),
    ]
    kinds = [
        name for name in called("relation", free) if not (is_new and _numbers_groups(listing, name))
    ]
    if is_new:
        kinds += [
            name
            for name in free
            if any(is_called("dislike", str(kind)) for kind in frame[name].unique()[:4])
        ]
        kinds = [name for name in kinds if name not in waves]
    guesses = [
        *filter(None, [listing.relation_column]),
        *kinds,
        *(waves if options.wave_column != NO_COLUMN else ()),
    ]
    first = NO_COLUMN
    if usable or options.relation_column:
        guess = next((name for name in guesses if name in usable), NO_COLUMN)
        first = log.choose("relation_column", options.relation_column, guess, [NO_COLUMN, *usable])
    if not first and options.relations and not isinstance(listing, Survey):
        problem, way_out = "No column names the relations.", "Choose that column, or use all ties."
        raise log.ask("relation_column", [NO_COLUMN, *usable], problem, way_out)
    wave = next((name for name in waves if name in frame), NO_COLUMN)
    if options.relation_column == NO_COLUMN or (not is_new and first not in waves):
        wave = NO_COLUMN
    elif first in waves or (listing.stacked and _stacks_waves(listing, options, first, log)):
        wave = first
    if (usable and not listing.stacked) or options.wave_column:
        wave = log.choose(
            "wave_column", options.wave_column, wave, dict.fromkeys([NO_COLUMN, *usable, wave])
        )
    return NO_COLUMN if first == wave else first, wave


def _numbers_groups(listing: TieList, name: str) -> bool:
    """A column called “network” may hold friendship and advice, or the numbers of classes."""
    values = listing.details.frame[name].dropna().astype(str)
    return is_called("group", name) and bool(values.head(1000).str.contains(r"\d").all())


def _stacks_waves(listing: TieList, options: NetworkOptions, column: str, log: Log) -> bool:
    if not column or len(options.relations or ()) < 2:
        return False
    guess = "waves" if are_waves(options.relations or ()) else "relations"
    return log.choose("parts", options.parts, guess, PARTS) == "waves"


def _question_the_rest(
    listing: TieList, names: Sequence[str], options: NetworkOptions, table: Repeats | None, log: Log
) -> None:
    """Ties are never laid on top of each other in silence where a column may keep them apart."""
    frame = listing.details.frame
    is_settled = options.within is not None or options.relation_column is not None
    for name in () if is_settled or options.wave_column is not None else names[:10]:
        codes, values = pd.factorize(frame[name])
        numbers = distinct_numbers(frame[name])
        if (codes < 0).mean() > 0.1 or _counts_rows(listing, name):
            continue
        is_time = is_called("time", name) or (len(numbers) > 0 and are_times(numbers))
        is_group = is_called("group", name)
        in_blocks = (np.diff(codes) != 0).sum() == len(values) - 1
        stands_out = (
            is_group
            or name in listing.leading
            or (0 not in numbers and (in_blocks or _share_pairs_by_chance(listing, codes)))
        )
        # A name such as N or link misleads where the column heads blocks that list a pair again.
        heads_blocks = in_blocks and name in listing.leading and _repeats_pairs(listing).any()
        is_value = (is_called("weight", name) or is_called("tie", name)) and not heads_blocks
        if is_value or not (stands_out or not len(numbers)):
            continue
        recur = _recurring(pd.concat([listing.sources, listing.targets]), np.tile(codes, 2))
        is_clear = recur > 0.1 if is_group else recur > 0.3 and len(frame) >= 5 * len(values)
        may_be_sign = len(values) == 2 and not len(numbers) and recur > 0 and len(frame) >= 10
        if not (is_clear or may_be_sign):
            continue
        problem = f"The same ids appear under {len(values)} values of “{name}”."
        are_numbered = listing.sources.dropna().head(1000).str.contains(r"\d").all()
        ids_are_known = table is not None and not (table.within or table.unexplained or table.wave)
        if is_time or ids_are_known or not (is_clear and stands_out and are_numbered):
            log.warn(
                f"{problem} Their ties were pooled, and all count as positive. If these are waves, "
                "separate classes, or kinds of tie such as liking and dislike, choose that column "
                "as such.",
                values,
                option="wave_column" if is_time else "relation_column",
                instead=_rarer_as_dislike(frame[name], name) if may_be_sign else None,
            )
            continue
        answers = [
            Answer(f"Ids start again in each “{name}”", {"within": name}),
            Answer(f"“{name}” holds waves", {"wave_column": name}),
            Answer(f"“{name}” holds kinds of tie", {"relation_column": name}),
            Answer(f"“{name}” parts nothing", {"within": NO_COLUMN}),
        ]
        raise log.ask(
            "within",
            [NO_COLUMN, *frame],
            f"{problem} They may be different people, whose ids are unique only within it.",
            choose_among(answers),
            answers=answers,
        )


def _rarer_as_dislike(column: pd.Series, name: str) -> Answer:
    """Two words may be a sign in any language, and dislike is the rarer."""
    rarer = tuple(as_ids(column).value_counts().index[1:])
    return Answer("The rarer one is dislike", {"relation_column": name, "negative": rarer})


def _repeats_pairs(listing: TieList) -> pd.Series:
    return pd.DataFrame({"source": listing.sources, "target": listing.targets}).duplicated()


def _counts_rows(listing: TieList, name: str) -> bool:
    """Whether it numbers the ties 1, 2, 3 ..., perhaps anew in each interview.

    Waves count up too in a list that is sorted by pair, but then the pairs repeat.
    """
    column = Profile(name, listing.details.frame[name])
    return column.runs_in_turn and bool(_repeats_pairs(listing).mean() < 0.3)


def _share_pairs_by_chance(listing: TieList, parts: np.ndarray) -> bool:
    """So do separate classes. Waves share far more pairs, and signs or weights share none."""
    ties = pd.DataFrame({"source": listing.sources, "target": listing.targets, "part": parts})
    ties, people = ties.drop_duplicates(), len(listing.everyone())
    times, sizes = ties.value_counts(["source", "target"]), ties["part"].value_counts()
    shared = (times * (times - 1)).sum() / 2
    chance = (sizes.sum() ** 2 - (sizes**2).sum()) / 2 / max(people * (people - 1), 1)
    is_even = len(sizes) <= people and sizes.min() > sizes.max() / 3
    return bool(is_even and max(2, 0.4 * chance) <= shared <= 2 * chance + 2)


def _recurring(ids: pd.Series, parts: np.ndarray) -> float:
    """The share of the ids that appear in several parts."""
    seen = pd.DataFrame({"id": ids.to_numpy(), "part": parts}).drop_duplicates()
    return float((seen["id"].value_counts() > 1).mean())
