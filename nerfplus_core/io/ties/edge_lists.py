"""Tables with a tie in each row."""

import re
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from nerfplus_core.io import first_rules
from nerfplus_core.io.candidates import Candidate, Clue, winner
from nerfplus_core.io.contents import Cells, Grid, TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.profiles import Profile, Profiles, profiles_of
from nerfplus_core.io.vocabulary import called, is_called, named_ends
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted

NAMED = 9  # points for columns whose names say that they are the two ends
_DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}
_SEARCHED = 6  # columns
_ENTRY = re.compile(r"""['"]?([^'"{},:]+)['"]?\s*:\s*(?:np\.\w+\()?['"]?([^'",})]*)""")


def pair_candidates(cells: Cells, options: NetworkOptions, log: Log) -> list[Candidate]:
    """Each pair of columns that could be the two ends of the ties."""
    profiles = profiles_of(cells, log)
    given = [name for name in (options.source, options.target) if name in profiles]
    named = named_ends(profiles)
    names = list(dict.fromkeys([*list(profiles)[:_SEARCHED], *given, *(named or ())]))
    pairs = [named] if named and set(given) <= set(named) else list(combinations(names, 2))
    pairs = [pair for pair in pairs if set(given) <= set(pair)]
    common = {pair: _common(profiles[pair[0]], profiles[pair[1]]) for pair in pairs}
    candidates = []
    for source, target in pairs:
        ends = profiles[source], profiles[target]
        share = common[source, target] / (len(ends[0].values | ends[1].values) or 1)
        clues = [
            Clue(
                2 * share + 3 * common[source, target] / max(5, *common.values()),
                "they hold the same people",
            ),
            *(
                _named_clues(ends, profiles)
                if (source, target) == named
                else _other_clues(ends, cells, profiles, share)
            ),
        ]
        if source == options.target or target == options.source:
            source, target = target, source
        choices = {"layout": "edge_list", "source": source, "target": target}
        candidates.append(
            Candidate(f"a tie in each row, from “{source}” to “{target}”", choices, clues)
        )
    return candidates


def _common(one: Profile, other: Profile) -> int:
    """How many values stand in both columns; none for two scales with few steps."""
    sizes = len(one.keys), len(other.keys)
    is_scale = min(sizes) <= 10 and len(one.codes) > 2 * sizes[0] * sizes[1] + 20
    if is_scale and len(one.values & other.values) > 3:
        # Small networks list all their pairs too, but in turn, or never someone with themselves.
        is_scale = not other.runs_in_turn and bool((one.ids == other.ids).any())
    return 0 if is_scale else len(one.values & other.values)


def _left_over(ends: tuple[Profile, Profile], profiles: Profiles) -> bool:
    """Whether a third column holds the same people, as in a survey with several friends."""
    people = ends[0].values | ends[1].values
    others = [column for column in list(profiles.values())[: 2 * _SEARCHED] if column not in ends]
    return any(
        2 * len(other.values & people) > len(other.values | people)
        and (len(other.codes) > 10 or not "".join(other.sample).isdecimal())
        and 5 * np.count_nonzero(np.diff(other.codes)) > len(other.codes) - 10  # not in blocks
        and not (other.is_called("weight") or other.name == "column 1")
        for other in others
    )


def _named_clues(ends: tuple[Profile, Profile], profiles: Profiles) -> list[Clue]:
    are_numbered = all(end.name[-1].isdigit() for end in ends)  # name1 and name2 may be friends
    return [Clue(NAMED), Clue(-NAMED * (are_numbered and _left_over(ends, profiles)))]


def _other_clues(
    ends: tuple[Profile, Profile], cells: Cells, profiles: Profiles, share: float
) -> list[Clue]:
    (source, target), columns, rows = ends, list(profiles.values()), len(cells.frame)
    first, is_pair = columns[0], len(columns) == 2
    numbers_rows = (
        not is_pair
        and first.is_unique
        and (
            first.name == "column 1" or first.is_called("id")
            if cells.has_header
            else first.is_counter and rows > 10
        )
    )
    lists_people = cells.has_header and first.name != "column 1" and first.is_unique
    lists_people &= first.is_called("id") or rows > 20
    come_first = list(ends) in (columns[:2], columns[numbers_rows:][:2])
    same = (source.ids == target.ids).mean() if rows else 0
    return [
        Clue(come_first * (1.5 if cells.has_header else 3), "they come first"),
        Clue(2 * is_pair + 2 * (not cells.has_header)),
        Clue(1 if not source.is_unique else -2 * (rows > 10), "people recur in them"),
        Clue(-3 * (numbers_rows and first is source)),
        Clue(
            -3
            * (
                source.is_called("id")
                and not target.is_called("id")
                and (source.is_unique or share < 0.1)
            )
        ),
        Clue(-4 * (lists_people and first is not source)),
        Clue(-4 * (cells.has_header and _left_over(ends, profiles))),
        Clue(-6 * same),
        *(
            Clue(-6 * (end.is_time or end.is_measure or (len(end.keys) < 2 < rows and not is_pair)))
            for end in ends
        ),
        *(
            Clue(
                -3 * any(map(end.is_called, ("time", "wave", "relation", "weight"))) * (not is_pair)
            )
            for end in ends
        ),
    ]


def listed_ties(cells: Cells, options: NetworkOptions, log: Log) -> TieList:
    frame, profiles = cells.frame, profiles_of(cells, log)
    source, target = _ends(cells, options, log)
    sources, targets = profiles[source].ids, profiles[target].ids
    blank = np.flatnonzero(sources.notna() & targets.isna())
    if (coded := targets.isin([id_key(code) for code in options.missing_codes])).any():
        log.note(f"Took {counted(coded.sum(), 'entry', 'entries')} of “{target}” to mean “nobody”.")
        targets = targets.mask(coded)
    if len(blank):
        text = f"“{target}” is empty in {counted(len(blank), 'row')}: they name a node, but no tie."
        log.warn(text, _rows(cells, blank))
    if len(nameless := np.flatnonzero(sources.isna() & targets.notna())):
        text = f"Left out {counted(len(nameless), 'tie')} whose “{source}” is empty."
        log.warn(text, _rows(cells, nameless))
    named = named_ends(frame) or ()
    coarse = named if not (options.source or options.target) else ()  # if finer ends took over
    details = frame.drop(columns=list({source, target, *coarse}))
    if "Visibility" in details and (skipped := (details["Visibility"] == "Skip").sum()):
        log.warn(f"NodeXL marks {counted(skipped, 'tie')} as Skip; they are counted here.")
    undirected = None
    for name in called("relation", details):
        kinds = details[name].astype("str").str.lower()
        if kinds.isin(_DIRECTIONS).all():  # Gephi's
            undirected, details = kinds.map(_DIRECTIONS).astype(bool), details.drop(columns=name)
    start = min(map(list(frame).index, (source, target)))
    return TieList(
        sources,
        targets,
        Cells(details, cells.decimal, has_header=cells.has_header),
        undirected=undirected,
        columns=(source, target),
        leading=tuple(frame.columns[:start]),
    )


def _rows(cells: Cells, positions: np.ndarray) -> list[str]:
    return [f"row {cells.row_numbers[at] if cells.row_numbers else at + 1}" for at in positions[:5]]


def _ends(cells: Cells, options: NetworkOptions, log: Log) -> tuple[str, str]:
    frame, why = cells.frame, ""
    named = named_ends(frame)
    if options.by_first_rules or options.source == options.target is not None:
        guess = named or first_rules.ends(cells)
    else:
        pairs = pair_candidates(cells, options, log)
        best = winner(pairs, "source", frame, "Several pairs of columns could be the ties.", log)
        guess, why = (best.options["source"], best.options["target"]), best.why
        if not (options.source or options.target):
            guess = _finer_ends(guess, profiles_of(cells, log), log)
    source = log.choose("source", options.source, guess[guess[0] == options.target], frame)
    target = log.choose("target", options.target, guess[guess[1] != source], frame)
    if source == target:
        raise log.ask("target", frame, f"“{source}” cannot be both ends of a tie.")
    if not options.target and not named and is_called("weight", target):
        raise log.ask(
            "target", frame, f"“{target}” looks like a weight, so who is named is missing."
        )
    text = f"Ties run from “{source}” to “{target}”"
    if not cells.has_header and [source, target] == list(frame.columns[:2]):
        log.note("It has no header: each row starts with the two ends of a tie.")
    elif named or frame.shape[1] == 2:
        log.note(f"{text}.")
    else:
        log.guessed("source", options.source or options.target, f"{text}{why}.")
    return source, target


def _finer_ends(ends: tuple[str, str], profiles: Profiles, log: Log) -> tuple[str, str]:
    """Two other columns may name the same ends again, and tell apart people who share an id."""
    coarse = pd.concat([profiles[name].ids for name in ends], ignore_index=True)
    others = [
        column
        for name, column in list(profiles.items())[: 3 * _SEARCHED]
        if name not in ends and not (column.is_measure or column.is_time)
    ]

    def refining(end: str) -> list[Profile]:
        fine = [column for column in others if len(column.keys) >= len(profiles[end].keys) > 1]
        return [column for column in fine if _determines(column.ids, profiles[end].ids)]

    sources = refining(ends[0])
    targets = refining(ends[1]) if sources else []
    for source, target in permutations(dict.fromkeys([*sources, *targets]), 2):
        fine = pd.concat([source.ids, target.ids], ignore_index=True)
        share_people = not source.values.isdisjoint(target.values)
        if share_people and fine.nunique() > coarse.nunique() and _determines(fine, coarse):
            log.note(
                f"Different people share an id in “{ends[0]}” and “{ends[1]}”. “{source.name}” "
                f"and “{target.name}” tell them apart."
            )
            return source.name, target.name
    return ends


def _determines(fine: pd.Series, coarse: pd.Series) -> bool:
    pairs = pd.DataFrame({"fine": fine, "coarse": coarse}).drop_duplicates()
    return bool(fine.notna().all() and pairs["fine"].is_unique)


def tidied(grid: Grid, options: NetworkOptions, log: Log) -> Grid:
    """As a plain table, where programs have written more than one."""
    if has_dictionaries(grid) and not options.by_first_rules:
        return _without_dictionaries(grid, log)
    return _without_counts(grid, log) if options.header_row is None else grid


def has_dictionaries(grid: Grid) -> bool:
    rows = [row for row in grid.rows[:50] if len(row) > 2]
    return 2 * sum(row[2][:1] == "{" and "".join(row)[-1] == "}" for row in rows) > len(rows)


def _without_dictionaries(grid: Grid, log: Log) -> Grid:
    """NetworkX ends each row with the tie's details, as in {'weight': 2}. Each becomes a column."""
    rows = [row for row in grid.rows if len(row) > 1]
    header = rows.pop(0)[:2] if "".join(rows[0][2:3])[:1] != "{" else ["source", "target"]
    glue = "," if grid.keeps_blanks else " "
    details = [
        {key.strip(): value.strip() for key, value in _ENTRY.findall(glue.join(row[2:])[:2000])}
        for row in rows
    ]
    keys = list(dict.fromkeys(key for each in details for key in each))[:50]
    log.note("The details of each tie were read from the braces at the end of its row.")
    usual = {"weight": "1"}  # as in NetworkX
    body = [
        [*row[:2], *((usual | each).get(key, "") for key in keys)]
        for row, each in zip(rows, details, strict=True)
    ]
    return Grid([[*header, *keys], *body])


def _without_counts(grid: Grid, log: Log) -> Grid:
    """Some edge lists open with their number of nodes, of ties, or both."""
    filled = (at for at, row in enumerate(grid.rows) if any(row))
    at = next(filled, 0)
    counts = [cell for row in grid.rows[at : at + 1] for cell in row if cell]
    if not 0 < len(counts) <= 3 or not all(map(str.isdigit, counts)):
        return grid
    body = [row for row in grid.rows[at + 1 :] if any(row)]
    if len(body) < 5 or (len(counts) > 1 and counts[-1] != str(len(body))):
        return grid
    nodes = {cell for row in body for cell in row[:2]}
    is_counts = counts[0] == str(len(nodes)) or (len(counts) == 1 and counts[0] == str(len(body)))
    if not is_counts or len(set(map(len, body))) > 1:
        return grid
    log.warn(
        "The first row counts the nodes or ties, so it was not taken as a tie.",
        [" ".join(counts)],
        option="header_row",
    )
    return replace(grid, rows=[*grid.rows[:at], [], *grid.rows[at + 1 :]])
