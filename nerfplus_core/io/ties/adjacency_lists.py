"""Rows that hold a person, then everyone they are tied to."""

from collections import Counter
from itertools import takewhile

import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Cells, Grid, TieList
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import NetworkOptions
from nerfplus_core.io.tables.numbers import decimal_mark, is_number
from nerfplus_core.io.vocabulary import MISSING, named_ends
from nerfplus_core.network.ids import id_key
from nerfplus_core.notes import counted, listed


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


def holds_ticks(grid: Grid) -> bool:
    """Whether rows repeat one value or have gaps, as a roster does and lists of people do not."""

    def is_ticked(row: list[str]) -> bool:
        filled = [cell for cell in row[1:] if cell not in MISSING]
        return len(set(filled)) < len(filled) or row[1 : len(filled) + 1].count("") > 1

    rows = grid.rows[:200]
    return 3 * sum(map(is_ticked, rows)) > len(rows)


def is_weighted_list(grid: Grid) -> bool:
    """Each person starts one row, which goes on in pairs of a person and a number."""
    rows = _without_titles(_lists(Grid(grid.rows[:2000])))
    lengths = set(map(len, rows))
    if len(rows) < 5 or max(lengths) < 5 or any(length % 2 == 0 for length in lengths):
        return False
    named, weights = ([cell for row in rows for cell in row[at::2]] for at in (1, 2))
    first = {row[0] for row in rows}
    return (
        len(first) == len(rows)
        and all(map(is_number, weights))
        and not first.isdisjoint(named)
        and (len(lengths) > 1 or first.isdisjoint(weights))  # not just any table of numbers
    )


def adjacency_ties(grid: Grid, weighted: bool, options: NetworkOptions, log: Log) -> TieList:
    every = _lists(Grid(grid.rows[options.header_row or 0 :]))
    log.choose("header_row", options.header_row, 0, range(max(30, options.header_row or 0) + 1))
    rows = _without_titles(every)
    if titles := every[: len(every) - len(rows)]:
        log.note(
            f"Skipped {counted(len(titles), 'row')} above the list.", (row[0] for row in titles)
        )
    text = "Read as an adjacency list: the first in each row is tied to all the others in it."
    if weighted:
        text = "Read as lists: the first in each row is tied to the others, each with a weight."
        if uneven := [row[0] for row in rows if len(row) % 2 == 0]:
            raise InputError(f"A name or a weight is missing in the rows of {listed(uneven, 3)}.")
    log.guessed("layout", options.layout, text, [" ".join(row) for row in rows[:2]])
    named = [
        (id_key(row[0]), id_key(row[at]), row[at + weighted])
        for row in rows
        for at in range(1, len(row), 1 + weighted)
    ]
    ties = pd.DataFrame(named, columns=["source", "target", "weight"], dtype=object)
    if (coded := ties["target"].isin([id_key(code) for code in options.missing_codes])).any():
        log.note(f"Took {counted(coded.sum(), 'entry', 'entries')} to mean “nobody”.")
        ties = ties[~coded].reset_index(drop=True)
    details = ties[["weight"] if weighted else []].astype("str")
    decimal = decimal_mark(ties["weight"].head(5000).tolist(), grid.decimal)
    return TieList(
        ties["source"], ties["target"], Cells(details, decimal), [id_key(row[0]) for row in rows]
    )


def _without_titles(rows: list[list[str]]) -> list[list[str]]:
    if any(" " in cell for row in rows if len(row) > 1 for cell in row):
        return rows
    titles = list(takewhile(lambda row: len(row) == 1 and " " in row[0], rows))
    return rows[len(titles) :] or rows


def _lists(grid: Grid) -> list[list[str]]:
    rows = ([cell for cell in row if cell not in MISSING] for row in grid.rows)
    return [
        [row[0].rstrip(":"), *(cell for cell in row[1:] if cell not in (":", "->"))]
        for row in rows
        if row
    ]
