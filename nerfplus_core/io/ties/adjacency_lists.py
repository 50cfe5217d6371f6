"""Rows that hold a person, then everyone they are tied to."""

from collections import Counter
from itertools import takewhile

import pandas as pd

from nerfplus_core.io.contents import Cells, Grid, TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.vocabulary import MISSING, named_ends
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted


def is_adjacency_list(grid: Grid) -> bool:
    """Each person starts one row, and the third and later cells are people too."""
    if any(map(named_ends, grid.rows[:30])) or max(map(len, grid.rows), default=0) < 3:
        return False
    if len({row[0] for row in grid.rows[:2000] if row}) < 0.5 * sum(map(any, grid.rows[:2000])):
        return False
    rows = _lists(grid)
    first = {row[0] for row in rows}
    later = [cell for row in rows for cell in row[2:]]
    if not later or len(first) < 0.9 * len(rows):
        return False
    people = first | {row[1] for row in rows if len(row) > 1}
    lengths = set(map(len, rows))
    tops = [row for row in rows[:30] if len(row) > 1][:3]
    mentions = Counter(cell for row in rows for cell in row)
    if any(len(top) == max(lengths) and all(mentions[cell] == 1 for cell in top) for top in tops):
        return False  # a header, so this is a table
    known = sum(cell in people for cell in later) / len(later)
    if len(lengths) > 2:
        return known >= 0.5 or len(set(map(len, filter(any, grid.rows)))) > 2
    return (
        known >= 0.9
        and len(set(later)) >= max(3, 0.3 * len(rows))
        and len(rows) > 5
        and all(len(set(row)) == len(row) for row in rows)
    )


def adjacency_ties(grid: Grid, options: NetworkOptions, log: Log) -> TieList:
    rows = _lists(Grid(grid.rows[options.header_row or 0 :]))
    log.choose("header_row", options.header_row, 0, range(max(30, options.header_row or 0) + 1))
    if not any(" " in cell for row in rows if len(row) > 1 for cell in row):
        titles = list(takewhile(lambda row: len(row) == 1 and " " in row[0], rows))
        if titles and len(titles) < len(rows):
            log.note(
                f"Skipped {counted(len(titles), 'row')} above the list.", (row[0] for row in titles)
            )
            rows = rows[len(titles) :]
    text = "Read as an adjacency list: the first in each row is tied to all the others in it."
    log.guessed("layout", options.layout, text, [" ".join(row) for row in rows[:2]])
    codes = {id_key(code) for code in options.missing_codes}
    named = [(row[0], target) for row in rows for target in row[1:]]
    pairs = [
        (id_key(source), id_key(target)) for source, target in named if id_key(target) not in codes
    ]
    if len(pairs) < len(named):
        log.note(f"Took {counted(len(named) - len(pairs), 'entry', 'entries')} to mean “nobody”.")
    ends = pd.DataFrame(pairs, columns=["source", "target"], dtype=object)
    return TieList(
        ends["source"], ends["target"], Cells(ends[[]]), [id_key(row[0]) for row in rows]
    )


def _lists(grid: Grid) -> list[list[str]]:
    rows = ([cell for cell in row if cell not in MISSING] for row in grid.rows)
    return [
        [row[0].rstrip(":"), *(cell for cell in row[1:] if cell not in (":", "->"))]
        for row in rows
        if row
    ]
