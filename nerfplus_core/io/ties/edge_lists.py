"""Tables with a tie in each row."""

from dataclasses import replace
from itertools import combinations

import pandas as pd

from nerfplus_core.io.contents import Cells, Grid, TieList
from nerfplus_core.io.identity import is_serial
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.vocabulary import called, is_called, named_ends
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted

_DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}


def listed_ties(cells: Cells, options: NetworkOptions, log: Log) -> TieList:
    frame = cells.frame
    named = named_ends(frame)
    guess = named or _guess_ends(cells)
    source = log.choose("source", options.source, guess[guess[0] == options.target], frame)
    target = log.choose("target", options.target, guess[guess[1] != source], frame)
    if source == target:
        raise log.ask("target", frame, f"“{source}” cannot be both ends of a tie.")
    if not options.target and not named and is_called("weight", target):
        raise log.ask(
            "target", frame, f"“{target}” looks like a weight, so who is named is missing."
        )
    text = f"Ties run from “{source}” to “{target}”."
    is_usual = not cells.has_header and [source, target] == list(frame.columns[:2])
    if named or frame.shape[1] == 2 or is_usual:
        log.note(
            text
            if cells.has_header
            else "It has no header: each row starts with the two ends of a tie."
        )
    else:
        log.guessed("source", options.source or options.target, text)

    sources, targets = as_ids(frame[source]), as_ids(frame[target])
    if coded := targets.isin([id_key(code) for code in options.missing_codes]).sum():
        log.note(f"Took {counted(coded, 'entry', 'entries')} of “{target}” to mean “nobody”.")
        targets = targets.mask(targets.isin([id_key(code) for code in options.missing_codes]))
    if alone := (sources.notna() & targets.isna()).sum() - coded:
        log.note(f"“{target}” is empty in {counted(alone, 'row')}: they name a node, but no tie.")
    if len(frame) > 5 and targets.notna().any() and not sources.dropna().isin(targets).any():
        log.warn(
            f"Nobody stands in both “{source}” and “{target}”. Check that both name people, not "
            "people and their clubs or events.",
            option="source",
        )
    details = frame.drop(columns=[source, target])
    if "Visibility" in details and (skipped := (details["Visibility"] == "Skip").sum()):
        log.warn(f"NodeXL marks {counted(skipped, 'tie')} as Skip; they are counted here.")
    undirected = None
    for name in called("relation", details):
        kinds = details[name].astype("str").str.lower()
        if kinds.isin(_DIRECTIONS).all():  # Gephi's
            undirected, details = kinds.map(_DIRECTIONS).astype(bool), details.drop(columns=name)
    return TieList(
        sources,
        targets,
        Cells(details, cells.decimal, has_header=cells.has_header),
        undirected=undirected,
    )


def _guess_ends(cells: Cells) -> tuple[str, str]:
    """The first two columns, unless two others have clearly more values in common."""
    frame, names = cells.frame, list(cells.frame.columns[:6])
    if len(names) > 2 and frame[names[0]].is_unique:
        if cells.has_header:
            numbers_rows = names[0] == "column 1" or is_called("id", names[0])
        else:
            numbers_rows = (
                len(frame) > 10
                and is_serial(frame[names[0]])
                and shared_values(frame, *names[1:3]) > 0.3
            )
        names = names[numbers_rows:]
    if len(names) == 2:
        return names[0], names[1]
    values = {name: set(as_ids(frame[name]).dropna()) for name in names}
    common = {
        (one, other): len(values[one] & values[other]) for one, other in combinations(names, 2)
    }
    best = max(common.values())
    return next(
        pair
        for pair, count in common.items()
        if 2 * count >= best or (count and best < 5) or best < 2
    )


def shared_values(frame: pd.DataFrame, first: str, second: str) -> float:
    """The share of all values that stand in both columns; 0 for a scale with few steps."""
    one, other = (set(as_ids(frame[name]).dropna()) for name in (first, second))
    is_scale = (
        min(len(one), len(other)) <= 10 and len(frame) > 2 * len(one) * len(other) ** 0.5 + 20
    )
    return 0 if is_scale else len(one & other) / (len(one | other) or 1)


def without_counts(grid: Grid, log: Log) -> Grid:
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
