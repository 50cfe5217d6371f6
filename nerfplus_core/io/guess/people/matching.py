"""Whether the ties' ids are the table's, and what becomes of people who are in only one."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.build.members import loose_spellings
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.guess.people.identity import overlap_with_nodes, overlaps_with_nodes
from nerfplus_core.io.guess.people.repeats import Repeats
from nerfplus_core.io.guess.scoring import Candidate, Guessing, decide, question, settle
from nerfplus_core.io.spec import NO_COLUMN, DataSpec
from nerfplus_core.io.tables.ids import as_ids
from nerfplus_core.io.tables.profiles import profiles_of
from nerfplus_core.io.tables.wave_names import wave_names
from nerfplus_core.io.vocabulary import called, is_called
from nerfplus_core.notes import listed
from nerfplus_core.notes.catalogue import matching_notes

_ROUNDED = r"(?:^|:)\d(?:[.,]\d+)?E\+\d\d$"


def guess_spelling(nodes: pd.Index, ids: pd.Index, spec: DataSpec) -> Guessing[None]:
    """An id that matches nobody, but for its capitals, accents or zeros, is that person's."""
    if (names := loose_spellings(nodes, ids)) or spec.loose_ids:
        pairs = [f"{typed} and {name}" for typed, name in names.items()]
        matched = matching_notes.matched_loosely(len(names)).with_examples(pairs)
        candidates = [
            Candidate(True, "Match them", 3, matched if names else None),
            Candidate(False, "They are different people"),
        ]
        yield from decide("loose_ids", spec.loose_ids, candidates)


def guess_id_shift(nodes: pd.Index, ids: pd.Index, given: int | None) -> Guessing[None]:
    """One program counts people from 0 and another from 1, which puts every tie off by one."""
    strangers = nodes.difference(ids, sort=False)
    shifts = [given] if given else []
    if len(strangers) == 1 and nodes.append(ids).str.fullmatch("[0-9]{1,9}").all():
        numbers, known = nodes.astype(int), ids.astype(int)
        shift = 1 if strangers[0] == "0" else -1 if "0" in ids and "0" not in nodes else 0
        shifts = [shift] if shift and (numbers + shift).isin(known).all() else shifts
    if shifts:
        title = f"Node {max(-shifts[0], 0)} of the network is id {max(shifts[0], 0)} of the table"
        candidates = [
            Candidate(shifts[0], title, reason=matching_notes.ids_shifted(shifts[0])),
            Candidate(0, "The ids match as they are written"),
        ]
        problem = "One file seems to count people from 0 and the other from 1."
        yield from decide("id_shift", given, candidates, problem, among=(-1, 0, 1))


def check_rounding(rows: pd.Series, nodes: pd.Index, waves: int) -> None:
    """An id such as 1.23457E+11 has lost digits. It will do only if it still fits one person."""
    ids = pd.Index(rows.dropna(), dtype=object)
    strangers, times = nodes.difference(ids), ids[ids.str.contains(_ROUNDED)].value_counts()
    has_full_ids = strangers.str.contains(r"\d{12}").any()
    lost = times.index if has_full_ids else times.index[times > waves]
    if len(lost := lost.append(strangers[strangers.str.contains(_ROUNDED)])):
        raise InputError(
            f"A spreadsheet has rounded some ids, such as {listed(lost, 3)}, so that they no "
            "longer say who is meant. Export them again from the original, as text."
        )


def check_match(
    frame: pd.DataFrame, name: str, ids: pd.Index, nodes: pd.Index, is_stated: bool
) -> None:
    """Most of the smaller side must be found in the other, unless the user chose the id column."""
    shared = ids.intersection(nodes)
    if nodes.empty or len(shared) >= min(len(ids), len(nodes)) / 2 or (is_stated and len(shared)):
        return
    unmatched, strangers = ids.difference(nodes, sort=False), nodes.difference(ids, sort=False)
    count = f"Only {len(shared):,} of {len(ids):,} ids" if len(shared) else "No id"
    answers = (
        [Answer(f"“{name}” is the id all the same", {"id_column": name})] if len(shared) else []
    )
    way_out = "Check that the files belong together, and which columns hold the ids and the ties."
    fit = overlaps_with_nodes(frame.drop(columns=name), nodes) if frame.shape[1] > 1 else {}
    best = max(fit, key=fit.__getitem__, default=name)
    if fit.get(best, 0) > max(0.3, overlap_with_nodes(ids.to_series(), nodes)):
        matches = nodes.isin(as_ids(frame[best])).sum()
        way_out = f"The column “{best}” would match {matches:,}: choose it as the id column."
        answers.insert(0, Answer(f"People are identified by “{best}”", {"id_column": best}))
    elif nodes.isin([str(row + 1) for row in range(len(frame))]).all():
        way_out = "The network's ids could be row numbers. If they are, choose those as the id."
        answers.insert(0, Answer("The network's ids are row numbers", {"id_column": NO_COLUMN}))
    raise question(
        "id_column",
        f"{count} in “{name}” {'are' if len(shared) else 'is'} in the network. The table has "
        f"{listed(unmatched, 3)}; the network has {listed(strangers, 3)}.",
        answers,
        among=[*frame, NO_COLUMN],
        way_out=way_out,
    )


def guess_members(listing: TieList, ids: pd.Index, spec: DataSpec) -> Guessing[None]:
    nodes = listing.everyone()
    strangers = nodes.difference(ids, sort=False)
    if len(strangers) or spec.without_row == "drop":
        kept = matching_notes.nodes_without_row_kept(len(strangers)).with_examples(strangers)
        candidates = [
            Candidate("keep", "Keep them as nodes", 3, kept),
            Candidate("drop", "Leave them out"),
        ]
        yield from decide("without_row", "drop" if spec.without_row == "drop" else None, candidates)
    yield from _guess_without_ties(listing, ids, spec.without_ties)
    given = spec.largest_component or None
    yield from settle("largest_component", given, False, among=(False, True))


def _guess_without_ties(listing: TieList, ids: pd.Index, given: str | None) -> Guessing[None]:
    """A few people may have no friends. If many have none, they may not have been surveyed."""
    is_tie = listing.targets.notna() & (listing.pairs["weight"] > 0)
    ties = listing.pairs.loc[is_tie & (listing.sources != listing.targets), ["source", "target"]]
    ends = pd.concat([ties["source"], ties["target"]])
    unlisted, untied = (
        ids.difference(some, sort=False) for some in (listing.everyone(), ends.unique())
    )
    if untied.empty:
        return
    # Where the ties' files leave many out, those whom they do list were surveyed.
    doubtful = unlisted if 2 * len(unlisted) >= len(untied) else untied
    degree = 2 * len(ties.drop_duplicates()) / max(ends.nunique(), 1)
    by_chance = np.exp(-degree / 3)  # generous, since real degrees vary more than Poisson's
    are_many = len(doubtful) >= 10 and len(doubtful) / len(ids) > max(0.2, by_chance)
    kept = matching_notes.rows_without_ties_kept(len(unlisted)).with_examples(unlisted)
    candidates = [
        Candidate("drop", "They were not surveyed: leave them out"),
        Candidate(
            "keep",
            "Keep them, as people with no ties",
            0 if are_many else 3,
            kept if len(unlisted) else None,
        ),
    ]
    problem = (
        f"{len(doubtful):,} of the table's {len(ids):,} people appear in no tie. If they were not "
        "surveyed, counting them as friendless would distort every figure about the network."
    )
    if (yield from decide("without_ties", given, candidates, problem)) == "drop":
        yield from settle("listed_were_surveyed", None, doubtful is unlisted)


def guess_wave_column(
    people: Cells, repeats: Repeats, listing: TieList, spec: DataSpec
) -> Guessing[None]:
    """The column of waves, if the ties have the same waves or each came as a table of its own."""
    given, is_stacked = spec.wave_column, bool(spec.more_tables)
    if not (repeats.columns or given):  # what seemed a class may be a wave
        return
    values = (
        profiles_of(people)[repeats.wave].keys
        if repeats.wave and repeats.wave in people.frame
        else ()
    )
    is_shared = len(set(wave_names(values).values()) & set(listing.pairs["wave"])) > 1
    column = given if given is not None else repeats.wave if is_shared or is_stacked else None
    reason = matching_notes.rows_by_wave(column) if column else None
    among = [NO_COLUMN, *people.frame]
    yield from settle("wave_column", given, column or NO_COLUMN, reason, among=among)


def guess_repeated_rows(
    people: Cells, ids: pd.Series, waves: Collection[str | None], given: str | None
) -> Guessing[None]:
    """A second row in one wave is a copy, a slip or a second attempt, unless most have one."""
    frame = people.frame.reset_index(drop=True)
    times = [
        name
        for name in frame
        if name in waves or is_called("wave", name) or is_called("occasion", name)
    ]
    keys = pd.concat([ids, frame[times]], axis=1, ignore_index=True)[ids.notna()]
    repeated = ids[keys.index[keys.duplicated()]].unique()
    if not len(repeated):
        return
    # By repeated row: how much of it is as in that person's first.
    cells = frame.loc[keys.index].astype("str").fillna("")
    firsts = cells.groupby([keys[at] for at in keys], dropna=False).transform("first")
    alike = (cells == firsts).mean(axis=1)[keys.duplicated()]
    are_copies = bool((alike == 1).all())
    if 2 * len(repeated) > ids.nunique() and (alike < 1).mean() > 0.2:
        sexes = (cells != firsts)[called("sex", frame)][keys.duplicated()]
        if not (sexes.mean() > 0.2).any():
            return  # repeated measurements
    left_out = matching_notes.repeated_rows_left_out(keys.duplicated().sum()).with_examples(
        repeated
    )
    candidates = [
        Candidate("first", "Keep each person's first row", 3 * are_copies, left_out),
        Candidate("last", "Keep each person's last row", 0, left_out),
        Candidate("all", "Keep them all, as repeated measurements"),
    ]
    problem = (
        f"There should be one row for each id, but there are several for {listed(repeated, 5)}. If "
        "several people were given one id, correct it, or add the column of their class."
    )
    if (kept := (yield from decide("repeated_rows", given, candidates, problem))) != "all":
        yield from settle("rows_left_out", None, keys.index[keys.duplicated(keep=kept)].tolist())
